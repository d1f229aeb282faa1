"""The exact model is right about known cases, and the verdict on an engine's answer catches each false claim."""

import json
from pathlib import Path

import msgspec
import pytest
from msgspec.structs import replace

from rollplan.changes import diff
from rollplan.model.schedule import Schedule
from rollplan.model.validation import read_plan
from rollplan.model.values import Clock, epoch
from rollplan.verify import verify
from tests.support.by_hand import plan_of, row, schedule_of, task
from tests.support.exact import solve_exactly
from tests.support.verdict import verdict

CASES = Path(__file__).parents[1] / "cases"
KNOWN = ["core/invest-first", "core/stock-deadlock", "core/cycle", "rules/either", "rules/optional-by-value"]
KNOWN += ["rules/setup-each-time", "rules/summary", "rules/working-lag", "rules/urgent-first"]
KNOWN += ["replanning/frozen", "replanning/overbooked-facts", "replanning/machine-breaks"]


@pytest.mark.parametrize("name", KNOWN)
def test_known_answers(name):
    case = json.loads((CASES / f"{name}.json").read_text())
    plan, expect = read_plan(case["plan"]), case["expect"]
    previous = msgspec.convert(case.get("previous"), Schedule | None)
    best, _, proven = solve_exactly(plan, previous, hours=240, step=1800)
    assert proven
    assert (best is None) == ("problem" in expect)
    if best:
        assert verify(plan, best) == []
        assert {key: getattr(best, key) for key in expect.get("score", ())} == expect.get("score", {})
        assert sorted(diff(best, previous).moved) == sorted(expect.get("moved", diff(best, previous).moved))
        ends = [Clock(plan).instant(each["end"]) for each in expect.get("tasks", {}).values() if "end" in each]
        assert not ends or epoch(best.end) == max(ends)


def test_the_verdict():
    plan = plan_of(task("a", 2, "ana"))
    exact = solve_exactly(plan, hours=48)
    best, late = (schedule_of(row("a", (end - 2, end), uses="ana"), makespan_hours=end) for end in (11, 12))

    def faults(schedule):
        return [fault.partition(":")[0] for fault in verdict(plan, None, schedule, exact).faults]

    assert verdict(plan, None, replace(best, status="optimal", bound_hours=11), exact) == ([], None, False)
    assert verdict(plan, None, late, exact).shortfall
    assert verdict(plan, None, Schedule(status="unknown"), exact).shortfall
    assert faults(late) == faults(Schedule(status="unknown")) == []
    assert faults(replace(late, status="optimal", bound_hours=12)) == ["false optimal", "false bound"]
    assert faults(Schedule(status="infeasible")) == ["false infeasible"]
    assert faults(schedule_of(row("a", (8, 10), uses="ana"))) == ["invalid"]
