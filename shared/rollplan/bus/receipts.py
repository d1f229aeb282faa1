"""Stores receipts, which are also the index of the ids that were applied."""

import asyncio

from rollplan.bus.messages import Entry, Outcome, encode
from rollplan.bus.store import Conflict, Store
from rollplan.bus.subjects import RECEIPTS


async def announce(store: Store, plan_id: str, entry: Entry) -> None:
    """Safe to repeat, and never replaces the receipt of a later sending of the same id."""
    await asyncio.gather(*(_store(store, plan_id, outcome) for outcome in entry.outcomes))


def stored_as(plan_id: str, outcome: Outcome) -> tuple[str, bytes, dict[str, object]]:
    """Its receipt's key, body and headers."""
    receipt = outcome.receipt
    return f"{plan_id}.{receipt.update}", encode(receipt), {"Update": outcome.seq, "Revision": receipt.revision}


async def _store(store: Store, plan_id: str, outcome: Outcome) -> None:
    (key, body, headers), after = stored_as(plan_id, outcome), 0
    while True:
        try:
            await store.append(RECEIPTS, key, body, after, headers)
            return
        except Conflict:
            if (last := await store.last(RECEIPTS, key)) and last.number("Update") >= outcome.seq:
                return
            after = last.seq if last else 0
