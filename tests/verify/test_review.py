"""What `review` adds to a schedule, and how two schedules differ."""

import pytest

from rollplan.changes import changes, diff
from rollplan.model.schedule import Changes, Move, ProjectFinish, ProjectShift, ResourceUse, Schedule
from rollplan.review import InvalidSchedule, review
from tests.support.by_hand import at, plan_of, row, schedule_of, task, text

PLAN = plan_of(
    {"id": "s", "project": "north"},
    task("a", 2, "fitters", parent="s", name="Weld"),
    task("b", 1, "fitters", project="south"),
    task("oil", 1, "rig", project="north", repeat={"every": "1d", "count": 1}),
)
OIL = row("oil#1", (16, 17), uses="rig")
BEFORE = schedule_of(
    row("s", start=9, end=11), row("a", (9, 11), uses="ana"), row("b", (9, 10), uses="ben"), row("gone", (9, 10))
)
AFTER = schedule_of(row("s", start=10, end=12), row("a", (10, 12), uses="ana"), row("b", (9, 10), uses="ana"), OIL)


def test_names_projects_and_utilisation():
    schedule = review(PLAN, AFTER, None, explain=False)
    assert [(each.name, each.project) for each in schedule.tasks[1:]] == [
        ("Weld", "north"),
        (None, "south"),
        (None, "north"),
    ]
    assert schedule.projects == (ProjectFinish("north", at(12)), ProjectFinish("south", at(10)))
    assert schedule.resources == (
        ResourceUse("ana", 3, 8, 0.375),
        ResourceUse("ben", 0, 8, 0),
        ResourceUse("rig", 1, 34, 0.0294),
    )
    assert schedule.changes == Changes()
    assert not any(each.held_by or each.critical for each in schedule.tasks)


def test_what_moved_by_how_much_and_from_whom():
    found = review(PLAN, AFTER, BEFORE).changes
    assert (found.added, found.removed, found.moved) == (("oil#1",), ("gone",), ("s", "a", "b"))
    assert found.moves[1:] == (
        Move(id="a", hours=1, previous_start=at(9), previous_mode=0, previous_uses={"ana": 1}),
        Move(id="b", hours=0, previous_start=at(9), previous_mode=0, previous_uses={"ben": 1}),
    )
    assert (found.projects, found.end_hours) == ((ProjectShift("north", 1),), 1)
    assert changes(PLAN, AFTER, BEFORE) == found


def test_two_reviewed_schedules_are_compared_without_their_plan():
    later = schedule_of(*AFTER.tasks[:2], row("b", (13, 14), uses="ana"), OIL)
    first, second = review(PLAN, AFTER, None), review(PLAN, later, None)
    assert diff(first, first) == Changes()
    assert diff(second, first).projects == (ProjectShift("south", 4),)
    assert diff(first, second).end_hours == -2


def test_a_task_that_started_at_another_time_has_not_moved():
    plan = plan_of(task("a", 2, "ana", actual={"start": text(10)}))
    assert review(plan, schedule_of(row("a", (10, 12), uses="ana", state="started")), BEFORE).changes.moved == ()


def test_an_invalid_schedule_is_refused_even_if_it_is_empty():
    with pytest.raises(InvalidSchedule, match="a is missing") as caught:
        review(PLAN, Schedule(), None)
    assert [violation.ids for violation in caught.value.violations] == [("a",), ("b",), ("oil#1",)]


def test_a_refusal_passes_through():
    refusal = Schedule(status="infeasible")
    assert review(PLAN, refusal, BEFORE) is refusal
    assert diff(refusal, BEFORE) == diff(BEFORE, refusal) == Changes()
