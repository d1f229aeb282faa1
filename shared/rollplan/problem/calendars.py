"""Open time and capacity as step functions."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from rollplan.model.holidays import public_holidays
from rollplan.model.plan import ALWAYS, Plan, Resource
from rollplan.model.values import DAY, Clock, milli, parse_hours, zone

Ints = NDArray[np.int64]
Spans = list[tuple[int, int]]
_EPOCH = date(1970, 1, 1)


class Steps(NamedTuple):
    """`level[i]` holds from `at[i]` until `at[i + 1]`; neighbours differ. The last level holds for ever."""

    at: Ints
    level: Ints

    def levels(self, times: Ints) -> Ints:
        """The level at each of `times`, none of which lies before `at[0]`."""
        return self.level[self.at.searchsorted(times, "right") - 1]

    def at_least(self, amount: int) -> Spans:
        """The stretches in which the level reaches `amount`, for a function that ends at zero."""
        enough = steps(self.at, (self.level >= amount).astype(np.int64))
        edges = enough.at[int(enough.level[0] == 0) :].tolist()
        return list(zip(edges[::2], edges[1::2], strict=False))

    def until(self, end: int) -> "Steps":
        """The same before `end`, which lies after `at[0]`, and zero from then on."""
        count = int(self.at.searchsorted(end))
        return steps(np.concatenate([self.at[:count], [end]]), np.concatenate([self.level[:count], [0]]))

    def shifted(self, by: int) -> "Steps":
        return Steps(self.at + by, self.level)


def steps(at: Ints, level: Ints) -> Steps:
    keep = _differs(level)
    return Steps(at[keep], level[keep])


def _differs(values: Ints) -> NDArray[np.bool_]:
    """From the one before; the first always does."""
    found = np.empty(len(values), np.bool_)
    found[:1] = True
    np.not_equal(values[1:], values[:-1], out=found[1:])
    return found


def stacked(boxes: Iterable[tuple[int, int, int]], begin: int, end: int) -> Steps:
    """The sum of (from, to, amount) boxes between `begin` and `end`; zero after."""
    change = defaultdict(int, {begin: 0})
    for since, until, amount in boxes:
        if since < end and until > begin:
            change[since if since > begin else begin] += amount
            change[until if until < end else end] -= amount
    at = sorted([time for time, amount in change.items() if amount or time == begin])
    return Steps(np.array(at, np.int64), np.array(list(accumulate(map(change.__getitem__, at))), np.int64))


def breakpoints(functions: Iterable[Steps]) -> Ints:
    at: Ints = np.concatenate([function.at for function in functions])
    at.sort(kind="stable")  # merges sorted runs, many times faster than `np.unique`
    return at[_differs(at)]


def on_duty(needs: Iterable[tuple[Steps, int]]) -> Spans:
    """The stretches in which each function has at least its amount."""
    needs = list(needs)
    at = breakpoints(function for function, _ in needs)
    enough = np.logical_and.reduce([function.levels(at) >= amount for function, amount in needs])
    return Steps(at, enough.astype(np.int64)).at_least(1)


@lru_cache(maxsize=1 << 17)
def _wall(tz: ZoneInfo, day: int, seconds: int) -> int:
    return round((datetime(1970, 1, 1, tzinfo=tz) + timedelta(days=day, seconds=seconds)).timestamp())


class Calendars:
    """A plan's calendars and capacities from `begin` to `end`, in epoch seconds. After `end` all is closed."""

    def __init__(self, plan: Plan, begin: int, end: int) -> None:
        self.begin, self.end = begin, max(begin, end)
        self._plan, self._clock = plan, Clock(plan)
        self._specs = {calendar.id: calendar for calendar in plan.calendars}
        self._open = {ALWAYS: self._stacked([(self.begin, self.end, 1)])}
        self._capacities: dict[object, Steps] = {}

    def open(self, calendar: str) -> Steps:
        """1 while the calendar is open, else 0."""
        if calendar not in self._open:
            self._open[calendar] = self._expand(calendar)
        return self._open[calendar]

    def capacity(self, resource: Resource) -> Steps:
        """Thousandths of a unit on duty."""
        key = (resource.all_shifts(), resource.absences)  # colleagues mostly share these
        if key not in self._capacities:
            self._capacities[key] = self._capacity(resource)
        return self._capacities[key]

    def _capacity(self, resource: Resource) -> Steps:
        shifts = [(self.open(s.calendar or self._plan.calendar), milli(s.capacity)) for s in resource.all_shifts()]
        everything = sum(amount for _, amount in shifts)
        if resource.absences:
            away = self._stacked(
                (*self._clock.span(absence), everything if absence.amount is None else milli(absence.amount))
                for absence in resource.absences
            )
            shifts.append((away, -1))
        at = breakpoints(function for function, _ in shifts)
        return steps(at, np.maximum(sum(function.levels(at) * amount for function, amount in shifts), 0))

    def _stacked(self, boxes: Iterable[tuple[int, int, int]]) -> Steps:
        return stacked(boxes, self.begin, self.end)

    def _expand(self, calendar: str) -> Steps:
        spec = self._specs[calendar]
        tz = zone(spec.timezone) if spec.timezone else self._clock.zone
        week = parse_hours(spec.hours)
        days = range(self.begin // DAY - 3, self.end // DAY + 3)
        ranges = [(_wall(tz, day, a), _wall(tz, day, b), 1) for day in days for a, b in week[(day + 3) % 7]]
        shut = [self._clock.span(span, tz) for span in spec.closed]
        if spec.holidays:
            first, last = (_EPOCH + timedelta(days=day) for day in (days[0], days[-1]))
            for year in range(first.year, last.year + 1):
                numbers = [(holiday - _EPOCH).days for holiday in public_holidays(spec.holidays, year)]
                shut += [(_wall(tz, day, 0), _wall(tz, day, DAY)) for day in numbers]
        weekly = self._stacked(box for box in ranges if box[0] < box[1])
        closed = self._stacked((a, b, 1) for a, b in shut)
        extra = self._stacked((*self._clock.span(span, tz), 1) for span in spec.open)
        at = breakpoints([weekly, closed, extra])
        is_open = (weekly.levels(at) > 0) & (closed.levels(at) == 0) | (extra.levels(at) > 0)
        return steps(at, is_open.astype(np.int64))
