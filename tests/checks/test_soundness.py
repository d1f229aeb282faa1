"""No check refuses, and no bound exceeds, a schedule that the independent exact model finds.

SOUNDNESS_SEEDS=FIRST:LAST tries other seeds.
"""

import os
from random import Random

import pytest

from rollplan.engine.bounds import floors, tightened
from rollplan.engine.gurobi.diagnose import diagnose
from rollplan.engine.gurobi.relaxation import relaxed_floors
from rollplan.model.validation import read_plan
from rollplan.model.values import HOUR, Clock, epoch, milli
from rollplan.problem.build import build
from rollplan.problem.preprocess import prepare, preprocess
from rollplan.problem.solution import COST_STEPS, Score
from tests.support.exact import solve_exactly
from tests.support.random_plans import random_case
from tests.support.ranking import scores

SEEDS = range(*map(int, os.environ.get("SOUNDNESS_SEEDS", "0:12").split(":")))
WORSE = Score(thawed=1, lateness=2000 * HOUR, value=5000, makespan=2 * HOUR, changes=1, cost=10 * COST_STEPS)


def mixed(data, dice, clock):
    """As the generator makes it."""


def unbroken(data, dice, clock):
    """On a common time step, where bounds are rounded and starts struck out."""
    for task in data["tasks"]:
        for key in ("repeat", "occurrences", "min_fragment"):
            task.pop(key, None)
        if "split" in task:
            task["split"] = "never"


def squeezed(data, dice, clock):
    """With a horizon that leaves about half of the plans no schedule."""
    data["horizon"] = clock.text(clock.now() + dice.randint(20, 80) * HOUR)


def score_of(problem, schedule, previous):
    """As the engine counts: without what is settled, and with value as the value left out."""
    plan, found = problem.plan, scores(problem.plan, schedule, previous)
    ends = {task.id: epoch(task.end) - problem.origin for task in schedule.tasks}
    late = (
        milli(job.priority) * max(0, ends[job.id] - job.due)
        for job in problem.jobs
        if job.id in ends and job.due is not None
    )
    values = {task.id: milli(task.value) for task in plan.tasks}
    lost = sum(values[name.partition("#")[0]] for name in schedule.skipped)
    cost = round((schedule.cost - sum(fact.cost for fact in problem.settled)) * COST_STEPS)
    return Score(found["thawed"], sum(late), lost, found["makespan"], found["changes"], cost)


@pytest.mark.parametrize("kind", [mixed, unbroken, squeezed])
@pytest.mark.parametrize("seed", SEEDS)
def test_nothing_false_is_proven(seed, kind):
    seed = 3 * seed + [mixed, unbroken, squeezed].index(kind)
    plan, previous, data = random_case(seed, tasks=6)
    kind(data, dice := Random(seed), Clock(plan))
    plan = read_plan(data)
    witness, report = solve_exactly(plan, previous, hours=120, seconds=0.2).shortest, preprocess(plan, previous)
    problem = prepare(plan, previous, report)
    problems = report.problems or diagnose(problem, seconds=60)[0]
    if witness is None:
        assert all(found.ids and ": " in found.message for found in problems)
        return
    assert problems == ()
    reached = score_of(problem, witness, previous)
    cut_short = build(plan, problem.origin + problem.now + dice.randint(1, 40) * HOUR, previous)
    assert diagnose(cut_short, seconds=60)[0] == ()
    for each in (problem, cut_short):
        least = floors(each)
        for term in ("thawed", *plan.objective):
            # With every other term taken as proven, the relaxation must still have room for the witness.
            best = reached._replace(**{term: getattr(reached, term) + getattr(WORSE, term)})
            found = tightened(each, reached._replace(**{term: getattr(least, term)}), best)
            found = (relaxed_floors(each, best, found, seconds=60) or [found])[0]
            assert getattr(found, term) <= getattr(reached, term), term
