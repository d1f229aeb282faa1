"""A small plan with a schedule written out, for the tests of charts and exports. Monday is 11 January 2027."""

from msgspec import convert
from msgspec.structs import replace

from rollplan.model.schedule import Schedule
from rollplan.model.validation import read_plan
from rollplan.review import review

PLAN = {
    "id": "shop",
    "name": "Shop fit",
    "timezone": "Europe/Madrid",
    "start": "2027-01-11T09:00",
    "now": "2027-01-11T11:00",
    "calendar": "office",
    "calendars": [{"id": "office", "hours": {"mon-fri": "09:00-17:00"}}],
    "resources": [
        {"id": "ana", "name": "Ana"},
        {"id": "crew", "capacity": 2, "absences": [{"from": "2027-01-12T13:00", "to": "2027-01-12T17:00"}]},
    ],
    "stocks": [{"id": "wood", "initial": 4, "deliveries": [{"at": "2027-01-12T09:00", "amount": 6}]}],
    "tasks": [
        {
            "id": "survey",
            "duration": 2,
            "uses": {"ana": 1},
            "actual": {"start": "2027-01-11T09:00", "end": "2027-01-11T11:00"},
        },
        {"id": "build", "project": "fit"},
        {"id": "open", "project": "fit", "after": ["build"]},
        {
            "id": "cut",
            "name": "Cut boards",
            "parent": "build",
            "duration": 8,
            "uses": {"ana": 1},
            "consumes": {"wood": 3},
            "after": ["survey"],
        },
        {
            "id": "mount",
            "parent": "build",
            "duration": 2,
            "uses": {"crew": 1},
            "consumes": {"wood": 5},
            "after": ["cut"],
            "due": "2027-01-12T12:00",
        },
    ],
}
TIMES = {
    "survey": ["11T09", "11T11"],
    "build": ["11T11", "12T13"],
    "open": ["12T13", "12T13"],
    "cut": ["11T11", "11T17", "12T09", "12T11"],
    "mount": ["12T11", "12T13"],
}


def shop(name=None):
    """`name` replaces every name. `mount` is an hour late, and has just moved two hours later."""
    plan = read_plan(PLAN)
    if name is not None:
        named = {key: tuple(replace(x, name=name) for x in getattr(plan, key)) for key in ("resources", "stocks")}
        tasks = tuple(replace(task, name=name, project=name) for task in plan.tasks)
        plan = replace(plan, name=name, tasks=tasks, **named)
    return plan, review(plan, _schedule(plan, TIMES), _schedule(plan, TIMES | {"mount": ["12T09", "12T11"]}))


def _schedule(plan, times):
    tasks = []
    for task in plan.tasks:
        at = [f"2027-01-{time}:00:00+01:00" for time in times[task.id]]
        pieces = [{"start": a, "end": b} for a, b in zip(at[::2], at[1::2], strict=True)]
        entry = {"id": task.id, "uses": task.uses, "start": at[0], "end": at[-1]}
        tasks.append(entry | ({"state": "done"} if task.actual else {"fragments": pieces if task.duration else []}))
    figures = {"end": "2027-01-12T13:00:00+01:00", "makespan_hours": 28, "lateness_hours": 1, "revision": 3}
    return convert({"tasks": tasks, "late": [{"id": "mount", "hours": 1}], **figures}, Schedule)
