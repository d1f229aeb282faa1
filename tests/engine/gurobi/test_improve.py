import json
import threading
from itertools import count
from pathlib import Path

import pytest

from rollplan.engine.bounds import floors
from rollplan.engine.gurobi.licence import licence
from rollplan.model.validation import read_plan
from rollplan.model.values import HOUR
from rollplan.problem.preprocess import prepare, preprocess
from rollplan.problem.solution import score
from tests.support.gurobi_alone import at, checked, constructed, improved, one_round, problem_of
from tests.support.random_plans import random_case


def queue(tasks, **fields):
    """One-hour tasks for ana."""
    return problem_of(*({"id": f"t{k}", "duration": 1, "uses": {"ana": 1}} for k in range(tasks)), **fields)


class StopSoon(threading.Event):
    """Is set once it has been asked a few hundred times, by when Gurobi is branching."""

    asked = 0

    def is_set(self):
        self.asked += 1
        return self.asked > 300


def test_a_start_is_accepted_and_improved():
    problem = queue(2)
    outcome = one_round(problem, [at(0, 1), at(5, 6)])
    assert outcome.step.warm_start and outcome.whole
    assert checked(problem, outcome.solution).makespan_hours == 2


def test_an_overbooked_start_is_reported_as_refused():
    outcome = one_round(queue(2), [at(5, 6), at(5, 6)])
    assert outcome.ran and not outcome.step.warm_start


def test_without_a_start_none_is_claimed():
    problem = queue(2)
    outcome = one_round(problem, [at(0, 1), at(5, 6)], warm=False)
    assert not outcome.step.warm_start
    assert checked(problem, outcome.solution).makespan_hours == 2


def test_a_schedule_at_its_floors_is_confirmed_in_a_small_window():
    problem, best = queue(20), [at(k, k + 1) for k in range(20)]
    outcome = one_round(problem, best, floors=score(problem, best))
    assert (outcome.solution, outcome.step.warm_start, outcome.exhausted) == (None, True, True)
    assert outcome.step.detail.startswith("3 of 20 tasks")


def test_a_stop_comes_before_any_model():
    stop = threading.Event()
    stop.set()
    outcome = one_round(queue(2), [at(0, 1), at(5, 6)], stop=stop)
    assert (outcome.solution, outcome.ran, outcome.exhausted) == (None, False, False)


def test_a_stop_ends_a_solve_that_would_run_on():
    tasks = ({"id": f"t{k}", "duration": 1 + k / 100, "uses": {"ana": 0.4}} for k in range(11))
    problem, stop = problem_of(*tasks), StopSoon()
    solution = constructed(problem).solution
    unreachable = score(problem, solution)._replace(makespan=0)
    outcome = one_round(problem, solution, floors=unreachable, seconds=3600, round=1_000_000, stop=stop)
    assert outcome.step.warm_start and not outcome.exhausted
    assert stop.is_set()


def test_a_plan_beyond_the_licence_is_improved_in_a_window():
    if licence().kind == "full":
        pytest.skip("a full licence takes this plan whole")
    problem = queue(300, days=20)
    solution = [*(at(k, k + 1) for k in range(299)), at(301, 302)]
    outcome = one_round(problem, solution)
    assert outcome.step.warm_start and not outcome.whole
    assert checked(problem, outcome.solution).makespan_hours == 300
    assert outcome.solution[:250] == solution[:250]


def test_a_plan_beyond_the_licence_is_constructed_window_by_window():
    problem = queue(60)
    outcome = constructed(problem)
    assert not outcome.whole
    assert len(checked(problem, outcome.solution).tasks) == 60


def test_nothing_is_constructed_where_nothing_fits():
    outcome = constructed(queue(3, horizon="2027-01-11T02:00"))
    assert (outcome.solution, outcome.exhausted) == (None, True)


def test_the_thesis_case_reaches_its_optimum_from_nothing():
    plan = read_plan(json.loads((Path(__file__).parents[2] / "cases/core/industrial.json").read_text())["plan"])
    problem = prepare(plan, None, preprocess(plan))
    optimum = floors(problem)._replace(makespan=round(64.7 * HOUR))
    assert improved(problem, floors=optimum, rounds=20).makespan_hours == 64.7


@pytest.mark.parametrize("first_seed", range(0, 400, 10))
def test_random_plans_get_valid_schedules_from_accepted_starts(first_seed):
    cases = (random_case(seed, tasks=6) for seed in count(first_seed))
    problems = (prepare(p, old, report) for p, old, _ in cases if not (report := preprocess(p, old)).problems)
    problem, solution = next((each, found) for each in problems if (found := constructed(each, seconds=5).solution))
    assert improved(problem, solution, rounds=2, seconds=0.1).good
