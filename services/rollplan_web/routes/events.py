"""A plan's schedules as server-sent events."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import aclosing, suppress

from litestar import get
from litestar.params import FromPath, FromQuery
from litestar.response import Stream

from rollplan.bus.client import Client, NoConnection
from rollplan.bus.messages import encode
from rollplan.bus.subjects import checked
from rollplan.model.schedule import Schedule
from rollplan_web.bus import Bus, GivenBus
from rollplan_web.metrics import STREAMS
from rollplan_web.openapi import FAILURES

KEEP_ALIVE_SECONDS = 5
WATCH_SECONDS = 0.5
_EVENTS = "text/event-stream"


@get(
    "/{plan_id:str}/events",
    operation_id="followSchedules",
    summary="Follow the schedules",
    media_type=_EVENTS,
    responses={503: FAILURES[503]},
)
async def follow(bus: GivenBus, plan_id: FromPath[str], last_good: FromQuery[bool] = False) -> Stream:
    """Each event's data is a schedule: the current one, then every new one. It ends when NATS is lost."""
    events = _events(bus, bus.client, checked(plan_id), last_good)
    return Stream(events, media_type=_EVENTS, headers={"X-Accel-Buffering": "no"})


async def _events(bus: Bus, client: Client, plan_id: str, last_good: bool) -> AsyncIterator[bytes]:
    queue: asyncio.Queue[Schedule] = asyncio.Queue(1)

    async def pump() -> None:
        with suppress(NoConnection):
            async with aclosing(client.schedules(plan_id, last_good=last_good)) as schedules:
                async for schedule in schedules:
                    await queue.put(schedule)

    pumping, spoke = asyncio.create_task(pump()), time.monotonic()
    STREAMS.inc()
    try:
        yield b"retry: 1000\n\n"
        while bus.ready and not pumping.done():
            try:
                async with asyncio.timeout(WATCH_SECONDS):
                    schedule = await queue.get()
                event = b"id: %d\ndata: %b\n\n" % (schedule.revision, encode(schedule))
            except TimeoutError:
                if time.monotonic() - spoke < KEEP_ALIVE_SECONDS:
                    continue
                event = b": still here\n\n"
            spoke = time.monotonic()
            yield event
    finally:
        STREAMS.dec()
        pumping.cancel()
