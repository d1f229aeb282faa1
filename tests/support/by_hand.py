"""Small plans and schedules written out in a test. Times are hours from Monday 11 January 2027, 00:00 UTC."""

from datetime import UTC, datetime, timedelta

from rollplan.model.schedule import Fragment, Schedule, ScheduledTask
from rollplan.model.validation import read_plan

MONDAY = datetime(2027, 1, 11, tzinfo=UTC)


def at(hour):
    return MONDAY + timedelta(hours=hour)


def text(hour):
    return at(hour).isoformat()


def plan_of(*tasks, **settings):
    """Ana and Ben are fitters who work from 9 to 17 on weekdays; the rig has two units, day and night."""
    resources = [
        {"id": "ana", "groups": ["fitters"]},
        {"id": "ben", "groups": ["fitters", "testers"]},
        {"id": "rig", "capacity": 2, "calendar": "always"},
    ]
    calendars = [{"id": "office", "hours": {"mon-fri": "09:00-17:00"}}]
    defaults = {"start": "2027-01-11", "calendar": "office", "calendars": calendars, "resources": resources}
    return read_plan(defaults | settings | {"tasks": list(tasks)})


def task(name, /, hours=0, uses=None, **fields):
    """`uses` may be a single name."""
    return {"id": name, "duration": hours, "uses": {uses: 1} if isinstance(uses, str) else uses or {}, **fields}


def row(name, *spans, uses=None, **fields):
    """A task that works in the spans; give `start` and `end` in hours where they are not the spans' own."""
    start, end = (fields.pop(key) if key in fields else spans[i][i] for i, key in ((0, "start"), (-1, "end")))
    fragments = tuple(Fragment(at(a), at(b)) for a, b in spans)
    held = {uses: 1} if isinstance(uses, str) else uses or {}
    return ScheduledTask(id=name, start=at(start), end=at(end), fragments=fragments, uses=held, **fields)


def schedule_of(*rows, **figures):
    end = max((each.end for each in rows if "#" not in each.id), default=MONDAY)
    return Schedule(tasks=rows, **{"end": end} | figures)
