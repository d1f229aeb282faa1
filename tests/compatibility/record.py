"""Records what this version stores, for later ones to open: python -m tests.compatibility.record FOLDER

Run it once for a release that changes what is stored, into a new folder. Never record an old one again.
"""

import asyncio
import json
import os
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
from contextlib import contextmanager
from pathlib import Path

import msgspec

import rollplan
from rollplan import examples
from rollplan.bus.server import Server
from tests.support.updates import put, settle, shed, task

ENVIRONMENT = os.environ | {"PATH": os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])}
LARGE = "x" * 1_100_000  # goes into the object stores


@contextmanager
def up(data):
    """Gives the addresses. The long retention keeps a recording from expiring."""
    flags = "--port 0 --nats-port 0 --retention-days 36500 --time-limit 1 --history 10 --json"
    with subprocess.Popen(
        ["rollplan", "up", "--data", data, *flags.split()], stdout=subprocess.PIPE, env=ENVIRONMENT
    ) as process:
        try:
            yield json.loads(process.stdout.readline())
        finally:
            process.terminate()


async def readings(client):
    """What a user would read of the plans that no waiting update changes."""
    found = {}
    for plan in ("workshop", "long", "circle"):
        found[plan] = {
            "plan": await client.plan(plan),
            "schedule": await client.schedule(plan),
            "last_good": (await client.schedule(plan, last_good=True)).revision,
            "history": [each.revision for each in await client.history(plan)],
            "revisions": await client.revisions(plan, 2),
        }
    return json.loads(msgspec.json.encode(found))


async def fill(url):
    async with rollplan.connect(url) as client:
        await settle(client, "workshop", put(rollplan.load_plan(examples.path("workshop"))))
        await settle(client, "workshop", {"type": "task.start", "id": "legs", "at": "2027-03-01T06:00"}, id="began")
        await settle(client, "workshop", {"type": "clock.set", "now": "2027-03-01T08:00"})
        await settle(client, "long", put(shed()))
        for minutes in range(1, 105):  # past a snapshot
            await client.send("long", [task("paint", duration=f"{minutes}m")])
        await settle(client, "long", task("dig", duration="5h"))
        for plan, change in [("circle", task("dig", after=["build"])), ("gone", {"type": "plan.delete"})]:
            await settle(client, plan, put(shed()))
            await settle(client, plan, change)
        await settle(client, "large", put(shed()), task("dig", name=LARGE))
        await settle(client, "waiting", put(shed()))
        return await readings(client)


async def leave_waiting(url):
    async with rollplan.connect(url) as client:
        update = {"id": "unread", "changes": [task("dig", duration="7h")]}
        await client.store.js.publish("rollplan.update.waiting", json.dumps(update).encode())


def record(folder):
    folder.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch, tarfile.open(folder / "data.tar.xz", "x:xz") as archive:
        with up(scratch) as running:
            (folder / "readings.json").write_text(json.dumps(asyncio.run(fill(running["nats"]))) + "\n")
        with Server(Path(scratch)) as server:
            asyncio.run(leave_waiting(server.url))
        archive.add(Path(scratch) / "jetstream", "jetstream")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
