"""Applies each plan's updates in the stream's order, exactly once.

Appending an entry to the plan's log, by compare-and-set, is the only step that commits. Its receipts go out after
that, and whoever finds an entry that it did not see through sends them again before going on.
"""

from functools import partial

from msgspec.structs import replace
from prometheus_client import Counter

from rollplan.bus import logs
from rollplan.bus.messages import Entry, Outcome, State, encode
from rollplan.bus.plans import Recent
from rollplan.bus.receipts import announce, stored_as
from rollplan.bus.service import Chore, Stage
from rollplan.bus.settings import Settings
from rollplan.bus.store import Store
from rollplan.bus.subjects import RECEIPTS, REVISIONS, SNAPSHOTS, UPDATES
from rollplan_ingest.judge import Judge
from rollplan_ingest.sweep import sweep
from rollplan_ingest.wall import tick

UPDATES_SEEN = Counter("rollplan_updates", "Updates by what became of them", ["result"])

ENTRY_UPDATES, ENTRY_BYTES = 100, 2**19  # a backlog is logged in entries of about this much
SNAPSHOT_UPDATES = 100
LEAST_BATCH = 5  # receipts; fewer are stored sooner one by one


class Ingest(Stage):
    name = "ingest"

    def __init__(self, store: Store, settings: Settings) -> None:
        super().__init__(store, settings)
        self._seen_through: Recent[State] = Recent()
        for result in ("accepted", "refused", "duplicate"):
            UPDATES_SEEN.labels(result)

    def chores(self) -> list[Chore]:
        return [
            (self.settings.clock_seconds / 2, partial(tick, self.store, self.plans, self.settings.clock_seconds)),
            (self.settings.sweep_seconds, partial(sweep, self.store, self.settings)),
        ]

    async def work(self, plan_id: str, seq: int) -> int:
        state = self._seen_through.get(plan_id)
        self._seen_through.drop(plan_id)  # until this ends well
        state = state or await self._recover(plan_id)
        while state.update_seq < seq and (later := await self._log(plan_id, state, seq)):
            state = later
        return self._seen_through.put(plan_id, state).update_seq

    async def _recover(self, plan_id: str) -> State:
        state = await self.plans.newest(plan_id)
        if message := await self.store.at(REVISIONS, state.seq):
            await announce(self.store, plan_id, await self.plans.entry(message))
            if state.revision and not state.plan:
                await self._snapshot(plan_id, state)
        elif not state.revision:  # a log of nothing but refusals has expired
            state = replace(state, seq=0)
        return state

    async def _log(self, plan_id: str, before: State, seq: int) -> State | None:
        """Appends one entry; None if no update is waiting."""
        judge, outcomes = Judge(self.store, self.plans, plan_id, before), []
        async for message in self.store.since(UPDATES, plan_id, before.update_seq):
            outcomes.append(await judge.judge(message))
            if message.seq >= seq or len(outcomes) >= ENTRY_UPDATES or judge.size >= ENTRY_BYTES:
                break
        if not outcomes:
            return None
        entry, plan = Entry(tuple(outcomes)), judge.state.plan
        headers = {"Revision": judge.state.revision, "Exists": int(bool(plan)), "Clock": plan and plan.clock}
        state = replace(
            judge.state, seq=await self.store.append(REVISIONS, plan_id, encode(entry), before.seq, headers)
        )
        self.plans.remember(plan_id, state)
        for outcome in outcomes:
            _record(plan_id, outcome)
        receipts = [stored_as(plan_id, outcome) for outcome in outcomes]
        if len(receipts) < LEAST_BATCH or not await self.store.begin_all(RECEIPTS, receipts):
            await announce(self.store, plan_id, entry)
        if state.updates // SNAPSHOT_UPDATES > before.updates // SNAPSHOT_UPDATES or (before.plan and not plan):
            await self._snapshot(plan_id, state)
        return state

    async def _snapshot(self, plan_id: str, state: State) -> None:
        last = await self.store.last(SNAPSHOTS, plan_id)
        if not last or last.number("Entry") < state.seq:
            headers = {"Revision": state.revision, "Entry": state.seq}
            await self.store.append(SNAPSHOTS, plan_id, encode(state), last.seq if last else 0, headers)


def _record(plan_id: str, outcome: Outcome) -> None:
    receipt = outcome.receipt
    result = "accepted" if outcome.applied else "duplicate" if receipt.duplicate else "refused"
    UPDATES_SEEN.labels(result).inc()
    detail = (
        {"revision": receipt.revision} if receipt.accepted else {"errors": [str(each) for each in receipt.errors[:3]]}
    )
    logs.info(f"update {result}", plan=plan_id, update=receipt.update, **detail)
