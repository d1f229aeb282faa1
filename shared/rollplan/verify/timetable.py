"""When calendars are open and resources on duty. Expansions are kept, as one revision's are mostly the next one's."""

from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from itertools import chain
from typing import NamedTuple
from zoneinfo import ZoneInfo

from rollplan.model.holidays import public_holidays
from rollplan.model.plan import ALWAYS, Plan
from rollplan.model.values import DAY, Clock, milli, parse_hours, zone
from rollplan.verify.spans import Edges, Levels, between, boxes, common, outside, pairs, union

BLOCK = 32 * DAY  # windows are widened to whole blocks, so that they recur

Spans = tuple[tuple[int, int], ...]


class _Opening(NamedTuple):
    zone: ZoneInfo
    week: tuple[Spans, ...]
    holidays: str | None
    closed: Spans
    open: Spans


class Timetable:
    """Exact from `begin` to `end`, at least; outside its window everything is closed."""

    def __init__(self, plan: Plan, clock: Clock, begin: int, end: int) -> None:
        self.begin, self.end = begin // BLOCK * BLOCK, (end // BLOCK + 1) * BLOCK
        self._plan, self._clock = plan, clock
        self._calendars = {calendar.id: calendar for calendar in plan.calendars}
        self._resources = {resource.id: resource for resource in plan.resources}
        self._open = {ALWAYS: _always(self.begin, self.end)}
        self._capacities: dict[str, Levels] = {}

    def open(self, name: str) -> Levels:
        """One while the calendar is open."""
        if (found := self._open.get(name)) is None:
            calendar, span = self._calendars[name], self._clock.span
            tz = zone(calendar.timezone or self._plan.timezone)
            opening = _Opening(
                tz,
                tuple(map(tuple, parse_hours(calendar.hours))),
                calendar.holidays,
                tuple(span(closed, tz) for closed in calendar.closed),
                tuple(span(extra, tz) for extra in calendar.open),
            )
            found = self._open[name] = _expanded(opening, self.begin, self.end)
        return found

    def capacity(self, name: str) -> Levels:
        """Thousandths of a unit on duty."""
        if (found := self._capacities.get(name)) is None:
            resource = self._resources[name]
            shifts = tuple(
                (self.open(shift.calendar or self._plan.calendar), milli(shift.capacity))
                for shift in resource.all_shifts()
            )
            whole = sum(units for _, units in shifts)
            absences = tuple(
                (self._clock.span(absence), whole if absence.amount is None else milli(absence.amount))
                for absence in resource.absences
            )
            found = self._capacities[name] = _staffed(shifts, absences)
        return found

    def duties(self, calendar: str, held: dict[str, int]) -> list[Edges]:
        """When the calendar is open, and when each held resource has enough on duty."""
        found = [] if calendar == ALWAYS else [self.open(calendar).at_least(1)]
        for name, amount in held.items():
            found.append(self.capacity(name).at_least(amount))
        return found


@lru_cache(maxsize=64)
def _always(begin: int, end: int) -> Levels:
    return Levels(boxes((begin, end), 1))


@lru_cache(maxsize=256)
def _expanded(opening: _Opening, begin: int, end: int) -> Levels:
    def on(day: date, since: int, until: int) -> tuple[int, int]:
        midnight = datetime(day.year, day.month, day.day, tzinfo=opening.zone)  # sums with it follow the wall clock
        first, last = midnight + timedelta(seconds=since), midnight + timedelta(seconds=until)
        return int(first.timestamp()), int(last.timestamp())

    first = (datetime.fromtimestamp(0, UTC) + timedelta(seconds=begin - 3 * DAY)).date()
    days = [first + timedelta(days=n) for n in range((end - begin) // DAY + 6)]
    weekly = union(on(day, *hours) for day in days for hours in opening.week[day.weekday()])
    closed = list(opening.closed)
    if opening.holidays:
        years = range(days[0].year, days[-1].year + 1)
        closed += [on(day, 0, DAY) for year in years for day in public_holidays(opening.holidays, year)]
    edges = union([*pairs(common(weekly, outside(union(closed)))), *opening.open])
    return Levels(boxes(between(edges, begin, end), 1))


@lru_cache(maxsize=512)
def _staffed(shifts: tuple[tuple[Levels, int], ...], absences: tuple[tuple[tuple[int, int], int], ...]) -> Levels:
    present = (boxes(calendar.at_least(1), units) for calendar, units in shifts)
    away = (boxes(span, -units) for span, units in absences)
    return Levels(chain(*present, *away), floor=0)
