"""Sends updates to one plan through one of the three ways in, and notes what was acknowledged and what was seen."""

import asyncio
import json
import random
import urllib.error
import urllib.request
from contextlib import suppress
from typing import Any

from rollplan.bus.client import Client
from rollplan.bus.connection import OUTAGES
from rollplan.bus.messages import encode
from rollplan.bus.subjects import UPDATES
from tests.support.updates import put, shed, task

Changes = list[dict[str, Any]]
WAYS = ("plain", "client", "web")
_HTTP = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Sender:
    """An update is sent again until it is acknowledged, and only then is the next one sent."""

    def __init__(self, client: Client, plan_id: str, way: str, web_port: int, seed: int) -> None:
        self.client, self.plan_id, self._way = client, plan_id, way
        self._url = f"http://127.0.0.1:{web_port}/api/plans/{plan_id}/updates"
        self._random = random.Random(f"{seed} {plan_id}")
        self.turn = asyncio.Lock()
        self.acknowledged: dict[str, Changes] = {}  # by id, in order
        self.seen: list[int] = []  # the revisions of the schedules that a subscriber got

    async def watch(self) -> None:
        while True:
            with suppress(*OUTAGES):
                async for schedule in self.client.schedules(self.plan_id):
                    self.seen.append(schedule.revision)
            await asyncio.sleep(0.1)

    async def send(self, changes: Changes | None = None) -> int:
        """The next update of its run, unless given. Returns the revision that it must become."""
        name, changes = f"u{len(self.acknowledged)}", changes or self._next()
        while True:
            with suppress(*OUTAGES, OSError):
                await self._once(name, changes)
                self.acknowledged[name] = changes
                return len(self.acknowledged)
            await asyncio.sleep(0.1)

    async def publish(self, body: bytes, key: str | None = None) -> None:
        while True:
            with suppress(*OUTAGES):
                await self.client.store.js.publish(UPDATES.subject(key or self.plan_id), body, timeout=1)
                return
            await asyncio.sleep(0.1)

    async def _once(self, name: str, changes: Changes) -> None:
        body = encode({"id": name, "changes": changes})
        if self._way == "plain":
            await self.publish(body)
        elif self._way == "client":
            receipt = await self.client.send(self.plan_id, changes, id=name)
            assert receipt.accepted, receipt
        else:
            await asyncio.to_thread(self._post, body)

    def _post(self, body: bytes) -> None:
        try:
            with _HTTP.open(self._url, body, timeout=30) as reply:
                json.load(reply)
        except urllib.error.HTTPError as error:
            assert error.code == 503, error.read()
            raise

    def _next(self) -> Changes:
        """Deliveries add up and durations overwrite, so the plan shows both a repeat and a swap."""
        count, pick = len(self.acknowledged), self._random
        if not count:
            return [put(shed(stocks=[{"id": "wood"}]))]
        changes = [task(pick.choice(("dig", "build", "paint")), duration=f"{pick.randint(30, 600)}m")]
        if pick.random() < 0.1:
            changes.append({"type": "stock.deliver", "id": "wood", "at": "2027-01-12", "amount": count})
        if pick.random() < 0.1:
            changes.append(task("paint", uses={pick.choice(("ana", "bo")): 1}))
        return changes
