"""Weekly hours and runs of days, written as briefly as a person would."""

from collections.abc import Iterable, Sequence
from datetime import date
from itertools import groupby

from rollplan.model.values import WEEKDAYS

Ranges = tuple[str, ...]
OFFICE_HOURS: Ranges = ("09:00-17:00",)


def weekly_hours(week: Sequence[Ranges]) -> dict[str, str | Ranges]:
    """A calendar's `hours`, from the ranges of each day from Monday."""
    hours: dict[str, str | Ranges] = {}
    for ranges, run in groupby(zip(WEEKDAYS, week, strict=True), key=lambda pair: pair[1]):
        days = [day for day, _ in run]
        if ranges:
            hours[days[0] if len(days) == 1 else f"{days[0]}-{days[-1]}"] = ranges[0] if len(ranges) == 1 else ranges
    return hours


def runs(days: Iterable[date]) -> list[tuple[date, date]]:
    """The first and last of each run of consecutive days."""
    found: list[tuple[date, date]] = []
    for day in sorted(days):
        if found and (day - found[-1][1]).days <= 1:
            found[-1] = found[-1][0], day
        else:
            found.append((day, day))
    return found
