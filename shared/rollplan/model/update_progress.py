"""Works out what reports of progress and time mean, from the plan and its last good schedule."""

import re
from collections.abc import Iterator
from functools import cached_property
from itertools import islice

from msgspec.structs import replace

from rollplan.model.errors import InputError, unknown
from rollplan.model.limits import MAX_HORIZON_SECONDS, MAX_TASKS
from rollplan.model.matching import matching
from rollplan.model.plan import Actual, Amount, Duration, Plan, Task
from rollplan.model.recurrence import is_open_ended, occurrences
from rollplan.model.schedule import Schedule, ScheduledTask
from rollplan.model.values import Clock, epoch, milli, write_duration

Actuals = dict[str, Actual]


class Reports:
    """Each method gives the new `actual` of the tasks and occurrences that it changes. Errors name a change's field."""

    def __init__(self, plan: Plan, last_good: Schedule | None) -> None:
        self.plan, self.clock, self._schedule = plan, Clock(plan), last_good

    @cached_property
    def now(self) -> int:
        return self.clock.now()

    @cached_property
    def _scheduled(self) -> dict[str, ScheduledTask]:
        return {entry.id: entry for entry in self._schedule.tasks} if self._schedule else {}

    def instant(self, key: str, text: str | None) -> int:
        """A reported time; by default now."""
        try:
            at = self.now if text is None else self.clock.instant(text)
        except ValueError as error:
            raise InputError.at(key, str(error)) from None
        if at - self.now > MAX_HORIZON_SECONDS:
            raise InputError.at(key, f"{text} is over ten years after now, {self.clock.text(self.now)}; check the year")
        return at

    def advance(self, to: int) -> Actuals:
        """Takes the work scheduled between now and `to` off each started task."""
        actuals = {}
        for name, task, actual in _started(self.plan.tasks):
            if name in self._scheduled and (left := self._left(name, task, actual)) is not None:
                done = self._work(name, task, self.now, to)
                if done or actual.remaining is None:
                    actuals[name] = replace(actual, remaining=write_duration(max(0, left - done)))
        return actuals

    def resize(self, old: Task, new: Task) -> Actuals:
        """Shifts the work left by the change in duration."""
        actuals = {}
        for name, _, actual in _started([old]):
            mode = self._mode(name, actual)
            longer = self._duration(new, mode) - self._duration(old, mode)
            if longer and (left := self._left(name, old, actual)) is not None:
                actuals[name] = replace(actual, remaining=write_duration(max(0, left + longer)))
        return actuals

    def start(self, name: str, at: int, mode: int | None, uses: dict[str, Amount] | None) -> Actuals:
        task, actual = self._open(name)
        if actual:
            raise InputError.at("id", f"{name!r} already started at {actual.start}; to correct that, {_mend(task)}")
        return {name: self._begun(name, task, at, mode, uses)}

    def progress(self, name: str, remaining: Duration) -> Actuals:
        task, actual = self._open(name)
        if actual is None:
            entry = self._scheduled.get(name)
            actual = self._begun(name, task, min(self.now, epoch(entry.start)) if entry else self.now)
        return {name: replace(actual, remaining=remaining)}

    def finish(self, name: str, at: int) -> Actuals:
        task, actual = self._open(name)
        if actual is None:
            entry = self._scheduled.get(name)
            duration = self._duration(task, entry.mode if entry else 0)
            as_planned = entry is not None and duration > 0 and epoch(entry.start) < at
            began = epoch(entry.start) if entry and as_planned else min(at, max(self.clock.start(), at - duration))
            actual = self._begun(name, task, began)
        return {name: replace(actual, end=self.clock.text(at), remaining=None)}

    def _open(self, name: str) -> tuple[Task, Actual | None]:
        """The task behind a name on which progress may still be reported."""
        tasks = {task.id: task for task in self.plan.tasks}
        owner, _, number = name.rpartition("#")
        if task := tasks.get(name):
            actual = task.actual
            if task.repeat:
                raise InputError.at("id", f"{name!r} repeats; name one occurrence, such as {name + '#1'!r}")
            if child := next((each.id for each in self.plan.tasks if each.parent == name), None):
                raise InputError.at("id", f"{name!r} is a summary; report on its children, such as {child!r}")
        elif (task := tasks.get(owner)) and task.repeat and re.fullmatch(r"[1-9][0-9]{0,5}", number):
            actual = task.occurrences.get(number)
            if int(number) > MAX_TASKS or not (is_open_ended(task) or self._occurs(task, name)):
                raise InputError.at("id", f"{owner!r} has no occurrence {number}; name an earlier one")
        else:
            raise InputError.at("id", unknown("task", name, tasks))
        if actual and actual.end:
            raise InputError.at("id", f"{name!r} already finished at {actual.end}; to correct that, {_mend(task)}")
        return task, actual

    def _occurs(self, task: Task, name: str) -> bool:
        return any(each.id == name for each in islice(occurrences(task, self.clock, self.now), MAX_TASKS))

    def _begun(
        self, name: str, task: Task, at: int, mode: int | None = None, uses: dict[str, Amount] | None = None
    ) -> Actual:
        entry = self._scheduled.get(name)
        if (
            entry
            and mode in (None, entry.mode)
            and self._serves(task, entry.mode, entry.uses if uses is None else uses)
        ):
            mode, uses = entry.mode, entry.uses if uses is None else uses
        return Actual(start=self.clock.text(at), mode=mode, uses=uses)

    def _serves(self, task: Task, mode: int, held: dict[str, Amount]) -> bool:
        """Whether the task can be done this way; the plan may have changed since the schedule was made."""
        if mode >= max(1, len(task.modes)):
            return False
        needs, groups = task.all_modes()[mode].uses, self.plan.groups()
        named = {name: milli(amount) for name, amount in needs.items() if name not in groups and amount}
        crew = [name for name in held if name not in named]
        if {name: milli(amount) for name, amount in held.items()} != named | dict.fromkeys(crew, milli(1)):
            return False
        slots = [
            groups[name]
            for name, amount in needs.items()
            if name in groups
            for _ in range(min(int(amount), len(crew) + 1))
        ]
        candidates = [[at for at, name in enumerate(crew) if name in members] for members in slots]
        return len(slots) == len(crew) and -1 not in matching(candidates)

    def _mode(self, name: str, actual: Actual) -> int:
        entry = self._scheduled.get(name)
        return actual.mode if actual.mode is not None else entry.mode if entry else 0

    def _duration(self, task: Task, mode: int) -> int:
        modes = task.all_modes()
        return self.clock.work(modes[min(mode, len(modes) - 1)].duration)

    def _left(self, name: str, task: Task, actual: Actual) -> int | None:
        """The work left now. None if the schedule does not know of this start: then on-duty time goes on deciding."""
        if actual.remaining is not None:
            return self.clock.work(actual.remaining)
        entry = self._scheduled.get(name)
        if (
            not entry
            or epoch(entry.start) != self.clock.instant(actual.start)
            or entry.mode != self._mode(name, actual)
        ):
            return None
        begin, end = epoch(entry.start), epoch(entry.end)
        as_planned = self._work(name, task, begin, end) == self._duration(task, entry.mode)
        known = entry.state == "started" or (as_planned and actual.uses in (None, entry.uses))
        return self._work(name, task, self.now, end) if known else None

    def _work(self, name: str, task: Task, begin: int, end: int) -> int:
        """The work that the schedule gives a task between two instants, without set-up and teardown."""
        entry, total = self._scheduled[name], 0
        setup, teardown = self.clock.work(task.setup), self.clock.work(task.teardown)
        for fragment in entry.fragments:
            goes_on = entry.state == "started" and self._schedule is not None and fragment.start == self._schedule.now
            first = epoch(fragment.start) + (0 if goes_on else setup)
            total += max(0, min(end, epoch(fragment.end) - teardown) - max(begin, first))
        return total


def _started(tasks: tuple[Task, ...] | list[Task]) -> Iterator[tuple[str, Task, Actual]]:
    for task in tasks:
        if task.actual and not task.actual.end:
            yield task.id, task, task.actual
        for number, actual in task.occurrences.items():
            if not actual.end:
                yield f"{task.id}#{number}", task, actual


def _mend(task: Task) -> str:
    return f"undo that report, or use task.set with `{'occurrences' if task.repeat else 'actual'}`"
