"""Decides what becomes of one stored update."""

import time
from collections.abc import Mapping
from functools import partial
from typing import Any

from rollplan.bus import dead_letters
from rollplan.bus.mailbox import reason
from rollplan.bus.messages import Outcome, State, decode
from rollplan.bus.plans import Plans, sized
from rollplan.bus.store import Message, Store
from rollplan.bus.subjects import RECEIPTS
from rollplan.model.errors import InputError
from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule
from rollplan.model.update import Applied, Receipt, Update, apply, only_moves_clock, read_update, reads_schedule
from rollplan.model.validation import PLAN_ID

BYTES_A_CHANGE = 500  # a long body, such as a whole plan, is as much work as many changes


class Judge:
    """Judges the updates of one log entry in turn; `state` follows them."""

    def __init__(self, store: Store, plans: Plans, plan_id: str, state: State) -> None:
        self._store, self._plans, self._plan_id, self.state = store, plans, plan_id, state
        self._accepted: dict[str, int | None] = {}  # the revisions whose receipts are not out yet
        self._good: dict[int, Schedule | None] = {}  # by the revision that created the plan
        self.size = 0

    async def judge(self, message: Message) -> Outcome:
        outcome = partial(Outcome, seq=message.seq, stored=message.time.timestamp())
        name, plan = f"seq-{message.seq}", self.state.plan
        try:
            data, size = await self._document(message)
            given = data.get("id")
            if isinstance(given, str | int) and PLAN_ID.fullmatch(str(given)):
                name = str(given)
                if revision := await self._applied_as(name):
                    receipt = Receipt(update=name, accepted=True, revision=revision, duplicate=True)
                    return self._done(outcome(receipt=receipt), plan)
            update, applied = await self._apply(message, data, size // BYTES_A_CHANGE)
        except InputError as error:
            return self._done(outcome(receipt=Receipt(update=name, accepted=False, errors=error.errors)), plan)
        self._accepted[name] = revision = self.state.revision + 1
        receipt = Receipt(update=name, accepted=True, revision=revision)
        logged = outcome(receipt=receipt, changes=applied.changes, only_clock=only_moves_clock(update))
        return self._done(logged, applied.plan)

    def _done(self, outcome: Outcome, plan: Plan | None) -> Outcome:
        self.state = self.state.after(outcome, plan)
        return outcome

    async def _document(self, message: Message) -> tuple[dict[str, Any], int]:
        """Nobody can be waiting for the receipt of what has no readable id, so that is a dead letter too."""
        try:
            body = await self._store.body(message)
            self.size += len(body)
            if isinstance(data := decode(body, object), dict):
                return data, len(body)
            raise InputError.at("", 'is not an update; send an object like {"changes": [...]}')
        except InputError as error:
            await dead_letters.bury(self._store, "ingest", self._plan_id, str(error), update=message)
            raise

    async def _applied_as(self, name: str) -> int | None:
        """Receipts are the index of ids: those of earlier entries are always out before a new entry is judged."""
        if name in self._accepted:
            return self._accepted[name]
        receipt = await self._store.last(RECEIPTS, f"{self._plan_id}.{name}")
        return receipt.number("Revision") if receipt else None

    async def _apply(self, message: Message, data: Mapping[str, Any], weight: int) -> tuple[Update, Applied]:
        state = self.state
        update = await sized(None, weight, partial(read_update, data))
        self._check_revision(update.expect_revision)
        if state.created not in self._good and reads_schedule(state.plan, update):
            self._good[state.created] = await self._plans.last_good(self._plan_id, state)
        # The time it was stored, not the time now: a backlog must not date this morning's reports to the afternoon.
        wall = int(min(message.time.timestamp(), time.time()))
        edit = partial(apply, state.plan, update, self._good.get(state.created), plan_id=self._plan_id, wall=wall)
        try:
            return update, await sized(state.plan, weight + len(update.changes), edit)
        except InputError:
            raise
        except Exception as error:
            await dead_letters.bury(self._store, "ingest", self._plan_id, reason(error), update=message, cause=error)
            text = f"rollplan failed on this update ({reason(error)}); it is kept as a dead letter"
            raise InputError.at("changes", text) from None

    def _check_revision(self, expected: int | None) -> None:
        state = self.state
        if expected is None or state.edited <= expected <= state.revision or (expected == 0 and not state.plan):
            return
        message = f"the plan is at revision {state.revision}, not {expected}; look at it again, then send again"
        raise InputError.at("expect_revision", message)
