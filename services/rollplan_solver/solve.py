"""One solve of one revision: its first schedule at once, better ones as they come, and a final one whatever happens."""

import asyncio
import threading
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial

from msgspec.structs import replace

from rollplan.engine.options import Options
from rollplan.engine.run import run
from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule
from rollplan.problem.preprocess import Report
from rollplan.verify import verify
from rollplan_solver import metrics
from rollplan_solver.threads import in_thread

# The engine rests while its first schedule is stored, verified and published, or its threads would slow that down.
# That takes up to about twice as long as finding the schedule did, plus the hops.
HOPS_SECONDS, MOST_OF_THE_LIMIT = 0.02, 0.25
LONGEST_BACKLOG = 15  # seconds for which improving waits for ingest to catch up

Backlog = Callable[[], Awaitable[bool]]


class Interrupt:
    """A signal that both the engine's thread and the event loop can wait for. While `held`, it is put off."""

    def __init__(self, held: bool = False) -> None:
        self.for_thread, self.for_loop = threading.Event(), asyncio.Event()
        self._held, self._wanted = held, False

    def set(self) -> None:
        self._wanted = True
        if not self._held:
            self.for_thread.set()
            self.for_loop.set()

    def release(self) -> None:
        self._held = False
        if self._wanted:
            self.set()


class Solve:
    """`failure` is what the engine raised, if it did."""

    def __init__(
        self,
        plan: Plan,
        previous: Schedule | None,
        report: Report,
        options: Options,
        interrupt: Interrupt,
        offer: Callable[[Schedule], Awaitable[None]],
    ) -> None:
        self._previous, self._interrupt, self._offer = previous, interrupt, offer
        self._run = partial(run, plan, previous, options, report=report, check=lambda found: not verify(plan, found))
        self._best: Schedule | None = None
        self._seconds, self._most_rest = 0.0, MOST_OF_THE_LIMIT * options.time_limit
        self.failure: Exception | None = None

    async def final(
        self, turns: asyncio.Semaphore, first_turns: asyncio.Semaphore, backlog: Backlog | None
    ) -> Schedule:
        """Improving needs one of the `turns`, and no `backlog` of updates. The first schedule waits for neither."""
        if backlog and not await backlog():
            backlog = None
        if backlog or turns.locked() or self._interrupt.for_loop.is_set():
            hurry = threading.Event()
            hurry.set()
            async with first_turns:
                last = await self._stream(hurry)
            if last.problems or self.failure or not await self._turn(turns, backlog):
                return self._close(last)
        else:
            await turns.acquire()
        try:
            last = await self._stream(self._interrupt.for_thread)
        finally:
            turns.release()
        return self._close(last)

    def _close(self, last: Schedule) -> Schedule:
        metrics.solved(last, self._previous is not None, self._seconds)
        return last

    async def _outwait(self, backlog: Backlog) -> None:
        """It nearly always ends in an interrupt, so improving now would only take the processor from ingest."""
        for _ in range(LONGEST_BACKLOG):
            with suppress(TimeoutError):
                await asyncio.wait_for(self._interrupt.for_loop.wait(), 1)
            if self._interrupt.for_loop.is_set() or not await backlog():
                break

    async def _turn(self, turns: asyncio.Semaphore, backlog: Backlog | None) -> bool:
        """False if interrupted first."""
        if backlog:
            await self._outwait(backlog)
        if self._interrupt.for_loop.is_set():
            return False
        turn, interrupted = (
            asyncio.ensure_future(turns.acquire()),
            asyncio.ensure_future(self._interrupt.for_loop.wait()),
        )
        try:
            await asyncio.wait([turn, interrupted], return_when=asyncio.FIRST_COMPLETED)
            return turn.done()
        finally:
            turn.cancel()
            interrupted.cancel()

    async def _stream(self, stop: threading.Event) -> Schedule:
        loop, began = asyncio.get_running_loop(), time.monotonic()
        found: asyncio.Queue[Schedule | None] = asyncio.Queue()

        def on_schedule(schedule: Schedule) -> None:
            first = self._best is None
            loop.call_soon_threadsafe(found.put_nowait, schedule)
            stop.wait(min(2 * (time.monotonic() - began) + HOPS_SECONDS, self._most_rest) if first else 0)

        engine = asyncio.create_task(in_thread(partial(self._run, stop=stop, on_schedule=on_schedule), stop))
        engine.add_done_callback(lambda _: found.put_nowait(None))
        try:
            while schedule := await found.get():
                # A second run begins as the first ended, and an interrupted one is about to end.
                if not ((self._best and schedule.tasks == self._best.tasks) or self._interrupt.for_loop.is_set()):
                    await self._offer(schedule)
                self._best = schedule
                self._interrupt.release()
        finally:
            engine.cancel()
            await asyncio.wait([engine])
            self._seconds += time.monotonic() - began
        try:
            last = engine.result()
        except Exception as error:
            self.failure = error
            last = self._best or Schedule(status="unknown")
            return replace(last, notes=(*last.notes, f"The solve failed ({type(error).__name__}: {error})."))
        return last if last.good or not self._best else self._best
