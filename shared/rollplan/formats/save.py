"""A schedule or a plan as the bytes of a file, in the format that its ending names."""

from typing import NamedTuple

import msgspec
from msgspec.structs import replace

from rollplan.model.errors import InputError, unknown
from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule

SUFFIXES = (".json", ".ics", ".csv", ".xlsx", ".xml", ".html", ".svg")
PLAN_SUFFIXES = (".yaml", ".yml", ".json", ".xml")
_PERSONAL = (".ics", ".csv", ".xlsx", ".html", ".svg")
_MEDIA_TYPES = {
    ".json": "application/json",
    ".yaml": "application/yaml",
    ".yml": "application/yaml",
    ".ics": "text/calendar",
    ".csv": "text/csv",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".xml": "application/xml",
    ".html": "text/html",
    ".svg": "image/svg+xml",
}


class Written(NamedTuple):
    """Text is UTF-8. `warnings` tell what the format could not hold."""

    data: bytes
    media_type: str
    warnings: tuple[str, ...] = ()


def render(suffix: str, plan: Plan, schedule: Schedule | None, *, person: str | None = None) -> Written:
    """The schedule, or without one the plan. `person`, a resource's id, keeps only the tasks that hold it."""
    _check(suffix, plan, schedule, person)
    warnings: tuple[str, ...] = ()
    # Each writer is loaded when it is wanted, as their libraries are slow to import.
    if suffix == ".json":
        data = msgspec.json.format(msgspec.json.encode(schedule or plan), indent=2) + b"\n"
    elif suffix == ".xml":
        from rollplan.formats.writers.mspdi import project_xml

        data, warnings = project_xml(plan, schedule)
    elif schedule is None:
        from rollplan.formats.yaml_plan import plan_yaml

        data = plan_yaml(plan).encode()
    else:
        if person is not None:
            schedule = replace(schedule, tasks=tuple(task for task in schedule.tasks if person in task.uses))
        data = _view(suffix, plan, schedule, person)
    return Written(data, _MEDIA_TYPES[suffix], warnings)


def _check(suffix: str, plan: Plan, schedule: Schedule | None, person: str | None) -> None:
    kind, allowed = ("a plan alone", PLAN_SUFFIXES) if schedule is None else ("a schedule", SUFFIXES)
    if suffix not in allowed:
        raise InputError.at("format", f"{kind} cannot be written as {suffix!r}; use one of {', '.join(allowed)}")
    if schedule and not schedule.good and suffix not in (".json", ".html"):
        message = f"there is no schedule to write as {suffix}: the status is {schedule.status}; .html or .json says why"
        raise InputError.at("format", message)
    if person is not None:
        if suffix not in _PERSONAL:
            raise InputError.at("person", f"{suffix} holds everyone's tasks; use one of {', '.join(_PERSONAL)}")
        if person not in (known := [resource.id for resource in plan.resources]):
            raise InputError.at("person", unknown("resource", person, known))


def _view(suffix: str, plan: Plan, schedule: Schedule, person: str | None) -> bytes:
    if suffix == ".ics":
        from rollplan.formats.writers.ics import calendar

        return calendar(plan, schedule, person)
    if suffix == ".csv":
        from rollplan.formats.writers.tables import task_csv

        return task_csv(plan, schedule)
    if suffix == ".xlsx":
        from rollplan.formats.writers.workbook import workbook

        return workbook(plan, schedule, person)
    from rollplan.formats.writers import report

    return (report.page if suffix == ".html" else report.picture)(plan, schedule, person).encode()
