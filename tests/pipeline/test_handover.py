"""The problem that preprocess hands to the solver."""

import pytest
from msgspec.structs import replace

from rollplan.bus import handover
from rollplan.bus.messages import Built, decode, encode
from rollplan.model.schedule import Schedule
from rollplan.model.validation import read_plan
from rollplan.problem.build import build
from rollplan.problem.preprocess import prepare, preprocess, remember
from tests.support.random_plans import random_case
from tests.support.updates import shed


def plain(problem):
    keys = ("calendars", "capacities", "stocks")
    return replace(problem, **{key: [(f.at.tolist(), f.level.tolist()) for f in getattr(problem, key)] for key in keys})


@pytest.mark.parametrize("seed", range(40))
def test_the_solver_gets_the_problem_that_it_would_have_built(seed):
    case = random_case(seed)
    plan, previous = case.plan, case.previous
    report = preprocess(plan, previous)
    sent = encode(handover.packed(prepare(plan, previous, report), previous))
    problem = handover.unpacked(decode(sent, Built), plan, previous)
    assert plain(problem) == plain(build(plan, report.horizon, previous, report.impossible))
    if not report.impossible:
        remember(problem, previous)
        assert prepare(plan, previous, report) is problem


def test_it_is_passed_over_after_another_schedule_or_from_another_release():
    plan, previous = read_plan(shed()), Schedule(revision=3)
    problem = prepare(plan, previous, preprocess(plan, previous))
    built = handover.packed(problem, previous)
    assert handover.unpacked(built, plan, previous)
    for other in (None, replace(previous, revision=4), replace(previous, final=False)):
        assert handover.unpacked(built, plan, other) is None
    assert handover.unpacked(replace(built, release="0.0"), plan, previous) is None
    assert handover.packed(problem, replace(previous, final=False)) is None
