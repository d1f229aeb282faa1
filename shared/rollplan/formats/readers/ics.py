"""iCalendar events as busy spans."""

import re
import threading
import warnings as python_warnings
from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from math import prod
from pathlib import PurePath
from typing import Any, NamedTuple

import icalendar
import recurring_ical_events
from icalendar.timezone import tzp

from rollplan.formats.options import ReadOptions
from rollplan.formats.readers.draft import YEARS, Draft
from rollplan.formats.readers.text import decode
from rollplan.model.errors import InputError
from rollplan.model.limits import MAX_BODY_BYTES
from rollplan.model.plan import Absence, Calendar, Resource, Span
from rollplan.model.values import DAY, parse_instant, zone

MAX_SPANS = 20_000
_AHEAD = 731 * DAY  # how far an endless recurrence is followed when no end is given
_MAX_STEPS = 2_000_000  # that the recurrence rules of one file may take
_PER_DAY = {"SECONDLY": 86400, "MINUTELY": 1440, "HOURLY": 24, "DAILY": 1, "WEEKLY": 0.3, "MONTHLY": 0.1}
_TIMES = ("DTSTART", "DTEND", "DURATION", "RRULE", "RDATE", "EXDATE", "RECURRENCE-ID")
_PARSING = threading.Lock()
_FAULTS = (ValueError, TypeError, KeyError, AttributeError, IndexError, OverflowError, AssertionError, OSError)


class _Busy(NamedTuple):
    begin: int
    end: int
    all_day: bool = False
    free: bool = False
    title: str = ""


def busy_spans(
    data: bytes,
    *,
    timezone: str,
    begin: int | None = None,
    end: int | None = None,
    source: str | None = None,
    filename: str = "",
    closed: bool = False,
) -> tuple[tuple[Span, ...], tuple[str, ...]]:
    """The busy time that touches `begin` to `end` (epoch seconds), merged and in order, and the warnings.

    All-day and zoneless events are local to `timezone`. Without `end`, endless recurrences stop two years
    after `begin` or today, whichever is later. `closed` is for a calendar's days rather than a person's
    time: a feed of nothing but free all-day events is then a list of holidays.
    """
    draft = Draft(filename or source or "calendar", ReadOptions(timezone=timezone))
    busy = _busy(draft, _events(draft, _calendars(draft, data), begin, end), closed)
    return _spans(draft, busy, source), draft.warnings()


def source_name(data: bytes, filename: str) -> str:
    """The `source` of a file's entries: the same for each download, though the second is saved as `ana (1).ics`."""
    text = re.sub(r"\r?\n[ \t]", "", decode(_whole_letters(data), filename)[0])
    named = re.search(r"(?im)^X-WR-CALNAME[^:\r\n]*:([^\r\n]*)", text)
    return (named[1].strip() if named else "") or re.sub(r" ?\(\d+\)$", "", PurePath(filename).stem) or "calendar"


def read(data: bytes, filename: str, options: ReadOptions) -> Draft:
    """A plan with no tasks, to copy from: a calendar's closed days if every event is all-day, else a person."""
    calendars = _calendars(draft := Draft(filename, options), data)
    if not options.timezone and (own := str(calendars[0].get("X-WR-TIMEZONE", ""))):
        draft.timezone, draft.zone = own, zone(own)
    events = _events(draft, calendars, draft.chosen_start, None)
    holidays = all(event.all_day for event in events)
    busy = _busy(draft, events, holidays)
    name = str(calendars[0].get("X-WR-CALNAME", "")).strip() or None
    spans = _spans(draft, busy, None)
    draft.start = draft.chosen_start or (parse_instant(spans[0].from_, draft.zone) if spans else None)
    if holidays:
        days = tuple(span.to if span.from_ == span.to else span for span in spans)
        draft.calendar, draft.calendars = "holidays", [Calendar(id="holidays", name=name, closed=days)]
    else:
        absences = tuple(Absence(from_=span.from_, to=span.to) for span in spans)
        draft.resources["person"] = Resource(id="person", name=name, absences=absences)
    draft.warn(f"a calendar file has no tasks: its events became {'closed days' if holidays else 'absences'}")
    return draft


def _whole_letters(data: bytes) -> bytes:
    """Some programs fold a line in the middle of a UTF-8 letter."""
    return data if b"\0" in data[:400] else re.sub(rb"(?<=[\x80-\xff])\r?\n[ \t](?=[\x80-\xbf])", b"", data)


def _calendars(draft: Draft, data: bytes) -> list[Any]:
    if len(data) > MAX_BODY_BYTES:
        raise InputError.at(draft.filename, f"is over the limit of {MAX_BODY_BYTES >> 20} MiB; export fewer years")
    text, guessed = decode(_whole_letters(data), draft.filename, draft.options.encoding)
    for warning in guessed:
        draft.warn(warning)
    if not (first := re.search(r"(?im)^[ \t]*BEGIN:VCALENDAR", text)):
        raise InputError.at(draft.filename, "is not an iCalendar file: it has no BEGIN:VCALENDAR; export it as .ics")
    text = re.sub(r"\r\n?", "\n", text[first.start() :].strip().rstrip("\x1a"))
    text = re.sub(r"\n[ \t]", "", re.sub(r"\n\s*\n", "\n", text))
    text = "\n".join(line.rstrip() for line in text.split("\n"))
    if not re.search(r"(?i)END:VCALENDAR\s*\Z", text):
        raise InputError.at(draft.filename, "is cut short: it does not end with END:VCALENDAR; export it again")
    try:
        with _PARSING, python_warnings.catch_warnings(action="ignore"):
            tzp.use("zoneinfo")  # forgets the zones of other files, which may have had the same names
            calendars = icalendar.Calendar.from_ical(text.encode(), multiple=True)
    except _FAULTS as error:
        raise InputError.at(draft.filename, f"is not valid iCalendar: {str(error)[:200]!r}; export it again") from None
    if not calendars:
        raise InputError.at(draft.filename, "is not valid iCalendar: a BEGIN has no END; export it again")
    for calendar in calendars:
        try:
            zone(str(calendar.get("X-WR-TIMEZONE", "UTC")))
        except ValueError:
            del calendar["X-WR-TIMEZONE"]
    return list(calendars)


def _events(draft: Draft, calendars: list[Any], begin: int | None, end: int | None) -> list[_Busy]:
    first = draft.epoch(date(YEARS.start + 1, 1, 1)) if begin is None else begin
    last = draft.epoch(date(YEARS.stop - 1, 1, 1)) if end is None else end
    endless = min(last, max(first, draft.epoch(datetime.now(UTC).date())) + _AHEAD) if end is None else end
    found: list[_Busy] = []
    steps = 0.0
    for calendar in calendars:
        if calendar.walk("VTODO"):
            draft.warn("to-dos take no time in a calendar and were left out")
        if str(calendar.get("METHOD", "")).upper() == "CANCEL":
            continue
        found += _free_busy(draft, calendar)
        for series in _series(draft, calendar):
            title = _title(series[0])
            try:
                rules = [rule for event in series for rule in _list(event.get("RRULE"))]
                unbounded = any("COUNT" not in rule and "UNTIL" not in rule for rule in rules)
                if unbounded and end is None:
                    draft.warn(f"endless events are followed until {draft.instant(endless)[:10]}", title)
                until = endless if unbounded else last
                steps += sum(_steps(draft, event, until) for event in series)
                if steps <= _MAX_STEPS:
                    found += _occurrences(draft, calendar, series, first, until)
            except _FAULTS as error:
                raise _broken(draft, series[0], str(error)) from None
            if steps > _MAX_STEPS or len(found) > 5 * MAX_SPANS:
                raise InputError.at(draft.filename, f"its events repeat too often, {title[:40]!r} last; end them")
    inside = [event for event in found if event.end > first and event.begin < last]
    if found and not inside:
        draft.warn("none of the file's events falls in the plan's time")
    return inside


def _title(event: Any) -> str:
    """For messages. A feed that shows only busy time has no summaries."""
    return str(event.get("SUMMARY") or event.get("UID") or "untitled")


def _series(draft: Draft, calendar: Any) -> list[list[Any]]:
    """Each event with its moved occurrences."""
    by_uid: dict[object, list[Any]] = {}
    for number, event in enumerate(calendar.walk("VEVENT")):
        for name, cause in event.errors:
            if name in _TIMES or (name is None and any(key in cause.upper() for key in _TIMES)):
                raise _broken(draft, event, f"{name or 'a line'}: {cause}")
            if name is None:
                draft.warn("a line that is not iCalendar was skipped in these events", _title(event))
        if "DTSTART" not in event:
            draft.warn("events without a start were left out", _title(event))
            continue
        for value in (value for name in _TIMES for value in _list(event.get(name))):
            moments = [each.dt for each in getattr(value, "dts", [value]) if hasattr(each, "dt")]
            if "TZID" in value.params and any(isinstance(at, datetime) and not at.tzinfo for at in moments):
                draft.warn(f"unknown time zones were read as {draft.timezone}", str(value.params["TZID"]))
        series = by_uid.setdefault(str(event.get("UID", "")) or number, [])
        masters = [other for other in series[:1] if "RECURRENCE-ID" not in other and "RECURRENCE-ID" not in event]
        if any(other.get("SEQUENCE", 0) == event.get("SEQUENCE", 0) for other in masters):
            series = by_uid[number] = []  # some feeds give different events the same UID
        series.append(event)
    return list(by_uid.values())


def _list(value: Any) -> list[Any]:
    return [] if value is None else value if isinstance(value, list) else [value]


def _broken(draft: Draft, event: Any, cause: str) -> InputError:
    place = f"{draft.filename}: event {_title(event)[:40]!r}"
    return InputError.at(place, f"its times cannot be read: {cause[:200]!r}; correct or remove the event")


def _steps(draft: Draft, event: Any, until: int) -> float:
    """About how many times its rules fire."""
    steps = 0.0
    for rule in _list(event.get("RRULE")):
        every = rule.get("INTERVAL", [1])[0]
        if every < 1:
            raise ValueError("INTERVAL must be 1 or more")
        last = min(until, draft.epoch(rule["UNTIL"][0])) if "UNTIL" in rule else until
        days = max(1, (last - draft.epoch(event["DTSTART"].dt)) / DAY)
        daily = _PER_DAY.get(rule["FREQ"][0], 0.01) / every
        times = prod(len(rule.get(key, [0])) for key in ("BYHOUR", "BYMINUTE", "BYSECOND"))
        steps += min(days * daily * times, *rule.get("COUNT", [_MAX_STEPS + 1]))
    return steps


def _occurrences(draft: Draft, calendar: Any, series: list[Any], begin: int, end: int) -> Iterator[_Busy]:
    alone = icalendar.Calendar({key: calendar[key] for key in ("X-WR-TIMEZONE",) if key in calendar})
    alone.subcomponents = series
    window = (datetime.fromtimestamp(at, UTC) for at in (begin - 2 * DAY, end + 2 * DAY))  # all-day events have no zone
    for event in recurring_ical_events.of(alone).between(*window):
        if str(event.get("STATUS", "")).upper() == "CANCELLED":
            continue
        first, last = event["DTSTART"].dt, event["DTEND"].dt
        if str(event.get("X-MICROSOFT-CDO-ALLDAYEVENT", "")).upper() == "TRUE" and _midnights(first, last):
            first, last = first.date(), last.date()
        all_day = not isinstance(first, datetime)
        if all_day and last == first:
            last = first + timedelta(days=1)
        shown = str(event.get("X-MICROSOFT-CDO-BUSYSTATUS", "")).upper()
        free = shown in ("FREE", "WORKINGELSEWHERE") if shown else str(event.get("TRANSP", "")).upper() == "TRANSPARENT"
        if _declined(event, str(calendar.get("X-WR-CALNAME", ""))):
            continue
        yield _Busy(draft.epoch(first), draft.epoch(last), all_day, free, str(event.get("SUMMARY", "")))


def _declined(event: Any, owner: str) -> bool:
    """Google names a person's calendar by their address, and keeps the invitations that they turned down."""
    own = (each for each in _list(event.get("ATTENDEE")) if str(each).lower() == f"mailto:{owner.lower()}")
    return any(str(each.params.get("PARTSTAT", "")).upper() == "DECLINED" for each in own)


def _midnights(*moments: date) -> bool:
    return all(isinstance(moment, datetime) and moment.time() == time() for moment in moments)


def _free_busy(draft: Draft, calendar: Any) -> Iterator[_Busy]:
    for component in calendar.walk("VFREEBUSY"):
        for period in _list(component.get("FREEBUSY")):
            if str(period.params.get("FBTYPE", "")).upper() != "FREE":
                yield _Busy(draft.epoch(period.start), draft.epoch(period.end))


def _busy(draft: Draft, events: list[_Busy], closed: bool) -> list[_Busy]:
    if closed and all(event.free and event.all_day for event in events):
        return events
    for event in events:
        if event.free and event.all_day:
            draft.warn("all-day events that are marked free block no time; mark them busy if they should", event.title)
    return [event for event in events if not event.free and event.end > event.begin]


def _spans(draft: Draft, busy: list[_Busy], source: str | None) -> tuple[Span, ...]:
    merged: list[list[int]] = []
    for event in sorted(busy):
        if merged and event.begin <= merged[-1][1]:
            merged[-1][1] = max(merged[-1][1], event.end)
        else:
            merged.append([event.begin, event.end])
    if len(merged) > MAX_SPANS:
        raise InputError.at(draft.filename, f"has over {MAX_SPANS:,} busy spans; export a shorter period")
    first, last = draft.epoch(date(YEARS.start, 1, 2)), draft.epoch(date(YEARS.stop, 1, 1))
    texts = [draft.span(max(begin, first), min(end, last)) for begin, end in merged]
    return tuple(Span(from_=begin, to=end, source=source) for begin, end in texts)
