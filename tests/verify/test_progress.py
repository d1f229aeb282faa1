"""Facts outrank rules, and started work goes on."""

import pytest

from rollplan.verify import verify
from tests.support.by_hand import plan_of, row, schedule_of, task, text


def started(name, *spans, start=9, uses="ana", **fields):
    return row(name, *spans, start=start, uses=uses, **{"state": "started"} | fields)


def begun(name, hours, start=9, uses="ana", **actual):
    return task(name, hours, uses, actual={"start": text(start), **actual})


def messages(plan, *rows):
    return [violation.message for violation in verify(plan, schedule_of(*rows))]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"start": 8}, "really started at Mon 11 Jan 09:00"),
        ({"end": 11}, "really ended at Mon 11 Jan 10:00"),
        ({"state": "started"}, "by the plan it is done"),
        ({"mode": 0}, "was started in mode 1"),
        ({"uses": "ana"}, "was started with 1 of ben"),
    ],
)
def test_the_past_is_not_rewritten(change, words):
    actual = {"start": text(9), "end": text(10), "mode": 1, "uses": {"ben": 1}}
    plan = plan_of(task("a", 2, "fitters", modes=[{}, {}], actual=actual))
    facts = {"start": 9, "end": 10, "state": "done", "mode": 1, "uses": "ben"}
    assert messages(plan, row("a", **facts)) == []
    [message] = messages(plan, row("a", **facts | change))
    assert words in message


def test_unreported_work_is_not_taken_as_done():
    [message] = messages(plan_of(task("a", 2, "ana")), row("a", (9, 11), uses="ana", state="done"))
    assert message == "a is marked done, but by the plan it is planned"


def test_what_remains_is_the_duration_less_the_time_on_duty():
    plan = plan_of(begun("a", 5, start=15), now=text(34))
    assert messages(plan, started("a", (34, 36), start=15)) == []
    assert messages(plan, started("a", (34, 39), start=15)) == ["a gets 5h of work, but needs 2h"]


def test_with_nothing_remaining_it_ends_now():
    plan = plan_of(begun("a", 2, remaining=0), now=text(12))
    assert messages(plan, started("a", end=12)) == []
    assert "so it ends now" in messages(plan, started("a", end=11))[0]


def test_no_work_is_planned_in_the_past():
    plan = plan_of(begun("a", 4, remaining=2), now=text(12))
    assert "should run from Mon 11 Jan 12:00 or later" in messages(plan, started("a", (11, 13)))[0]


def test_it_goes_on_at_once_unless_it_is_anytime():
    waiting = started("a", (11, 13))
    assert messages(plan_of(begun("a", 3) | {"split": "anytime"}, now=text(10)), waiting) == []
    assert messages(plan_of(begun("a", 3), now=text(10)), waiting) == [
        "a has started and could go on at Mon 11 Jan 10:00, but waits until Mon 11 Jan 11:00"
    ]


def test_the_one_that_began_first_goes_on():
    plan = plan_of(begun("a", 3), begun("b", 2, start=9.5, remaining=2), now=text(10))
    assert messages(plan, started("a", (10, 12)), started("b", (12, 14), start=9.5)) == []
    assert "a has started" in messages(plan, started("a", (12, 14)), started("b", (10, 12), start=9.5))[0]
    assert "go on at Mon 11 Jan 12:00" in messages(plan, started("a", (10, 12)), started("b", (13, 15), start=9.5))[0]


def test_work_that_goes_straight_on_is_not_set_up_again_and_may_pause_overnight():
    plan = plan_of(begun("a", 4, remaining=3) | {"setup": 1, "split": "never"}, now=text(15))
    assert messages(plan, started("a", (15, 17), (33, 35))) == []
    assert messages(plan, started("a", (15, 17), (33, 36))) == ["a gets 4h of work, but needs 3h"]


def test_facts_may_break_every_rule_but_leave_no_stock_for_others():
    lawless = begun("a", 2, start=2, remaining=1) | {"after": ["b"], "not_before": text(50), "consumes": {"steel": 3}}
    stocks, a = [{"id": "steel", "initial": 1}], started("a", (9, 10), start=2)
    assert messages(plan_of(lawless, task("b", 1), stocks=stocks, now=text(3)), a, row("b", (12, 13))) == []
    needy = task("b", 1, consumes={"steel": 1})
    [message] = messages(plan_of(lawless, needy, stocks=stocks, now=text(3)), a, row("b", (12, 13)))
    assert message == "b takes 1 of steel at Mon 11 Jan 12:00, which leaves it 3 short"


def test_started_optional_work_cannot_be_left_out():
    assert "a is missing" in messages(plan_of(begun("a", 2) | {"optional": True}))[0]
