"""The four services together."""

import asyncio
from contextlib import aclosing
from datetime import UTC, datetime, timedelta

import pytest

from rollplan.bus.messages import DELETED, encode
from rollplan.bus.subjects import JOBS, UPDATES
from rollplan.model.errors import InputError
from rollplan.verify import verify
from tests.support.stack import Stack, eventually, until
from tests.support.updates import published, put, settle, shed, task

pytestmark = pytest.mark.anyio
STACK = {"time_limit": 2, "clock_seconds": 1, "nats_config": "max_payload: 200KB"}


def starts(schedule):
    return {each.id: each.start.strftime("%H:%M") for each in schedule.tasks}


async def test_an_update_gives_a_warm_schedule_that_says_what_moved(client, name, stack):
    first = await settle(client, name, put(shed()), id="plan")
    assert (first.revision, first.status, first.makespan_hours, first.updates) == (1, "optimal", 6, ("plan",))
    second = await settle(client, name, task("dig", duration="5h"), id="overrun")
    assert (second.makespan_hours, second.updates, second.changes.moved) == (7, ("overrun",), ("build",))
    assert (second.changes.moves[0].hours, {each.id: each.hours for each in second.changes.projects}["shed"]) == (1, 1)
    assert any(step.engine == "gurobi" and step.warm_start for step in second.solver.steps)
    assert [each.final for each in await published(client, name) if each.revision == 2][-1]
    assert [each.revision for each in await client.history(name)] == [2, 1]
    assert await client.schedule(name, revision=1) == first
    until(lambda: stack.events("schedule published", plan=name, updates=["overrun"], final=True))
    assert {line["service"] for line in stack.events(plan=name, revision=2)} == {each.name for each in stack.services}


async def test_a_plan_with_problems_never_reaches_the_solver_and_keeps_its_last_good(client, name):
    good = await settle(client, name, put(shed()))
    refused = await settle(client, name, task("dig", after=["build"]))
    assert (refused.status, refused.problems[0].code, refused.tasks) == ("infeasible", "cycle", ())
    assert (await client.store.last(JOBS, name)).number("Revision") == 1
    assert await client.schedule(name, last_good=True) == good
    mended = await settle(client, name, task("dig", after=None, duration=3.5))
    assert (mended.makespan_hours, mended.changes.added) == (5.5, ())


async def test_an_update_that_cannot_matter_needs_no_solve(client, name, stack):
    before = await settle(client, name, put(shed()))
    after = await settle(client, name, task("dig", name="Dig the hole", duration=4))
    assert (after.revision, starts(after), after.changes.moved) == (2, starts(before), ())
    assert (after.tasks[0].name, after.solver.steps) == ("Dig the hole", ())
    assert not stack.events("solve began", plan=name, revision=2)


async def test_progress_is_followed_and_unreported_work_slips(client, name):
    await settle(client, name, put(shed()))
    await settle(client, name, {"type": "task.start", "id": "dig"})
    schedule = await settle(client, name, {"type": "clock.set", "now": "2027-01-11T09:00"})
    assert starts(schedule) == {"dig": "08:00", "build": "12:00", "paint": "09:00"}
    assert (await client.plan(name))[1].tasks[0].actual.remaining == "3h"
    schedule = await settle(client, name, {"type": "task.finish", "id": "dig", "at": "2027-01-11T10:00"})
    assert (schedule.tasks[0].state, starts(schedule)["build"]) == ("done", "10:00")


async def test_the_wall_clock_replans_only_a_plan_whose_work_slips(client, name):
    tomorrow = (datetime.now(UTC) + timedelta(days=1)).isoformat(timespec="seconds")
    await settle(client, f"{name}-calm", put(shed(clock="wall", start=tomorrow)))
    first = await settle(client, name, put(shed(clock="wall", start="2020-01-01")))
    slipped = await asyncio.wait_for(client.final(name, first.revision + 1), 60)
    assert slipped.tasks[0].start > first.tasks[0].start
    assert slipped.updates[0].startswith("clock-")
    assert (await client.plan(f"{name}-calm"))[0] == 1
    assert (await client.send(name, [{"type": "plan.delete"}], expect_revision=1)).accepted


async def test_what_if_is_answered_and_not_stored(client, name):
    current = await settle(client, name, put(shed()))
    answer = await client.what_if(name, [task("dig", duration="6h")])
    assert (answer.makespan_hours, answer.changes.moved) == (8, ("build",))
    assert (await client.what_if(name, [task("dig", after=["build"])])).problems[0].code == "cycle"
    with pytest.raises(InputError, match="unknown task 'digg'"):
        await client.what_if(name, [{"type": "task.remove", "id": "digg"}])
    assert ((await client.plan(name))[0], await client.schedule(name)) == (1, current)


async def test_a_burst_is_applied_in_order_with_few_solves(client, name, stack):
    await settle(client, name, put(shed()))
    for number in range(1, 1001):
        update = {"id": f"u{number}", "changes": [task("dig", duration=f"{number}m")]}
        await client.store.js.publish(UPDATES.subject(name), encode(update))
    last = await asyncio.wait_for(client.final(name, 1001), 120)
    assert last.makespan_hours == pytest.approx(1000 / 60 + 2)
    by_revision = {each.revision: each.updates for each in await published(client, name) if each.revision > 1}
    assert [each for ids in by_revision.values() for each in ids] == [f"u{number}" for number in range(1, 1001)]
    assert len(stack.events("solve began", plan=name)) <= 1 + 50


async def test_a_steady_stream_does_not_starve_publishing(client, name):
    await client.send(name, [put(shed())])
    async with aclosing(client.schedules(name)) as schedules, asyncio.timeout(120):

        async def three_revisions():
            seen = set()
            while len(seen) < 3:
                seen.add((await anext(schedules)).revision)

        waiting, minutes = asyncio.create_task(three_revisions()), 0
        while not waiting.done():  # the stream never pauses until they have come
            assert (await client.send(name, [task("dig", duration=f"{(minutes := minutes + 1)}m")])).accepted
        await waiting


async def test_large_bodies_pass_both_ways(client, name):
    label = "x" * 100_000
    plan = shed(tasks=[{"id": f"t{number}", "name": label, "duration": 1} for number in range(3)])
    schedule = await settle(client, name, put(plan))
    assert not verify((await client.plan(name))[1], schedule)
    assert schedule.tasks[2].name == label
    assert (await client.what_if(name, [task("t3", name=label * 3)])).tasks[3].name == label * 3


async def test_a_deleted_plan_leaves_no_schedule_metric_or_warm_start(client, name, stack):
    await settle(client, name, put(shed()))
    assert stack.metric("rollplan_makespan_hours", plan=name) == 6
    assert (await settle(client, name, {"type": "plan.delete"})).notes == (DELETED,)
    assert await client.schedule(name) is None

    async def forgotten():
        return await client.schedule(name, last_good=True) is None

    await eventually(forgotten)
    assert stack.metric("rollplan_makespan_hours", plan=name) is None
    anew = await settle(client, name, put(shed()))
    assert (anew.revision, [each.revision for each in await client.history(name)]) == (3, [3])
    assert stack.events("solve began", plan=name, revision=3, start="cold")


async def test_every_metric_is_served(client, name, stack):
    await settle(client, name, put(shed()))
    await settle(client, name, task("dig", duration=5, due="2027-01-11T09:00"))
    await settle(client, name, task("dig", after=["build"]))
    for metric, labels in [
        ("rollplan_updates_total", {"result": "accepted"}),
        ("rollplan_solve_seconds_count", {"start": "cold", "status": "optimal"}),
        ("rollplan_solve_seconds_count", {"start": "warm"}),
        ("rollplan_engine_seconds_count", {"engine": "gurobi", "role": "improve"}),
        ("rollplan_replan_latency_seconds_sum", {}),
        ("rollplan_gurobi_warm_starts_total", {"accepted": "true"}),
        ("rollplan_gurobi_licence", {}),
        ("rollplan_problems_total", {"code": "cycle"}),
        ("rollplan_tasks_moved_sum", {}),
        ("rollplan_late_tasks", {"plan": name}),
    ]:
        until(lambda metric=metric, labels=labels: stack.metric(metric, **labels), what=metric)
    assert stack.metric("rollplan_gap_ratio", plan=name) == stack.metric("rollplan_revisions_behind", plan=name) == 0
    for stage in ("ingest", "preprocess", "solver", "publisher"):
        until(lambda stage=stage: stack.metric("rollplan_queue_depth", stage, stage=stage) == 0)
        assert stack.metric("rollplan_dead_letters_total", stage, stage=stage) == 0


async def test_a_deleted_plan_leaves_no_job(client, name):
    await settle(client, name, put(shed()))
    assert await client.store.last(JOBS, name)
    await settle(client, name, {"type": "plan.delete"})

    async def gone():
        return name not in await client.store.keys(JOBS)

    await eventually(gone)
    assert (await settle(client, name, put(shed()))).makespan_hours == 6


async def test_a_revision_on_which_the_publisher_fails_is_still_answered(tmp_path):
    broken = "import rollplan_publisher.stage as stage\nstage.vetted = lambda *_: 1 / 0"
    with Stack(tmp_path, ("ingest", "preprocess", "solver"), engine="search") as stack:
        stack.add("publisher", prelude=broken)
        async with stack.connect() as client:
            schedule = await settle(client, "shed", put(shed()))
    assert (schedule.status, schedule.tasks) == ("unknown", ())
    assert "could not be published (ZeroDivisionError" in schedule.notes[0]


async def test_a_message_that_is_delivered_before_it_can_be_read_is_not_dropped(tmp_path):
    """As in a cluster. Here each stage misses each message of its own stream the first time."""
    lag = (
        "from rollplan.bus import store, subjects\n"
        "real, seen = store.Store._get, set()\n"
        "async def get(self, channel, query):\n"
        "    found = await real(self, channel, query)\n"
        "    if found and channel == subjects.STAGES[{!r}] and found.seq not in seen:\n"
        "        return seen.add(found.seq)\n"
        "    return found\n"
        "store.Store._get = get"
    )
    with Stack(tmp_path, (), engine="search") as stack:
        for stage in ("ingest", "preprocess", "solver", "publisher"):
            stack.add(stage, wait=False, prelude=lag.format(stage))
        for service in stack.services:
            service.wait_ready()
        async with stack.connect() as client:
            assert (await settle(client, "shed", put(shed()))).makespan_hours == 6
            assert (await settle(client, "shed", task("dig", duration=5))).makespan_hours == 7
