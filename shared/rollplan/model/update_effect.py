"""What in a plan can affect its schedule."""

from hashlib import blake2b

import msgspec
from msgspec.structs import replace

from rollplan.model.plan import Plan
from rollplan.model.values import Clock


def fingerprint(plan: Plan) -> str:
    """Equal for two plans that differ only in names, project labels and how a duration or `now` is written."""
    clock = Clock(plan)
    bare = replace(
        plan,
        name=None,
        clock="manual",
        now=str(clock.now()),
        calendars=tuple(replace(each, name=None) for each in plan.calendars),
        resources=tuple(replace(each, name=None) for each in plan.resources),
        stocks=tuple(replace(each, name=None) for each in plan.stocks),
        tasks=tuple(replace(each, name=None, project=None, duration=clock.work(each.duration)) for each in plan.tasks),
    )
    return blake2b(msgspec.json.encode(bare, order="deterministic"), digest_size=16).hexdigest()
