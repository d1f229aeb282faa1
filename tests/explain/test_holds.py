"""What holds each start, and which tasks are critical."""

import pytest

from rollplan.explain import chain
from rollplan.model.errors import InputError
from rollplan.review import review
from tests.support.by_hand import plan_of, row, schedule_of, task, text

A = task("a", 2, "ana")
A_RUNS = row("a", (9, 11), uses="ana")


def hold(plan, *rows, previous=None):
    """Of the last row."""
    found = review(plan, schedule_of(*rows), previous).tasks[-1].held_by
    return found.kind, found.task, found.message


def critical(plan, *rows):
    return {each.id for each in review(plan, schedule_of(*rows), None).tasks if each.critical}


def test_the_start_and_the_calendar():
    assert hold(plan_of(A, now=text(9)), A_RUNS) == ("start", None, "is ready from now")
    off_duty = "is ready from the plan's start, but ana is off duty until Mon 11 Jan 09:00"
    assert hold(plan_of(A), A_RUNS) == ("calendar", None, off_duty)


def test_an_absence():
    plan = plan_of(
        A, resources=[{"id": "ana", "name": "Ana", "absences": [{"from": "2027-01-11", "to": "2027-01-12"}]}]
    )
    assert hold(plan, row("a", (57, 59), uses="ana"))[2].endswith("Ana is absent until Wed 13 Jan 09:00")


def test_a_link_uses_the_names_a_planner_gave():
    plan = plan_of(A | {"name": "Weld"}, task("b", 1, after=[{"task": "a", "lag": "90m"}]))
    message = "waits until 1h30m of working time after Weld ends (Mon 11 Jan 11:00)"
    assert hold(plan, A_RUNS, row("b", (12.5, 13.5))) == ("link", "a", message)


def test_the_chain_goes_on_across_a_night():
    plan = plan_of(task("a", 8, "ana"), task("b", 1, "ben", after=["a"]))
    message = "waits until a ends (Mon 11 Jan 17:00); then ben is off duty until Tue 12 Jan 09:00"
    assert hold(plan, row("a", (9, 17), uses="ana"), row("b", (33, 34), uses="ben")) == ("calendar", "a", message)


def test_a_finish_link():
    plan = plan_of(A, task("b", 1, after=[{"task": "a", "type": "FF"}]))
    assert hold(plan, A_RUNS, row("b", (10, 11))) == ("link", "a", "may not end until a ends (Mon 11 Jan 11:00)")


def test_of_an_any_the_first_to_be_met_holds():
    plan = plan_of(A, task("c", 5), task("b", 1, after=[{"any": ["c", "a"]}]))
    assert hold(plan, A_RUNS, row("c", (9, 14)), row("b", (11, 12)))[:2] == ("link", "a")


def test_a_busy_person():
    message = "waits for ana, busy with a until Mon 11 Jan 11:00"
    assert hold(plan_of(A, task("b", 1, "ana")), A_RUNS, row("b", (11, 12), uses="ana")) == ("resource", "a", message)


def test_in_a_pool_it_is_the_task_that_makes_room():
    plan = plan_of(task("long", 9, "rig"), task("short", 2, "rig"), task("b", 1, "rig"))
    rows = row("long", (0, 9), uses="rig"), row("short", (0, 2), uses="rig"), row("b", (2, 3), uses="rig")
    assert hold(plan, *rows)[:2] == ("resource", "short")


def test_a_pool_that_grows():
    rig = {"id": "rig", "shifts": [{"calendar": "always"}, {"calendar": "office"}]}
    plan = plan_of(task("a", 20, "rig"), task("b", 1, "rig"), resources=[rig])
    message = "waits for rig, busy with a until more comes on duty on Mon 11 Jan 09:00"
    assert hold(plan, row("a", (0, 20), uses="rig"), row("b", (9, 10), uses="rig"))[2] == message


def test_what_is_left_of_the_day_is_too_short():
    plan = plan_of(A, task("b", 7, "ana", split="never"))
    message = "waits for ana, busy with a until Mon 11 Jan 11:00; "
    message += "then the first free stretch of 7h begins on Tue 12 Jan 09:00"
    assert hold(plan, A_RUNS, row("b", (33, 40), uses="ana")) == ("calendar", "a", message)


@pytest.mark.parametrize(
    ("amount", "start", "maker", "words"), [(1, 11, "a", "from a"), (2, 14, None, "with a delivery")]
)
def test_stock(amount, start, maker, words):
    steel = {"id": "steel", "deliveries": [{"at": text(14), "amount": 1}]}
    plan = plan_of(A | {"produces": {"steel": 1}}, task("b", 1, consumes={"steel": amount}), stocks=[steel])
    message = f"needs {amount} of steel, and enough comes only {words} on Mon 11 Jan {start}:00"
    assert hold(plan, A_RUNS, row("b", (start, start + 1))) == ("stock", maker, message)


def test_dates():
    b = row("b", (10, 11))
    assert hold(plan_of(task("b", 1, pin=text(10))), b) == ("date", None, "is pinned to Mon 11 Jan 10:00")
    plan = plan_of({"id": "s", "not_before": text(10)}, task("b", 1, parent="s"))
    assert hold(plan, row("s", start=10, end=11), b)[2] == "is part of s, which may not start before Mon 11 Jan 10:00"


def test_a_task_that_nothing_holds_stays_or_was_put_there():
    later = row("a", (13, 15), uses="ana")
    assert hold(plan_of(A), later)[0] == "choice"
    assert "to spare a change" in hold(plan_of(A), later, previous=schedule_of(later))[2]
    assert "frozen" in hold(plan_of(A, freeze="1d"), later, previous=schedule_of(later))[2]


def test_both_of_two_tasks_that_end_together_are_critical_and_one_with_slack_is_not():
    plan = plan_of(A, task("b", 2), task("slack", 1), task("z", 1, after=["a", "b", "slack"]))
    assert critical(plan, A_RUNS, row("b", (9, 11)), row("slack", (9, 10)), row("z", (11, 12))) == {"a", "b", "z"}


def test_what_interrupts_a_critical_task_is_critical():
    plan = plan_of(task("a", 4, "ana", split="anytime"), task("meeting", 1, "ana", pin=text(10)))
    assert critical(plan, row("a", (9, 10), (11, 14), uses="ana"), row("meeting", (10, 11), uses="ana")) == {
        "a",
        "meeting",
    }


def test_the_chain_runs_through_a_summarys_last_child():
    plan = plan_of(
        {"id": "s"},
        A | {"parent": "s"},
        task("b", 1, "ana", parent="s"),
        task("z", 1, after=["s"]),
        task("x", optional=True),
    )
    rows = row("s", start=9, end=12), A_RUNS, row("b", (11, 12), uses="ana"), row("z", (12, 13))
    schedule = review(plan, schedule_of(*rows, skipped=("x",)), None)
    assert [each.id for each in chain(schedule, None)] == ["a", "b", "z"]
    assert [each.id for each in chain(schedule, "s")] == ["a", "s"]
    assert all(each.critical for each in schedule.tasks)
    with pytest.raises(InputError, match="was left out"):
        chain(schedule, "x")
    with pytest.raises(InputError, match="did you mean 'z'"):
        chain(schedule, "zz")


def test_started_work_that_has_to_wait():
    a, b = (task(name, 2, "ana", actual={"start": text(hour), "remaining": 1}) for name, hour in (("a", 9), ("b", 10)))
    rows = [row(n, (s, s + 1), start=s - 1, uses="ana", state="started") for n, s in (("a", 10), ("b", 11))]
    message = "was started on Mon 11 Jan 10:00; the rest waits for ana, busy with a until Mon 11 Jan 11:00"
    assert hold(plan_of(a, b), *rows) == ("actual", "a", message)


def test_work_too_short_for_two_fragments_needs_one_whole_stretch():
    plan = plan_of(task("b", 5, "ana", min_fragment=3, not_before=text(13)))
    assert hold(plan, row("b", (33, 38), uses="ana"))[2].endswith("stretch of 5h begins on Tue 12 Jan 09:00")
