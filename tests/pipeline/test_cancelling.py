"""A call to NATS is cancelled exactly when its task is."""

import asyncio

import pytest

from tests.support.stack import Stack
from tests.support.updates import put, shed

pytestmark = pytest.mark.anyio


async def test_a_call_ends_whenever_it_is_cancelled(tmp_path):
    async def follow(client):
        while True:
            await client.plans()

    with Stack(tmp_path, ["ingest"]) as stack:
        async with stack.connect() as client:
            for turns in range(200):
                task = asyncio.create_task(follow(client))
                for _ in range(turns):
                    await asyncio.sleep(0)
                task.cancel()
                await asyncio.wait([task], timeout=10)
                assert task.cancelled(), turns


async def test_a_service_outlives_a_cancellation_that_nats_py_lets_slip(tmp_path):
    """As it does, now and then, when the connection drops just as a fetch ends."""
    slip = (
        "import asyncio, nats.aio.subscription as module\n"
        "real, calls = module.Subscription.next_msg, iter(range(10**9))\n"
        "async def next_msg(self, timeout):\n"
        "    if next(calls) == 1: raise asyncio.CancelledError\n"
        "    return await real(self, timeout)\n"
        "module.Subscription.next_msg = next_msg"
    )
    with Stack(tmp_path, ()) as stack:
        stack.add("ingest", prelude=slip)
        async with stack.connect() as client:
            assert [(await client.send("p", [put(shed())])).revision for _ in range(3)] == [1, 2, 3]
