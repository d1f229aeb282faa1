"""The horizon fits the plan, and grows until it meets a limit."""

import pytest

from rollplan.model.errors import InputError
from rollplan.model.limits import MAX_HORIZON_SECONDS
from rollplan.model.values import DAY, HOUR
from rollplan.problem.build import build
from rollplan.problem.preprocess import prepare, preprocess
from tests.support.by_hand import plan_of, row, schedule_of, task, text

WEEK = 7 * DAY


def problem_of(plan, previous=None, growth=0):
    return prepare(plan, previous, preprocess(plan, previous), growth)


def test_it_holds_the_work_without_being_many_times_as_long():
    ten_weeks = plan_of(*(task(f"t{i}", 40, "ana") for i in range(10)))
    assert 10 * WEEK < problem_of(ten_weeks).horizon < 25 * WEEK


@pytest.mark.parametrize(
    ("fields", "settings"),
    [
        ({"not_before": "2029-01-01"}, {}),
        ({"not_before": "2029-01-01", "optional": True, "value": 1}, {}),
        ({"pin": "2029-01-01T09:00"}, {}),
        ({"consumes": {"cash": 1}}, {"stocks": [{"id": "cash", "deliveries": [{"at": "2029-01-01", "amount": 1}]}]}),
        ({}, {"resources": [{"id": "ana", "absences": [{"from": "2027-01-01", "to": "2028-12-31"}]}]}),
        ({"after": [{"task": "done", "lag": "103w"}]}, {}),
    ],
)
def test_it_reaches_what_lies_two_years_away(fields, settings):
    done = task("done", 1, actual={"start": text(9), "end": text(10)})
    problem = problem_of(plan_of(done, task("a", 1, "ana", **fields), **settings))
    assert 103 * WEEK < problem.horizon < 4 * 103 * WEEK
    assert problem.jobs[0].release < problem.horizon


def test_it_holds_the_previous_schedule():
    previous = schedule_of(row("a", (2001, 2002), uses="ana"))
    assert problem_of(plan_of(task("a", 1, "ana")), previous).horizon > 2002 * HOUR


def test_it_doubles_up_to_ten_years_or_the_plans_own():
    plan = plan_of(task("a", 1, "ana"))
    horizons = [problem.horizon for growth in range(14) if (problem := problem_of(plan, growth=growth))]
    assert horizons[:3] == [horizons[0], 2 * horizons[0], 4 * horizons[0]]
    assert horizons[-2] < horizons[-1] == MAX_HORIZON_SECONDS
    limited = plan_of(task("a", 1, "ana"), horizon=text(12))
    assert (problem_of(limited).horizon, problem_of(limited, growth=1)) == (12 * HOUR, None)


def test_the_prepared_problem_is_the_one_built_afresh():
    plan = plan_of(task("a", 30, "fitters"), task("b", 1, "rig", after=[{"task": "a", "lag": 2}]))
    kept = problem_of(plan)
    fresh = build(plan, kept.origin + kept.horizon)
    assert kept.jobs == fresh.jobs
    for mine, theirs in zip(kept.calendars + kept.capacities, fresh.calendars + fresh.capacities, strict=True):
        assert (mine.at.tolist(), mine.level.tolist()) == (theirs.at.tolist(), theirs.level.tolist())


def test_it_shrinks_to_stay_within_the_limit_on_occurrences(monkeypatch):
    monkeypatch.setattr("rollplan.problem.build.MAX_TASKS", 100)
    tick = task("tick", repeat={"every": "1h"})
    plan = plan_of(task("a", 20, "rig"), tick)
    assert 20 * HOUR <= problem_of(plan).horizon <= 100 * HOUR
    assert problem_of(plan, growth=3) is None
    with pytest.raises(InputError, match="over the limit"):
        preprocess(plan_of(task("a", 200, "rig"), tick))
