"""Holds a stage's messages by plan until work that covers them is done. One plan never waits for another."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import suppress

from nats.aio.msg import Msg

from rollplan.bus import dead_letters, logs
from rollplan.bus.connection import OUTAGES
from rollplan.bus.store import Conflict, Store
from rollplan.bus.subjects import STAGES
from rollplan.model.errors import InputError
from rollplan.model.validation import PLAN_ID

# Brings a plan up to date with its stream's message of that number, at least. Returns the last number it saw.
Work = Callable[[str, int], Awaitable[int]]

ATTEMPTS = 3  # at work that raises
MOST_DELIVERIES = 6  # of a message whose work may be what kills the process
LAG_SECONDS = 60  # a stream that stays behind for longer has been made anew


class Mailbox:
    def __init__(self, store: Store, stage: str, work: Work, give_up: Callable[[str, str], Awaitable[None]]) -> None:
        self._store, self._stage, self._work, self._give_up = store, stage, work, give_up
        self._held: dict[str, dict[int, Msg]] = {}
        self._tasks: set[asyncio.Task[None]] = set()
        self._closed = False

    def put(self, message: Msg) -> None:
        plan_id = STAGES[self._stage].key(message.subject)
        if not PLAN_ID.fullmatch(plan_id):
            self._spawn(self._refuse(plan_id, message))
            return
        if plan_id not in self._held:
            self._spawn(self._drain(plan_id))
        self._held.setdefault(plan_id, {})[message.metadata.sequence.stream] = message

    async def keep(self) -> None:
        """Tells the server that the held messages are still being worked on."""
        for message in self._messages():
            if not message.is_acked:
                await message.in_progress()

    async def close(self) -> None:
        """Stops the work in hand and gives its messages back."""
        self._closed = True
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
        with suppress(*OUTAGES):
            for message in self._messages():
                await message.nak()

    def _spawn(self, work: Coroutine[None, None, None]) -> None:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        if self._closed:
            task.cancel()

    async def _refuse(self, name: str, message: Msg) -> None:
        """Its subject is no plan's, and may hold a wildcard, so it must not reach the work."""
        with suppress(*OUTAGES):  # then it is delivered again
            stored = await self._store.at(STAGES[self._stage], message.metadata.sequence.stream)
            why = "its subject does not name a plan; use 1 to 64 letters, digits, _ or -"
            await dead_letters.bury(self._store, self._stage, name, why, update=stored)
            await message.term()

    def _messages(self) -> list[Msg]:
        return [message for held in self._held.values() for message in held.values()]

    async def _drain(self, plan_id: str) -> None:
        held, failures, pause = self._held[plan_id], 0, 0.05
        while held:
            newest = max(held)
            try:
                if self._stage != "ingest" and (count := held[newest].metadata.num_delivered) > MOST_DELIVERIES:
                    why = f"it was handed out {count} times and never finished; it may be what stops the {self._stage}"
                    await self._bury(plan_id, why)
                    covered = newest
                else:
                    covered = await self._attempt(plan_id, newest, last=failures >= ATTEMPTS - 1)
                for seq in [seq for seq in held if seq <= covered]:
                    await held.pop(seq).ack()
                failures, pause = 0, 0.05
                continue
            except Conflict:
                continue  # another replica got there first: read again
            except OUTAGES as error:
                logs.warning("waiting for NATS", plan=plan_id, reason=str(error) or type(error).__name__)
            except Exception as error:
                failures += 1
                logs.error("work failed", error, plan=plan_id, attempt=failures)
            await asyncio.sleep(pause)
            pause = min(2 * pause, 1.0)
        del self._held[plan_id]

    async def _attempt(self, plan_id: str, seq: int, last: bool) -> int:
        try:
            if (covered := await self._work(plan_id, seq)) < seq:
                await self._readable(seq)
                covered = await self._work(plan_id, seq)
            return max(seq, covered)  # the message may have expired
        except (Conflict, *OUTAGES):
            raise
        except Exception as error:
            if not last:
                raise
            await self._bury(plan_id, reason(error), error)
            return seq

    async def _readable(self, seq: int) -> None:
        """In a cluster, one node may deliver a message before the node that answers reads has stored it."""
        until, stream = time.monotonic() + LAG_SECONDS, STAGES[self._stage].stream
        while (await self._store.js.stream_info(stream)).state.last_seq < seq and time.monotonic() < until:
            await asyncio.sleep(0.01)

    async def _bury(self, plan_id: str, why: str, cause: Exception | None = None) -> None:
        await dead_letters.bury(self._store, self._stage, plan_id, why, cause=cause)
        with suppress(InputError):  # what it needs may be the very thing that cannot be read
            await self._give_up(plan_id, why)


def reason(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"
