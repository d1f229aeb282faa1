"""Reads plans from their logs and snapshots, and their last good schedules, remembering the recent ones."""

import asyncio
from collections import OrderedDict
from collections.abc import AsyncIterator, Callable
from functools import partial
from typing import Generic, TypeVar

from msgspec.structs import replace

from rollplan.bus.messages import Entry, Outcome, State, decode
from rollplan.bus.store import Message, Store
from rollplan.bus.subjects import GOOD, REVISIONS, SNAPSHOTS
from rollplan.model.errors import InputError
from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule
from rollplan.model.update_edits import replay

T = TypeVar("T")

REMEMBERED_PLANS = 128


class Recent(Generic[T]):
    """A value for each of the plans used last."""

    def __init__(self) -> None:
        self._values: OrderedDict[str, T] = OrderedDict()

    def get(self, plan_id: str) -> T | None:
        return self._values.get(plan_id)

    def put(self, plan_id: str, value: T) -> T:
        self._values[plan_id] = value
        self._values.move_to_end(plan_id)
        if len(self._values) > REMEMBERED_PLANS:
            self._values.popitem(last=False)
        return value

    def drop(self, plan_id: str) -> None:
        self._values.pop(plan_id, None)


class Plans:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._states: Recent[State] = Recent()
        self._good: Recent[dict[int, Schedule]] = Recent()

    async def newest(self, plan_id: str) -> State:
        """The plan as its whole log leaves it."""
        # A second try: the log may have been trimmed to a newer snapshot while it was being read.
        if state := await self.at(plan_id, None) or await self.at(plan_id, None):
            return state
        raise InputError.at(REVISIONS.subject(plan_id), "has lost entries that no snapshot covers; restore a backup")

    async def at(self, plan_id: str, revision: int | None) -> State | None:
        """The plan at a revision, if that is still kept. Its `seq` is 0 for one in the middle of a log entry."""
        known = self._states.get(plan_id)
        state = None
        if known and (revision is None or known.revision <= revision):
            state = await self._replayed(plan_id, known, revision)
        state = state or await self._replayed(plan_id, await self._snapshot(plan_id, revision), revision)
        if state and state.seq >= (known.seq if known else 1):
            self.remember(plan_id, state)
        return state

    def remember(self, plan_id: str, state: State) -> None:
        self._states.put(plan_id, state)

    async def entries(self, plan_id: str, after: int) -> AsyncIterator[tuple[Message, Entry]]:
        async for message in self._store.since(REVISIONS, plan_id, after):
            yield message, await self.entry(message)

    async def entry(self, message: Message) -> Entry:
        """A message that ingest did not write counts as empty, so that it blocks nothing."""
        return decode(await self._store.body(message), Entry) if message.number("Format") else Entry(())

    async def last_good(self, plan_id: str, state: State) -> Schedule | None:
        message = await self._store.last(GOOD, plan_id)
        if message is None or message.number("Revision") < max(1, state.created):
            self._good.drop(plan_id)
            return None
        return await self.good(plan_id, message)

    async def good(self, plan_id: str, message: Message) -> Schedule:
        """The schedule in a message of the good stream."""
        known = self._good.get(plan_id) or {}
        if message.seq in known:
            return known[message.seq]
        return self.remember_good(plan_id, message.seq, decode(await self._store.body(message), Schedule))

    def remember_good(self, plan_id: str, seq: int, schedule: Schedule) -> Schedule:
        """Beside the one before it, which the publisher compares with."""
        self._good.put(plan_id, dict(list((self._good.get(plan_id) or {}).items())[-1:]) | {seq: schedule})
        return schedule

    async def _snapshot(self, plan_id: str, revision: int | None) -> State:
        found = None
        async for message in self._store.since(SNAPSHOTS, plan_id):
            if message.number("Format") and (revision is None or message.number("Revision") <= revision):
                found = message
        return decode(await self._store.body(found), State) if found else State()

    async def _replayed(self, plan_id: str, state: State, revision: int | None) -> State | None:
        while revision is None or state.revision < revision:
            if not (message := await self._store.next(REVISIONS, plan_id, state.seq)):
                break
            outcomes = (await self.entry(message)).outcomes
            applied = [at for at, outcome in enumerate(outcomes) if outcome.applied]
            if message.number("Format") and message.number("Revision") - len(applied) != state.revision:
                return None  # a gap in the log; one that held only refusals does no harm
            seq = message.seq
            if revision is not None and revision - state.revision < len(applied):
                outcomes, seq = outcomes[: applied[revision - state.revision]], 0
            changes = sum(len(outcome.changes) for outcome in outcomes)
            state = replace(await sized(state.plan, changes, partial(_after, state, outcomes)), seq=seq)
        return state if revision in (None, state.revision) else None


def _after(state: State, outcomes: tuple[Outcome, ...]) -> State:
    for outcome in outcomes:
        state = state.after(outcome, replay(state.plan, outcome.changes))
    return state


async def sized(plan: Plan | None, changes: int, edit: Callable[[], T]) -> T:
    """Makes a long edit in a thread, so that other plans go on. A short one costs less than the thread would."""
    long = changes * (100 + (len(plan.tasks) if plan else 0)) > 20_000
    return await asyncio.to_thread(edit) if long else edit()
