"""Arithmetic in working time, for making sense of the dates in a file."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from itertools import accumulate

from msgspec.structs import replace

from rollplan.model.plan import Plan
from rollplan.problem.calendars import Calendars, Steps, on_duty


class Hours:
    """Open stretches. Beyond the first and the last, answers stop at them."""

    def __init__(self, spans: list[tuple[int, int]]) -> None:
        self._spans = spans
        self._ends = [end for _, end in spans]
        self._before = [0, *accumulate(end - begin for begin, end in spans)]

    def _worked(self, at: int) -> int:
        index = bisect_right(self._ends, at)
        return self._before[index] + (max(0, at - self._spans[index][0]) if index < len(self._spans) else 0)

    def between(self, begin: int, end: int) -> int:
        """Negative if `end` comes first."""
        return self._worked(end) - self._worked(begin)

    def left(self, at: int) -> int:
        return self._before[-1] - self._worked(at)

    def opening(self, at: int) -> int:
        """The first open instant from `at`."""
        index = bisect_right(self._ends, at)
        return max(at, self._spans[index][0]) if index < len(self._spans) else at

    def shifted(self, at: int, work: int) -> int:
        """When `work` begun at `at` ends; if it is negative, when it must begin so as to end at `at`."""
        if not work or not self._spans:
            return at
        goal = min(max(self._worked(at) + work, 0), self._before[-1])
        index = (bisect_left if work > 0 else bisect_right)(self._before, goal) - 1
        index = min(max(index, 0), len(self._spans) - 1)
        return self._spans[index][0] + goal - self._before[index]


class WorkTime:
    """When a plan's calendars are open and its people at work, however many units they have."""

    def __init__(self, plan: Plan, begin: int, end: int) -> None:
        self._plan, self._calendars = plan, Calendars(plan, begin, end)
        self._resources = {resource.id: resource for resource in plan.resources}
        self._duties: dict[tuple[str, str], Steps] = {}
        self._hours: dict[frozenset[tuple[str, str]], Hours] = {}

    def of(self, calendar: str | None = None, resources: Iterable[str] = ()) -> Hours:
        """When a task with this calendar and these resources may run."""
        keys = {self._key(name) for name in resources}
        if calendar or not keys:
            keys.add((calendar or self._plan.calendar, ""))
        if (key := frozenset(keys)) not in self._hours:
            self._hours[key] = Hours(on_duty((self._duty(*part), 1) for part in key))
        return self._hours[key]

    def _key(self, name: str) -> tuple[str, str]:
        resource = self._resources[name]
        away = any(absence.amount is None for absence in resource.absences)
        return resource.calendar or self._plan.calendar, name if away else ""

    def _duty(self, calendar: str, name: str) -> Steps:
        if not name:
            return self._calendars.open(calendar)
        if (calendar, name) not in self._duties:
            resource = self._resources[name]
            absences = tuple(absence for absence in resource.absences if absence.amount is None)
            self._duties[calendar, name] = self._calendars.capacity(replace(resource, capacity=1, absences=absences))
        return self._duties[calendar, name]
