"""Small plans and updates for tests of the pipeline."""

import asyncio

from rollplan.bus.messages import decode
from rollplan.bus.subjects import SCHEDULES
from rollplan.model.schedule import Schedule


def shed(**settings):
    """Ana digs for 4 h and then builds for 2 h, while Bo paints for 3 h: 6 h in all."""
    return {
        "start": "2027-01-11T08:00",
        "resources": [{"id": "ana"}, {"id": "bo"}],
        "tasks": [
            {"id": "dig", "project": "shed", "duration": "4h", "uses": {"ana": 1}},
            {"id": "build", "project": "shed", "duration": "2h", "uses": {"ana": 1}, "after": ["dig"]},
            {"id": "paint", "project": "fence", "duration": "3h", "uses": {"bo": 1}},
        ],
    } | settings


def put(plan):
    return {"type": "plan.put", "plan": plan}


def task(name, /, **fields):
    return {"type": "task.set", "id": name, **fields}


async def settle(client, plan_id, *changes, **options):
    """Sends an update that must be accepted, and returns its final schedule."""
    receipt = await client.send(plan_id, changes, **options)
    assert receipt.accepted, receipt.errors
    async with asyncio.timeout(120):
        return await client.final(plan_id, receipt.revision)


async def published(client, plan_id):
    """Every schedule in the stream, oldest first."""
    return [decode(await client.store.body(each), Schedule) async for each in client.store.since(SCHEDULES, plan_id)]
