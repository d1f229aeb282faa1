"""The JSON Schemas of updates, plans and schedules, which the OpenAPI and AsyncAPI documents share."""

from typing import Any

import msgspec

from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule
from rollplan.model.update import Update
from rollplan.model.update_changes import CHANGES, LISTS

REF = "#/components/schemas/{name}"


def message_schemas(*others: type) -> dict[str, Any]:
    """By name, with those of `others`. An update's lists each kind of change."""
    _, found = msgspec.json.schema_components([Update, Plan, Schedule, *others, *CHANGES.values()], ref_template=REF)
    changes = [_change(name, found[kind.__name__]) for name, kind in CHANGES.items()]
    found["Update"]["properties"]["changes"] = {"type": "array", "minItems": 1, "items": {"oneOf": changes}}
    inlined = {kind.__name__ for name, kind in CHANGES.items() if not name.endswith(".set") or name == "clock.set"}
    return {name: schema for name, schema in found.items() if name not in inlined}


def _change(name: str, struct: dict[str, Any]) -> dict[str, Any]:
    fields, required = struct["properties"], struct["required"]
    if name == "plan.set":
        fields, required = {key: shape for key, shape in fields.items() if key not in (*LISTS, "id", "format")}, []
    if name.endswith(".set"):  # null resets a field
        fields = {
            key: shape if key in required else {"anyOf": [shape, {"type": "null"}]} for key, shape in fields.items()
        }
    properties = {"type": {"const": name}} | fields
    return {"title": name, "properties": properties, "required": ["type", *required], "additionalProperties": False}
