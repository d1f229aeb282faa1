"""For each rule: a schedule that just keeps it passes, and one that just breaks it is rejected for that alone."""

import pytest

from rollplan.model.schedule import Late
from rollplan.verify import verify
from tests.support.by_hand import at, plan_of, row, schedule_of, task, text

SECOND = 1 / 3600
A = task("a", 2, "ana")
A_RUNS = row("a", (9, 11), uses="ana")


def judge(plan, good, bad, code, words):
    good, bad = (schedule_of(*rows) if isinstance(rows, list) else rows for rows in (good, bad))
    assert verify(plan, good) == []
    found = verify(plan, bad)
    assert {violation.code for violation in found} == {code}
    assert words in found[0].message


def test_every_task_is_listed_and_no_other():
    plan = plan_of(A)
    judge(plan, [A_RUNS], [], "missing_task", "a is missing")
    judge(plan, [A_RUNS], [A_RUNS, row("z#1", (9, 10))], "unknown_task", "z#1 is not in the plan")


@pytest.mark.parametrize(
    ("wanted", "right", "wrong"),
    [
        ({"ana": 1}, {"ana": 1}, {"ben": 1}),
        ({"ana": 1}, {"ana": 1}, {"ana": 1, "ben": 1}),
        ({"ana": 0.5}, {"ana": 0.5}, {"ana": 0.499}),
        ({"testers": 1}, {"ben": 1}, {"ana": 1}),
        ({"fitters": 1}, {"ben": 1}, {"ben": 0.5}),
        ({"fitters": 2}, {"ana": 1, "ben": 1}, {"ana": 1, "rig": 1}),
        ({"fitters": 1, "testers": 1}, {"ben": 1, "ana": 1}, {"ben": 1}),
        ({"ben": 1, "fitters": 1}, {"ana": 1, "ben": 1}, {"ben": 1}),
    ],
)
def test_the_crew_is_what_the_mode_asks_for(wanted, right, wrong):
    judge(
        plan_of(task("a", 2, wanted)),
        [row("a", (9, 11), uses=right)],
        [row("a", (9, 11), uses=wrong)],
        "crew",
        "a needs",
    )


def test_a_milestone_holds_nothing_and_takes_no_time():
    plan, good = plan_of(task("m", 0, "ana")), [row("m", start=3, end=3)]
    judge(plan, good, [row("m", start=3, end=3, uses="ana")], "crew", "m needs nothing")
    judge(plan, good, [row("m", start=3, end=4)], "duration", "m has no work to do")


def test_the_work_is_that_of_the_chosen_mode():
    plan = plan_of(A | {"modes": [{}, {"duration": 1}]})
    good = [row("a", (9, 10), uses="ana", mode=1)]
    judge(plan, good, [row("a", (9, 10), uses="ana")], "duration", "a gets 1h of work, but needs 2h")
    judge(plan, good, [row("a", (9, 11 + SECOND), uses="ana")], "duration", "2h1s")


def test_fragments_reach_from_start_to_end():
    for bad in (
        row("a", (9, 11), uses="ana", end=12),
        row("a", (10, 12), uses="ana", start=9),
        row("a", start=9, end=11, uses="ana"),
    ):
        judge(plan_of(A), [A_RUNS], [bad], "fragments", "a's fragments should run from its start")


def test_work_is_on_duty():
    judge(
        plan_of(A), [A_RUNS], [row("a", (9 - SECOND, 11 - SECOND), uses="ana")], "off_duty", "08:59:59, when ana is off"
    )
    judge(plan_of(task("a", 2)), [row("a", (9, 11))], [row("a", (16, 18))], "off_duty", "the calendar office is closed")
    own = plan_of(task("a", 2, "rig", calendar="office"))
    judge(own, [row("a", (9, 11), uses="rig")], [row("a", (0, 2), uses="rig")], "off_duty", "the calendar office")


def test_an_absence_takes_units_away():
    rig = {"id": "rig", "capacity": 2, "absences": [{"from": text(9), "to": text(11), "amount": 0.5}]}
    plan, both = plan_of(task("a", 2, {"rig": 2}), resources=[rig]), {"rig": 2}
    judge(plan, [row("a", (11, 13), uses=both)], [row("a", (10, 12), uses=both)], "off_duty", "only 1.5 of 2 on duty")


@pytest.mark.parametrize(
    ("calendar", "open_at", "closed_at"),
    [
        ({"hours": {"sun": "22:00-06:00"}}, 5, 6),
        ({"hours": {"mon": "09:00-17:00"}, "timezone": "Asia/Tokyo"}, 0, 9),
        ({"hours": {"mon": "09:00-17:00"}, "timezone": "Europe/Berlin"}, 77 * 24 + 7, 70 * 24 + 7),  # summer time
        ({"closed": ["2027-01-12"]}, 48, 47),
        ({"closed": ["2027-01-12"], "open": [{"from": text(30), "to": text(31)}]}, 30, 31),
        ({"holidays": "ES-VC"}, 66 * 24, 67 * 24),  # 19 March
    ],
)
def test_calendars(calendar, open_at, closed_at):
    plan = plan_of(task("a", 1), calendars=[{"id": "office", **calendar}])
    judge(plan, [row("a", (open_at, open_at + 1))], [row("a", (closed_at, closed_at + 1))], "off_duty", "is closed")


def test_splitting():
    overnight, idling = [row("a", (16, 17), (33, 34), uses="ana")], [row("a", (15, 16), (33, 34), uses="ana")]
    judge(plan_of(A | {"split": "never"}), [A_RUNS], overnight, "split", "may not be split")
    judge(plan_of(A), overnight, idling, "split", "idle at Mon 11 Jan 16:00")
    scraps = [row("a", (9, 9.5), (10, 11.5), uses="ana")]
    judge(plan_of(A | {"min_fragment": 1}), idling, scraps, "split", "less than 1h of work")
    judge(plan_of(A | {"min_fragment": 5}), [A_RUNS], idling, "split", "less than 2h of work")


def test_every_fragment_is_set_up_and_torn_down():
    plan = plan_of(A | {"setup": "30m", "teardown": "30m"})
    good = [row("a", (15, 17), (33, 35), uses="ana")]
    judge(plan, good, [row("a", (15, 17), (33, 34), uses="ana")], "duration", "a gets 1h of work")
    judge(plan, good, [row("a", (16, 17), (33, 36), uses="ana")], "split", "no time for work")


def test_a_stretch_too_short_to_work_in_is_passed_over():
    office = {"id": "office", "hours": {"mon": ["09:00-11:00", "12:00-13:00", "14:00-17:00"]}}
    plan = plan_of(task("a", 2, setup=1), calendars=[office])
    judge(plan, [row("a", (9, 11), (14, 16))], [row("a", (9, 11), (15, 17))], "split", "idle at Mon 11 Jan 14:00")


def test_dates():
    later = [row("a", (10, 12), uses="ana")]
    judge(plan_of(A, now=text(10)), later, [A_RUNS], "too_early", "before now")
    judge(plan_of(A | {"not_before": text(10)}), later, [A_RUNS], "too_early", "before a's not_before")
    judge(plan_of(A | {"pin": text(9)}), [A_RUNS], later, "pin", "pinned to Mon 11 Jan 09:00")
    judge(plan_of(A, horizon=text(11)), [A_RUNS], later, "horizon", "after the horizon")


def test_a_pin_lapses_once_the_clock_has_passed_it():
    assert verify(plan_of(A | {"pin": text(8)}, now=text(9)), schedule_of(A_RUNS)) == []


@pytest.mark.parametrize(
    ("link", "first_start"),
    [
        ({}, 35),
        ({"type": "SS"}, 33),
        ({"type": "FF"}, 34),
        ({"type": "SF"}, 32),
        ({"lag": 7}, 58),
        ({"lag": 6}, 41),
        ({"lag": -3}, 16),
        ({"lag": "1d", "elapsed": True}, 59),
        ({"lag": -3, "elapsed": True}, 32),
    ],
)
def test_links(link, first_start):
    plan, first = plan_of(A, task("b", 1, "rig", after=[{"task": "a", **link}])), row("a", (33, 35), uses="ana")
    good, bad = ([first, row("b", (start, start + 1), uses="rig")] for start in (first_start, first_start - SECOND))
    judge(plan, good, bad, "link", "b must not")


def test_a_link_to_a_task_left_out_is_void_but_does_not_meet_an_any():
    extra, early, late = task("x", 1, optional=True), row("b", (9, 10)), row("b", (11, 12))
    assert verify(plan_of(A, extra, task("b", 1, after=["x"])), schedule_of(A_RUNS, early, skipped=("x",))) == []
    plan = plan_of(A, extra, task("b", 1, after=[{"any": ["a", {"all": ["x"]}]}]))
    good, bad = (schedule_of(A_RUNS, b, skipped=("x",)) for b in (late, early))
    judge(plan, good, bad, "link", "x is left out")


def test_links_may_not_be_met_only_in_a_circle():
    plan = plan_of(A, task("m", after=[{"any": ["n", "a"]}]), task("n", after=["m"]))
    good, bad = ([A_RUNS, row("m", start=hour, end=hour), row("n", start=hour, end=hour)] for hour in (11, 10))
    judge(plan, good, bad, "cycle", "m, n")


def test_summaries():
    plan = plan_of(A, {"id": "s", "after": ["a"]}, task("b", 1, parent="s"))
    b, summary = row("b", (11, 12)), row("s", start=11, end=12)
    good = [A_RUNS, b, summary]
    judge(plan, good, [A_RUNS, b, row("s", start=11, end=13)], "summary", "s should span its children")
    judge(plan, good, [A_RUNS, b, row("s", start=11, end=12, state="done")], "summary", "by its children it is planned")
    judge(plan, good, [A_RUNS, b], "missing_task", "s is missing")
    judge(plan, good, [A_RUNS, row("b", (9, 10)), row("s", start=9, end=10)], "link", "b must not start until a ends")


def test_occurrences_follow_the_end():
    plan, a = plan_of(A, task("oil", 1, "rig", repeat={"every": "1d"})), row("a", (33, 35), uses="ana")
    first, second, third = (row(f"oil#{k + 1}", (24 * k, 24 * k + 1), uses="rig") for k in range(3))
    good = [a, first, second]
    judge(plan, good, [a, first], "missing_task", "oil#2 is missing")
    judge(plan, good, [*good, third], "unknown_task", "oil#3 is not one of the occurrences")
    judge(plan, good, [a, first, row("oil#2", (23, 24), uses="rig")], "too_early", "before it opens")


def test_resources_are_shared_exactly():
    plan = plan_of(*(task(name, 1, {"ana": share}) for name, share in zip("abc", (0.1, 0.9, 0.001), strict=True)))
    a, b = row("a", (9, 10), uses={"ana": 0.1}), row("b", (9, 10), uses={"ana": 0.9})
    good, bad = ([a, b, row("c", (start, start + 1), uses={"ana": 0.001})] for start in (10, 10 - SECOND))
    judge(plan, good, bad, "overbooked", "ana is overbooked at Mon 11 Jan 09:59:59: a, b, c need 1.001, with 1 on duty")


def test_a_shift_that_ends_can_overbook():
    rig = {"id": "rig", "shifts": [{"calendar": "always"}, {"calendar": "office"}]}
    plan = plan_of(task("a", 2, "rig"), task("b", 2, "rig"), resources=[rig])
    good, bad = ([row(name, (start, start + 2), uses="rig") for name in "ab"] for start in (15, 16))
    judge(plan, good, bad, "overbooked", "17:00")


def test_stock_can_be_taken_the_instant_it_arrives():
    steel = {"id": "steel", "initial": 1, "deliveries": [{"at": text(12), "amount": 1}]}
    for amount, arrives in ((2, 11), (3, 12)):
        plan = plan_of(A | {"produces": {"steel": 1}}, task("b", 1, consumes={"steel": amount}), stocks=[steel])
        good, bad = ([A_RUNS, row("b", (start, start + 1))] for start in (arrives, arrives - SECOND))
        judge(plan, good, bad, "stock", "leaves it 1 short")


@pytest.mark.parametrize(
    "wrong",
    [
        {"start": at(1)},
        {"now": at(1)},
        {"end": at(12)},
        {"makespan_hours": 11.1},
        {"makespan_hours": float("nan")},
        {"bound_hours": 11.1},
        {"lateness_hours": 1},
        {"value": 0},
        {"cost": 5},
        {"late": ()},
        {"late": (Late("a", 2),)},
        {"late": (Late("a", 1), Late("x", 1))},
        {"skipped": ()},
        {"skipped": ("x", "a")},
        {"skipped": ("x", "x")},
    ],
)
def test_the_figures_are_true(wrong):
    a = A | {"due": text(10), "priority": 3, "optional": True, "value": 4, "cost": 5}
    plan = plan_of(a, task("x", 1, optional=True, value=9), resources=[{"id": "ana", "cost_per_hour": 10}])
    true = {"start": at(0), "now": at(0), "makespan_hours": 11, "bound_hours": 11, "lateness_hours": 3, "value": 4}
    true |= {"cost": 25, "late": (Late("a", 1),), "skipped": ("x",)}
    judge(plan, schedule_of(A_RUNS, **true), schedule_of(A_RUNS, **true | wrong), "figure", f"`{next(iter(wrong))}`")
