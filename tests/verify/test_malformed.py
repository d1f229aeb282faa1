"""Whatever a schedule holds, the verifier answers."""

from datetime import UTC, datetime
from random import Random

import pytest
from msgspec.structs import replace

from rollplan.model.schedule import Fragment, Schedule
from rollplan.verify import verify
from tests.support.by_hand import at, plan_of, row, schedule_of, task
from tests.support.random_plans import random_case

GOOD = row("a", (9, 11), uses="ana")
DAMAGE = [
    ({"mode": -1}, "has no mode -1"),
    ({"mode": 7}, "has no mode 7"),
    ({"uses": {"anna": 1}}, "did you mean 'ana'"),
    ({"uses": {"fitters": 1}}, "unknown resource 'fitters'"),
    ({"uses": {"ana": -1}}, "no amount"),
    ({"uses": {"ana": float("nan")}}, "no amount"),
    ({"uses": {"ana": 10**400}}, "no amount"),
    ({"end": at(-900)}, "before it starts"),
    ({"end": datetime.max.replace(microsecond=0, tzinfo=UTC)}, "out of any plan's reach"),
    ({"start": datetime.min.replace(tzinfo=UTC)}, "out of any plan's reach"),
    ({"start": datetime(2027, 1, 11, 9)}, "need an offset"),
    ({"start": at(9.0001)}, "whole seconds"),
    ({"fragments": (Fragment(at(9), at(10)), Fragment(at(10), at(11)))}, "touches"),
    ({"fragments": (Fragment(at(11), at(9)),)}, "out of order"),
]


@pytest.mark.parametrize(("damage", "words"), DAMAGE)
def test_an_unreadable_task_is_named(damage, words):
    [violation] = verify(plan_of(task("a", 2, "ana")), Schedule(tasks=(replace(GOOD, **damage),)))
    assert (violation.code, violation.ids) == ("malformed", ("a",))
    assert words in violation.message


def test_a_task_listed_twice():
    assert [str(found) for found in verify(plan_of(task("a", 2, "ana")), schedule_of(GOOD, GOOD))] == [
        "a is listed twice"
    ]


def test_a_refusal_is_no_valid_schedule():
    assert [found.code for found in verify(plan_of(), Schedule(status="infeasible"))] == ["no_schedule"]


def test_an_end_that_would_need_millions_of_occurrences():
    plan = plan_of(task("a"), task("tick", repeat={"every": "1s"}))
    [violation] = verify(plan, schedule_of(row("a", start=80_000, end=80_000)))
    assert "more than the limit of 20,000 occurrences" in violation.message


def test_scrambled_schedules_are_answered_in_the_plans_names():
    codes = set()
    for seed in range(100):
        (plan, previous, _), dice = random_case(seed, history=True), Random(seed)
        rows = list(previous.tasks)
        for _ in range(8 if rows else 0):
            i, key = dice.randrange(len(rows)), dice.choice(["id", "start", "end", "fragments", "uses", "state"])
            other = {key: getattr(dice.choice(previous.tasks), key)}
            damage = dice.choice([other, other, other, {"fragments": (Fragment(at(-4000), at(4000)),)}])
            found = verify(plan, Schedule(tasks=(*rows[:i], replace(rows[i], **damage), *rows[i + 1 :])))
            names = {each.id for each in (*plan.tasks, *plan.resources, *plan.stocks)}
            assert {name.partition("#")[0] for violation in found for name in violation.ids} <= names
            codes |= {violation.code for violation in found}
    assert len(codes) >= 14
