"""Runs Gurobi's model without the search, checking each schedule and each warm start on the way."""

from datetime import UTC, datetime

from rollplan.engine.answer import answer
from rollplan.engine.bounds import floors
from rollplan.engine.gurobi.improve import construct, improve
from rollplan.model.validation import read_plan
from rollplan.model.values import DAY, HOUR, Clock
from rollplan.problem.build import build
from rollplan.problem.solution import Goal, Placement
from rollplan.verify import verify

MONDAY = datetime(2027, 1, 11, tzinfo=UTC)
AMPLE = 60  # seconds. The tests' models end long before, by proof or at a floor


def problem_of(*tasks, previous=None, days=4, **fields):
    """From Monday 00:00, with ana and ben always on duty unless `resources` says otherwise."""
    data = {
        "start": "2027-01-11",
        "calendars": [{"id": "office", "hours": {"mon-fri": "09:00-17:00"}}],
        "resources": [{"id": "ana"}, {"id": "ben"}],
        "tasks": list(tasks),
    }
    plan = read_plan(data | fields)
    return build(plan, Clock(plan).start() + days * DAY, previous)


def at(start, end, mode=0):
    """One fragment, in hours."""
    return Placement(start * HOUR, end * HOUR, mode, (), ((start * HOUR, end * HOUR),))


def hours(moment):
    return (moment - MONDAY).total_seconds() / HOUR


def checked(problem, solution):
    schedule = answer(problem, solution)
    assert verify(problem.plan, schedule) == []
    return schedule


def constructed(problem, seconds=AMPLE):
    goal = Goal(problem.plan.objective)
    return construct(problem, goal, floors=floors(problem), seconds=seconds, seed=0, stop=None)


def one_round(problem, solution, goal=None, **options):
    options = {"floors": floors(problem), "seconds": AMPLE, "seed": 0, "round": 0, "stop": None} | options
    return improve(problem, solution, goal or Goal(problem.plan.objective), **options)


def improved(problem, solution=None, *, goal=None, rounds=3, **options):
    """The schedule after some rounds, from `solution` or else from nothing."""
    solution = solution or constructed(problem).solution
    checked(problem, solution)
    for number in range(rounds):
        outcome = one_round(problem, solution, goal, round=number, **options)
        assert outcome.step.warm_start or not outcome.ran, outcome.step
        checked(problem, solution := outcome.solution or solution)
        if outcome.exhausted:
            break
    return checked(problem, solution)
