"""The JSON Schema of plans. It is as lenient as the reader, so an editor never marks a plan that rollplan accepts."""

from typing import Any

import msgspec
from msgspec import inspect

from rollplan.model.plan import PLAN_FORMAT, Plan

Schema = dict[str, Any]

_FORMATS = (PLAN_FORMAT, str(PLAN_FORMAT), str(float(PLAN_FORMAT)))
_NUMBER = r"[+-]?[0-9.]+([eE][+-]?[0-9]+)?"
_SCALARS: dict[str, Schema] = {
    "text": {"type": ["string", "number", "boolean"]},  # in YAML, an id such as 7 or true is text
    "number": {"type": ["number", "string"], "minimum": 0, "pattern": f"^{_NUMBER}$"},
    "switch": {"type": ["boolean", "string"], "pattern": "^([Tt][Rr][Uu][Ee]|[Ff][Aa][Ll][Ss][Ee])$"},
    "instant": {
        "type": "string",
        "pattern": r"^\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d(:?\d\d)?)?)?$",
        "examples": ["2027-01-11", "2027-01-11T09:00"],
    },
    "duration": {
        "type": ["string", "number"],
        "pattern": rf"^\s*({_NUMBER}|[+-]?([0-9.]+ *[wdhmsWDHMS] *)+|[+-]?[Pp][0-9.wdthmsWDTHMS]+)\s*$",
        "examples": ["4h", "1h30m", "2d"],
    },
}
_INSTANTS = {"start", "end", "now", "horizon", "from", "to", "until", "at", "not_before", "pin", "due"}
_INSTANTS |= {"closed", "open"}
_HELP = {
    "id": "Its name in the rest of the plan.",
    "name": "What people see.",
    "format": "The version of this format.",
    "Plan.id": "1 to 64 letters, digits, _ or -. Default: from the file's name.",
    "Plan.timezone": "An IANA zone, such as Europe/Madrid, for times written without an offset.",
    "Plan.start": "Nothing is planned before it, and the makespan counts from it.",
    "now": "The status date: no work is planned before it.",
    "clock": "With wall, the running system keeps now at the real time.",
    "Plan.calendar": "For resources that name none, tasks that use no resource, and working lags.",
    "hours_per_day": "The hours of work in 1d.",
    "horizon": "Nothing may end after it. Default: found automatically.",
    "objective": "What to optimise, most important first.",
    "tolerance": "The fraction by which the schedule may be longer, to move fewer tasks.",
    "freeze": "Tasks that start within this clock time of now stay as they are.",
    "calendars": "When people and machines work.",
    "resources": "People, machines and pools.",
    "stocks": "Materials and money.",
    "tasks": "The work, milestones and summaries.",
    "hours": 'Weekly hours, such as {mon-fri: ["09:00-13:00", "14:00-18:00"]}. Default: always.',
    "Calendar.timezone": "The zone of this calendar's hours and dates. Default: the plan's.",
    "holidays": "Close on the public holidays of a country or region, such as ES or ES-VC.",
    "closed": "Whole days or spans that are closed.",
    "open": "Whole days or spans that are open, whatever else says.",
    "from": "When it begins.",
    "to": "When it ends. A date means that day's end.",
    "source": "The imported calendar it came from. A newer copy replaces it.",
    "capacity": "Units on duty while the calendar is open. Default: 1.",
    "calendar": "When it is on duty. Default: the plan's calendar.",
    "shifts": "In place of capacity and calendar: the capacities of the open shifts add up.",
    "absences": "When it is away.",
    "Absence.amount": "The units that are away. Default: all.",
    "groups": "The departments or skills it belongs to.",
    "cost_per_hour": "For each unit held.",
    "initial": "The level at the plan's start.",
    "deliveries": "What arrives by itself.",
    "at": "When it arrives.",
    "amount": "How much arrives.",
    "project": "A label. Projects share the plan's resources.",
    "parent": "The summary that this task is part of.",
    "duration": "Working time; a bare number is hours. 0 is a milestone.",
    "uses": "The resources held while it runs, or how many members of a group.",
    "consumes": "Stock taken at its start.",
    "produces": "Stock added at its end.",
    "cost": "A fixed cost.",
    "modes": "Alternative ways to do it. What a mode leaves out is the task's.",
    "Task.calendar": "The task runs only while this is open too.",
    "split": "never: one piece. off_hours: pauses while off duty. anytime: may also give way to other work.",
    "min_fragment": "The least work in each piece. Implies split: anytime.",
    "setup": "Held before the work of every piece.",
    "teardown": "Held after the work of every piece.",
    "after": "Conditions that must all hold: task ids, links, or any and all of them.",
    "not_before": "The earliest start.",
    "pin": "The exact start.",
    "due": "Ending later is allowed, minimised and reported. A date means that day's end.",
    "priority": "The weight of each hour late.",
    "optional": "May be left out.",
    "value": "What doing an optional task is worth.",
    "repeat": "Makes the task recur.",
    "actual": "What really happened.",
    "occurrences": "What really happened to a recurring task's occurrences, by number from 1.",
    "task": "The predecessor.",
    "type": "The predecessor's end, then this task's: F is finish and S is start.",
    "lag": "Working time between them. May be negative.",
    "elapsed": "Count the lag in clock time.",
    "any": "One of these must hold.",
    "all": "All of these must hold.",
    "every": "The clock time between occurrences.",
    "Repeat.from": "When the first occurrence may start. Default: the plan's start.",
    "within": "Each is due this long after it may start. Default: every.",
    "until": "None opens after this.",
    "count": "How many there are. Default: one for each opening before the schedule's end.",
    "Actual.start": "When it started.",
    "end": "When it was done.",
    "remaining": "The work left at now.",
    "mode": "The mode it runs in, counted from 0.",
    "Actual.uses": "The resources that work on it.",
}


def plan_schema() -> Schema:
    definitions: dict[str, Schema] = {}
    _shape(inspect.type_info(Plan), "", definitions)
    plan = definitions.pop("Plan")
    plan["required"] = ["start"]  # the reader fills in `format` and `id`
    plan["properties"]["format"] = {"description": _HELP["format"], "enum": [*_FORMATS, None]}
    plan["properties"]["id"]["type"].append("null")
    plan["properties"]["id"]["pattern"] = "^[A-Za-z0-9_-]{1,64}$"
    head = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "rollplan plan"}  # the draft editors know
    return head | plan | {"definitions": definitions}


def _shape(kind: inspect.Type, key: str, definitions: dict[str, Schema]) -> Schema:
    options = kind.types if isinstance(kind, inspect.UnionType) else (kind,)
    shapes = [scalar] if (scalar := _scalar({type(option) for option in options}, key)) else []
    for option in options:
        if isinstance(option, inspect.LiteralType):
            shapes.append({"enum": list(option.values)})
        elif isinstance(option, inspect.VarTupleType):
            shapes.append({"type": "array", "items": _shape(option.item_type, key, definitions)})
        elif isinstance(option, inspect.DictType):
            shapes.append({"type": "object", "additionalProperties": _shape(option.value_type, key, definitions)})
        elif isinstance(option, inspect.StructType):
            shapes.append({"$ref": f"#/definitions/{_define(option, definitions)}"})
    return shapes[0] if len(shapes) == 1 else {"anyOf": shapes}


def _scalar(kinds: set[type], key: str) -> Schema | None:
    if inspect.StrType in kinds:
        name = "duration" if inspect.FloatType in kinds else "instant" if key in _INSTANTS else "text"
    elif inspect.BoolType in kinds or inspect.IntType in kinds:
        name = "switch" if inspect.BoolType in kinds else "number"
    else:
        return None
    return {word: list(value) if isinstance(value, list) else value for word, value in _SCALARS[name].items()}


def _define(struct: inspect.StructType, definitions: dict[str, Schema]) -> str:
    name = struct.cls.__name__
    if name not in definitions:
        properties: dict[str, Schema] = {}
        definitions[name] = {"type": "object", "properties": properties, "additionalProperties": False}
        if required := [field.encode_name for field in struct.fields if field.required]:
            definitions[name]["required"] = required
        for field in struct.fields:
            key = field.encode_name
            shape = _shape(field.type, key, definitions)
            properties[key] = {"description": _HELP.get(f"{name}.{key}") or _HELP[key]}
            properties[key] |= shape if field.required else _or_null(shape)
            if field.default not in (msgspec.NODEFAULT, None, ()):
                properties[key]["default"] = msgspec.to_builtins(field.default)
    return name


def _or_null(shape: Schema) -> Schema:
    """Null means the default."""
    if "enum" in shape:
        return {"enum": [*shape["enum"], None]}
    if "type" in shape:
        kinds = shape["type"]
        return shape | {"type": [*([kinds] if isinstance(kinds, str) else kinds), "null"]}
    return {"anyOf": [*shape.get("anyOf", [shape]), {"type": "null"}]}
