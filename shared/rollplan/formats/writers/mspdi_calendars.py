"""Calendars and resources as MS Project has them: a week of hours within each day, and the days that differ."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from itertools import groupby

from msgspec.structs import replace

from rollplan.formats.writers.plain import Losses
from rollplan.model.plan import ALWAYS, Calendar, Plan, Resource
from rollplan.model.values import DAY, Clock, from_milli, milli, parse_hours, zone
from rollplan.problem.calendars import Calendars, Spans, stacked

Fields = dict[str, object]  # an element's children: a list repeats one, and None leaves it out
Hours = tuple[tuple[int, int], ...]  # seconds from a day's midnight
Days = dict[date, Hours]

_MOST_RANGES = 5
_FIRST, _LAST = "1984-01-01T00:00:00", "2149-12-31T23:59:00"  # MS Project's own limits


def local(clock: Clock, instant: int) -> str:
    return clock.moment(instant).replace(tzinfo=None).isoformat()


class WorkingTime:
    """`elements` holds the plan's calendars, and gains one for each resource."""

    def __init__(self, plan: Plan, calendars: Calendars, losses: Losses) -> None:
        self.plan, self.calendars, self.losses, self.clock = plan, calendars, losses, Clock(plan)
        first, last = (self.clock.moment(instant).date() for instant in (calendars.begin, calendars.end))
        self.days = [first + timedelta(days=count) for count in range(1, (last - first).days)]
        self.elements: list[Fields] = []
        self.uids: dict[str, int] = {}
        self.weeks: dict[str, list[Hours]] = {}
        self.hours: dict[str, Days] = {}
        for calendar in (*plan.calendars, Calendar(id=ALWAYS)):
            week = self.weeks[calendar.id] = self.week(calendar)
            self.hours[calendar.id] = self.by_day(calendars.open(calendar.id).at_least(1))
            name = "24 Hours" if calendar.id == ALWAYS else calendar.id
            self.uids[calendar.id] = self.base(name, week, self.hours[calendar.id])
            until = f"up to {self.days[-1]}"
            if calendar.holidays:
                losses.add(f"knows no public holidays, so they are written as dates {until}", calendar.id)
            if calendar.timezone not in (None, plan.timezone):
                losses.add(f"has one time zone, so hours are converted to {plan.timezone} {until}", calendar.id)

    def week(self, calendar: Calendar) -> list[Hours]:
        start = self.clock.moment(self.clock.start())
        there = start.astimezone(zone(calendar.timezone or self.plan.timezone))
        shift = round((start.replace(tzinfo=None) - there.replace(tzinfo=None)).total_seconds())
        ranges = [
            (day * DAY + begin + shift + lap, day * DAY + end + shift + lap, 1)
            for day, hours in enumerate(parse_hours(calendar.hours))
            for begin, end in hours
            for lap in (-7 * DAY, 0, 7 * DAY)  # Sunday night runs into Monday
        ]
        days = (stacked(ranges, day * DAY, (day + 1) * DAY).shifted(-day * DAY) for day in range(7))
        return [tuple(day.at_least(1)) for day in days]

    def by_day(self, spans: Spans) -> Days:
        """By the wall clock, so an hour that comes twice can overlap itself."""
        found: dict[date, list[tuple[int, int]]] = {}
        for span in spans:
            begin, end = (self.clock.moment(instant).replace(tzinfo=None) for instant in span)
            midnight = datetime(begin.year, begin.month, begin.day)
            while midnight < end:
                ranges = found.setdefault(midnight.date(), [])
                since = max(ranges[-1][1] if ranges else 0, round((begin - midnight).total_seconds()))
                if since < (until := min(DAY, round((end - midnight).total_seconds()))):
                    ranges.append((since, until))
                midnight += timedelta(days=1)
        return {day: tuple(found.get(day, ())) for day in self.days}

    def base(self, name: str, week: list[Hours], days: Days) -> int:
        usual = {day: week[day.weekday()] for day in days}
        weekdays = [{"DayType": number + 1, **self.day(week[number - 1], name)} for number in range(7)]  # Sunday is 1
        return self.add(name, -1, {"WeekDay": weekdays}, usual, days)

    def add(self, name: str, base: int, weekdays: Fields | None, usual: Days, days: Days) -> int:
        uid, exceptions = len(self.elements) + 1, list(self.exceptions(usual, days, name))
        self.elements.append(
            {
                "UID": uid,
                "Name": name,
                "IsBaseCalendar": base == -1,
                "BaseCalendarUID": base,
                "WeekDays": weekdays,
                "Exceptions": {"Exception": exceptions} if exceptions else None,
            }
        )
        return uid

    def exceptions(self, usual: Days, days: Days, name: str) -> Iterator[Fields]:
        for hours, run in groupby(days, key=days.__getitem__):
            if odd := [day for day in run if usual[day] != hours]:
                yield {
                    "EnteredByOccurrences": 0,
                    "TimePeriod": {"FromDate": f"{odd[0]}T00:00:00", "ToDate": f"{odd[-1]}T23:59:00"},
                    "Occurrences": (odd[-1] - odd[0]).days + 1,
                    "Name": "Other hours" if hours else "Closed",
                    "Type": 1,
                    **self.day(hours, name),
                }

    def day(self, hours: Hours, name: str) -> Fields:
        if len(hours) > _MOST_RANGES:
            self.losses.add(f"keeps only {_MOST_RANGES} ranges of hours a day, though all are written", name)
        times = [{"FromTime": _time(begin), "ToTime": _time(end)} for begin, end in hours]
        return {"DayWorking": bool(hours), "WorkingTimes": {"WorkingTime": times} if hours else None}

    def resource(self, resource: Resource) -> tuple[int, int, Fields | None]:
        """The UID of its own calendar, its thousandths of a unit, and its periods with fewer of them."""
        name, shifts = resource.name or resource.id, resource.all_shifts()
        present = self.calendars.capacity(replace(resource, absences=()))
        used = list(dict.fromkeys(shift.calendar or self.plan.calendar for shift in shifts))
        if len(used) == 1:
            base, usual, units = self.uids[used[0]], self.hours[used[0]], sum(milli(s.capacity) for s in shifts)
        else:
            if len(set(present.level.tolist()) - {0}) > 1:
                self.losses.add("has no shifts, so the largest one's capacity holds through them all", resource.id)
            boxes = [[(*span, 1) for calendar in used for span in self.weeks[calendar][day]] for day in range(7)]
            usual, units = self.by_day(present.at_least(1)), int(present.level.max())
            base = self.base(f"Shifts of {resource.id}", [tuple(stacked(b, 0, DAY).at_least(1)) for b in boxes], usual)
        partly = [a for a in resource.absences if a.amount is not None and milli(a.amount) < units]
        wholly = replace(resource, absences=tuple(a for a in resource.absences if a not in partly))
        days = self.by_day(self.calendars.capacity(wholly).at_least(1)) if wholly.absences else usual
        away = [(*self.clock.span(absence), milli(absence.amount or 0)) for absence in partly]
        return self.add(name, base, None, usual, days), units, self.periods(away, units) if away else None

    def periods(self, away: list[tuple[int, int, int]], units: int) -> Fields:
        missing = stacked(away, min(box[0] for box in away) - 60, max(box[1] for box in away) + 60)
        changes = missing.at[1:].tolist()
        begins = [_FIRST, *(local(self.clock, instant) for instant in changes)]
        ends = [*(local(self.clock, instant - 60) for instant in changes), _LAST]  # a period includes its last minute
        periods = [
            {"AvailableFrom": begin, "AvailableTo": end, "AvailableUnits": from_milli(max(0, units - level))}
            for begin, end, level in zip(begins, ends, missing.level.tolist(), strict=True)
        ]
        return {"AvailabilityPeriod": periods}


def _time(seconds: int) -> str:
    return f"{seconds % DAY // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
