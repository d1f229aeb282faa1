"""The client: sends updates, and reads plans and schedules."""

import asyncio
import uuid
from collections.abc import AsyncGenerator, AsyncIterator, Iterable, Iterator, Mapping
from contextlib import aclosing, asynccontextmanager, contextmanager, suppress
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from nats.aio.client import Client as Connection
from nats.aio.msg import Msg
from nats.errors import ConnectionClosedError, NoRespondersError
from nats.js.errors import NoStreamResponseError, NotFoundError, ServiceUnavailableError

from rollplan.bus import connection
from rollplan.bus.connection import OUTAGES, NoConnection
from rollplan.bus.messages import Answer, Revision, decode, encode
from rollplan.bus.plans import Plans
from rollplan.bus.settings import Access
from rollplan.bus.store import Message, Store, check_size
from rollplan.bus.subjects import (
    BODIES,
    GOOD,
    RECEIPTS,
    REVISIONS,
    SCHEDULES,
    UPDATES,
    UPLOADS,
    WHAT_IF,
    Channel,
    checked,
)
from rollplan.model.errors import InputError
from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule
from rollplan.model.update import Receipt
from rollplan.model.validation import PLAN_ID

__all__ = ["Client", "NoConnection", "NoReceipt", "connect"]

Changes = Iterable[Mapping[str, Any]]
SETTLE_SECONDS = 0.05  # finds what was published before we looked, but stored after
POLL_SECONDS = 1.0  # finds what was published while the connection was down


class NoReceipt(NoConnection):
    """The update is stored and will be applied, but no ingest service has answered yet."""


@asynccontextmanager
async def connect(
    url: str | Access | None = None, *, timeout: float = 30.0, _inbox: str = "_INBOX", **access: Any
) -> AsyncIterator["Client"]:
    """A client, or NoConnection. `access` takes the fields of `Access`; `timeout` bounds the wait for a receipt."""
    settings = replace(url if isinstance(url, Access) else Access(nats_url=url) if url else Access(), **access)
    link, tls = Connection(), connection.tls(settings)
    failures: list[Exception] = []

    async def note(error: Exception) -> None:
        failures[:] = [error]

    try:
        await link.connect(
            connection.servers(settings),
            **connection.TUNING,
            name="rollplan client",
            inbox_prefix=_inbox,
            user=settings.nats_user,
            password=settings.nats_password,
            token=settings.nats_token,
            tls=tls,
            error_cb=note,
            max_reconnect_attempts=1,
            reconnect_time_wait=0,
        )
    except (*OUTAGES, OSError, ValueError) as error:
        cause = failures[0] if failures else error
        # A server that refuses a client hangs up at once, often before its reason has been read.
        refused = "authoriz" in str(cause).lower() or isinstance(cause, ConnectionResetError | BrokenPipeError)
        mend = "check the credentials" if refused else "start `rollplan up`, or check --nats-url"
        why = "nothing listens there" if isinstance(cause, ConnectionRefusedError) else str(cause) or "no answer"
        raise NoConnection(f"cannot reach NATS at {connection.shown(settings)} ({why}); {mend}") from None
    # It fails fast at first, but once connected never gives up.
    link.options.update(max_reconnect_attempts=-1, reconnect_time_wait=connection.RECONNECT_SECONDS)
    try:
        yield Client(Store(link), timeout)
    finally:
        with suppress(*OUTAGES):
            await link.close()


class Client:
    """Every method may raise NoConnection, and InputError for a name that cannot be a plan's."""

    def __init__(self, store: Store, timeout: float) -> None:
        self.store, self._timeout = store, timeout
        self._plans = Plans(store)

    @property
    def connected(self) -> bool:
        return self.store.connection.is_connected

    async def send(
        self, plan_id: str, changes: Changes, *, id: str | None = None, expect_revision: int | None = None
    ) -> Receipt:
        """Sends an update and waits for its receipt. A refusal is a receipt too."""
        update_id = uuid.uuid4().hex[:16] if id is None else id
        if not PLAN_ID.fullmatch(update_id):
            raise InputError.at("id", f"{update_id[:80]!r} cannot name an update; use 1 to 64 letters, digits, _ or -")
        subject, seq = UPDATES.subject(checked(plan_id)), None
        body = _body({"id": update_id, "expect_revision": expect_revision, "changes": list(changes)})
        with reachable():
            try:
                async with asyncio.timeout(self._timeout):
                    seq = await self._publish(subject, body)
                    async with aclosing(self._follow(RECEIPTS, f"{plan_id}.{update_id}")) as receipts:
                        while (message := await anext(receipts)).number("Update") < seq:
                            pass  # the receipt of an earlier sending
            except TimeoutError:
                if seq is None:
                    raise
                text = f"update {update_id} is stored, but ingest has not answered; it is applied once ingest runs"
                raise NoReceipt(text) from None
            return decode(await self.store.body(message), Receipt)

    async def schedules(self, plan_id: str, *, last_good: bool = False) -> AsyncGenerator[Schedule, None]:
        """The current schedule, then each new one. It outlasts a restart of the server."""
        with reachable():
            async with aclosing(self._follow(GOOD if last_good else SCHEDULES, checked(plan_id))) as messages:
                async for message in messages:
                    yield await self._read(message)

    async def schedule(self, plan_id: str, *, last_good: bool = False, revision: int | None = None) -> Schedule | None:
        """The current schedule, or the last one of `revision`. None if there is none, or the plan was deleted."""
        with reachable():
            if revision is None:
                message = await self.store.last(GOOD if last_good else SCHEDULES, checked(plan_id))
                return await self._read(message) if message and not message.number("Deleted") else None
            async for message in self._backwards(plan_id):
                if message.number("Revision") <= revision:
                    return await self._read(message) if message.number("Revision") == revision else None
        return None

    async def final(self, plan_id: str, revision: int) -> Schedule:
        """Waits for a final schedule that includes `revision`."""
        with reachable():
            async with aclosing(self._follow(SCHEDULES, checked(plan_id))) as messages:
                while (message := await anext(messages)).number("Revision") < revision or not message.number("Final"):
                    pass
            return await self._read(message)

    async def history(self, plan_id: str, limit: int = 20) -> list[Schedule]:
        """The last schedule of each revision that is still kept, newest first."""
        found: list[Schedule] = []
        with reachable():
            async for message in self._backwards(plan_id):
                if len(found) >= limit:
                    break
                if not found or message.number("Revision") < found[-1].revision:
                    found.append(await self._read(message))
        return found

    async def revisions(self, plan_id: str, limit: int = 20) -> list[Revision]:
        """The updates that were applied and are still in the log, newest first."""
        found: list[Revision] = []
        with reachable():
            message = await self.store.last(REVISIONS, checked(plan_id))
            while message and len(found) < limit:
                for each in reversed((await self._plans.entry(message)).outcomes):
                    if each.applied and (number := each.receipt.revision):
                        at = datetime.fromtimestamp(each.stored, UTC)
                        found.append(
                            Revision(revision=number, update=each.receipt.update, time=at, changes=each.changes)
                        )
                message = await self.store.at(REVISIONS, message.number("Previous"))
        return found[:limit]

    async def plan(self, plan_id: str, *, revision: int | None = None) -> tuple[int, Plan] | None:
        """The newest revision and the plan, or the plan at `revision`."""
        with reachable():
            state = await self._plans.at(checked(plan_id), revision)
        return (state.revision, state.plan) if state and state.plan else None

    async def plans(self) -> list[str]:
        """The ids of the plans that exist."""
        with reachable():
            heads = {key: await self.store.last(REVISIONS, key) for key in await self.store.keys(REVISIONS)}
        return [key for key, head in heads.items() if head and head.number("Exists")]

    async def what_if(self, plan_id: str, changes: Changes, *, timeout: float = 120.0) -> Schedule:
        """The verified schedule that an update would lead to; nothing is stored. InputError if it would be refused."""
        subject, body = f"{WHAT_IF}.{checked(plan_id)}", _body({"changes": list(changes)})
        with reachable():
            try:
                reply = await self.store.connection.request(subject, await self.store.pack(body, UPLOADS), timeout)
            except NoRespondersError:
                raise NoConnection("no solver is running; start `rollplan up` or `rollplan serve solver`") from None
            answer = decode(await self.store.unpack(reply.data, BODIES), Answer)
        if answer.schedule is None:
            raise InputError(answer.errors) if answer.errors else NoConnection(answer.failure)
        return answer.schedule

    async def _read(self, message: Message) -> Schedule:
        return decode(await self.store.body(message), Schedule)

    async def _publish(self, subject: str, body: bytes) -> int:
        """Sends until the stream has it; the update's id makes a second copy harmless."""
        while True:
            try:
                return (await self.store.js.publish(subject, await self.store.pack(body, UPLOADS))).seq
            except (NoStreamResponseError, TimeoutError):
                with suppress(TimeoutError, NoRespondersError, ServiceUnavailableError):
                    await self.store.at(RECEIPTS, 1)  # raises if the streams were never made
                await asyncio.sleep(0.25)

    async def _backwards(self, plan_id: str) -> AsyncIterator[Message]:
        message = await self.store.last(SCHEDULES, checked(plan_id))
        while message and not message.number("Deleted"):
            yield message
            message = await self.store.at(SCHEDULES, message.number("Previous"))

    async def _follow(self, channel: Channel, key: str) -> AsyncGenerator[Message, None]:
        """A subject's last message, then each later one. A publish only wakes us: the stream may yet refuse it."""
        published = asyncio.Event()

        async def wake(_: Msg) -> None:
            published.set()

        subscription = await self.store.connection.subscribe(channel.subject(key), cb=wake)
        try:
            after, pause = None, SETTLE_SECONDS
            while True:
                try:
                    message = await (
                        self.store.last(channel, key) if after is None else self.store.next(channel, key, after)
                    )
                    after = message.seq if message else after or 0
                except (ConnectionClosedError, NotFoundError):
                    raise
                except OUTAGES:
                    message = None
                if message and message.number("Format"):
                    pause = SETTLE_SECONDS
                    yield message
                elif not message:
                    with suppress(TimeoutError):
                        async with asyncio.timeout(pause):
                            await published.wait()
                    pause = 0.002 if published.is_set() else min(2 * pause, POLL_SECONDS)
                    published.clear()
        finally:
            with suppress(*OUTAGES):
                await subscription.unsubscribe()


def _body(update: dict[str, Any]) -> bytes:
    try:
        body = encode(update)
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError.at("changes", f"cannot be written as JSON: {error}") from None
    check_size(len(body))
    return body


@contextmanager
def reachable() -> Iterator[None]:
    try:
        yield
    except NoConnection:
        raise
    except NotFoundError:
        raise NoConnection("no rollplan service has run on this NATS server yet; start `rollplan up`") from None
    except OUTAGES as error:
        raise NoConnection(
            f"NATS did not answer ({str(error) or 'timeout'}); check that it runs, with JetStream"
        ) from None
