"""Draws the live schedule, or that of a what-if, for the page."""

import asyncio
import time
from typing import Annotated, Any, Literal

from litestar import get, post
from litestar.params import FromPath, FromQuery
from msgspec import Meta, Struct

from rollplan.bus.messages import decode
from rollplan.formats import charts
from rollplan.model.errors import InputError
from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule
from rollplan.model.update import apply, read_update
from rollplan_web.bus import Bus, GivenBus
from rollplan_web.failures import AnyRequest

Kind = Literal["gantt", "load", "stock", "precedence"]


class View(Struct, frozen=True):
    """How the page wants a chart drawn."""

    by: Literal["project", "person"] = "project"
    query: str = ""
    links: bool = True
    width: Annotated[int, Meta(ge=100, le=32_000)] = 1100
    label_width: Annotated[int, Meta(ge=50, le=500)] = 220


class Trial(Struct, frozen=True):
    """A what-if, which the page holds since the service keeps nothing."""

    changes: list[dict[str, Any]]
    schedule: Schedule | None = None


@get("/plans/{plan_id:str}/charts/{kind:str}")
async def live_chart(
    bus: GivenBus, plan_id: FromPath[str], kind: FromPath[Kind], view: FromQuery[str] = "{}"
) -> dict[str, str]:
    if kind == "precedence":  # of the newest plan, even without a schedule: it is how a circle is found
        (_, plan), schedule = await bus.plan(plan_id), await bus.client.schedule(plan_id)
    else:
        schedule = await bus.schedule(plan_id, last_good=True)
        plan = await bus.plan_of(plan_id, schedule)
    return await asyncio.to_thread(_draw, kind, plan, schedule, view)


@post("/plans/{plan_id:str}/charts/{kind:str}", status_code=200)
async def trial_chart(
    bus: GivenBus, request: AnyRequest, plan_id: FromPath[str], kind: FromPath[Kind], view: FromQuery[str] = "{}"
) -> dict[str, str]:
    trial = decode(await request.body(), Trial)
    return await asyncio.to_thread(_draw, kind, await _draft(bus, plan_id, trial), trial.schedule, view)


@post("/plans/{plan_id:str}/draft", status_code=200)
async def draft(bus: GivenBus, request: AnyRequest, plan_id: FromPath[str]) -> dict[str, Plan]:
    """The plan as a what-if would leave it."""
    return {"plan": await _draft(bus, plan_id, decode(await request.body(), Trial))}


async def _draft(bus: Bus, plan_id: str, trial: Trial) -> Plan:
    update = read_update({"changes": trial.changes})
    (_, plan), good = await bus.plan(plan_id), await bus.client.schedule(plan_id, last_good=True)
    applied = await asyncio.to_thread(apply, plan, update, good, plan_id=plan_id, wall=int(time.time()))
    if applied.plan is None:
        raise InputError.at("changes", "would delete the plan, which leaves nothing to try")
    return applied.plan


def _draw(kind: Kind, plan: Plan, schedule: Schedule | None, wanted: str) -> dict[str, str]:
    view = decode(wanted.encode(), View)
    if kind == "precedence":
        return {"svg": charts.precedence(plan, schedule, query=view.query)}
    if schedule is None:
        raise InputError.at("schedule", "is missing; this chart needs one")
    if kind == "load":
        return {"svg": charts.load(plan, schedule, width=view.width, query=view.query)}
    if kind == "stock":
        return {"svg": charts.stock(plan, schedule, width=view.width)}
    parts = charts.gantt_parts(
        plan, schedule, by=view.by, width=view.width, query=view.query, links=view.links, label_width=view.label_width
    )
    return parts._asdict() | {"legend": charts.legend()}


ROUTES = [live_chart, trial_chart, draft]
