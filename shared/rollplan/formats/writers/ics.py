"""A schedule as iCalendar: an event for each fragment, so that nobody's nights are booked."""

import uuid
from datetime import UTC, datetime, timedelta

from icalendar import Calendar, Event, vDuration, vText

from rollplan.formats.entries import Entry, entries, number_text, printable
from rollplan.formats.writers.summary import heading
from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule

_NAMESPACE = uuid.UUID("6f1d0c52-8a3e-4b7d-9c41-2e5a7b90d3f8")  # changing it would double everyone's events
_REFRESH_MINUTES = 15


def calendar(plan: Plan, schedule: Schedule, person: str | None) -> bytes:
    """An event's UID depends only on the plan's id, the task's id and the fragment's number."""
    feed, name = Calendar(), vText(printable(heading(plan, person)))  # icalendar escapes only properties that it knows
    feed.add("version", "2.0")
    feed.add("prodid", "-//rollplan//schedule//EN")
    feed.add("name", name)
    feed.add("x-wr-calname", name)
    feed.add("refresh-interval", vDuration(timedelta(minutes=_REFRESH_MINUTES)), parameters={"VALUE": "DURATION"})
    feed.add("x-published-ttl", f"PT{_REFRESH_MINUTES}M")
    written = datetime.now(UTC).replace(microsecond=0)  # of two copies of one revision, apps keep the later
    for entry in entries(plan, schedule):
        pieces = [] if entry.is_summary else entry.fragments or [(entry.start, entry.end)]
        for number, (begin, end) in enumerate(pieces, 1):
            event = Event()
            event.add("uid", f"{uuid.uuid5(_NAMESPACE, f'{plan.id}/{number}/{entry.id}')}@rollplan")
            event.add("dtstamp", written)
            event.add("last-modified", written)
            event.add("sequence", schedule.revision)
            event.add("summary", printable(entry.name) + f" ({number}/{len(pieces)})" * (len(pieces) > 1))
            event.add("dtstart", datetime.fromtimestamp(begin, UTC))
            if end > begin:
                event.add("dtend", datetime.fromtimestamp(end, UTC))
            event.add("description", printable(_description(entry)))
            # Everyone's tasks in one calendar must not mark its reader as busy.
            event.add("transp", "OPAQUE" if person is not None and entry.fragments else "TRANSPARENT")
            feed.add_component(event)
    data: bytes = feed.to_ical()
    return data


def _description(entry: Entry) -> str:
    facts = {
        "Task": entry.id,
        "Project": entry.project,
        "Who": ", ".join(entry.people),
        "State": entry.placed.state,
        "Late by": entry.late_hours and f"{number_text(entry.late_hours, 2)} h",
    }
    return "\n".join(f"{name}: {fact}" for name, fact in facts.items() if fact)
