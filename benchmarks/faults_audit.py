"""Holds what the streams say, after a fault run, against what was sent."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from rollplan.bus.client import Client
from rollplan.bus.messages import decode
from rollplan.bus.subjects import RECEIPTS
from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule
from rollplan.model.update import Receipt, apply, read_update
from rollplan.verify import verify
from tests.support.updates import published


@dataclass(frozen=True)
class Evidence:
    """Of one plan. `sent` is what was acknowledged, in order; `applied` is the log's ids, by revision."""

    plan_id: str
    sent: dict[str, list[dict[str, Any]]]
    seen: list[int]
    applied: list[str]
    receipts: dict[str, int | None]
    plan: Plan | None
    schedules: list[Schedule]


async def gather(client: Client, plan_id: str, sent: dict[str, list[dict[str, Any]]], seen: list[int]) -> Evidence:
    store = client.store
    receipts = [decode(await store.body(each), Receipt) async for each in store.since(RECEIPTS, f"{plan_id}.*")]
    found = await client.plan(plan_id)
    return Evidence(
        plan_id=plan_id,
        sent=dict(sent),
        seen=list(seen),
        applied=[each.update for each in reversed(await client.revisions(plan_id, 2**31))],
        receipts={each.update: each.revision for each in receipts if each.accepted},
        plan=found[1] if found else None,
        schedules=await published(client, plan_id),
    )


def audit(found: Evidence) -> dict[str, int]:
    """How often each promise was broken. The plans are built from what was sent, not read from the log."""
    plans: dict[int, Plan | None] = {0: None}
    for revision, changes in enumerate(found.sent.values(), 1):
        update = read_update({"changes": changes})
        plans[revision] = apply(plans[revision - 1], update, None, plan_id=found.plan_id).plan
    due = {name: revision for revision, name in enumerate(found.sent, 1)}
    counts, last = Counter(found.applied), found.schedules[-1] if found.schedules else None
    answered = {name for each in found.schedules for name in each.updates}
    return {
        "lost": len(due.keys() - counts.keys()),
        "doubled": counts.total() - len(counts),
        "reordered": _falls([due[name] for name in counts if name in due]),
        "never sent": len(counts.keys() - due.keys()),
        "wrong receipts": sum(found.receipts.get(name) != revision for name, revision in due.items()),
        "wrong plans": int(found.plan != plans[len(due)]),
        "revisions going back": _falls([each.revision for each in found.schedules]) + _falls(found.seen),
        "invalid schedules": sum(
            not (plan := plans.get(each.revision)) or bool(verify(plan, each)) for each in found.schedules if each.good
        ),
        "named in no schedule": len(due.keys() - answered),
        "last revision unanswered": int(not (last and last.good and last.final and last.revision == len(due))),
    }


def _falls(numbers: list[int]) -> int:
    return sum(later < earlier for earlier, later in pairwise(numbers))
