"""A plan is exported and read back. The two allow the same schedules if each accepts the other's."""

from xml.etree import ElementTree

import pytest
from msgspec.structs import replace

from rollplan import solve
from rollplan.formats.load import read_bytes
from rollplan.formats.options import ReadOptions
from rollplan.formats.save import render
from rollplan.model.validation import read_plan
from rollplan.model.values import DAY, Clock
from rollplan.problem.calendars import Calendars
from rollplan.verify import verify
from tests.support.random_plans import random_case

OFFICE = {"id": "office", "hours": {"mon-fri": ["09:00-13:00", "14:00-18:00"]}, "closed": ["2027-03-24"]}
BASE = {"id": "p", "timezone": "Europe/Madrid", "start": "2027-03-22T09:00", "calendar": "office"}
PEOPLE = [{"id": "ana", "groups": ["team"]}, {"id": "ben", "groups": ["team"]}]


def plan_of(*tasks, calendars=(), resources=PEOPLE, **settings):
    lists = {"calendars": [OFFICE, *calendars], "resources": list(resources), "tasks": list(tasks)}
    return read_plan(BASE | lists | settings)


def round_trip(plan, schedule=None):
    written = render(".xml", plan, schedule)
    return read_bytes(written.data, "exported.xml", ReadOptions()).plan, " ".join(written.warnings)


def solved(plan):
    return solve(plan, time_limit=0, engine="search", threads=1)


def times(schedule):
    return {task.id: (task.start, task.end, task.fragments, task.state, task.uses) for task in schedule.tasks}


def capacity(plan):
    start = Clock(plan).start()
    return [array.tolist() for array in Calendars(plan, start, start + 400 * DAY).capacity(plan.resources[0])]


EXPRESSIBLE = plan_of(
    {"id": "brief", "duration": "2h", "actual": {"start": "2027-03-22T09:00", "end": "2027-03-22T11:30"}},
    {"id": "draft", "duration": "1d", "uses": {"ana": 1}, "actual": {"start": "2027-03-22T11:30"}},
    {"id": "make", "name": "Make <it> & more", "project": "ship", "after": ["draft"], "due": "2027-03-25"},
    {"id": "007", "parent": "make", "duration": "3h20m7s", "uses": {"ana": 0.5}, "cost": 12.5, "priority": 2},
    {
        "id": "b",
        "parent": "make",
        "duration": 9,
        "uses": {"ben": 1},
        "after": [{"task": "007", "type": "SS", "lag": 1}],
    },
    {"id": "dry", "duration": 30, "calendar": "always", "after": [{"task": "make", "lag": "1d", "elapsed": True}]},
    {"id": "check", "duration": 2, "after": [{"all": [{"task": "dry", "type": "FF", "lag": "-30m"}, "brief"]}]},
    {"id": "late", "duration": 2, "not_before": "2027-04-01", "after": [{"task": "b", "type": "SF"}]},
    {"id": "launch", "pin": "2027-04-02T20:00"},
    resources=[{"id": "ana", "name": "Ana", "cost_per_hour": 40}, {"id": "ben", "calendar": "nights"}],
    calendars=[{"id": "nights", "hours": {"thu-sun": "22:00-06:00"}}],
    now="2027-03-22T15:00",
    hours_per_day=7.5,
)


def test_what_it_can_express_schedules_the_same_without_a_warning():
    schedule, (again, warnings) = solved(EXPRESSIBLE), round_trip(EXPRESSIBLE)
    assert not warnings
    assert times(other := solved(again)) == times(schedule)
    assert (other.cost, other.late, other.plan) == (schedule.cost, schedule.late, "p")
    assert [(task.name, task.project, task.priority) for task in again.tasks[2:4]] == [
        ("Make <it> & more", "ship", 1),
        (None, None, 2),
    ]


def test_a_schedules_dates_are_stored_and_its_levelling_is_held():
    plan = plan_of(*({"id": name, "duration": 2, "uses": {"ana": 1}} for name in "ab"))
    tasks = ElementTree.fromstring(render(".xml", plan, solved(plan)).data).findall("{*}Tasks/{*}Task")
    assert sorted(
        tuple(task.findtext("{*}" + key) for key in ("Start", "Finish", "ConstraintDate")) for task in tasks
    ) == [
        ("2027-03-22T09:00:00", "2027-03-22T11:00:00", None),
        ("2027-03-22T11:00:00", "2027-03-22T13:00:00", "2027-03-22T11:00:00"),
    ]


@pytest.mark.parametrize(
    ("calendar", "resource"),
    [
        ({"hours": {"fri-sun": "22:00-06:00"}}, {}),
        ({"hours": {"mon-fri": "09:00-17:00"}, "holidays": "ES-VC"}, {}),
        ({"hours": {"mon-fri": "06:00-15:00"}, "timezone": "Asia/Tokyo"}, {}),
        ({"closed": [{"from": "2027-03-23T10:00", "to": "2027-03-29T12:00"}]}, {}),
        ({"hours": {"mon": "09:00-12:00"}, "open": ["2027-03-27"]}, {}),
        ({"hours": {"mon-fri": "09:00-17:00"}}, {"absences": [{"from": "2027-03-25", "to": "2027-04-06"}]}),
        ({"hours": {"mon-fri": "09:00-17:00"}}, {"absences": [{"from": "2027-03-25T11:00", "to": "2027-03-26T10:00"}]}),
        ({}, {"capacity": 3, "absences": [{"from": "2027-03-25", "to": "2027-03-26", "amount": 1.5}]}),
        ({}, {"capacity": 3, "absences": [{"from": "2027-03-25T11:00", "to": "2027-03-25T12:00", "amount": 1}]}),
        (
            {"hours": {"sat": "08:00-12:00"}},
            {"calendar": None, "shifts": [{"calendar": "own"}, {"calendar": "office"}]},
        ),
    ],
)
def test_working_time_is_kept(calendar, resource):
    plan = plan_of(
        {"id": "a", "duration": 1, "uses": {"r": 1}},
        calendars=[{"id": "own", **calendar}],
        resources=[{"id": "r", "calendar": "own", **resource}],
    )
    assert capacity(round_trip(plan)[0]) == capacity(plan)


@pytest.mark.parametrize(
    ("task", "settings", "warning"),
    [
        ({"modes": [{}, {"duration": 1}]}, {}, "has no modes, so the first mode is fixed ('a')"),
        ({"uses": {"team": 1}}, {}, "picks nobody from groups"),
        ({"consumes": {"oak": 1}}, {"stocks": [{"id": "oak", "initial": 1}]}, "stocks are left out ('oak')"),
        ({"after": [{"any": ["b", "c"]}]}, {}, "has no `any` links"),
        ({"optional": True}, {}, "has no optional tasks"),
        ({"repeat": {"every": "1d", "count": 2}}, {}, "each occurrence is written as a task"),
        ({"split": "never"}, {}, "`split` and `min_fragment` are left out"),
        ({"setup": "10m"}, {}, "they are added to the duration"),
        ({"priority": 5}, {}, "scaled to make 5 the highest"),
        ({"after": [{"task": "b", "lag": "7s"}]}, {}, "counts lags in tenths of a minute"),
        ({"after": ["b", {"task": "b", "type": "SS"}]}, {}, "keeps only one link between two tasks"),
        ({}, {"horizon": "2027-06-01", "freeze": "1d"}, "left out ('horizon', 'freeze')"),
        ({}, {"resources": [{"id": "r", "shifts": [{}, {"calendar": "always"}]}]}, "has no shifts"),
    ],
)
def test_each_loss_is_told(task, settings, warning):
    plan = plan_of({"id": "a", "duration": 2, **task}, {"id": "b", "duration": 1}, {"id": "c"}, **settings)
    assert warning in round_trip(plan)[1]


def test_choices_are_fixed_as_the_schedule_made_them():
    plan = plan_of(
        {"id": "long", "duration": 20, "uses": {"ana": 1}, "pin": "2027-03-22T09:00"},
        {"id": "short", "duration": 1, "pin": "2027-03-22T09:00"},
        {
            "id": "a",
            "uses": {"team": 1},
            "modes": [{"duration": 90}, {"duration": 2}],
            "after": [{"any": ["long", "short"]}],
        },
        {"id": "needless", "duration": 400, "optional": True},
    )
    again, _ = round_trip(plan, solved(plan))
    assert [task.id for task in again.tasks] == ["long", "short", "a"]
    fixed = again.tasks[2]
    assert (Clock(again).work(fixed.duration), fixed.uses, fixed.after) == (7200, {"ben": 1}, ("short",))


def test_occurrences_do_not_stretch_their_summary():
    plan = plan_of(
        {"id": "first", "duration": 1},
        {"id": "phase", "after": ["first"]},
        {"id": "meet", "parent": "phase", "duration": 1, "repeat": {"every": "1w", "count": 2}},
        {"id": "work", "parent": "phase", "duration": 1},
    )
    assert times(solved(round_trip(plan)[0])) == times(solved(plan))


def test_without_a_schedule_fixing_an_any_closes_no_circle():
    plan = plan_of({"id": "a", "after": [{"any": ["b", "c"]}]}, {"id": "b", "after": ["a"]}, {"id": "c"})
    assert round_trip(plan)[0].tasks[0].after == ("c",)


def test_without_a_schedule_members_are_picked_who_can_meet():
    resources = [{"id": "owl", "calendar": "nights", "groups": ["team"]}, *PEOPLE, {"id": "saw"}]
    tasks = ({"id": name, "duration": 1, "uses": {"team": 1, "saw": 1}} for name in "ab")
    plan = plan_of(*tasks, resources=resources, calendars=[{"id": "nights", "hours": {"mon": "00:00-06:00"}}])
    assert [set(task.uses) for task in round_trip(plan)[0].tasks] == [{"saw", "ana"}, {"saw", "ben"}]


@pytest.mark.parametrize("seed", range(12))
def test_a_random_schedule_is_valid_in_its_own_export(seed):
    plan = random_case(seed, history=False).plan
    plan = replace(
        plan, tasks=tuple(replace(t, split="off_hours", min_fragment=None, setup=0, teardown=0) for t in plan.tasks)
    )
    schedule = solved(plan)
    again, warnings = round_trip(plan, schedule if schedule.good else None)
    assert {resource.id for resource in again.resources} == {resource.id for resource in plan.resources}
    if schedule.good and "shifts" not in warnings:
        single = replace(schedule, tasks=tuple(replace(task, mode=0) for task in schedule.tasks))
        assert [fault for fault in verify(again, single) if fault.code != "figure"] == []
