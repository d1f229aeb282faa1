"""What written instants, durations, amounts and weekly hours mean. Each parser raises ValueError with the mend."""

import math
import re
from collections.abc import Mapping
from datetime import datetime, timedelta, timezone
from functools import cache, lru_cache
from zoneinfo import ZoneInfo, available_timezones

from rollplan.model.errors import unknown
from rollplan.model.limits import MAX_HORIZON_SECONDS
from rollplan.model.plan import Amount, Duration, Instant, Plan, Span

HOUR = 3600
DAY = 86400
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")

_NUMBER = r"(?:\d+(?:\.\d*)?|\.\d+)"
_PART = re.compile(rf"({_NUMBER}) *([wdhms])", re.ASCII)
_SHORT = re.compile(rf"(?:{_NUMBER} *[wdhms] *)+", re.ASCII)
_ISO = re.compile(rf"p(?=.)(?:{_NUMBER}w)?(?:{_NUMBER}d)?(?:t(?:{_NUMBER}[hms])+)?", re.ASCII)
_INSTANT = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d(?::?\d\d)?)?)?", re.ASCII)
_RANGE = re.compile(r" *(\d\d?):([0-5]\d) *- *(\d\d?):([0-5]\d) *", re.ASCII)


def milli(amount: Amount) -> int:
    """An amount in thousandths, in which sums are exact."""
    return round(amount * 1000)


def from_milli(thousandths: int) -> Amount:
    return thousandths // 1000 if thousandths % 1000 == 0 else thousandths / 1000


@cache
def _zone_names() -> frozenset[str]:
    return frozenset(available_timezones() - {"localtime"})  # that one is the host's


@lru_cache(maxsize=1024)
def zone(name: str) -> ZoneInfo:
    if name not in _zone_names():
        raise ValueError(unknown("time zone", name, sorted(_zone_names())))
    return ZoneInfo(name)


@lru_cache(maxsize=1 << 16)
def parse_instant(text: Instant, tz: ZoneInfo, day_end: bool = False) -> int:
    """Epoch seconds. A bare date is that day's beginning, or with `day_end` its end."""
    if not _INSTANT.fullmatch(text):
        raise ValueError(f"{text!r} is not a date or time; write it like 2027-01-11 or 2027-01-11T09:00")
    try:
        moment = datetime.fromisoformat(text)
    except ValueError as error:
        raise ValueError(f"{text!r} is not a real date or time: {error}") from None
    if not 1900 <= moment.year <= 2200:
        raise ValueError(f"{text!r} is out of range; use a year from 1900 to 2200")
    if day_end and len(text) == 10:
        moment += timedelta(days=1)
    return round((moment if moment.tzinfo else moment.replace(tzinfo=tz)).timestamp())


@lru_cache(maxsize=1 << 16)
def parse_duration(value: Duration, day: float, week: float) -> int:
    """Whole seconds, given the seconds in a day and in a week. May be negative."""
    if isinstance(value, str):
        text = value.strip().lower()
        sign = -1 if text.startswith("-") else 1
        text = text[1:] if text.startswith(("-", "+")) else text
        if len(text) <= 64 and re.fullmatch(_NUMBER, text, re.ASCII):
            seconds = sign * float(text) * HOUR
        elif len(text) <= 64 and (_SHORT.fullmatch(text) or _ISO.fullmatch(text)):
            unit = {"s": 1, "m": 60, "h": HOUR, "d": day, "w": week}
            seconds = sign * sum(float(number) * unit[letter] for number, letter in _PART.findall(text))
        else:
            raise ValueError(f"{value!r} is not a duration; write it like 4.5h, 90m, 1h30m, 2d, 1w or PT4H30M")
    else:
        seconds = value * HOUR
    if not abs(seconds) <= MAX_HORIZON_SECONDS:
        raise ValueError(f"{value!r} is out of range; a duration is at most ten years")
    return round(seconds)


def write_duration(seconds: int) -> str:
    """The exact text of a number of seconds, such as `1h30m`, whatever the length of a day."""
    hours, rest = divmod(abs(seconds), HOUR)
    parts = zip((hours, *divmod(rest, 60)), "hms", strict=True)
    return "-" * (seconds < 0) + ("".join(f"{count}{unit}" for count, unit in parts if count) or "0h")


def parse_days(text: str) -> list[int]:
    """`mon-fri` or `sat,sun` as weekday numbers, Monday being 0."""
    days: list[int] = []
    for part in text.lower().split(","):
        ends = [name.strip() for name in part.split("-")]
        if len(ends) > 2 or any(name not in WEEKDAYS for name in ends):
            raise ValueError(f"{text!r} does not name weekdays; write it like mon-fri or sat,sun")
        first, last = WEEKDAYS.index(ends[0]), WEEKDAYS.index(ends[-1])
        days += [(first + step) % 7 for step in range((last - first) % 7 + 1)]
    return days


def parse_range(text: str) -> tuple[int, int]:
    """`22:00-06:00` as wall-clock seconds from the day's midnight; the end may lie in the next day."""
    if match := _RANGE.fullmatch(text):
        begin, end = (int(match[at]) * HOUR + int(match[at + 1]) * 60 for at in (1, 3))
        if begin < DAY and end <= DAY:
            return begin, end + DAY * (end <= begin)
    raise ValueError(f"{text!r} is not a range of hours; write it like 09:00-17:00, 22:00-06:00 or 00:00-24:00")


def parse_hours(hours: Mapping[str, str | tuple[str, ...]] | None) -> list[list[tuple[int, int]]]:
    """A calendar's ranges for each weekday."""
    if hours is None:
        return [[(0, DAY)] for _ in WEEKDAYS]
    week: list[list[tuple[int, int]]] = [[] for _ in WEEKDAYS]
    for days, ranges in hours.items():
        for day in parse_days(days):
            week[day] += map(parse_range, [ranges] if isinstance(ranges, str) else ranges)
    return week


@lru_cache(maxsize=1 << 15)  # one revision's times are mostly the next one's
def _moment(epoch: int, tz: ZoneInfo) -> datetime:
    return datetime.fromtimestamp(epoch, _offset(datetime.fromtimestamp(epoch, tz).utcoffset() or timedelta()))


_offset = cache(timezone)


class Clock:
    """Reads and writes times as one plan means them. Instants are epoch seconds."""

    def __init__(self, plan: Plan) -> None:
        self.zone = zone(plan.timezone)
        self._plan = plan
        self._day = plan.hours_per_day * HOUR

    def instant(self, text: Instant, *, day_end: bool = False, tz: ZoneInfo | None = None) -> int:
        return parse_instant(text, tz or self.zone, day_end)

    def span(self, span: Instant | Span, tz: ZoneInfo | None = None) -> tuple[int, int]:
        begin, end = (span, span) if isinstance(span, str) else (span.from_, span.to)
        return self.instant(begin, tz=tz), self.instant(end, day_end=True, tz=tz)

    def work(self, value: Duration) -> int:
        return parse_duration(value, self._day, 5 * self._day)

    def elapsed(self, value: Duration) -> int:
        return parse_duration(value, DAY, 7 * DAY)

    def start(self) -> int:
        return self.instant(self._plan.start)

    def now(self) -> int:
        """The status date: `now`, but no earlier than `start` or than any reported start or finish."""
        latest = max(self.start(), self.instant(self._plan.now or self._plan.start))
        for task in self._plan.tasks:
            if task.actual or task.occurrences:
                for actual in [task.actual] if task.actual else task.occurrences.values():
                    latest = max(latest, self.instant(actual.end or actual.start))
        return latest

    def moment(self, epoch: int) -> datetime:
        """With the plan's offset held fixed, since two datetimes of one zone compare by the wall clock."""
        return _moment(epoch, self.zone)

    def text(self, epoch: int) -> Instant:
        return self.moment(epoch).isoformat()


def epoch(moment: datetime) -> int:
    return math.floor(moment.timestamp())
