"""MS Project's calendars, which inherit from one another, flattened."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from itertools import islice
from typing import Any

from dateutil import rrule

from rollplan.formats.readers.draft import YEARS, Draft, unique
from rollplan.formats.readers.markup import Fields
from rollplan.formats.readers.weeks import Ranges, runs, weekly_hours
from rollplan.model.errors import InputError
from rollplan.model.plan import ALWAYS, Absence, Calendar, Span

STANDARD_DAY: Ranges = ("08:00-12:00", "13:00-17:00")
_STANDARD_WEEK = [STANDARD_DAY] * 5 + [()] * 2
_ALL_DAY = ("00:00-24:00",)
_BEHIND, _AHEAD = timedelta(days=2 * 366), timedelta(days=20 * 366)  # exceptions are kept this far from the start
_MAX_DAYS = 1_000_000  # of exceptions in one file
_MONTH_ITEMS = [range(7), range(5), (5, 6), (6,), (0,), (1,), (2,), (3,), (4,), (5,)]


def moment(fields: Fields, name: str) -> datetime | None:
    """None also for the dates that stand for "not set"."""
    found = None if fields.text(name) == "NA" else fields.parsed(name, datetime.fromisoformat, "a date and time")
    return found if found and 1984 <= found.year < YEARS.stop else None


@dataclass
class _Layer:
    """What one calendar says itself; its base says the rest."""

    name: str
    base: str
    week: dict[int, Ranges] = field(default_factory=dict)
    seasons: dict[date, Ranges] = field(default_factory=dict)
    exceptions: dict[date, Ranges] = field(default_factory=dict)


class ProjectCalendars:
    """Adds to the draft those of the file's calendars that are asked for."""

    def __init__(self, draft: Draft, root: Fields, start: date) -> None:
        self._draft = draft
        self._first, self._last = start - _BEHIND, min(start + _AHEAD, date(YEARS.stop - 1, 1, 1))
        self._days = 0
        self._layers = {each.text("UID"): self._layer(each) for each in root.all("Calendars/Calendar")}
        self._ids: dict[str, str] = {}
        uid = root.text("CalendarUID")
        if uid not in self._layers:
            uid = next((key for key, layer in self._layers.items() if layer.base not in self._layers), "")
            if uid not in self._layers:
                self._layers[uid] = _Layer("Standard", "-1")
                draft.warn("the file has no calendar, so Monday to Friday, 08:00-12:00 and 13:00-17:00, was assumed")
        draft.calendar = self.named(uid) or ALWAYS

    def named(self, uid: str) -> str | None:
        """The id that a calendar has in the plan."""
        if uid in self._layers and uid not in self._ids:
            calendar = self._flat(uid)
            always = calendar.hours == weekly_hours([_ALL_DAY] * 7) and not calendar.closed
            self._ids[uid] = ALWAYS if always else calendar.id
            if not always:
                self._draft.calendars.append(calendar)
        return self._ids.get(uid)

    def of_resource(self, uid: str) -> tuple[str | None, tuple[Absence, ...]]:
        """A person's calendar, None for the plan's, and days off. One with only days off of its own is its base."""
        layer, absences = self._layers.get(uid), []
        if layer and layer.base in self._layers and not (layer.week or layer.seasons or any(layer.exceptions.values())):
            uid, absences = layer.base, [Absence(from_=str(a), to=str(b)) for a, b in runs(layer.exceptions)]
        calendar = self.named(uid)
        return None if calendar == self._draft.calendar else calendar, tuple(absences)

    def _flat(self, uid: str) -> Calendar:
        chain = [uid]
        while (base := self._layers[chain[-1]].base) in self._layers and base not in chain:
            chain.append(base)
        week = dict(enumerate(_STANDARD_WEEK))
        seasons: dict[date, Ranges] = {}
        exceptions: dict[date, Ranges] = {}
        for layer in (self._layers[key] for key in reversed(chain)):
            week |= layer.week
            seasons = {day: hours for day, hours in seasons.items() if day.weekday() not in layer.week} | layer.seasons
            exceptions |= layer.exceptions
        days = {
            day: hours for day, hours in (seasons | exceptions).items() if not hours or hours != week[day.weekday()]
        }
        return Calendar(
            id=unique(self._layers[uid].name or f"calendar {uid}", {ALWAYS, *self._ids.values()}),
            hours=weekly_hours([week[day] for day in range(7)]),
            closed=tuple(str(a) if a == b else Span(from_=str(a), to=str(b)) for a, b in runs(days)),
            open=tuple(_span(day, hours) for day in sorted(days) for hours in days[day]),
        )

    def _layer(self, calendar: Fields) -> _Layer:
        calendar.place += f": calendar {calendar.text('Name')[:40]!r}"
        layer = _Layer(calendar.text("Name"), calendar.text("BaseCalendarUID") or "-1")
        weekdays = calendar.all("WeekDays/WeekDay")
        layer.week = _week(weekdays)
        for season in calendar.all("WorkWeeks/WorkWeek"):
            week = _week(season.all("WeekDays/WeekDay") or season.all("WeekDay"))
            layer.seasons |= {day: week[day.weekday()] for day in self._dates(season) if day.weekday() in week}
        # Newer versions write each exception in both places. A single day outranks a recurring one.
        exceptions = calendar.all("Exceptions/Exception") or [day for day in weekdays if day.whole("DayType") == 0]
        for days, exception in sorted(((self._dates(each), each) for each in exceptions), key=lambda x: -len(x[0])):
            layer.exceptions |= dict.fromkeys(days, _hours(exception))
        return layer

    def _dates(self, entry: Fields) -> list[date]:
        period = next(iter(entry.all("TimePeriod")), entry)
        begin, end = (period.parsed(key, datetime.fromisoformat, "a date and time") for key in ("FromDate", "ToDate"))
        if begin is None:
            return []
        first = begin.date()
        last = min(self._last, max(first, end.date()) if end else first)
        found: Iterable[date]
        if (rule := _rule(entry, first)) is None:
            first = max(first, self._first)
            found = (first + timedelta(days=count) for count in range((last - first).days + 1))
        else:
            count = entry.whole("Occurrences") if entry.flag("EnteredByOccurrences") else 0
            until = datetime.combine(self._last if count > 0 else last, time())
            moments = rrule.rrule(dtstart=datetime.combine(first, time()), until=until, **rule)
            found = (each.date() for each in islice(moments, count if count > 0 else None))
        days = list(found)
        self._days += len(days)
        if self._days > _MAX_DAYS:
            raise InputError.at(entry.place, f"exceptions cover over {_MAX_DAYS:,} days in all; remove some")
        return [day for day in days if day >= self._first]


def _rule(entry: Fields, first: date) -> dict[str, Any] | None:
    """How an exception recurs, as arguments of rrule; None for every day."""
    kind, every = entry.whole("Type", 1), max(1, entry.whole("Period", 1))
    month, day = entry.whole("Month", first.month - 1) + 1, entry.whole("MonthDay", first.day)
    item, position = entry.whole("MonthItem"), entry.whole("MonthPosition")
    if kind in (0, 1, 9):
        return None
    if not (2 <= kind <= 8 and 1 <= month <= 12 and 0 <= day <= 31 and 0 <= item <= 9 and 0 <= position <= 4):
        raise InputError.at(entry.place, f"the exception {entry.text('Name')[:40]!r} has no valid pattern; correct it")
    by_day = {"bymonthday": (day or first.day, -1), "bysetpos": 1}  # a short month takes its last day
    by_position = {"byweekday": tuple(_MONTH_ITEMS[item]), "bysetpos": -1 if position == 4 else position + 1}
    mask = entry.whole("DaysOfWeek")
    weekdays = tuple((bit - 1) % 7 for bit in range(7) if mask >> bit & 1) or (first.weekday(),)
    rules: dict[int, dict[str, Any]] = {
        2: {"freq": rrule.YEARLY, "bymonth": month, **by_day},
        3: {"freq": rrule.YEARLY, "bymonth": month, **by_position},
        4: {"freq": rrule.MONTHLY, "interval": every, **by_day},
        5: {"freq": rrule.MONTHLY, "interval": every, **by_position},
        6: {"freq": rrule.WEEKLY, "interval": every, "byweekday": weekdays},
        7: {"freq": rrule.DAILY, "interval": every},
        8: {"freq": rrule.DAILY, "byweekday": tuple(range(5))},
    }
    return rules[kind] | {"wkst": rrule.SU}


def _week(weekdays: list[Fields]) -> dict[int, Ranges]:
    return {(day.whole("DayType") - 2) % 7: _hours(day) for day in weekdays if 1 <= day.whole("DayType") <= 7}


def _hours(day: Fields) -> Ranges:
    if not day.flag("DayWorking"):
        return ()
    ranges = []
    for part in day.all("WorkingTimes/WorkingTime"):
        begin, end = (part.parsed(key, _clock, "a time of day") for key in ("FromTime", "ToTime"))
        if begin and end:
            ranges.append(f"{begin}-{'24:00' if end in ('00:00', '23:59') else end}")
    return tuple(ranges) or STANDARD_DAY


def _clock(text: str) -> str:
    return "00:00" if text.startswith("24:00") else time.fromisoformat(text).strftime("%H:%M")


def _span(day: date, hours: str) -> Span:
    begin, end = hours.split("-")
    last = day + timedelta(days=end <= begin)
    return Span(from_=f"{day}T{begin}", to=str(day) if end == "24:00" else f"{last}T{end}")
