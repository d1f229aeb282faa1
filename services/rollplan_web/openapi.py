"""The OpenAPI document. It is JSON only: every viewer for it would load scripts from the internet."""

from importlib.metadata import version
from typing import Any

import msgspec
from litestar.openapi import OpenAPIConfig, ResponseSpec
from litestar.openapi.plugins import JsonRenderPlugin
from litestar.openapi.spec import Components, OpenAPI, OpenAPIMediaType, Reference, RequestBody, SecurityScheme

from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule
from rollplan.model.update import Update
from rollplan.model.update_changes import CHANGES, LISTS
from rollplan_web.failures import Failure

_REF = "#/components/schemas/{name}"

CONFIG = OpenAPIConfig(
    title="rollplan",
    version=version("rollplan"),
    description="Send updates to plans, and read or follow their schedules.",
    render_plugins=[JsonRenderPlugin()],
    use_handler_docstrings=True,
    components=Components(security_schemes={"token": SecurityScheme(type="http", scheme="bearer")}),
    security=[{"token": []}, {}],
)


def answer(kind: Any, description: str) -> ResponseSpec:
    return ResponseSpec(kind, description=description, generate_examples=False)


FAILURES = {
    404: answer(Failure, "There is no such plan or schedule."),
    422: answer(Failure, "The request is malformed."),
    503: answer(Failure, "NATS or a service cannot be reached."),
}


def complete(document: OpenAPI) -> None:
    """Adds the body of an update, which the routes read themselves to word its errors as ingest does."""
    schemas: Any = document.components.schemas
    _, found = msgspec.json.schema_components([Update, Plan, Schedule, *CHANGES.values()], ref_template=_REF)
    changes = [_change(name, found[kind.__name__]) for name, kind in CHANGES.items()]
    found["Update"]["properties"]["changes"] = {"type": "array", "minItems": 1, "items": {"oneOf": changes}}
    inlined = {kind.__name__ for name, kind in CHANGES.items() if not name.endswith(".set") or name == "clock.set"}
    schemas.update({name: schema for name, schema in found.items() if name not in inlined})
    body = RequestBody({"application/json": OpenAPIMediaType(Reference(_REF.format(name="Update")))}, required=True)
    for item in (document.paths or {}).values():
        if item.post:
            item.post.request_body = body
        for operation in (item.get, item.post):
            if operation and operation.responses:
                operation.responses.pop("400", None)  # Litestar's; ours is 422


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
