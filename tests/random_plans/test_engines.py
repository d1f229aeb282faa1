"""On random plans every engine gives valid schedules and makes no false claim.

How near they come to the exact score depends on the time they get, so benchmarks/random_plans.py measures that.
"""

from functools import cache

import pytest

from rollplan.engine.options import Options
from rollplan.engine.run import warm_up
from rollplan.explain import chain
from tests.support.exact import solve_exactly
from tests.support.random_plans import random_case
from tests.support.trial import trial

SEEDS = range(24)


@cache
def solved(seed):
    warm_up()
    case = random_case(seed)
    return case, solve_exactly(case.plan, case.previous, seconds=0.3)


@pytest.mark.parametrize("engine", ["search", "gurobi", "auto"])
@pytest.mark.parametrize("seed", SEEDS)
def test_valid_and_honest(seed, engine):
    case, exact = solved(seed)
    schedule, verdict = trial(case, Options(time_limit=0.25, threads=1, engine=engine), exact)
    assert verdict.faults == []
    assert schedule.status != "infeasible" or schedule.problems
    if schedule.tasks:
        assert all(task.held_by.message for task in schedule.tasks)
        assert schedule.end == schedule.start or chain(schedule, None)[-1].end == schedule.end
