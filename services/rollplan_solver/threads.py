"""Runs the engine off the event loop."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import TypeVar

T = TypeVar("T")

STOP_SECONDS = 3


async def in_thread(work: Callable[[], T], stop: threading.Event | None = None) -> T:
    """Cancelling sets `stop` and waits a little. The thread is a daemon, so a stuck solve cannot hold up an exit."""
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    waited = asyncio.wrap_future(outcome)
    try:
        return await asyncio.shield(waited)
    except asyncio.CancelledError:
        if stop:
            stop.set()
            with suppress(Exception):
                await asyncio.wait_for(asyncio.shield(waited), STOP_SECONDS)
        raise
