"""A test's own plan, as programs reach it: over HTTP and over NATS."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

from tests.support.stack import until

# Ana draws on Monday 09:00-13:00. Then Ben builds, 13:00-17:00 and on Tuesday 09:00-11:00.
SHED = {
    "name": "Garden shed",
    "timezone": "Europe/Madrid",
    "start": "2027-01-11",
    "calendar": "office",
    "calendars": [{"id": "office", "hours": {"mon-fri": "09:00-17:00"}}],
    "resources": [{"id": "ana", "name": "Ana"}, {"id": "ben", "name": "Ben"}],
    "stocks": [{"id": "wood", "name": "Wood", "initial": 10}],
    "tasks": [
        {"id": "draw", "name": "Draw", "duration": "4h", "uses": {"ana": 1}},
        {
            "id": "build",
            "name": "Build",
            "duration": "6h",
            "uses": {"ben": 1},
            "consumes": {"wood": 8},
            "after": ["draw"],
        },
    ],
}


def lasting(task, duration):
    return {"type": "task.set", "id": task, "duration": duration}


class Site:
    def __init__(self, stack, http, plan_id):
        self.stack, self.http, self.id = stack, http, plan_id
        self.url = str(http.base_url).rstrip("/")

    def path(self, rest=""):
        return f"/api/plans/{self.id}{rest}"

    def get(self, rest="", **params):
        return self.http.get(self.path(rest), params=params)

    def post(self, *changes, to="/updates", **fields):
        return self.http.post(self.path(to), json={"changes": changes, **fields})

    def put(self, plan=SHED):
        return self.send({"type": "plan.put", "plan": plan})

    def send(self, *changes):
        """As another program would, straight over NATS. Returns the final schedule."""

        async def exchange():
            async with self.stack.connect() as client, asyncio.timeout(120):
                receipt = await client.send(self.id, changes)
                assert receipt.accepted, receipt
                return await client.final(self.id, receipt.revision)

        with ThreadPoolExecutor(1) as thread:  # playwright has this thread's event loop
            return thread.submit(asyncio.run, exchange()).result()

    def revision(self):
        return self.get().json()["revision"]

    def item(self, key, name):
        return next(item for item in self.get().json()["plan"][key] if item["id"] == name)

    def wait_ready(self):
        for service in self.stack.services:
            if service.running():
                service.wait_ready()
        until(lambda: self.http.get("/api/plans").is_success)
