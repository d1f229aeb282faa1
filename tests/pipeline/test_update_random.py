"""Seeded runs of sensible and senseless changes: each is refused clearly, or leaves a valid plan that replays."""

from contextlib import suppress
from random import Random

import msgspec
import pytest
from msgspec.structs import fields

from rollplan.model.errors import InputError
from rollplan.model.update import apply, read_update
from rollplan.model.update_changes import CHANGES
from rollplan.model.update_edits import replay
from rollplan.model.validation import read_plan, validate
from tests.pipeline.test_update import PLAN, SCHEDULE, at

NAMES = ["a", "b", "c", "check", "check#1", "check#2", "ana", "bo", "crew", "office", "wood"]
TIMES = [at("07:00"), at("09:00"), at("12:30"), "2027-01-12"]
LIKELY = {
    **dict.fromkeys(["id", "parent", "calendar", "source"], NAMES),
    **dict.fromkeys(["at", "now", "from", "to", "start", "pin", "due", "horizon"], TIMES),
    **dict.fromkeys(["duration", "remaining", "amount", "mode", "setup", "hours_per_day"], (0, 1, 2.5)),
    "plan": [PLAN],
    "clock": ["wall", "manual"],
    "uses": [{"ana": 1}, {"crew": 2}, {}],
    "groups": [[], ["crew"], ["bo"]],
    "after": [["a"], ["check"], [{"task": "b", "type": "FF"}]],
    "modes": [[], [{"duration": 1}, {"duration": 2}]],
    "repeat": [{"every": "1d"}, {"every": 0, "until": "2027-02-01"}],
    "actual": [{"start": at("08:00"), "mode": mode} for mode in (None, 1, -5)],
    "occurrences": [{"1": {"start": at("08:00")}}, {"x": {"start": "?"}}],
}
ODD = [None, None, "", "x", -1, 1e300, 2**70, True, [], {}, [None], {"a": None}]


def random_change(random):
    kind = random.choice(list(CHANGES))
    keys = [each.encode_name for each in fields(CHANGES[kind])]
    if len(keys) > 5:
        keys = random.sample(keys, random.randint(1, 2)) + ["id"] * (kind != "plan.set")
    given = {key: random.choice(LIKELY.get(key, ODD) if random.random() < 0.9 else ODD) for key in keys}
    return {"type": kind} | given


@pytest.mark.parametrize("seed", range(4))
def test_any_update_is_refused_or_leaves_a_valid_plan(seed):
    random, plan, accepted = Random(seed), None, 0
    for _ in range(1500):
        plan = plan or read_plan(PLAN)
        data, applied = {"changes": [random_change(random) for _ in range(random.randint(1, 3))]}, None
        with suppress(InputError):
            applied = apply(plan, read_update(data), SCHEDULE, plan_id="p", wall=1799660000)
        if applied:
            assert replay(plan, msgspec.json.decode(msgspec.json.encode(applied.changes))) == applied.plan, data
            plan, accepted = applied.plan, accepted + 1
            if plan:
                validate(plan)
    assert accepted > 50
