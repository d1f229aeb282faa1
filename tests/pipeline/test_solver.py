"""Two solvers with no Gurobi licence, whose engine misbehaves as a plan's name tells it to."""

import asyncio
import signal

import pytest

from rollplan.bus import dead_letters
from rollplan.bus.mailbox import MOST_DELIVERIES
from rollplan.bus.subjects import JOBS
from rollplan_publisher.vetting import KEPT, REJECTED
from tests.support.stack import eventually, until
from tests.support.updates import published, put, settle, shed, task

pytestmark = pytest.mark.anyio
STACK = {"services": ("ingest", "preprocess", "publisher"), "time_limit": 1, "ack_seconds": 2, "solves": 1}

# Around the real engine: `slow` goes on until it is stopped, as a large plan would; `hard` needs a second
# without being stopped to find anything.
FAULTS = """
import msgspec, rollplan.engine.run as engine
real = engine.run
def run(plan, previous, options, *, stop=None, on_schedule=None, **rest):
    if plan.name == "crash":
        raise RuntimeError("planted")
    if plan.name == "hard" and stop.wait(1):
        return engine.Schedule(status="unknown")
    found = real(plan, previous, options, stop=stop, on_schedule=None if plan.name == "wrong" else on_schedule, **rest)
    if plan.name == "slow":
        stop.wait(120)
    if plan.name == "crash later":
        raise RuntimeError("planted")
    return msgspec.structs.replace(found, tasks=found.tasks[1:]) if plan.name == "wrong" else found
engine.run = run
"""


def behave(how):
    return {"type": "plan.set", "name": how}


@pytest.fixture(scope="module", autouse=True)
def solvers(stack):
    (licence := stack.folder / "gurobi.lic").write_text("not a licence\n")
    started = [stack.add("solver", wait=False, prelude=FAULTS, env={"GRB_LICENSE_FILE": str(licence)}) for _ in "ab"]
    return [solver.wait_ready() for solver in started]


def working_on(solvers, name):
    began = [each for each in solvers if any(line.get("plan") == name for line in each.events())]
    assert len(began) == 1
    return began[0]


async def test_running_without_a_licence_is_said_three_times(client, name, stack):
    schedule = await settle(client, name, put(shed()))
    assert (schedule.makespan_hours, schedule.solver.gurobi) == (6, "unavailable")
    assert stack.events("no usable Gurobi licence; solving by search alone")
    assert stack.metric("rollplan_gurobi_licence", kind="unavailable") == 2


async def test_the_first_schedule_comes_early_and_a_newer_revision_interrupts(client, name, stack):
    await client.send(name, [put(shed(name="slow"))])
    assert not (await eventually(lambda: client.schedule(name))).final
    assert (await settle(client, name, behave(None), task("dig", duration=5))).makespan_hours == 7
    assert stack.events("solve ended", plan=name, revision=1, interrupted=True)
    assert [line["revision"] for line in stack.events("solve began", plan=name)] == [1, 2]


async def test_long_solves_do_not_hold_up_another_plans_answer(client, name):
    names = [f"{name}{number}" for number in range(4)]  # twice as many as may be improved at once
    for each in names:
        await client.send(each, [put(shed(name="slow"))])
        assert (await eventually(lambda each=each: client.schedule(each))).good
    finals = await asyncio.gather(*(settle(client, each, behave(None)) for each in names))
    assert [each.makespan_hours for each in finals] == [6] * 4


async def test_a_stream_of_updates_does_not_starve_a_hard_plan(client, name):
    await client.send(name, [put(shed(name="hard"))])
    async with asyncio.timeout(60):
        while not (schedule := await client.schedule(name)):
            await client.send(name, [task("dig")])
    assert schedule.good
    await settle(client, name, behave(None))


@pytest.mark.parametrize("fault", [signal.SIGKILL, signal.SIGSTOP])
async def test_the_other_solver_takes_over_from_a_silent_one(client, name, stack, solvers, fault):
    await client.send(name, [put(shed(name="slow"))])
    await eventually(lambda: client.schedule(name))
    (silent := working_on(solvers, name)).process.send_signal(fault)
    until(lambda: len(stack.events("solve began", plan=name)) == 2)
    assert (await settle(client, name, behave(None), task("dig", duration=5))).makespan_hours == 7
    if fault == signal.SIGSTOP:
        silent.process.send_signal(signal.SIGCONT)
        until(lambda: stack.events("lease lost; the solve is dropped", plan=name))
    else:
        silent.kill()
        silent.start().wait_ready()
    revisions = [each.revision for each in await published(client, name)]
    assert revisions == sorted(revisions)


async def test_a_crash_keeps_a_schedule_that_is_still_valid_and_can_be_retried(client, name):
    good = await settle(client, name, put(shed()))
    kept = await settle(client, name, behave("crash"), task("dig", priority=2))
    assert (kept.status, kept.end, kept.notes[-1]) == ("feasible", good.end, KEPT)
    none = await settle(client, name, task("dig", duration=5))
    assert (none.status, none.tasks, none.notes) == ("unknown", (), ("The solve failed (RuntimeError: planted).",))
    assert (await client.schedule(name, last_good=True)).revision == 2
    letter = [each for each in await dead_letters.listed(client.store) if each.plan == name][-1]
    assert (letter.stage, letter.reason) == ("solver", "RuntimeError: planted")
    assert (await settle(client, name, behave("crash later"))).makespan_hours == 7
    await dead_letters.retry(client.store, letter.number)
    assert (await client.final(name, 5)).updates[0].startswith("retry-")


async def test_a_wrong_schedule_is_never_published(client, name):
    schedule = await settle(client, name, put(shed(name="wrong")))
    assert (schedule.status, schedule.notes) == ("unknown", (REJECTED,))
    assert await client.schedule(name, last_good=True) is None
    assert [each.stage for each in await dead_letters.listed(client.store) if each.plan == name] == ["publisher"]
    assert (await settle(client, name, behave(None))).makespan_hours == 6


async def test_sigterm_ends_a_solve_and_hands_it_on(client, name, stack, solvers):
    await client.send(name, [put(shed(name="slow"))])
    await eventually(lambda: client.schedule(name))
    assert working_on(solvers, name).stop() == 0
    until(lambda: len(stack.events("solve began", plan=name)) == 2)


async def test_a_job_that_is_never_finished_becomes_a_dead_letter_and_is_answered(client, name, stack, solvers):
    """The test takes the job again and again, as solvers that it crashes would."""
    for solver in solvers:
        solver.stop()
    await client.send(name, [put(shed())])
    jobs, deliveries = await client.store.js.pull_subscribe_bind("solver", JOBS.stream), 0
    while deliveries < MOST_DELIVERIES:
        (message,) = await jobs.fetch(timeout=60)
        if message.subject == JOBS.subject(name):
            deliveries = message.metadata.num_delivered
            await message.nak()
        else:
            await message.ack()
    await jobs.unsubscribe()
    solvers[0].start().wait_ready()
    schedule = await asyncio.wait_for(client.final(name, 1), 60)
    assert (schedule.status, "never finished" in schedule.notes[0]) == ("unknown", True)
    assert [each.stage for each in await dead_letters.listed(client.store) if each.plan == name] == ["solver"]
