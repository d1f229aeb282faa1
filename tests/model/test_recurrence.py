from rollplan.model.recurrence import occurrences
from rollplan.model.validation import read_plan
from rollplan.model.values import Clock


def openings(repeat, end="2027-03-30", **fields):
    task = {"id": "chore", "duration": 1, "repeat": repeat} | fields
    plan = read_plan({"start": "2027-03-27T09:00", "timezone": "Europe/Madrid", "tasks": [task]})
    clock = Clock(plan)
    found = occurrences(plan.tasks[0], clock, clock.instant(end))
    return {one.id: (clock.text(one.opens)[5:16], clock.text(one.due)[5:16]) for one in found}


def test_occurrences_keep_their_hour_when_the_clocks_change():
    assert openings({"every": "1d", "within": "2h"}) == {
        "chore#1": ("03-27T09:00", "03-27T11:00"),
        "chore#2": ("03-28T09:00", "03-28T11:00"),
        "chore#3": ("03-29T09:00", "03-29T11:00"),
    }


def test_one_that_opens_exactly_at_the_end_is_not_needed():
    assert list(openings({"every": "1d"}, end="2027-03-28T09:00")) == ["chore#1"]


def test_count_and_until_do_not_follow_the_schedules_end():
    assert len(openings({"every": "1w", "count": 4})) == 4
    assert len(openings({"every": "1d", "until": "2027-04-02"})) == 7
    assert len(openings({"every": "1d", "until": "2027-04-02", "count": 2})) == 2


def test_a_reported_occurrence_stays_although_the_end_comes_before_it():
    reported = {"9": {"start": "2027-04-04T10:00"}}
    assert list(openings({"every": "1d"}, end="2027-03-28", occurrences=reported)) == ["chore#1", "chore#9"]
