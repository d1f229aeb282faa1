"""A plan reduced to what MS Project can express: choices are fixed, and each loss is told."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache

from msgspec.structs import replace

from rollplan.formats.entries import ancestors, links, outline
from rollplan.model.errors import listed
from rollplan.model.plan import ALWAYS, DEFAULT_OBJECTIVE, Amount, Condition, FullMode, Link, Plan, Task
from rollplan.model.recurrence import is_open_ended, occurrences
from rollplan.model.schedule import Schedule, ScheduledTask
from rollplan.model.values import Clock, epoch, milli, write_duration
from rollplan.problem.calendars import Calendars, Spans, on_duty


class Losses:
    """What was fixed or left out, and whom it concerns."""

    def __init__(self) -> None:
        self._names: dict[str, dict[str, None]] = {}

    def add(self, loss: str, *names: str) -> None:
        self._names.setdefault(loss, {}).update(dict.fromkeys(names))

    def warnings(self) -> tuple[str, ...]:
        lines = []
        for loss, names in self._names.items():
            lines.append(f"MS Project {loss}" + f" ({listed(map(repr, names))})" * bool(names))
        return tuple(lines)


def seconds_within(spans: Spans, begin: int, end: int) -> int:
    """Negative if `end` comes first."""
    if end < begin:
        return -seconds_within(spans, end, begin)
    return sum(max(0, min(b, end) - max(a, begin)) for a, b in spans)


def plain_tasks(plan: Plan, schedule: Schedule | None, calendars: Calendars, losses: Losses) -> list[Task]:
    """In outline order with occurrences last, each with one mode, named resources and a flat list of links."""
    reducer = _Reducer(plan, schedule, calendars, losses)
    if plan.stocks:
        losses.add("has no stock that tasks wait for, so stocks are left out", *(stock.id for stock in plan.stocks))
    settings = {
        "horizon": plan.horizon is not None,
        "objective": plan.objective != DEFAULT_OBJECTIVE,
        "freeze": reducer.clock.elapsed(plan.freeze) > 0,
        "clock": plan.clock != "manual",
    }
    if any(settings.values()):
        losses.add("lacks these settings, so they are left out", *(name for name, is_set in settings.items() if is_set))
    ordered = sorted(outline(plan), key=lambda task: task.repeat is not None)
    tasks = [reducer.plain(each, task.id) for task in ordered for each in reducer.expanded(task)]
    return [task for task in tasks if not schedule or task.id in reducer.placed]


class _Reducer:
    def __init__(self, plan: Plan, schedule: Schedule | None, calendars: Calendars, losses: Losses) -> None:
        self.plan, self.schedule, self.calendars, self.losses = plan, schedule, calendars, losses
        self.clock, self.groups = Clock(plan), plan.groups()
        self.tasks = {task.id: task for task in plan.tasks}
        self.placed = {task.id: task for task in schedule.tasks} if schedule else {}
        self.end = epoch(schedule.end) if schedule and schedule.end else self.clock.now() + 1
        resources = {resource.id: resource for resource in plan.resources}
        self.capacity = cache(lambda name: calendars.capacity(resources[name]))
        self.booked: Counter[str] = Counter()
        self.rank = {} if schedule else _ranks(plan)

    def lose(self, name: str, lacks: str, scheduled: str, alone: str | None = None) -> None:
        self.losses.add(f"{lacks}, so {scheduled if self.schedule or alone is None else alone}", name)

    def expanded(self, task: Task) -> Iterator[Task]:
        if not task.repeat:
            yield task
            return
        alone = "only the occurrences open by now are written, as tasks" if is_open_ended(task) else None
        self.lose(task.id, "has no recurrence that floats", "each occurrence is written as a task", alone)
        # A summary does not span its occurrences, so they leave it, taking its conditions along.
        owners = [*ancestors(task, self.tasks), task]
        task = replace(task, parent=None, after=tuple(condition for owner in owners for condition in owner.after))
        earliest = max(self.clock.instant(owner.not_before) if owner.not_before else 0 for owner in owners)
        for each in occurrences(task, self.clock, self.end):
            name = task.name and f"{task.name} #{each.id.rpartition('#')[2]}"
            opens, due = self.clock.text(max(each.opens, earliest)), self.clock.text(each.due)
            yield replace(task, id=each.id, name=name, not_before=opens, due=due, actual=each.actual, repeat=None)

    def plain(self, task: Task, owner: str) -> Task:
        placed, modes = self.placed.get(task.id), task.all_modes()
        chosen = placed.mode if placed else (task.actual and task.actual.mode) or 0
        mode = modes[min(chosen, len(modes) - 1)]
        if len(modes) > 1:
            self.lose(owner, "has no modes", "the scheduled mode is fixed", "the first mode is fixed")
        if task.optional:
            done = "those scheduled are kept and the others left out"
            self.lose(owner, "has no optional tasks", done, "they are written as tasks that must be done")
        work, extra = self.clock.work(mode.duration), self.clock.work(task.setup) + self.clock.work(task.teardown)
        if work and extra:
            self.lose(owner, "has no setup or teardown", "they are added to the duration")
            work += extra * max(1, len(placed.fragments) if placed else 1)
        if work and task.splitting() != "off_hours":
            self.lose(owner, "pauses a task exactly when it is off duty", "`split` and `min_fragment` are left out")
        uses = self.crew(task, mode, placed, work, owner) if work else {}
        after = tuple(self.flat(task, task.after, owner))
        return replace(task, duration=write_duration(work), uses=uses, cost=mode.cost, after=after, modes=())

    def crew(
        self, task: Task, mode: FullMode, placed: ScheduledTask | None, work: int, owner: str
    ) -> dict[str, Amount]:
        if any(name in self.groups for name in mode.uses):
            picked = "members who share hours and have least work are fixed"
            self.lose(owner, "picks nobody from groups", "the scheduled members are fixed", picked)
        if placed:
            return placed.uses
        if task.actual and task.actual.uses:
            return task.actual.uses
        crew = {name: amount for name, amount in mode.uses.items() if name not in self.groups and amount}
        for group in sorted(mode.uses.keys() & self.groups, key=lambda name: (len(self.groups[name]), name)):
            for _ in range(min(int(mode.uses[group]), len(self.groups[group]))):
                free = sorted((name for name in self.groups[group] if name not in crew), key=self.booked.__getitem__)
                able = (name for name in free if self.can_meet(task, crew | {name: 1}))
                crew |= dict.fromkeys([next(able, free[0])] if free else [], 1)
        self.booked.update(dict.fromkeys(crew, work))
        return crew

    def can_meet(self, task: Task, crew: dict[str, Amount]) -> bool:
        """Whether they are ever on duty together."""
        needs = [(self.capacity(name), milli(amount)) for name, amount in crew.items()]
        return bool(on_duty([*needs, (self.calendars.open(task.calendar or ALWAYS), 1)]))

    def flat(self, task: Task, conditions: Sequence[Condition], owner: str) -> Iterator[Link]:
        for condition in conditions:
            link = Link(task=condition) if isinstance(condition, str) else condition
            if link.task is not None:
                yield link
            elif not link.any:
                yield from self.flat(task, link.all or (), owner)
            else:
                if len(link.any) > 1:
                    self.lose(owner, "has no `any` links", "a choice that the schedule meets is fixed", "one is fixed")
                choices = [list(self.flat(task, [choice], owner)) for choice in link.any]
                yield from max(choices, key=lambda choice: min(self.slack(task, part) for part in choice))

    def slack(self, task: Task, link: Link) -> float:
        """Not below zero for a link that the schedule meets; without one, greater for a task that can come sooner."""
        if not self.schedule:
            return -self.rank.get(link.task or "", math.inf)
        if not (before := self.placed.get(link.task or "")) or not (after := self.placed.get(task.id)):
            return -math.inf
        begin = epoch(before.end if link.type[0] == "F" else before.start)
        end = epoch(after.end if link.type[1] == "F" else after.start)
        if link.elapsed or not self.clock.work(link.lag):
            return end - begin - self.clock.elapsed(link.lag)
        opened = self.calendars.open(task.calendar or self.plan.calendar).at_least(1)
        return seconds_within(opened, begin, end) - self.clock.work(link.lag)


def _ranks(plan: Plan) -> dict[str, int]:
    """An order in which the tasks' conditions can be met, so that fixing an `any` closes no circle."""
    rank: dict[str, int] = {}
    tasks, children = {task.id: task for task in plan.tasks}, plan.children()
    waiting: dict[str, list[str]] = {}
    for task in plan.tasks:
        for name in (*(name for name, _, _ in links(task.after)), *children.get(task.id, ())):
            waiting.setdefault(name, []).append(task.id)

    def met(condition: Condition) -> bool:
        if isinstance(condition, str):
            return condition in rank
        return any(map(met, condition.any)) if condition.any else all(map(met, condition.all or [condition.task or ""]))

    queue = list(tasks)
    for name in queue:
        if name not in rank and all(map(met, (*tasks[name].after, *children.get(name, ())))):
            rank[name] = len(rank)
            queue += waiting.get(name, ())
    return rank
