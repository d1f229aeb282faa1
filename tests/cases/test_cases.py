"""Each case holds a plan, what to expect of its schedule, and perhaps a previous one.

The cases are model-made, and their scores come from an exact solver.
"""

import json
from pathlib import Path

import pytest

import rollplan
from rollplan.model.shape import shaped
from rollplan.model.values import Clock
from rollplan.verify import verify

FILES = sorted(Path(__file__).parent.glob("*/*.json"))
TIME_LIMITS = (0.1, 0.5, 3, 20)  # more time only for a case that needs it, as on a busy machine


def ranked(terms, values):
    return [round(values[term], 2) * (-1 if term == "value" else 1) for term in terms]


def shortfalls(plan, schedule, expect):
    """What more time could mend. What it could not, such as a false claim, fails at once."""
    if schedule.status == "unknown":
        return ["no answer"]
    if "problem" in expect:
        assert schedule.status == "infeasible"
        problems = [problem for problem in schedule.problems if problem.code == expect["problem"]]
        assert problems, schedule.problems
        assert {name for problem in problems for name in problem.ids} >= set(expect["ids"])
        return []
    assert schedule.good, schedule.problems
    assert not verify(plan, schedule)
    found = [f"status {schedule.status}"] * (schedule.status != expect.get("status", schedule.status))
    if wanted := expect.get("score"):
        score, best = ranked(wanted, {term: getattr(schedule, term) for term in wanted}), ranked(wanted, wanted)
        assert score >= best, "better than the proven optimum"
        if score > best:
            assert schedule.status != "optimal" or "cost" in wanted
            assert (schedule.bound_hours or 0) <= wanted.get("makespan_hours", 1e9) + 0.01
            found.append(f"score {score}, not {best}")
    clock, tasks = Clock(plan), {task.id: task for task in schedule.tasks}
    for name, fields in expect.get("tasks", {}).items():
        for key, value in fields.items():
            value = clock.moment(clock.instant(value)) if key in ("start", "end") else value
            if getattr(tasks.get(name), key, None) != value:
                found.append(f"{name}.{key} is not {value}")
    found += [f"{name} is not left out" for name in expect.get("absent", ()) if name in tasks]
    if "moved" in expect and sorted(schedule.changes.moved) != sorted(expect["moved"]):
        found.append(f"moved {schedule.changes.moved}")
    return found


@pytest.mark.parametrize("file", FILES, ids=lambda file: f"{file.parent.name}/{file.stem}")
def test_case(file):
    case = json.loads(file.read_text())
    plan = rollplan.load_plan(case["plan"])
    previous = shaped(case["previous"], rollplan.Schedule) if "previous" in case else None
    for time_limit in TIME_LIMITS:
        if not (found := shortfalls(plan, rollplan.solve(plan, previous, time_limit), case["expect"])):
            break
    assert not found
