"""Dates as people write them, and which way round a file's dates are."""

import re
from collections.abc import Callable, Iterable
from datetime import UTC, date, datetime, time, timedelta, timezone
from functools import lru_cache

from rollplan.formats.options import DateOrder
from rollplan.formats.readers.draft import YEARS
from rollplan.formats.readers.tasklist.cells import Cell, plain, text_of

_MONTHS = (
    "january enero januar janvier janeiro",
    "february febrero februar fevrier fevereiro",
    "march marzo marz mrz mars marco",
    "april abril avril",
    "may mayo mai maio",
    "june junio juni juin junho",
    "july julio juli juillet julho",
    "august agosto aout",
    "september septiembre setiembre septembre setembro",
    "october octubre oktober octobre outubro",
    "november noviembre novembre novembro",
    "december diciembre dezember decembre dezembro",
)
_WEEKDAYS = (
    "monday lunes montag lundi",
    "tuesday martes dienstag mardi",
    "wednesday miercoles mittwoch mercredi",
    "thursday jueves donnerstag jeudi",
    "friday viernes freitag vendredi",
    "saturday sabado samstag samedi",
    "sunday domingo sonntag dimanche",
)
_TIME = re.compile(
    r"(?:(?<=\d)t|\b)(?P<hour>\d\d?)(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?|(?= ?[ap]\.? ?m))"
    r" ?(?:(?P<half>[ap])\.? ?m\.?|h\b)? ?(?P<utc>z|utc|gmt)?(?:(?P<sign>[+-])(?P<ahead>\d\d):?(?P<rest>\d\d)?)?$",
    re.ASCII,
)
_FILLERS = frozenset(("de", "del", "of", "at", "a", "las", "st", "nd", "rd", "th", "o"))
_SERIALS = range(20_000, 110_000)  # a spreadsheet's numbers for the days of 1954 to 2200


class EitherOrder(Exception):
    """Holds a date that could be read both ways."""


def parse_moment(cell: Cell, order: DateOrder) -> date:
    """A date, or a datetime if it has a time. Raises ValueError. `order` counts only where the text leaves it open."""
    found = cell if isinstance(cell, date) else _parse(plain(text_of(cell)), order)
    if found is None or found.year not in YEARS:
        raise ValueError(
            f"{text_of(cell)[:60]!r} is not a date with a year and the right weekday, if any; write it like 2027-01-11"
        )
    return found.date() if isinstance(found, datetime) and found.time() == time() and not found.tzinfo else found


@lru_cache(maxsize=1 << 14)
def _parse(text: str, order: DateOrder) -> date | None:
    try:
        if len(text) > 64:
            return None
        if (serial := re.fullmatch(r"(\d{5,6})(?:[.,](\d+))?", text, re.ASCII)) and int(serial[1]) in _SERIALS:
            minutes = round(float(f"0.{serial[2] or 0}") * 1440)
            return datetime(1899, 12, 30) + timedelta(days=int(serial[1]), minutes=minutes)
        if re.fullmatch(r"\d{8}(?:t\d{4,6}z?)?", text, re.ASCII):
            return datetime.fromisoformat(text.upper())
        clock = _TIME.search(text)
        day = _day(text[: clock.start()] if clock else text, order)
        return datetime.combine(day, _time(clock)) if day and clock else day
    except ValueError:
        return None


def _time(clock: re.Match[str]) -> time:
    hour, minute, second, ahead, rest = (int(clock[key] or 0) for key in ("hour", "minute", "second", "ahead", "rest"))
    if clock["half"] and hour <= 12:
        hour = hour % 12 + 12 * (clock["half"] == "p")
    offset = timedelta(hours=ahead, minutes=rest) * (-1 if clock["sign"] == "-" else 1)
    return time(hour, minute, second, tzinfo=timezone(offset) if clock["sign"] else UTC if clock["utc"] else None)


def _named(word: str, names: tuple[str, ...]) -> set[int]:
    return {index for index, each in enumerate(names) if len(word) > 1 and f" {word}" in f" {each}"}


def _day(text: str, order: DateOrder) -> date | None:
    if re.search(r"[^a-z0-9 ,./'\u2013-]", text):
        return None
    words = [word for word in re.findall(r"[a-z]+|\d+", text) if word not in _FILLERS]
    weekdays = set(range(7))
    if len(words) == 4:  # only now is it clear that "mar" is martes, not March
        weekdays = _named(words.pop(0 if words[0].isalpha() else -1), _WEEKDAYS)
    if len(words) != 3:
        return None
    if names := [word for word in words if word.isalpha()]:
        months = _named(names[0], _MONTHS)
        if len(names) > 1 or len(months) > 1 or not months:
            return None
        day, year = (word for word in words if word != names[0])
        if len(day) == 4 or (order == "ymd" and len(year) < 4):
            day, year = year, day
        month = str(months.pop() + 1)
    elif len(words[0]) == 4 or (order == "ymd" and len(words[2]) < 4):
        year, month, day = words
    else:
        day, month, year = (words[1], words[0], words[2]) if order == "mdy" else words
    if len(year) not in (2, 4) or len(day) > 2 or len(month) > 2:
        return None
    found = date(int(year) + (0 if len(year) == 4 else 2000 if int(year) < 70 else 1900), int(month), int(day))
    return found if found.weekday() in weekdays else None


def reading(cell: Cell, order: DateOrder) -> date | None:
    try:
        return parse_moment(cell, order)
    except ValueError:
        return None


def date_order(cells: Iterable[Cell], tests: Iterable[Callable[[DateOrder], bool]]) -> DateOrder:
    """The order that the dates show, else the one that alone passes a test, else raises EitherOrder."""
    texts = list(dict.fromkeys(cell for cell in cells if isinstance(cell, str)))
    both = [(text, reading(text, "dmy"), reading(text, "mdy")) for text in texts]
    day_first = sum(dmy is not None and mdy is None for _, dmy, mdy in both)
    month_first = sum(dmy is None and mdy is not None for _, dmy, mdy in both)
    if any(dmy is mdy is None for _, dmy, mdy in both) and all(reading(text, "ymd") for text in texts):
        return "ymd"
    if day_first or month_first:
        return "dmy" if day_first >= month_first else "mdy"
    open_to_both = [text for text, dmy, mdy in both if dmy != mdy]
    if all(re.search(r"\d\. ?\d\d?\. ?\d", text) for text in open_to_both):  # nobody puts the month first with dots
        return "dmy"
    for test in tests:
        if (passes := test("dmy")) != test("mdy"):
            return "dmy" if passes else "mdy"
    raise EitherOrder(open_to_both[0])
