"""The service's one connection to NATS, and the look-ups that its routes share."""

import asyncio

from litestar.di import NamedDependency
from litestar.exceptions import NotFoundException

from rollplan.bus import logs
from rollplan.bus.client import Client, NoConnection, connect
from rollplan.bus.settings import Settings
from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule

RECEIPT_SECONDS = 15
RETRY_SECONDS = 0.25


class Bus:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._client: Client | None = None
        self.stopping = False

    async def keep_connected(self) -> None:
        """The client reconnects by itself; this covers a server that is late, or closes the connection for good."""
        trouble = ""
        while True:
            try:
                async with connect(self._settings, timeout=RECEIPT_SECONDS) as client:
                    self._client, trouble = client, ""
                    logs.info("ready")
                    while not client.store.connection.is_closed:
                        await asyncio.sleep(RETRY_SECONDS)
            except NoConnection as error:
                if str(error) != trouble:
                    logs.warning("waiting for NATS", reason=(trouble := str(error)))
            await asyncio.sleep(RETRY_SECONDS)

    @property
    def ready(self) -> bool:
        return self._client is not None and self._client.connected and not self.stopping

    @property
    def client(self) -> Client:
        """Fails at once during an outage, so that no edit waits in a buffer and lands when nobody expects it."""
        if self._client is None or not self._client.connected:
            raise NoConnection("rollplan has lost its connection to NATS; try again once it is back")
        return self._client

    async def plan(self, plan_id: str) -> tuple[int, Plan]:
        if found := await self.client.plan(plan_id):
            return found
        raise NotFoundException(f"there is no plan {plan_id!r}; /api/plans lists those there are")

    async def schedule(self, plan_id: str, *, last_good: bool = False, revision: int | None = None) -> Schedule:
        if found := await self.client.schedule(plan_id, last_good=last_good, revision=revision):
            return found
        await self.plan(plan_id)
        if revision is not None:
            raise NotFoundException(f"no schedule of revision {revision} is kept; the history lists those that are")
        raise NotFoundException(f"plan {plan_id!r} has no {'good ' * last_good}schedule yet")

    async def plan_of(self, plan_id: str, schedule: Schedule) -> Plan:
        """The plan that a schedule answers, or the newest once that revision is no longer kept."""
        return (await self.client.plan(plan_id, revision=schedule.revision) or await self.plan(plan_id))[1]


GivenBus = NamedDependency[Bus]
