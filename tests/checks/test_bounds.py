"""Floors whose figure can be worked out by eye. None of these uses Gurobi."""

import pytest

from rollplan.engine.bounds import floors, tightened
from rollplan.model.values import HOUR
from rollplan.problem.build import build
from rollplan.problem.preprocess import prepare, preprocess
from rollplan.problem.solution import COST_STEPS
from tests.support.by_hand import MONDAY, plan_of, row, schedule_of, task, text

ALWAYS = {"calendar": "always"}


def problem_of(*tasks, previous=None, **settings):
    plan = plan_of(*tasks, **settings)
    return prepare(plan, previous, preprocess(plan, previous))


def end_of(*tasks, **settings):
    return floors(problem_of(*tasks, **settings)).makespan / HOUR


@pytest.mark.parametrize(
    ("link", "end"),
    [
        ("a", 24 + 11),
        ({"task": "a", "lag": 3}, 24 + 14),
        ({"task": "a", "lag": 3, "elapsed": True}, 24 + 12),
        ({"task": "a", "lag": -2}, 17),
        ({"task": "a", "type": "SS", "lag": 6}, 24 + 10),
        ({"task": "a", "type": "FF", "lag": 2}, 24 + 10),
        ({"any": ["a", "c"]}, 16),
        ("maybe", 16),
        ({"any": ["maybe"]}, 48 + 13),
    ],
)
def test_the_critical_path_follows_links_over_the_calendar(link, end):
    """a runs on Monday from 9 to 16, and b takes 3 of the office's hours."""
    others = task("a", 7, "ana"), task("c", 1), task("maybe", 17, optional=True)
    assert end_of(task("b", 3, "ben", after=[link]), *others) == end


def test_unbroken_work_waits_for_a_long_enough_stretch_and_set_up_is_paid_each_day():
    assert end_of(task("a", 6, "ana", split="never", not_before=text(12))) == 24 + 15
    assert end_of(task("a", 10, "ana", setup=1)) == 24 + 13


def test_workload_counts_by_resource_and_group_between_heads_and_tails():
    assert end_of(*(task(name, 6, "ana") for name in "abc")) == 48 + 11
    assert end_of(task("a", 6, "ana"), *(task(name, 5, "fitters", split="anytime") for name in "bcd")) == 24 + 11.5
    middle = [task(name, 2, "ana", after=["head"]) for name in "ab"]
    assert end_of(task("head", 5), *middle, task("tail", 7, after=["a", "b"]), task("x", 1, "ana"), **ALWAYS) == 16


def test_tasks_that_cannot_overlap_add_up():
    assert end_of(*(task(name, 2, {"rig": 1.1}) for name in "abc")) == 6
    pairs = ({"ana": 1, "ben": 1}, {"ben": 1, "rig": 2}, {"rig": 2, "ana": 1})
    assert end_of(*(task(f"t{i}", 2, uses) for i, uses in enumerate(pairs)), **ALWAYS) == 6


def test_it_rounds_up_to_the_common_step_only_if_no_task_gives_way():
    assert end_of(*(task(name, 2, "fitters") for name in "abc"), **ALWAYS) == 4
    assert end_of(*(task(name, 2, "fitters", split="anytime") for name in "abc"), **ALWAYS) == 3


def test_the_last_taker_waits_for_the_delivery():
    stocks = [{"id": "cash", "initial": 5, "deliveries": [{"at": text(16), "amount": 5}]}]
    assert end_of(*(task(name, 2, consumes={"cash": 4}) for name in "ab"), stocks=stocks) == 24 + 10


def test_no_floor_leans_on_the_horizon():
    """Past a horizon at 10:00 anything may be on duty: 1 h before it and 19 h after."""
    plan = plan_of(
        task("a", 10, "ana"), task("b", 10, "ana"), task("c", 1, optional=True, value=1, not_before=text(99))
    )
    least = floors(build(plan, int(MONDAY.timestamp()) + 10 * HOUR))
    assert (least.makespan, least.value) == (29 * HOUR, 0)


def test_lateness_counts_the_wait_for_started_work():
    running, urgent = task("a", 4, "ana", actual={"start": text(9)}), task("b", 1, "ana", due=text(11), priority=2)
    assert floors(problem_of(running, urgent)).lateness == 2000 * 3 * HOUR


def test_value_that_cannot_be_had_and_the_cheapest_cost():
    resources = [
        {"id": "ana", "groups": ["g"], "cost_per_hour": 30},
        {"id": "ben", "groups": ["g"], "cost_per_hour": 20},
    ]
    modes = [{"cost": 15}, {"duration": 3}]
    lost = task("b", 1, {"g": 3}, optional=True, value=7, cost=99)
    least = floors(problem_of(task("a", 2, "g", modes=modes), lost, resources=resources))
    assert (least.value, least.cost) == (7000, 55 * COST_STEPS)


def test_a_schedule_as_good_in_value_has_the_optional_task_too():
    problem = problem_of(task("a", 2, "ana"), task("b", 3, "ana", optional=True, value=1))
    least = floors(problem)
    assert least.makespan == 11 * HOUR
    assert tightened(problem, least, least._replace(makespan=99 * HOUR)).makespan == 14 * HOUR
    assert tightened(problem, least, least._replace(makespan=99 * HOUR, value=1000)).makespan == 11 * HOUR


def test_value_that_would_cost_lateness_is_proven_lost():
    problem = problem_of(task("a", 2, "ana"), task("b", 3, "ana", optional=True, value=1, due=text(10)))
    least = floors(problem)
    assert (least.value, tightened(problem, least, least._replace(value=1000)).value) == (0, 1000)


def test_an_open_term_lends_no_premise_to_those_below_it():
    """A schedule with less lateness is as good as this one whatever its value."""
    problem = problem_of(task("a", 2, "ana"), task("b", 3, "ana", optional=True, value=1))
    least = floors(problem)
    assert tightened(problem, least, least._replace(lateness=1, makespan=99 * HOUR)).makespan == 11 * HOUR


def test_changes_count_what_cannot_stay_and_one_of_each_clashing_pair():
    before = schedule_of(row("a", (9, 11), uses="ana"), row("b", (11, 12), uses="ana"), row("c", (9, 10), uses="ben"))
    b, c = task("b", 1, "ana"), task("c", 1, "ben")
    assert floors(problem_of(task("a", 2, "ana"), b, c, previous=before)).changes == 0
    assert floors(problem_of(task("a", 3, "ana"), b, c | {"not_before": text(10)}, previous=before)).changes == 2


def test_a_frozen_task_keeps_its_time_unless_it_cannot():
    before = schedule_of(row("a", (14, 15), uses="ana"), row("b", (9, 10), uses="ben"))
    problem = problem_of(task("a", 1, "ana"), task("b", 1, "ben", not_before=text(10)), previous=before, freeze="1d")
    least = floors(problem)
    assert (least.thawed, least.makespan) == (1, 11 * HOUR)
    assert tightened(problem, least, least._replace(makespan=15 * HOUR)).makespan == 15 * HOUR


def test_supposing_a_shorter_schedule_can_lead_to_a_contradiction():
    """With an end at 5, a and b hold the whole rig from 1 to 4, which leaves c no 2 hours together."""
    tasks = [task(name, hours, "rig", split="never") for name, hours in (("a", 4), ("b", 4), ("c", 2))]
    problem = problem_of(*tasks, task("e", 1), **ALWAYS)
    least = floors(problem)
    assert least.makespan == 5 * HOUR
    assert tightened(problem, least, least._replace(makespan=6 * HOUR)).makespan == 6 * HOUR
    assert tightened(problem, least, least._replace(makespan=7 * HOUR)).makespan <= 6 * HOUR


def test_overbooked_started_tasks_go_on_in_the_order_in_which_they_began():
    first = task("a", 4, "ana", actual={"start": text(9), "remaining": 3})
    second = task("b", 2, "ana", actual={"start": text(10)}, due=text(12))
    assert floors(problem_of(first, second, task("c", 1, "ana", due=text(12)))).lateness == 1000 * (3 + 4) * HOUR
