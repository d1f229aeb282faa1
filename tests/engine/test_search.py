"""The search alone: its kernels keep to their arrays, agree with the Python score, and leave in place what can stay."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.generator import Shape, study_plan
from rollplan.engine.answer import answer
from rollplan.engine.search.search import Search, warm_up
from rollplan.model.validation import read_plan
from rollplan.problem.preprocess import prepare, preprocess
from rollplan.problem.solution import Goal, score
from rollplan.verify import verify
from tests.support.by_hand import plan_of, task
from tests.support.random_plans import random_case


def searched(plan, previous=None, manners=("explore", "calm", "polish"), steps=3):
    """The problem, and the score and solution after the first schedule and after each stage."""
    warm_up()
    report = preprocess(plan, previous)
    if report.problems or not (problem := prepare(plan, previous, report)).jobs:
        return None, []
    search, goal = Search(problem, 1, 0), Goal(plan.objective)
    search.first(goal)
    found = [(search.score(), search.solution())]
    for manner in manners:
        with search.stage(goal, manner, [seed for _, seed in found[-1:] if seed], 1) as step:
            for _ in range(steps):
                step()
        found.append((search.score(), search.solution()))
    return problem, [each for each in found if each[1]]


@pytest.mark.parametrize("first_seed", range(1000, 1200, 50))
def test_every_solution_is_valid_and_scores_as_the_kernels_say(first_seed):
    solutions = 0
    for seed in range(first_seed, first_seed + 50):
        case = random_case(seed)
        problem, found = searched(case.plan, case.previous, steps=5)
        for claimed, solution in found:
            assert verify(case.plan, answer(problem, solution)) == [], seed
            true = score(problem, solution)
            assert abs(claimed.cost - true.cost) <= 1, seed
            assert claimed[2:5] == true[2:5], seed
            assert claimed.lateness == true.lateness or "lateness" not in case.plan.objective, seed
            solutions += 1
    assert solutions > 100


def test_kernels_stay_inside_their_arrays(tmp_path):
    """They check no index, so this compiles them once more with checks."""
    script = (
        "from tests.engine.test_search import random_case, searched\n"
        "print(sum(len(searched(case.plan, case.previous, steps=5)[1]) for case in map(random_case, range(500))))"
    )
    env = os.environ | {"NUMBA_BOUNDSCHECK": "1", "ROLLPLAN_CACHE_DIR": str(tmp_path)}
    root = Path(__file__).parents[2]
    done = subprocess.run(
        [sys.executable, "-c", script], env=env, cwd=root, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    assert int(done.stdout) > 1000


@pytest.mark.parametrize("seed", range(30))
def test_the_repair_of_a_schedule_that_still_holds_is_that_schedule(seed):
    plan = random_case(seed, history=False).plan
    problem, found = searched(plan, manners=["explore"])
    for _, solution in found[-1:]:
        schedule = answer(problem, solution)
        again, [(claimed, repaired)] = searched(plan, schedule, manners=[])
        assert claimed.changes == 0
        assert {row.id: row.start for row in schedule.tasks}.items() <= {
            row.id: row.start for row in answer(again, repaired).tasks
        }.items()


def test_a_crew_keeps_its_place_while_one_member_works_through_the_other_ones_time_off():
    calendars = [
        {"id": "office", "hours": {"mon-fri": "09:00-17:00"}},
        {"id": "early", "hours": {"mon-fri": "09:00-13:00"}},
    ]
    resources = [{"id": "ana", "groups": ["crew"]}, {"id": "ben", "groups": ["crew"], "calendar": "early"}]
    tasks = task("lift", 8, {"crew": 2}), task("file", 4, "ana", not_before="2027-01-11T13:00", due="2027-01-11")
    plan = plan_of(*tasks, calendars=calendars, resources=resources)
    problem, found = searched(plan, manners=["explore"], steps=6)
    schedule = answer(problem, found[-1][1])
    assert (schedule.makespan_hours, schedule.lateness_hours) == (24 + 13, 0)
    assert searched(plan, schedule, manners=[])[1][0][0].changes == 0


def test_the_pools_grow_for_work_in_thousands_of_fragments():
    hours = {"mon-sun": [f"{hour:02}:00-{hour:02}:30" for hour in range(24)]}
    plan = plan_of(task("a", 1500, "ana"), task("b", 1500, "ana"), calendars=[{"id": "office", "hours": hours}])
    problem, found = searched(plan, manners=["explore"], steps=1)
    assert [len(place.fragments) for place in found[-1][1]] == [3000, 3000]
    assert verify(plan, answer(problem, found[-1][1])) == []


def test_more_steady_resources_than_fit_one_word():
    resources = [{"id": f"r{k}", "capacity": 1000.001, "calendar": "always"} for k in range(7)]
    uses = [{f"r{k}": 500.001 if k == busy else 0.001 for k in range(7)} for busy in (0, 6, 6, 3)]
    plan = plan_of(*(task(f"t{k}", 1, use) for k, use in enumerate(uses)), resources=resources)
    problem, found = searched(plan, manners=["explore"])
    assert answer(problem, found[-1][1]).makespan_hours == 2


def test_a_larger_plan_is_valid_after_each_stage():
    plan = read_plan(study_plan(Shape(task_modes=400)))
    problem, found = searched(plan, steps=4)
    assert [verify(plan, answer(problem, solution)) for _, solution in found] == [[]] * 4
    assert found[1][0].makespan <= found[0][0].makespan
