"""Reads the files that are dropped on the page. Nothing here stores anything."""

import asyncio
from pathlib import PurePath
from typing import Any, Literal

import msgspec
from litestar import post
from litestar.params import FromPath, FromQuery

from rollplan.bus.messages import decode
from rollplan.formats import load
from rollplan.formats.options import ReadOptions
from rollplan.model.errors import InputError, unknown
from rollplan.model.update import read_update
from rollplan.model.values import Clock
from rollplan_web.bus import GivenBus
from rollplan_web.failures import AnyRequest


@post("/read", status_code=200)
async def read(request: AnyRequest, filename: FromQuery[str], options: FromQuery[str] = "{}") -> dict[str, Any]:
    """A plan with its warnings, or an update's changes."""
    return await asyncio.to_thread(_read, await request.body(), filename, decode(options.encode(), ReadOptions))


def _read(data: bytes, filename: str, options: ReadOptions) -> dict[str, Any]:
    try:
        return load.read_bytes(data, filename, options)._asdict()
    except InputError:
        if PurePath(filename).suffix.lower() in load.DOCUMENT_SUFFIXES:
            document = load.read_document(data, filename)
            if isinstance(document, dict) and "status" in document:
                raise InputError.at(filename, "is a schedule, which rollplan makes; choose its plan") from None
            if isinstance(document, dict) and "changes" in document:
                return {"changes": read_update(document).changes}
        raise


@post("/plans/{plan_id:str}/busy", status_code=200)
async def busy(
    bus: GivenBus,
    request: AnyRequest,
    plan_id: FromPath[str],
    filename: FromQuery[str],
    kind: FromQuery[Literal["resource", "calendar"]],
    id: FromQuery[str],
) -> dict[str, Any]:
    """The change that makes an iCalendar file's events someone's absences, or a calendar's closures."""
    from rollplan.formats.readers.ics import busy_spans, source_name  # slow to import

    _, plan = await bus.plan(plan_id)
    items = {item.id: item for item in getattr(plan, f"{kind}s")}
    if id not in items:
        raise InputError.at("id", unknown(kind, id, items))
    clock, data = Clock(plan), await request.body()
    source = source_name(data, filename)
    spans, warnings = await asyncio.to_thread(
        busy_spans,
        data,
        timezone=getattr(items[id], "timezone", None) or plan.timezone,
        begin=clock.start(),
        end=clock.instant(plan.horizon, day_end=True) if plan.horizon else None,
        source=source,
        filename=filename,
        closed=kind == "calendar",
    )
    entries = {"absences" if kind == "resource" else "closed": msgspec.to_builtins(spans)}
    return {"change": {"type": f"{kind}.sync", "id": id, "source": source} | entries, "warnings": warnings}


ROUTES = [read, busy]
