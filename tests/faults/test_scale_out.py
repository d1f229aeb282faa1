"""Two solvers share the work, storage stays bounded, and a large plan passes through."""

import asyncio

import pytest

from benchmarks.generator import portfolio
from rollplan.bus.provision import GOOD_KEPT, SNAPSHOTS_KEPT
from rollplan.bus.store import objects
from rollplan.bus.subjects import BODIES, CHANNELS, REVISIONS, SNAPSHOTS, UPDATES, UPLOADS
from rollplan.verify import verify
from rollplan_ingest.stage import SNAPSHOT_UPDATES
from tests.support.stack import Stack, eventually
from tests.support.updates import published, put, settle, shed, task

pytestmark = pytest.mark.anyio

# A plan named `slow` is solved until a newer revision interrupts, as a large one would be.
SLOW = """
import rollplan.engine.run as engine
real = engine.run
def run(plan, *arguments, stop, **rest):
    found = real(plan, *arguments, stop=stop, **rest)
    stop.wait(120 if plan.name == "slow" else 0)
    return found
engine.run = run
"""
HISTORY = 3


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    names = ("ingest", "preprocess", "publisher")
    with Stack(tmp_path_factory.mktemp("stack"), names, time_limit=1, engine="search", history=HISTORY) as running:
        for solver in [running.add("solver", wait=False, prelude=SLOW) for _ in "ab"]:
            solver.wait_ready()
        yield running


async def test_two_solvers_work_on_plans_at_once_and_never_on_the_same_revision(stack):
    """Which solver takes a job is the server's choice, so plans are added until each has one."""
    solvers, names = [each for each in stack.services if each.name == "solver"], []

    def began(solver):
        return [(line["plan"], line["revision"]) for line in solver.events() if line["event"] == "solve began"]

    async with stack.connect() as client:
        while not all(map(began, solvers)):
            assert len(names) < 20
            names.append(f"plan{len(names)}")
            await client.send(names[-1], [put(shed(name="slow"))])
            await eventually(lambda: client.schedule(names[-1]))
        assert not stack.events("solve ended")
        for name in names:
            await settle(client, name, {"type": "plan.set", "name": None}, task("dig", duration=5))
    assert sorted(began(solvers[0]) + began(solvers[1])) == sorted((name, at) for name in names for at in (1, 2))


async def test_only_the_newest_schedules_are_kept(stack):
    async with stack.connect() as client:
        await settle(client, "often", put(shed()))
        for hours in range(5, 6 + GOOD_KEPT):
            last = await settle(client, "often", task("dig", duration=hours))
        kept = await published(client, "often")
    assert (len(kept), kept[-1]) == (HISTORY, last)


async def test_a_plan_of_ten_thousand_tasks_and_its_schedule_pass_through(stack):
    async with stack.connect(timeout=120) as client:
        schedule = await settle(client, "large", put(portfolio(10_000)))
        _, plan = await client.plan("large")
    assert schedule.good
    assert len(schedule.tasks) >= 10_000
    assert not verify(plan, schedule)


async def test_all_that_outlives_retention_is_the_plans(tmp_path):
    """With the services' own timers, and a retention of two seconds."""
    settings = {"retention_days": 2 / 86400, "sweep_seconds": 1, "ack_seconds": 1}
    with Stack(tmp_path, ("ingest",), nats_config="max_payload: 65536", **settings) as stack:
        async with stack.connect() as client:
            await client.send("gone", [put(shed(name="x" * 100_000))])
            await client.send("gone", [{"type": "plan.delete"}])
            await client.store.js.publish(UPDATES.subject("never"), b"garbage")
            await asyncio.gather(*(client.send("never", [task("dig")]) for _ in range(SNAPSHOT_UPDATES)))
            await client.send("kept", [put(shed())])
            for _ in range(SNAPSHOTS_KEPT + 1):
                await asyncio.gather(*(client.send("kept", [task("dig")]) for _ in range(SNAPSHOT_UPDATES)))
            store = client.store

            async def cleared():
                channels = (*CHANNELS, objects(UPLOADS, "M"), objects(BODIES, "M"))
                held = {each: (await store.js.stream_info(each.stream)).state.messages for each in channels}
                first = await store.next(REVISIONS, "kept", 0)
                return (
                    {each for each, count in held.items() if count} == {REVISIONS, SNAPSHOTS}
                    and held[SNAPSHOTS] == SNAPSHOTS_KEPT + 1
                    and first.number("Revision") > 2 * SNAPSHOT_UPDATES
                    and await store.keys(REVISIONS) == ["gone", "kept"]
                )

            await eventually(cleared)
        assert stack.events("dead letter", plan="never")
        async with stack.connect() as fresh:
            assert (await fresh.plan("kept"))[0] == 1 + (SNAPSHOTS_KEPT + 1) * SNAPSHOT_UPDATES
            assert (await fresh.send("gone", [put(shed())])).revision == 3
            assert (await fresh.send("never", [put(shed())])).revision == 1
            assert (await fresh.plan("never"))[0] == 1
