"""A plan's newest result, which preprocess and the solver write and the publisher reads."""

from typing import NamedTuple

from rollplan.bus.messages import Result, decode, encode
from rollplan.bus.plans import Recent
from rollplan.bus.store import Conflict, Message, Store
from rollplan.bus.subjects import RESULTS
from rollplan.model.schedule import Schedule


class Head(NamedTuple):
    """A stored result, or with `result` None, that there is none."""

    seq: int = 0
    result: Result | None = None

    def closes(self, revision: int) -> bool:
        """Whether there is nothing more to say about a revision."""
        return self.result is not None and (self.result.schedule.revision, self.result.schedule.final) > (
            revision,
            False,
        )


class Results:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._heads: Recent[Head] = Recent()

    async def head(self, plan_id: str) -> Head:
        """The subject keeps one message, so asking for a newer one spares fetching what is already known."""
        known = self._heads.get(plan_id) or Head()
        message = await self._store.next(RESULTS, plan_id, known.seq)
        return self._heads.put(plan_id, await self._read(message)) if message else known

    async def submit(self, plan_id: str, result: Result) -> bool:
        """False if its revision was already closed."""
        head, body = self._heads.get(plan_id) or Head(), encode(result)
        while not head.closes(result.schedule.revision):
            try:
                self._heads.put(plan_id, Head(await self._store.append(RESULTS, plan_id, body, head.seq), result))
                return True
            except Conflict:
                self._heads.drop(plan_id)
                head = await self.head(plan_id)
        return False

    async def fail(self, plan_id: str, revision: int, note: str) -> None:
        """Closes a revision with no schedule. The publisher keeps the last one if that is still valid."""
        await self.submit(
            plan_id, Result(schedule=Schedule(plan=plan_id, revision=revision, status="unknown", notes=(note,)))
        )

    async def _read(self, message: Message) -> Head:
        return Head(message.seq, decode(await self._store.body(message), Result) if message.number("Format") else None)
