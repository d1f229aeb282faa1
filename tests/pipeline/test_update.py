"""Applying updates. Every test also checks that the logged changes replay to the same plan, with no schedule."""

from datetime import datetime

import msgspec
import pytest

from rollplan.model.errors import InputError
from rollplan.model.schedule import Fragment, Schedule, ScheduledTask
from rollplan.model.update import apply, only_moves_clock, read_update, reads_schedule
from rollplan.model.update_edits import replay
from rollplan.model.update_effect import fingerprint
from rollplan.model.validation import read_plan

PLAN = {
    "id": "p",
    "start": "2027-01-11T08:00",
    "calendars": [{"id": "office", "hours": {"mon-fri": "08:00-18:00"}}],
    "resources": [{"id": "ana", "groups": ["crew"], "calendar": "office"}, {"id": "bo", "groups": ["crew"]}],
    "stocks": [{"id": "wood", "initial": 5}],
    "tasks": [
        {"id": "a", "duration": "4h", "uses": {"crew": 1}, "consumes": {"wood": 1}},
        {"id": "b", "duration": "2h", "uses": {"ana": 1}, "after": ["a"]},
        {"id": "check", "duration": "1h", "repeat": {"every": "1d", "count": 2}},
    ],
}


def at(clock):
    return f"2027-01-11T{clock}:00+00:00"


def entry(name, *spans, uses=None, **fields):
    pieces = tuple(Fragment(*(datetime.fromisoformat(at(end)) for end in span.split("-"))) for span in spans)
    times = {"start": pieces[0].start, "end": pieces[-1].end}
    return ScheduledTask(id=name, fragments=pieces, uses=uses or {}, **times | fields)


SCHEDULE = Schedule(
    tasks=(
        entry("a", "08:00-10:00", "11:00-13:00", uses={"bo": 1}),
        entry("b", "13:00-15:00", uses={"ana": 1}),
        entry("check#1", "08:00-09:00"),
    )
)


def change(kind, name=None, /, **fields):
    return {"type": kind} | ({"id": name} if name else {}) | {key.rstrip("_"): value for key, value in fields.items()}


def after(*changes, plan=PLAN, schedule=SCHEDULE, wall=None):
    before = read_plan(plan) if isinstance(plan, dict) else plan
    update = read_update({"changes": list(changes)})
    applied = apply(before, update, schedule, plan_id="p", wall=wall)
    assert replay(before, msgspec.json.decode(msgspec.json.encode(applied.changes))) == applied.plan
    if not reads_schedule(before, update):
        assert apply(before, update, None, plan_id="p", wall=wall) == applied
    return applied.plan


def refusal(*changes, **options):
    with pytest.raises(InputError) as caught:
        after(*changes, **options)
    return str(caught.value)


def test_put_takes_the_id_it_was_sent_to():
    assert after(change("plan.put", plan=PLAN | {"id": "other"}), plan=None).id == "p"


def test_set_replaces_the_fields_given_and_null_resets_one():
    task = after(change("task.set", "a", duration="6h", consumes=None)).tasks[0]
    assert (task.duration, task.consumes, task.uses) == ("6h", {}, {"crew": 1})


def test_set_creates_and_may_name_what_a_later_change_brings():
    plan = after(change("task.set", 7, uses={"cy": "1"}), change("resource.set", "cy"))
    assert (plan.tasks[-1].id, plan.tasks[-1].uses) == ("7", {"cy": 1})


def test_plan_set_changes_settings():
    plan = after(change("plan.set", freeze="2h", name="Shed", now=at("09:00")))
    assert (plan.freeze, plan.name, plan.now, len(plan.tasks)) == ("2h", "Shed", at("09:00"), 3)


def test_spans_and_deliveries_are_added():
    plan = after(
        change("resource.absent", "ana", from_="2027-01-12", to="2027-01-12"),
        change("calendar.close", "office", from_="2027-01-13", to="2027-01-14"),
        change("stock.deliver", "wood", at="2027-01-15", amount=2.5),
    )
    assert plan.resources[0].absences[0].to == "2027-01-12"
    assert plan.calendars[0].closed[0].from_ == "2027-01-13"
    assert plan.stocks[0].deliveries[0].amount == 2.5


def test_sync_replaces_only_its_own_source():
    def day(number):
        return {"from": f"2027-01-{number}", "to": f"2027-01-{number}"}

    plan = after(
        change("resource.absent", "ana", **day(12)),
        change("resource.sync", "ana", source="diary", absences=[day(13), day(14)]),
        change("resource.sync", "ana", source="diary", absences=[day(15)]),
        change("calendar.sync", "office", source="feed", closed=["2027-01-20"]),
    )
    assert [(each.to, each.source) for each in plan.resources[0].absences] == [
        ("2027-01-12", None),
        ("2027-01-15", "diary"),
    ]
    assert plan.calendars[0].closed[0].source == "feed"


def test_links_go_with_a_removed_task():
    links = [{"any": ["a", "b"]}, {"all": [{"task": "a", "lag": 1}]}]
    plan = after(change("task.set", "c", after=links), change("task.remove", "a"))
    assert msgspec.to_builtins([task.after for task in plan.tasks]) == [(), (), ({"any": ("b",)},)]


@pytest.mark.parametrize(
    ("changes", "text"),
    [
        ([change("task.sett", "a")], "changes[0].type: unknown type of change 'task.sett'; did you mean 'task.set'?"),
        ([change("task.set", "a", durration=1)], "changes[0].durration: unknown key 'durration'; did you mean"),
        ([change("task.set", "a"), change("task.set", "b", duration="x")], "changes[1].duration: 'x' is not a dur"),
        ([change("task.set", "a", uses={"anna": 1})], "changes[0].uses.anna: unknown resource or group 'anna'"),
        ([change("task.set")], "changes[0].id: is missing"),
        ([change("task.remove", "z")], "changes[0].id: unknown task 'z'"),
        ([change("resource.remove", "ana")], "changes[0].id: resource 'ana' is still in use by task 'b'"),
        ([change("stock.remove", "wood")], "stock 'wood' is still in use by task 'a'"),
        ([change("calendar.remove", "office")], "calendar 'office' is still in use by resource 'ana'"),
        ([change("resource.set", each, groups=None) for each in ("ana", "bo")], "`uses.crew` of task 'a' would be"),
        ([change("task.set", "c", parent="a")], "'a' is the parent of 'c'"),
        ([change("resource.absent", "ana", from_="2027-01-13", to="2027-01-11")], "changes[0]: does not end after"),
        ([change("plan.set", tasks=[])], "changes[0].tasks: is not a setting; use task.set"),
        ([change("plan.set", start=None)], "changes[0].start: is missing"),
        ([change("plan.set", timezone="Mars"), change("task.start", "a")], "changes[0].timezone: unknown time zone"),
        ([change("plan.put", plan={"tasks": []})], "changes[0].plan.start: is missing"),
        ([change("plan.delete"), change("task.set", "a")], "changes[1].type: there is no plan 'p' yet"),
        ([change("clock.set", now="2027-01-10")], "changes[0].now: 2027-01-10 is before now"),
        ([change("clock.set", now="2072-01-12")], "check the year"),
        ([change("clock.set")], "changes[0].now: is missing"),
        ([change("task.start", "a", at="soon")], "changes[0].at: 'soon' is not a date"),
        ([change("task.start", "a", mode=3)], "changes[0].mode: 'a' has no mode 3"),
        ([change("task.start", "a", uses={"crew": 1})], "changes[0].uses.crew: unknown resource"),
        ([change("task.start", "a")] * 2, "'a' already started"),
        ([change("task.finish", "a")] * 2, "'a' already finished"),
        ([change("task.start", "a", at=at("09:00")), change("task.finish", "a", at=at("08:30"))], "changes[1].at"),
        ([change("task.progress", "a", remaining="-1h")], "changes[0].remaining: '-1h' is too short"),
        ([change("task.start", "check")], "name one occurrence, such as 'check#1'"),
        ([change("task.start", "check#3")], "'check' has no occurrence 3"),
        ([], "changes: is empty"),
    ],
)
def test_a_refusal_names_the_place_and_the_cause(changes, text):
    assert text in refusal(*changes)


def test_start_defaults_to_now_and_to_the_schedule():
    actual = after(change("task.start", "a")).tasks[0].actual
    assert (actual.start, actual.mode, actual.uses) == (at("08:00"), 0, {"bo": 1})


def test_start_does_not_take_people_whom_the_task_no_longer_uses():
    assert after(change("task.set", "a", uses={"ana": 1}), change("task.start", "a")).tasks[0].actual.uses is None


def test_the_clock_takes_scheduled_work_off_a_started_task():
    plan = after(change("task.start", "a"), change("clock.set", now=at("11:30")))
    assert plan.tasks[0].actual.remaining == "1h30m"  # 2 h, a pause, then 30 min
    assert plan.tasks[1].actual is None
    assert after(change("clock.set", now=at("17:00")), plan=plan).tasks[0].actual.remaining == "0h"


def test_a_start_that_the_schedule_knows_nothing_of_is_left_to_on_duty_time():
    plan = after(change("task.start", "b", at=at("09:00")), change("clock.set", now=at("10:00")))
    assert plan.tasks[1].actual.remaining is None


def test_set_up_is_not_work_unless_the_task_goes_straight_on():
    started = after(change("task.set", "a", setup="30m"), change("task.progress", "a", remaining="3h"))
    assert after(change("clock.set", now=at("12:00")), plan=started).tasks[0].actual.remaining == "1h"
    going = entry("a", "08:00-10:00", "11:00-13:00", state="started")
    schedule = Schedule(now=going.start, tasks=(going,))
    assert (
        after(change("clock.set", now=at("12:00")), plan=started, schedule=schedule).tasks[0].actual.remaining == "30m"
    )


def test_a_new_duration_shifts_what_remains():
    plan = after(change("task.start", "a"), change("clock.set", now=at("09:00")))
    assert after(change("task.set", "a", duration="6h"), plan=plan).tasks[0].actual.remaining == "5h"
    assert after(change("task.set", "a", duration="30m"), plan=plan).tasks[0].actual.remaining == "0h"


def test_a_later_finish_moves_the_clock_for_the_other_tasks():
    plan = after(change("task.start", "a"), change("task.finish", "check#1", at=at("09:00")))
    assert (plan.now, plan.tasks[0].actual.remaining) == (at("09:00"), "3h")
    assert (plan.tasks[2].occurrences["1"].start, plan.tasks[2].occurrences["1"].end) == (at("08:00"), at("09:00"))


def test_finishing_before_the_planned_start_counts_back_the_duration():
    assert after(change("task.finish", "b", at=at("12:00"))).tasks[1].actual.start == at("10:00")


def test_the_wall_clock_moves_with_every_update_but_a_new_name():
    plan, wall = PLAN | {"clock": "wall"}, int(datetime.fromisoformat(at("09:00")).timestamp())
    assert after(change("task.start", "a"), plan=plan, wall=wall).tasks[0].actual.start == at("09:00")
    assert after(change("task.set", "a", duration=5), plan=plan, wall=wall).now == at("09:00")
    assert after(change("plan.put", plan=plan), plan=None, wall=wall).now == at("09:00")
    assert after(change("task.set", "a", name="Dig"), plan=plan, wall=wall).now is None
    assert after(change("task.set", "a", duration=5), wall=wall).now is None


@pytest.mark.parametrize(
    ("edit", "same"),
    [
        (change("task.set", "a", name="Dig", project="shed", duration=4), True),
        (change("resource.set", "ana", name="Ana"), True),
        (change("clock.set", now=at("08:00")), True),
        (change("task.set", "a", duration="4h1s"), False),
        (change("task.set", "a", priority=2), False),
        (change("clock.set", now=at("08:01")), False),
    ],
)
def test_the_fingerprint_tells_what_can_affect_a_schedule(edit, same):
    assert (fingerprint(after(edit)) == fingerprint(read_plan(PLAN))) is same


def test_no_change_but_a_new_plan_takes_the_clock_back():
    assert "never goes backwards" in refusal(change("clock.set", now=at("10:00")), change("plan.set", now=None))
    done = PLAN | {"tasks": [{"id": "a", "duration": 1, "actual": {"start": at("08:00"), "end": at("09:00")}}]}
    for undoing in (change("task.set", "a", actual=None), change("task.remove", "a")):
        assert after(undoing, plan=done).now == at("09:00")


def test_a_corrected_report_may_not_lie_decades_ahead():
    assert "check the year" in refusal(change("task.set", "a", actual={"start": "2072-01-11T08:00"}))


def test_a_status_date_alone_only_moves_the_clock():
    dated, named = change("plan.set", now=at("10:00")), change("plan.set", now=at("10:00"), name="New")
    assert [only_moves_clock(read_update({"changes": [each]})) for each in (dated, named)] == [True, False]


def test_a_start_does_not_take_a_scheduled_crew_that_no_longer_serves():
    pair = Schedule(tasks=(entry("a", "08:00-12:00", uses={"ana": 1, "bo": 1}),))
    fitter, start = change("resource.set", "cy", groups=["fitters"]), change("task.start", "a")
    for uses, held in (({"crew": 2}, {"ana": 1, "bo": 1}), ({"crew": 1, "fitters": 1}, None)):
        assert after(fitter, change("task.set", "a", uses=uses), start, schedule=pair).tasks[0].actual.uses == held
