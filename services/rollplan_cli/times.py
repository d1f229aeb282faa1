"""Times as a planner types them: `tomorrow`, `fri 14:00`, `+2h`."""

import re
import time
from datetime import date, timedelta

from msgspec.structs import replace

from rollplan.model.errors import InputError
from rollplan.model.plan import Instant, Plan
from rollplan.model.values import Clock
from rollplan_cli.views import words

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_WEEKDAYS = {name[:length]: number for number, name in enumerate(_DAYS) for length in (3, len(name))}
_RELATIVE = {"yesterday": -1, "today": 0, "tomorrow": 1}
_SPOKEN = re.compile(r"(?P<day>[a-z]+)?\s*(?:(?P<hour>\d\d?):(?P<minute>\d\d))?", re.ASCII)


class Times:
    """Words count from the plan's `now`, which is the real time only under `clock: wall`."""

    def __init__(self, plan: Plan, timezone: str | None = None) -> None:
        """`timezone` is that of a calendar that has its own."""
        self.wall, now = plan.clock == "wall", Clock(plan).now()
        self.now = max(now, int(time.time())) if self.wall else now
        self.clock = Clock(replace(plan, timezone=timezone) if timezone else plan)

    def instant(self, written: str, place: str, *, after: int | None = None, past: bool = False) -> Instant:
        """As a plan would write it. A weekday, a bare time and `+2h` count from `after`, or else from now."""
        try:
            found = self._read(written.strip(), self.now if after is None else after, past)
            self.clock.instant(found)
        except ValueError:
            forms = "2027-01-11, 2027-01-11T09:00, 14:00, today, tomorrow, fri, 'fri 14:00', now or +2h"
            raise InputError.at(place, f"{written!r} is not a date or time; write it like {forms}") from None
        return found

    def happened(self, written: str, place: str) -> Instant:
        """On the real clock, a report of `fri` is of the last Friday."""
        return self.instant(written, place, past=self.wall)

    def span(self, begin: str, end: str | None) -> dict[str, Instant]:
        """Without `end`, until the end of the day it begins."""
        first = self.instant(begin, "FROM")
        after = self.clock.instant(first)
        last = self._day(after).isoformat() if end is None else self.instant(end, "TO", after=after)
        return {"from": first, "to": last}

    def said(self, instant: Instant | None) -> str:
        return words.when(self.clock.moment(self.now if instant is None else self.clock.instant(instant)))

    def said_span(self, span: dict[str, Instant]) -> str:
        first, last = (self.said(end)[: None if len(end) > 10 else -6] for end in span.values())
        if first == last:
            return f"on {first}"
        return f"from {first} to {'the end of ' * (len(span['to']) == 10)}{last}"

    def check_work(self, written: str, place: str) -> None:
        try:
            self.clock.work(written)
        except ValueError as error:
            raise InputError.at(place, str(error)) from None

    def _day(self, epoch: int) -> date:
        return self.clock.moment(epoch).date()

    def _read(self, written: str, base: int, past: bool) -> Instant:
        word = written.lower()
        if word == "now":
            return self.clock.text(self.now)
        if word.startswith(("+", "-")):
            return self.clock.text(base + self.clock.elapsed(word))
        if not word or not (match := _SPOKEN.fullmatch(word)):
            return written
        day = self._day(base)
        if match["day"] in _RELATIVE:
            day = self._day(self.now) + timedelta(days=_RELATIVE[match["day"]])
        elif match["day"] in _WEEKDAYS:
            ahead = (_WEEKDAYS[match["day"]] - day.weekday()) % 7
            day += timedelta(days=ahead - 7 if past and ahead else ahead)
        elif match["day"]:
            return written
        return f"{day}T{int(match['hour']):02}:{match['minute']}" if match["hour"] else day.isoformat()
