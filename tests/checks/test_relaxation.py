"""What Gurobi proves beyond the quick bounds, and why it finds a plan impossible."""

import json
import threading
from pathlib import Path

import pytest

from rollplan.engine.bounds import floors
from rollplan.engine.gurobi.diagnose import diagnose
from rollplan.engine.gurobi.relaxation import relaxed_floors
from rollplan.model.validation import read_plan
from rollplan.model.values import HOUR
from rollplan.problem.build import build
from rollplan.problem.preprocess import prepare, preprocess
from tests.support.by_hand import MONDAY, plan_of, task, text

AMPLE = 60  # seconds; every model here takes a small part of one
CASH = [{"id": "cash", "initial": 5}]


def problem_of(plan):
    report = preprocess(plan)
    assert report.problems == ()
    return prepare(plan, None, report)


def proven(plan, term, reached, **others):
    """The quick floor of a term and Gurobi's, given a schedule that reached this much."""
    problem = problem_of(plan)
    least = floors(problem)
    found, step = relaxed_floors(problem, least._replace(**{term: reached}, **others), least, seconds=AMPLE)
    assert (step.engine, step.role) == ("gurobi", "bound")
    return getattr(least, term), getattr(found, term)


def conflict_of(*tasks, **settings):
    (problem,), _ = diagnose(problem_of(plan_of(*tasks, **settings)), seconds=AMPLE)
    return problem


@pytest.mark.parametrize("name", ["industrial", "industrial-pooled"])
@pytest.mark.parametrize("reached", [64.7, 86.7])
def test_the_industrial_case_takes_64_7_hours(name, reached):
    plan = read_plan(json.loads((Path(__file__).parents[1] / f"cases/core/{name}.json").read_text())["plan"])
    assert proven(plan, "makespan", round(reached * HOUR)) == (58.5 * HOUR, round(64.7 * HOUR))


def test_unbroken_tasks_leave_the_rest_of_a_day_idle():
    plan = plan_of(*(task(name, 5, "ana", split="never") for name in "abc"))
    assert proven(plan, "makespan", 200 * HOUR) == ((24 + 16) * HOUR, (48 + 14) * HOUR)


def test_a_budget_allows_only_one_fast_mode():
    modes = [{"duration": 1, "consumes": {"cash": 4}}, {"duration": 3}]
    plan = plan_of(task("a", modes=modes), task("b", modes=modes, after=["a"]), stocks=CASH)
    assert proven(plan, "makespan", 15 * HOUR) == (11 * HOUR, 13 * HOUR)


def test_what_several_tasks_hold_at_once_is_seen_step_by_step():
    """Two of the five fit at a time, and their 3, 3, 3, 3 and 2 hours split no better than 8 and 6."""
    tasks = (task(f"t{i}", hours, "rig", split="never") for i, hours in enumerate((3, 3, 3, 3, 2)))
    assert proven(plan_of(*tasks, calendar="always"), "makespan", 9 * HOUR) == (7 * HOUR, 8 * HOUR)


def test_one_of_two_urgent_tasks_is_late():
    plan = plan_of(task("a", 4, "ana", due=text(13)), task("b", 4, "ana", due=text(13), priority=3))
    assert proven(plan, "lateness", 12_000 * HOUR) == (0, 4000 * HOUR)


def test_only_one_of_two_optional_tasks_is_paid_for():
    plan = plan_of(*(task(f"t{v}", 1, optional=True, value=v, consumes={"cash": 4}) for v in (2, 3)), stocks=CASH)
    assert proven(plan, "value", 5000, makespan=10 * HOUR) == (0, 2000)


def test_nothing_is_proven_once_stopped():
    problem = problem_of(plan_of(*(task(name, 5, "ana", split="never") for name in "abc")))
    (stop := threading.Event()).set()
    assert (
        relaxed_floors(problem, floors(problem)._replace(makespan=99 * HOUR), floors(problem), seconds=9, stop=stop)
        is None
    )
    assert diagnose(problem, seconds=AMPLE, stop=stop) == ((), None)


@pytest.mark.parametrize("others", [3, 200])
def test_three_pins_on_a_group_of_two_are_named_without_the_bystanders(others):
    pinned = [task(name, 2, "fitters", pin=text(hour)) for name, hour in (("a", 9), ("b", 9.5), ("c", 10), ("d", 14))]
    problem = conflict_of(*pinned, *(task(f"x{i}", 1, "rig") for i in range(others)))
    assert (problem.code, problem.ids) == ("pin_conflict", ("a", "b", "c", "fitters"))
    assert "c is pinned to 2027-01-11 10:00" in problem.message and "move or remove a pin" in problem.message


def test_two_forerunners_cannot_both_end_before_a_pin():
    problem = conflict_of(
        task("a", 2, "ana"), task("b", 2, "ana"), task("c", pin=text(12), after=["a", "b"]), task("x", 1)
    )
    assert (problem.code, set(problem.ids)) == ("pin_conflict", {"a", "b", "c", "ana"})


def test_the_hours_suffice_but_not_in_whole_pieces():
    problem = conflict_of(*(task(name, 5, "ana", split="never") for name in "abc"), task("x", 1), horizon="2027-01-12")
    assert (problem.code, problem.ids) == ("horizon_short", ("a", "b", "c", "ana"))
    assert "15 h of work must fit into the 16 h on duty" in problem.message


def test_a_calendar_that_runs_out_has_no_room_for_the_third():
    calendars = [{"id": "office", "hours": {}, "open": ["2027-01-12", "2027-06-01"]}]
    problem = conflict_of(*(task(name, 13, "ana", split="never") for name in "abc"), calendars=calendars)
    assert (problem.code, problem.ids) == ("conflict", ("a", "b", "c", "ana"))


def test_each_mode_is_affordable_but_no_choice_is():
    modes = [{"consumes": {"cash": 4}}, {"consumes": {"steel": 4}}]
    problem = conflict_of(
        *(task(name, 1, modes=modes) for name in "abc"), stocks=[*CASH, {"id": "steel", "initial": 5}]
    )
    assert (problem.code, problem.ids) == ("conflict", ("a", "b", "c", "cash", "steel"))
    assert "have more cash and steel" in problem.message


def test_the_money_comes_back_only_after_both_have_spent_it():
    paid = task("paid", produces={"cash": 9}, after=["a", "b"])
    problem = conflict_of(*(task(name, 1, consumes={"cash": 3}) for name in "ab"), paid, stocks=CASH)
    assert (problem.code, problem.ids) == ("stock_deadlock", ("a", "b", "paid", "cash"))


def test_a_long_chain_uses_up_the_money_before_it_comes_back():
    chain = [task(f"t{i}", 1, consumes={"cash": 0.05}, after=[f"t{i - 1}"] if i else []) for i in range(120)]
    problem = conflict_of(*chain, task("paid", produces={"cash": 9}, after=["t119"]), stocks=CASH)
    assert (problem.code, problem.ids[0], problem.ids[-2:]) == ("stock_deadlock", "t100", ("paid", "cash"))


def test_a_plan_that_only_outgrows_the_fitted_horizon_is_not_called_impossible():
    plan = plan_of(*(task(name, 5, "ana", split="never") for name in "abc"), task("d", 1, "ana", pin=text(14)))
    problems, step = diagnose(build(plan, int(MONDAY.timestamp()) + 16 * HOUR), seconds=AMPLE)
    assert (problems, step.role) == ((), "diagnose")


def test_a_pinned_task_that_may_give_way_still_holds_its_first_fragment():
    first = task("a", 4, "ana", pin=text(9), min_fragment=1, setup=0.5)
    assert conflict_of(first, task("b", 1, "ana", pin=text(10), split="anytime")).ids == ("a", "b", "ana")
    assert diagnose(problem_of(plan_of(first, task("b", 1, "ana", pin=text(10.5)))), seconds=AMPLE)[0] == ()


def test_work_that_gives_way_makes_room_for_each_occurrence_that_is_due():
    oil = task("oil", 2, "ana", repeat={"every": "1d", "from": text(9), "within": 2})
    plan = plan_of(task("a", 9, "ana", split="anytime"), oil)
    assert proven(plan, "makespan", 39 * HOUR) == ((24 + 10) * HOUR, (24 + 14) * HOUR)


def test_forerunners_that_give_way_still_take_turns():
    first = [task(name, 2, "fitters", split="anytime") for name in "ab"]
    first[0]["modes"] = [{"uses": {"ana": 1}}, {"uses": {"rig": 1}, "duration": 9}]
    first[1]["modes"] = [{"uses": {"ana": 1}}, {"uses": {"ben": 1}, "duration": 9}]
    plan = plan_of(*first, task("c", 3, after=["a", "b"]), calendar="always")
    assert proven(plan, "makespan", 9 * HOUR) == (5 * HOUR, 7 * HOUR)
