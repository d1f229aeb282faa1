"""Each rule in the smallest plan where it decides the answer. Times are hours from Monday 00:00."""

import pytest

from rollplan.engine.answer import answer
from rollplan.model.values import HOUR
from rollplan.problem.solution import Goal
from tests.support.gurobi_alone import at, hours, improved, problem_of

ANA, BEN = {"ana": 1}, {"ben": 1}
OFFICE = [{"id": "ana", "calendar": "office"}, {"id": "ben", "calendar": "office"}]
TEAM = [{"id": "ana", "groups": ["team"], "cost_per_hour": 5}, {"id": "ben", "groups": ["team"], "cost_per_hour": 2}]


def task(name, duration, uses=None, **fields):
    return {"id": name, "duration": duration, "uses": uses or {}, **fields}


def steel(initial=0, **fields):
    return {"stocks": [{"id": "steel", "initial": initial, **fields}]}


MEETING = task("meeting", 1, ANA, pin="2027-01-11T02:00")
ONE, TWO = {"steel": 1}, {"steel": 2}

MAKESPANS = {
    "one person takes turns": (2 + 3, [task("a", 2, ANA), task("b", 3, ANA)], {}),
    "fractions share": (3, [task("a", 2, {"ana": 0.3}), task("b", 3, {"ana": 0.7})], {}),
    "fractions do not overbook": (2 + 3, [task("a", 2, {"ana": 0.301}), task("b", 3, {"ana": 0.7})], {}),
    "a slower mode runs alongside": (
        4,
        [task("a", 3, ANA), task("b", 2, ANA, modes=[{}, {"duration": 4, "uses": BEN}])],
        {},
    ),
    "two of a group do three tasks": (2 + 2, [task(n, 2, {"team": 1}) for n in "abc"], {"resources": TEAM}),
    "off_hours pauses overnight": (24 + 9 + 2, [task("a", 5, ANA), task("b", 5, ANA)], {"resources": OFFICE}),
    "never waits for the morning": (
        24 + 9 + 5,
        [task(n, 5, ANA, split="never") for n in "ab"],
        {"resources": OFFICE},
    ),
    "off_hours does not give way": (3 + 4, [MEETING, task("a", 4, ANA)], {}),
    "anytime gives way": (1 + 4, [MEETING, task("a", 4, ANA, split="anytime")], {}),
    "no fragment is too short": (3 + 4, [MEETING, task("a", 4, ANA, min_fragment=2.5)], {}),
    "each fragment is set up": (1 + 4 + 2 * 0.5, [MEETING, task("a", 4, ANA, split="anytime", setup=0.5)], {}),
    "each day is set up and torn down": (
        24 + 9 + 1 + 2 + 1,
        [task("a", 8, ANA, setup=1, teardown=1)],
        {"resources": OFFICE},
    ),
    "a pinned anytime task starts on time": (2 + 3, [task("a", 3, ANA, split="anytime", pin="2027-01-11T02:00")], {}),
    "stock waits for its delivery": (
        6 + 1,
        [task("a", 1, consumes=TWO), task("b", 2, consumes=TWO)],
        steel(2, deliveries=[{"at": "2027-01-11T06:00", "amount": 2}]),
    ),
    "stock waits for its maker": (3 + 1, [task("use", 1, consumes=TWO), task("make", 3, produces=ONE)], steel(1)),
    "the budget goes where it saves most": (
        2 + 1,
        [
            task("a", 2, ANA, modes=[{}, {"duration": 1, "consumes": ONE}]),
            task("b", 5, ANA, modes=[{}, {"duration": 1, "consumes": ONE}]),
        ],
        steel(1),
    ),
    "an optional maker is used": (
        2 + 1,
        [task("use", 1, consumes=ONE), task("make", 2, produces=ONE, optional=True)],
        steel(),
    ),
    "start to start": (1 + 3, [task("a", 2), task("b", 3, after=[{"task": "a", "type": "SS", "lag": 1}])], {}),
    "finish to finish": (4 + 1, [task("a", 4), task("b", 2, after=[{"task": "a", "type": "FF", "lag": 1}])], {}),
    "start to finish": (6, [task("a", 4), task("b", 2, after=[{"task": "a", "type": "SF", "lag": 6}])], {}),
    "a lead": (4 - 1 + 2, [task("a", 4), task("b", 2, after=[{"task": "a", "lag": -1}])], {}),
    "a working lag skips the night": (
        24 + 9 + 1 + 1,
        [task("a", 7), task("b", 1, after=[{"task": "a", "lag": 2}])],
        {"calendar": "office"},
    ),
    "an elapsed lag does not": (
        24 + 9 + 1,
        [task("a", 7), task("b", 1, after=[{"task": "a", "lag": 2, "elapsed": True}])],
        {"calendar": "office"},
    ),
    "any takes the quicker": (
        2 + 4,
        [task("a", 1), task("b", 2), task("c", 5), task("d", 4, after=[{"any": [{"all": ["a", "b"]}, "c"]}])],
        {},
    ),
    "links do not lean on each other in a circle": (
        3 + 1,
        [
            task("a", 1, after=[{"any": [{"task": "b", "type": "SS"}, "c"]}]),
            task("b", 1, after=[{"task": "a", "type": "SS"}]),
            task("c", 3),
        ],
        {},
    ),
    "a link from a summary waits for all of it": (
        3 + 1,
        [{"id": "s"}, task("a", 2, parent="s"), task("b", 3, parent="s"), task("c", 1, after=["s"])],
        {},
    ),
    "started work goes on first": (
        1 + 3 + 1,
        [task("a", 4, ANA, setup=1, actual={"start": "2027-01-11T00:00", "remaining": 3}), task("b", 1, ANA)],
        {"now": "2027-01-11T01:00"},
    ),
    "odd seconds stay exact": (
        (3601 + 7 + 5399) / HOUR,
        [task("a", "PT1H1S", ANA), task("b", "PT7S", ANA), task("c", "PT1H29M59S", ANA, split="anytime")],
        {},
    ),
}


@pytest.mark.parametrize(("expected", "tasks", "fields"), MAKESPANS.values(), ids=MAKESPANS)
def test_the_shortest_schedule(expected, tasks, fields):
    assert improved(problem_of(*tasks, **fields)).makespan_hours == pytest.approx(expected, abs=1e-6)


def starts(schedule):
    return {entry.id: hours(entry.start) for entry in schedule.tasks}


def test_the_higher_priority_is_on_time():
    due = {"due": "2027-01-11T02:00"}
    problem = problem_of(task("a", 2, ANA, **due), task("b", 2, ANA, priority=3, **due))
    assert improved(problem, [at(0, 2), at(2, 4)]).lateness_hours == 1 * 2


def test_it_waits_on_purpose_for_an_urgent_task():
    urgent = task("urgent", 1, ANA, not_before="2027-01-11T01:00", due="2027-01-11T02:00")
    schedule = improved(problem_of(task("long", 4, ANA), urgent), [at(0, 4), at(4, 5)])
    assert starts(schedule) == {"urgent": 1, "long": 2}


def test_the_most_value_fits_the_horizon():
    tasks = [task(name, time, ANA, optional=True, value=v) for name, time, v in [("a", 4, 5), ("b", 3, 4), ("c", 2, 2)]]
    schedule = improved(problem_of(*tasks, horizon="2027-01-11T05:00"), [at(0, 4), None, None])
    assert (schedule.value, schedule.skipped) == (4 + 2, ("a",))


def test_the_cheaper_member_is_picked():
    assert improved(problem_of(task("a", 3, {"team": 1}), resources=TEAM)).cost == 2 * 3


def test_an_earlier_end_needs_fewer_occurrences():
    problem = problem_of(task("a", 20, ANA), task("chore", 1, BEN, repeat={"every": "1d"}))
    late = [at(10, 30), at(0, 1), at(24, 25), *[None] * (len(problem.jobs) - 3)]
    assert starts(improved(problem, late)) == {"a": 0, "chore#1": 0}


def replanned(*tasks, **fields):
    """The previous schedule had `a` from hour 1 to 3."""
    previous = answer(problem_of(task("a", 2, ANA)), [at(1, 3)])
    return problem_of(task("a", 2, ANA), *tasks, previous=previous, **fields)


@pytest.mark.parametrize(("allowed_end", "start"), [(0, 0), (3 * HOUR, 1)])
def test_a_task_stays_only_if_the_end_is_allowed(allowed_end, start):
    problem = replanned()
    assert starts(improved(problem, [at(5, 7)], goal=Goal(problem.plan.objective, allowed_end))) == {"a": start}


def test_a_frozen_task_outranks_lateness():
    problem = replanned(task("urgent", 2, ANA, due="2027-01-11T02:00"), freeze=2)
    assert starts(improved(problem, [at(2, 4), at(0, 2)])) == {"a": 1, "urgent": 3}
