"""The OpenAPI document. It is JSON only: every viewer for it would load scripts from the internet."""

from importlib.metadata import version
from typing import Any

from litestar.openapi import OpenAPIConfig, ResponseSpec
from litestar.openapi.plugins import JsonRenderPlugin
from litestar.openapi.spec import Components, OpenAPI, OpenAPIMediaType, Reference, RequestBody, SecurityScheme

from rollplan.message_schemas import REF, message_schemas
from rollplan_web.failures import Failure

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
    schemas.update(message_schemas())
    body = RequestBody({"application/json": OpenAPIMediaType(Reference(REF.format(name="Update")))}, required=True)
    for item in (document.paths or {}).values():
        if item.post:
            item.post.request_body = body
        for operation in (item.get, item.post):
            if operation and operation.responses:
                operation.responses.pop("400", None)  # Litestar's; ours is 422
