"""Schedules and plans as files, and so calendar feeds."""

import asyncio
from pathlib import PurePosixPath

from litestar import Response, get
from litestar.params import FromPath, FromQuery

from rollplan.formats import save
from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule
from rollplan_web.bus import GivenBus
from rollplan_web.failures import AnyRequest
from rollplan_web.openapi import FAILURES

_TELL_WHY_NOT = (".json", ".html")
_BYTES = "application/octet-stream"


@get(
    [f"/{{plan_id:str}}/schedule{suffix}" for suffix in save.SUFFIXES],
    summary="Download a schedule",
    media_type=_BYTES,
    responses=FAILURES,
)
async def schedule_file(
    bus: GivenBus,
    request: AnyRequest,
    plan_id: FromPath[str],
    person: FromQuery[str | None] = None,
    last_good: FromQuery[bool] = False,
) -> Response[bytes]:
    """`person` keeps one resource's tasks. A format that cannot say why there is no schedule holds the last good."""
    suffix = PurePosixPath(request.scope["path"]).suffix
    schedule = await bus.schedule(plan_id, last_good=last_good or suffix not in _TELL_WHY_NOT)
    return await _file(f"{plan_id}-schedule{suffix}", await bus.plan_of(plan_id, schedule), schedule, person)


@get(
    [f"/{{plan_id:str}}/plan{suffix}" for suffix in (".yaml", ".json", ".xml")],
    summary="Download a plan",
    media_type=_BYTES,
    responses=FAILURES,
)
async def plan_file(bus: GivenBus, request: AnyRequest, plan_id: FromPath[str]) -> Response[bytes]:
    _, plan = await bus.plan(plan_id)
    return await _file(plan_id + PurePosixPath(request.scope["path"]).suffix, plan, None, None)


async def _file(name: str, plan: Plan, schedule: Schedule | None, person: str | None) -> Response[bytes]:
    written = await asyncio.to_thread(save.render, PurePosixPath(name).suffix, plan, schedule, person=person)
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(written.data, media_type=written.media_type, headers=headers)


ROUTES = [schedule_file, plan_file]
