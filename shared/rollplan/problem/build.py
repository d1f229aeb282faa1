"""Plan to problem."""

from collections.abc import Collection, Iterator, Mapping
from itertools import islice
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from rollplan.model.errors import InputError
from rollplan.model.limits import MAX_TASKS
from rollplan.model.plan import Actual, Plan, Task
from rollplan.model.recurrence import is_open_ended, occurrences
from rollplan.model.schedule import Schedule
from rollplan.model.values import milli
from rollplan.problem.calendars import Calendars, Steps, steps
from rollplan.problem.conditions import Linker
from rollplan.problem.context import Context
from rollplan.problem.problem import Date, Job, JobMode, Problem, Settled
from rollplan.problem.progress import begun_modes, previous_place


class _Item(NamedTuple):
    """A task that is no summary, or one occurrence."""

    id: str
    task: int
    modes: list[JobMode]
    actual: Actual | None
    due: int | None
    opens: int | None = None


def build(
    plan: Plan, horizon: int, previous: Schedule | None = None, impossible: Mapping[str, Collection[int]] | None = None
) -> Problem:
    """The problem up to `horizon`, in epoch seconds, without the `impossible` modes of unstarted tasks.

    Raises InputError if more occurrences open by then than the limit allows.
    """
    return _Builder(plan, horizon, previous, impossible or {}).problem()


def stretched(problem: Problem, horizon: int, resources: Collection[int] | None = None) -> Problem:
    """The same jobs, with the calendars and the capacities (of `resources` only, if given) up to another `horizon`."""
    if horizon <= problem.horizon:
        calendars, capacities = (
            tuple(f.until(horizon) for f in each) for each in (problem.calendars, problem.capacities)
        )
        return replace(problem, horizon=horizon, calendars=calendars, capacities=capacities)
    origin = problem.origin
    ahead = Calendars(problem.plan, origin + problem.now, origin + horizon)
    return replace(
        problem,
        horizon=horizon,
        calendars=tuple(ahead.open(name).shifted(-origin) for name in problem.calendar_ids),
        capacities=tuple(
            ahead.capacity(resource).shifted(-origin) if resources is None or i in resources else problem.capacities[i]
            for i, resource in enumerate(problem.plan.resources)
        ),
    )


class _Builder:
    def __init__(
        self, plan: Plan, horizon: int, previous: Schedule | None, impossible: Mapping[str, Collection[int]]
    ) -> None:
        self.plan, self.context, self.impossible = plan, Context(plan, horizon), impossible
        self.before = {task.id: task for task in previous.tasks} if previous else {}
        self.numbers = {task.id: i for i, task in enumerate(plan.tasks)}
        self.children = plan.children()
        self.began: dict[str, int] = {}
        self.ended: dict[str, int] = {}
        self.settled: list[Settled] = []
        self.unfinished: set[str] = set()  # settled, but not reported done
        self.flows: list[list[tuple[int, int]]] = [[] for _ in plan.stocks]
        self.notes: list[str] = []
        self.guessed = False
        self.deadline = self.context.at(plan.horizon, day_end=True) if plan.horizon else None
        self.frozen_until = self.context.now + self.context.clock.elapsed(plan.freeze)

    def problem(self) -> Problem:
        context, plan = self.context, self.plan
        items = [left for item in self.items() if (left := self.book(item) if item.actual else item)]
        summaries = self.summaries({item.id for item in items})
        numbers = {name: i for i, name in enumerate([*summaries, *(item.id for item in items)])}
        linker = Linker(context, numbers, self.began, self.ended)
        jobs = [self.summary(name, numbers) for name in summaries] + [self.job(item, linker) for item in items]
        return Problem(
            plan=plan,
            origin=context.origin,
            now=context.now,
            horizon=context.horizon,
            jobs=tuple(jobs),
            calendars=context.calendars(),
            calendar_ids=tuple(context.calendar_numbers),
            capacities=tuple(context.ahead.capacity(resource).shifted(-context.origin) for resource in plan.resources),
            groups=context.groups,
            stocks=tuple(map(self.stock, range(len(plan.stocks)))),
            settled=tuple(self.settled),
            settled_end=max([0, *(done.end for done in self.settled if not plan.tasks[done.task].repeat)]),
            guessed=self.guessed,
            notes=tuple(self.notes),
        )

    def items(self) -> Iterator[_Item]:
        context = self.context
        room = MAX_TASKS - len(self.plan.tasks)
        for number, task in enumerate(self.plan.tasks):
            if task.id in self.children:
                continue
            modes = [context.mode(task, i, mode) for i, mode in enumerate(task.all_modes())]
            if not task.repeat:
                yield _Item(task.id, number, modes, task.actual, self.due(task))
                continue
            found = list(islice(occurrences(task, context.clock, context.origin + context.horizon), room + 2))
            if (room := room + 1 - len(found)) < 0:
                raise InputError.at(
                    f"tasks[{number}].repeat",
                    f"{task.id!r} takes the plan over the limit of {MAX_TASKS:,} tasks and occurrences; "
                    "repeat it less often, or end it with `until` or `count`",
                )
            for name, opens, due, actual in found:
                yield _Item(name, number, modes, actual, due - context.origin, opens - context.origin)

    def due(self, task: Task) -> int | None:
        return self.context.at(task.due, day_end=True) if task.due else None

    def book(self, item: _Item) -> _Item | None:
        """Books the facts of a started or done item, and returns what is left of it."""
        context, actual = self.context, item.actual
        assert actual is not None
        task = self.plan.tasks[item.task]
        ways, complete = begun_modes(context, task, item.modes, actual, self.before.get(item.id))
        self.guessed |= not complete
        way, start = ways[0], context.at(actual.start)
        self.began[item.id] = start
        for stock, amount in way.consumes:
            self.flows[stock].append((start, -amount))
        if way.work:
            return item._replace(modes=[replace(way, consumes=()) for way in ways])
        end = self.ended[item.id] = context.at(actual.end) if actual.end else context.now
        for stock, amount in way.produces:
            self.flows[stock].append((end, amount))
        self.settle(item.id, item.task, item.due, done=bool(actual.end), way=way)
        return None

    def settle(self, name: str, task: int, due: int | None, *, done: bool, way: JobMode | None = None) -> None:
        fact = Settled(id=name, task=task, state="done", start=self.began[name], end=self.ended[name], due=due)
        if way:
            fact = replace(fact, mode=way.index, held=way.named, cost=way.cost)
        if not done:
            self.unfinished.add(name)
        self.settled.append(fact if done else replace(fact, state="started"))

    def ancestors(self, task: Task) -> list[Task]:
        line = []
        while task.parent is not None:
            task = self.plan.tasks[self.numbers[task.parent]]
            line.append(task)
        return line

    def summaries(self, open_ids: set[str]) -> list[str]:
        """Settles the summaries with no open child, and returns the others, parents first."""
        tasks, found = self.plan.tasks, []
        for name in sorted(self.children, key=lambda name: -len(self.ancestors(tasks[self.numbers[name]]))):
            children = self.children[name]
            if starts := [self.began[child] for child in children if child in self.began]:
                self.began[name] = min(starts)
            if ends := [self.ended[child] for child in children if child in self.ended]:
                self.ended[name] = max(ends)
            if not open_ids.isdisjoint(children):
                open_ids.add(name)
                found.append(name)
            elif ends:
                number = self.numbers[name]
                self.settle(name, number, self.due(tasks[number]), done=self.unfinished.isdisjoint(children))
        return found[::-1]

    def summary(self, name: str, numbers: Mapping[str, int]) -> Job:
        task, before = self.plan.tasks[self.numbers[name]], self.before.get(name)
        return Job(
            id=name,
            task=self.numbers[name],
            children=tuple(numbers[child] for child in self.children[name] if child in numbers),
            release=self.context.now,
            due=self.due(task),
            priority=task.priority,
            began=self.began.get(name),
            settled_end=self.ended.get(name),
            previous=previous_place(self.context, [], before) if before else None,
        )

    def job(self, item: _Item, linker: Linker) -> Job:
        context, task, before = self.context, self.plan.tasks[item.task], self.before.get(item.id)
        modes, split = item.modes, task.splitting()
        if not item.actual and task.id in self.impossible:
            modes = [mode for mode in modes if mode.index not in self.impossible[task.id]] or modes
        previous = previous_place(context, modes, before) if before else None
        job = Job(
            id=item.id,
            task=item.task,
            modes=tuple(modes),
            split="off_hours" if item.actual and split == "never" else split,
            setup=context.clock.work(task.setup) if task.setup else 0,
            teardown=context.clock.work(task.teardown) if task.teardown else 0,
            release=context.now,
            due=item.due,
            priority=task.priority,
            repeats=task.repeat is not None,
            began=self.began.get(item.id),
            previous=previous,
        )
        if item.actual:
            return job
        ancestors = self.ancestors(task)
        after = linker.of(task, ancestors)
        dates = [context.at(owner.not_before) for owner in (task, *ancestors) if owner.not_before]
        if self.began and after:  # links from the past only set the earliest start
            dates += [part.at for part in after if isinstance(part, Date) and not part.to_end]
            after = tuple(part for part in after if not isinstance(part, Date) or part.to_end)
        return replace(
            job,
            min_fragment=context.clock.work(task.min_fragment) if task.min_fragment else 0,
            after=after,
            release=max(context.now, item.opens or 0, *dates),
            pin=self.pin(task),
            deadline=self.deadline,
            optional=task.optional,
            value=task.value if task.optional else 0,
            opens=item.opens if is_open_ended(task) else None,
            frozen=previous is not None and context.now <= previous.start < self.frozen_until,
        )

    def pin(self, task: Task) -> int | None:
        if task.pin is None:
            return None
        if 0 <= (pin := self.context.at(task.pin)) < self.context.now:
            self.notes.append(f"{task.id} was pinned to {task.pin} but has not been reported as started, so it slips")
            return None
        return pin

    def stock(self, number: int) -> Steps:
        stock, now = self.plan.stocks[number], self.context.now
        change = {now: milli(stock.initial)}
        for at, amount in [*self.flows[number], *((self.context.at(d.at), milli(d.amount)) for d in stock.deliveries)]:
            change[max(at, now)] = change.get(max(at, now), 0) + amount
        table = np.array(sorted(change.items()), dtype=np.int64)
        return steps(table[:, 0], table[:, 1].cumsum())
