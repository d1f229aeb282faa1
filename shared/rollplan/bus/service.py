"""Runs one stage as a process: its connection, its subscriber, its health, and a clean stop."""

import asyncio
import gc
import signal
import sys
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any

import nats.errors
from faststream import AckPolicy
from faststream.nats import JStream, NatsBroker, PullSub
from faststream.nats.security import NatsSecurity, NatsToken, NatsUserPassword
from nats.js.errors import BadRequestError, NotFoundError
from prometheus_client import Gauge

from rollplan.bus import connection, health, logs
from rollplan.bus.connection import OUTAGES, NoConnection
from rollplan.bus.dead_letters import DEAD_LETTERS
from rollplan.bus.mailbox import Mailbox, reason
from rollplan.bus.plans import Plans
from rollplan.bus.provision import provision
from rollplan.bus.settings import Settings
from rollplan.bus.store import Store
from rollplan.bus.subjects import STAGES
from rollplan.model.errors import InputError

QUEUE_DEPTH = Gauge("rollplan_queue_depth", "Messages that a stage has not finished with", ["stage"])
READY = Gauge("rollplan_ready", "1 while a service reaches NATS and takes work", ["stage"])

Chore = tuple[float, Callable[[], Awaitable[None]]]


class Stage:
    """What a service does. A message only says that a plan changed; `work` reads what is newest."""

    name: str
    batch = 256  # the most messages that one replica takes at once

    def __init__(self, store: Store, settings: Settings) -> None:
        self.store, self.settings, self.plans = store, settings, Plans(store)

    async def start(self) -> None:
        """Runs before the first message is taken."""

    async def work(self, plan_id: str, seq: int) -> int:
        """See `mailbox.Work`. It must be safe to repeat, and may raise Conflict to be run again."""
        raise NotImplementedError

    async def give_up(self, plan_id: str, why: str) -> None:
        """Runs when a message has become a dead letter, so that nobody waits for ever on its answer."""

    def chores(self) -> list[Chore]:
        """What to run every so many seconds."""
        return []

    async def measure(self) -> None:
        """Runs before each scrape of the metrics."""


async def serve(kind: type[Stage], settings: Settings) -> None:
    """Ends on SIGTERM or SIGINT. Waits for NATS for as long as it takes."""
    logs.setup(kind.name, settings.log_level)
    sys.setswitchinterval(0.001)  # so that work in a thread hands the event loop its turn soon
    gc.set_threshold(20_000)  # plans and schedules are many small objects with no cycles
    DEAD_LETTERS.labels(kind.name)
    service, loop = _Service(kind, settings), asyncio.get_running_loop()
    http = None
    if settings.port is not None:
        http = await health.listen(settings.host, settings.port, service.unready, service.measure)
    running = asyncio.create_task(service.run())
    for number in (signal.SIGTERM, signal.SIGINT):
        loop.add_signal_handler(number, service.stopping.set)
    stopped = asyncio.create_task(service.stopping.wait())
    try:
        await asyncio.wait([running, stopped], return_when=asyncio.FIRST_COMPLETED)
        service.stopping.set()
        running.cancel()
        with suppress(asyncio.CancelledError):
            await running
    finally:
        if http:
            http.close()
    logs.info("stopped")


class _Service:
    def __init__(self, kind: type[Stage], settings: Settings) -> None:
        self.kind, self.settings, self.stream = kind, settings, STAGES[kind.name].stream
        self.stage: Stage | None = None
        self.stopping, self.closed = asyncio.Event(), asyncio.Event()
        self.trouble = ""

    async def run(self) -> None:
        broker = NatsBroker(
            connection.servers(self.settings),
            **connection.TUNING,
            name=f"rollplan {self.kind.name}",
            inbox_prefix=connection.PRIVATE_INBOX,
            max_reconnect_attempts=-1,
            reconnect_time_wait=connection.RECONNECT_SECONDS,  # type: ignore[arg-type]  # nats-py takes fractions
            error_cb=self.note,
            reconnected_cb=self.reconnected,
            closed_cb=self.close,
            security=_security(self.settings),
            logger=None,
            apply_types=False,
            decoder=_undecoded,
            graceful_timeout=1,
            drain_timeout=1,
        )
        store = Store(await broker.connect())
        stage = self.kind(store, self.settings)
        mailbox = Mailbox(store, stage.name, stage.work, stage.give_up)

        subscriber = broker.subscriber(
            STAGES[stage.name].subject("*"),
            stream=JStream(self.stream, declare=False),
            durable=stage.name,
            inbox_prefix=f"{connection.PRIVATE_INBOX}.".encode(),
            pull_sub=PullSub(batch_size=stage.batch, timeout=1, batch=True),
            ack_policy=AckPolicy.MANUAL,
            no_reply=True,
        )

        @subscriber
        async def take(messages: Any) -> None:
            for message in messages:
                mailbox.put(message)

        chores: list[asyncio.Task[None]] = []
        try:
            await self.persist(lambda: provision(store.js, self.settings))
            await stage.start()
            await self.persist(broker.start)
            _pace(subscriber)
            gc.freeze()  # the libraries' objects, which every full collection would otherwise walk
            self.stage = stage
            every = [(self.settings.ack_seconds / 3, mailbox.keep), (self.settings.ack_seconds, self.mend)]
            chores = [asyncio.create_task(_repeat(*chore)) for chore in (*every, *stage.chores())]
            logs.info("ready", nats=connection.shown(self.settings))
            await self.closed.wait()
            raise NoConnection(f"NATS closed the connection for good ({self.trouble or 'no reason given'})")
        finally:
            self.stage = None
            for chore in chores:
                chore.cancel()
            subscriber.running = False
            await mailbox.close()
            with suppress(*OUTAGES):
                async with asyncio.timeout(2):
                    await broker.stop()

    async def persist(self, step: Callable[[], Awaitable[None]]) -> None:
        while not self.closed.is_set():
            try:
                await step()
                return
            except OUTAGES as error:
                if "non-clustered" in str(error):
                    raise InputError.at("stream_replicas", "this NATS server is not in a cluster; use 1") from None
                await self.note(error)
                await asyncio.sleep(0.05 if isinstance(error, BadRequestError | NotFoundError) else 0.25)

    async def mend(self) -> None:
        """Makes the consumer again if someone deleted it."""
        if self.stage:
            try:
                await self.stage.store.js.consumer_info(self.stream, self.kind.name)
            except NotFoundError:
                logs.warning("consumer is gone; making it again")
                await provision(self.stage.store.js, self.settings)

    async def note(self, error: Exception) -> None:
        if (text := reason(error)) != self.trouble and not self.stopping.is_set():
            self.trouble = text
            logs.warning("waiting for NATS", nats=connection.shown(self.settings), reason=text)

    async def reconnected(self) -> None:
        self.trouble = ""
        logs.info("reconnected")

    async def close(self) -> None:
        self.closed.set()

    async def unready(self) -> str | None:
        if not self.stage or not self.stage.store.connection.is_connected:
            return self.trouble or "starting"
        try:
            await self.stage.store.js.consumer_info(self.stream, self.kind.name, timeout=2)
        except OUTAGES as error:
            return reason(error)
        return None

    async def measure(self) -> None:
        ready = False
        if (stage := self.stage) and stage.store.connection.is_connected:
            with suppress(*OUTAGES):
                async with asyncio.timeout(3):
                    info = await stage.store.js.consumer_info(self.stream, stage.name)
                    QUEUE_DEPTH.labels(stage.name).set((info.num_pending or 0) + (info.num_ack_pending or 0))
                    ready = True
                    await stage.measure()
        READY.labels(self.kind.name).set(ready)


def _security(settings: Settings) -> NatsSecurity:
    tls = connection.tls(settings)
    if settings.nats_user:
        return NatsUserPassword(settings.nats_user, settings.nats_password or "", ssl_context=tls)
    return NatsToken(settings.nats_token, ssl_context=tls) if settings.nats_token else NatsSecurity(ssl_context=tls)


def _pace(subscriber: Any) -> None:
    """Mends two habits of FastStream's pull loop.

    It fetches again at once after a failure, which on a closed connection never yields and freezes the process. And it
    holds a batch until that is full or a fetch times out, where we want whatever is waiting, at once.
    """
    fetch, waiting, fetched = connection.heedful(subscriber.subscription.fetch), 0, False

    async def prompt(batch: int, timeout: float) -> Any:
        nonlocal waiting, fetched
        if fetched:
            fetched = False
            raise nats.errors.TimeoutError
        began, wanted, waiting = time.monotonic(), min(max(1, waiting), batch), 0
        try:
            messages = await fetch(batch=wanted, timeout=timeout if wanted == 1 else 0.05)
        except OUTAGES:
            await asyncio.sleep(max(0, began + 0.05 - time.monotonic()))
            raise nats.errors.TimeoutError from None
        waiting, fetched = messages[-1].metadata.num_pending if messages else 0, True
        return messages

    subscriber.subscription.fetch = prompt


async def _undecoded(message: Any) -> Any:
    return message.raw_message


async def _repeat(seconds: float, chore: Callable[[], Awaitable[None]]) -> None:
    while True:
        await asyncio.sleep(seconds)
        try:
            await chore()
        except OUTAGES:
            pass  # the connection's own callback has said so, and the next round tries again
        except Exception as error:
            logs.error("chore failed", error)
