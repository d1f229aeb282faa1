"""On random plans every engine gives valid schedules and makes no false claim.

How near they come to the exact score depends on the time they get, so benchmarks/random_plans.py measures that.
"""

from functools import cache

import pytest

from rollplan.engine.options import Options
from rollplan.engine.run import warm_up
from rollplan.explain import chain
from rollplan.model.schedule import Schedule
from rollplan.model.values import milli
from rollplan.review import review
from rollplan.verify import verify
from tests.support.exact import solve_exactly
from tests.support.grid import Grid
from tests.support.random_plans import random_case
from tests.support.trial import trial

SEEDS = [
    *range(24),
    *(41, 68),  # somebody's duty runs out before the horizon
    *(192, 410),  # one task leads several others by lagged links
]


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


def test_a_task_is_said_to_be_held_exactly_if_it_cannot_take_the_start_before_its_own():
    seen = set()
    for case, exact in map(solved, SEEDS):
        plan, grid = case.plan, Grid(case.plan, case.previous, hours=192, step=1800)
        jobs = {job.id: job for job in grid.jobs}
        tasks = [task for task in review(plan, exact.best, None).tasks if task.id in jobs] if exact.best else []
        for task in tasks:
            job = jobs[task.id]
            if job.actual or job.task.splitting() == "anytime":
                continue
            held = {name: milli(amount) for name, amount in task.uses.items()}
            [way] = [way for way in job.ways if (way.index, way.held) == (task.mode, held)]
            movable = False
            for run in [run for run in grid.runs(job, way) if grid.moment(run.start) < task.start][-1:]:
                moved = grid.with_summaries(grid.entry(job, run) if other is task else other for other in tasks)
                movable = {found.code for found in verify(plan, Schedule(tasks=moved))} <= {"figure", "unknown_task"}
            assert movable == (task.held_by.kind == "choice"), task
            seen.add(task.held_by.kind)
    assert seen >= {"choice", "link", "resource", "calendar"}
