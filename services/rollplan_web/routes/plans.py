"""Plans, their updates and their schedules."""

import uuid
from datetime import datetime
from typing import Any

from litestar import Response, get, post
from litestar.params import FromPath, FromQuery
from msgspec import Struct

from rollplan.bus.client import NoReceipt
from rollplan.bus.messages import decode
from rollplan.model.errors import InputError
from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule, Status
from rollplan.model.update import Receipt, read_update
from rollplan_web.bus import GivenBus
from rollplan_web.failures import AnyRequest
from rollplan_web.openapi import FAILURES, answer


class Listed(Struct, frozen=True, kw_only=True):
    """A plan in brief. `status`, `end` and `late` are its current schedule's; `status` is null until it has one."""

    id: str
    name: str | None
    revision: int
    tasks: int
    status: Status | None
    end: datetime | None
    late: int


class Stored(Struct, frozen=True):
    """A plan, and the revision to give as `expect_revision` when changing it."""

    revision: int
    plan: Plan


class Pending(Struct, frozen=True):
    """An update that is stored and will be applied. Sending it again with this id gives its receipt."""

    update: str
    message: str


@get("/", operation_id="listPlans", summary="List the plans", responses={503: FAILURES[503]})
async def list_plans(bus: GivenBus) -> list[Listed]:
    listed = []
    for plan_id in sorted(await bus.client.plans()):
        if found := await bus.client.plan(plan_id):
            (revision, plan), schedule = found, await bus.client.schedule(plan_id)
            listed.append(
                Listed(
                    id=plan_id,
                    name=plan.name,
                    revision=revision,
                    tasks=len(plan.tasks),
                    status=schedule.status if schedule else None,
                    end=schedule.end if schedule else None,
                    late=len(schedule.late) if schedule else 0,
                )
            )
    return listed


@get("/{plan_id:str}", operation_id="getPlan", summary="Read a plan", responses=FAILURES)
async def get_plan(bus: GivenBus, plan_id: FromPath[str]) -> Stored:
    return Stored(*await bus.plan(plan_id))


@post(
    "/{plan_id:str}/updates",
    operation_id="sendUpdate",
    summary="Send an update",
    status_code=200,
    responses={
        200: answer(Receipt, "Accepted."),
        202: answer(Pending, "Stored, but ingest has not answered yet."),
        409: answer(Receipt, "Refused: the plan is no longer at `expect_revision`."),
        422: answer(Receipt, "Refused: it is malformed, or names something unknown."),
        503: FAILURES[503],
    },
)
async def send_update(bus: GivenBus, request: AnyRequest, plan_id: FromPath[str]) -> Response[Receipt | Pending]:
    """It applies whole or not at all. `plan.put` makes the plan; with `expect_revision` 0, only if there is none."""
    data: Any = None
    try:
        update = read_update(data := decode(await request.body(), object))
    except InputError as error:
        given = data.get("id") if isinstance(data, dict) else None
        refusal = Receipt(update=given if isinstance(given, str) else "", accepted=False, errors=error.errors)
        return Response(refusal, status_code=422)
    update_id = update.id or uuid.uuid4().hex[:16]
    try:
        receipt = await bus.client.send(plan_id, update.changes, id=update_id, expect_revision=update.expect_revision)
    except NoReceipt as error:
        return Response(Pending(update_id, str(error)), status_code=202)
    conflict = any(error.path == "expect_revision" for error in receipt.errors)
    return Response(receipt, status_code=200 if receipt.accepted else 409 if conflict else 422)


@get("/{plan_id:str}/schedule", operation_id="getSchedule", summary="Read a schedule", responses=FAILURES)
async def get_schedule(
    bus: GivenBus, plan_id: FromPath[str], last_good: FromQuery[bool] = False, revision: FromQuery[int | None] = None
) -> Schedule:
    """The current one; with `last_good` the newest that has tasks; with `revision` the last of that revision."""
    return await bus.schedule(plan_id, last_good=last_good, revision=revision)


@post("/{plan_id:str}/what-if", operation_id="whatIf", summary="Try an update", status_code=200, responses=FAILURES)
async def what_if(bus: GivenBus, request: AnyRequest, plan_id: FromPath[str]) -> Schedule:
    """The schedule that an update would lead to. Nothing is stored."""
    update = read_update(decode(await request.body(), object))
    if update.changes[0]["type"] != "plan.put":
        await bus.plan(plan_id)
    return await bus.client.what_if(plan_id, update.changes)


ROUTES = [list_plans, get_plan, send_update, get_schedule, what_if]
