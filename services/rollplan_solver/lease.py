"""One solver at a time works on a plan. A lease that is not renewed expires with its stream's age limit."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress

from rollplan.bus.connection import OUTAGES
from rollplan.bus.store import Conflict, Store
from rollplan.bus.subjects import LEASES

HELD, FREE = b'"held"', b'"free"'
POLL_SECONDS = 0.025


class Lease:
    def __init__(self, store: Store, plan_id: str, seconds: float) -> None:
        self._store, self._plan_id, self._seconds = store, plan_id, seconds
        self._seq, self._until = 0, 0.0

    def valid(self) -> bool:
        """Judged by our own clock, so that a solver that was paused knows at once."""
        return time.monotonic() < self._until

    @asynccontextmanager
    async def held(self, on_loss: Callable[[], None]) -> AsyncIterator[None]:
        """Waits until it is free."""
        while not await self._take():
            await asyncio.sleep(POLL_SECONDS)
        done = asyncio.Event()
        renewal = asyncio.create_task(self._renew(done, on_loss))
        try:
            yield
        finally:
            done.set()  # not cancelled: a renewal cut off half way would leave its number unknown
            with suppress(Conflict, *OUTAGES):
                async with asyncio.timeout(1):
                    await renewal
                    await self._write(FREE)

    async def _take(self) -> bool:
        last = await self._store.last(LEASES, self._plan_id)
        if last and last.payload() == HELD:
            return False
        self._seq = last.seq if last else 0
        with suppress(Conflict):
            await self._write(HELD)
            return True
        return False

    async def _write(self, state: bytes) -> None:
        asked = time.monotonic()
        self._seq = await self._store.append(LEASES, self._plan_id, state, self._seq)
        self._until = asked + self._seconds if state == HELD else 0

    async def _renew(self, done: asyncio.Event, on_loss: Callable[[], None]) -> None:
        while self.valid():
            with suppress(TimeoutError):
                await asyncio.wait_for(done.wait(), self._seconds / 4)
                return
            try:
                await self._write(HELD)
            except Conflict:
                self._until = 0
            except OUTAGES:
                continue
        on_loss()
