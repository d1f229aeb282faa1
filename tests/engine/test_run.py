"""What a solve as a whole promises."""

import os
import subprocess
import sys
import threading

import pytest
from msgspec.structs import replace

from rollplan.engine.options import Options
from rollplan.engine.run import run
from rollplan.engine.search.cache import cache_folder
from rollplan.model.values import Clock
from rollplan.problem.preprocess import preprocess
from rollplan.verify import verify
from tests.support.by_hand import at, plan_of, row, schedule_of, task

PATIENT = Options(time_limit=20, threads=1)  # each of these ends long before, by proof or for want of progress


def starts(schedule):
    return {each.id: each.start for each in schedule.tasks}


def test_the_first_schedule_comes_at_once_and_the_last_is_final():
    plan, seen = plan_of(task("a", 4, "ana"), task("b", 4, "ana")), []
    last = run(plan, None, PATIENT, on_schedule=seen.append)
    assert (seen[0].final, seen[0].status, verify(plan, seen[0])) == (False, "feasible", [])
    assert (last.final, last.status, last.makespan_hours, last.bound_hours) == (True, "optimal", 17, 17)


@pytest.mark.parametrize("options", [PATIENT, Options(time_limit=0)])
def test_a_solve_that_is_stopped_or_has_no_time_still_answers(options):
    plan, stop = plan_of(task("a", 4, "ana"), task("b", 4, "ana")), threading.Event()
    if options.time_limit:
        stop.set()
    assert verify(plan, run(plan, None, options, stop=stop)) == []


def test_a_horizon_that_holds_no_schedule_grows():
    plan = plan_of(task("a", 40, "ana"), task("b", 40, "ana", after=["a"]))
    cramped = replace(preprocess(plan), horizon=Clock(plan).start() + 86400)
    assert run(plan, None, PATIENT, report=cramped).end == at(11 * 24 + 17)


def test_ties_go_to_the_higher_priority():
    plan = plan_of(task("low", 1, "ana"), task("high", 5, "ana", priority=3), task("middle", 2, "ana", priority=2))
    assert starts(run(plan, None, PATIENT)) == {"high": at(9), "middle": at(14), "low": at(16)}


@pytest.mark.parametrize(("tolerance", "start"), [(0.02, 101), (0.005, 100)])
def test_a_task_stays_if_moving_it_would_gain_less_than_the_tolerance(tolerance, start):
    plan = plan_of(task("a", 100, "rig"), task("b", 1, "rig", after=["a"]), tolerance=tolerance)
    previous = schedule_of(row("a", (0, 100), uses="rig"), row("b", (101, 102), uses="rig"))
    schedule = run(plan, previous, PATIENT)
    assert (starts(schedule)["b"], schedule.status) == (at(start), "optimal" if start == 100 else "feasible")


def test_the_tolerance_is_not_spent_on_cost():
    modes = [{"duration": 100, "cost": 9}, {"duration": 101, "cost": 1}]
    plan = plan_of(task("a", 1, "rig"), task("new", 0, "rig", modes=modes))
    assert run(plan, schedule_of(row("a", (0, 1), uses="rig")), PATIENT).makespan_hours == 100


def test_a_displaced_task_takes_the_place_of_one_that_can_wait():
    """`first` grew by an hour. Pushing all later would move four tasks; swapping `link` with `spare` moves two."""
    tasks = [
        task("first", 2, {"rig": 2}, pin="2027-01-11T00:00"),
        task("link", 1, {"rig": 2}),
        task("spare", 1, {"rig": 2}),
    ]
    chain = [task(f"c{k}", 5, after=[f"c{k - 1}" if k else "link"], calendar="always") for k in range(3)]
    held = {"rig": 2}
    rows = [row(name, (k, k + 1), uses=held) for k, name in enumerate(["first", "link", "spare"])]
    previous = schedule_of(*rows, *(row(f"c{k}", (3 + 5 * k, 8 + 5 * k)) for k in range(3)))
    after = starts(run(plan_of(*tasks, *chain), previous, PATIENT))
    assert {name for name, start in starts(previous).items() if after[name] != start} == {"link", "spare"}


def test_gurobi_is_started_from_the_schedule_even_if_nothing_is_left_to_gain():
    plan = plan_of(task("a", 4, "ana"), task("b", 4, "ana"))
    steps = run(plan, run(plan, None, PATIENT), PATIENT).solver.steps
    assert (steps[0].engine, steps[0].role) == ("search", "repair")
    assert [step.warm_start for step in steps if (step.engine, step.role) == ("gurobi", "improve")] == [True]


def test_a_cache_that_cannot_be_used_gives_way_to_the_next_place(tmp_path):
    (tmp_path / "file").touch()
    env = os.environ | {"ROLLPLAN_CACHE_DIR": str(tmp_path / "file"), "XDG_CACHE_HOME": str(tmp_path)}
    script = "from rollplan.engine.search.cache import cache_folder; print(cache_folder())"
    found = subprocess.run([sys.executable, "-c", script], env=env, capture_output=True, text=True, check=True)
    assert found.stdout.strip() == str(tmp_path / "rollplan" / cache_folder().name)
