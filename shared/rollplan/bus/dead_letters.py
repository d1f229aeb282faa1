"""Messages that a stage could not handle: kept with the reason, to be listed and tried again."""

import time
from datetime import UTC, datetime

from msgspec import Struct
from msgspec.structs import replace
from prometheus_client import Counter

from rollplan.bus import logs
from rollplan.bus.messages import decode, encode
from rollplan.bus.store import Message, Store
from rollplan.bus.subjects import DEAD, UPDATES, checked
from rollplan.model.errors import InputError

DEAD_LETTERS = Counter("rollplan_dead_letters", "Messages that a stage gave up on", ["stage"])


class DeadLetter(Struct, frozen=True, kw_only=True):
    """`number` names it for `retry`. `body` is the update as it was sent, if that is what failed."""

    number: int = 0
    stage: str
    plan: str
    reason: str
    time: datetime
    body: bytes | None = None


async def bury(
    store: Store,
    stage: str,
    plan_id: str,
    reason: str,
    *,
    update: Message | None = None,
    cause: BaseException | None = None,
) -> None:
    body, once = (update.payload(), f"{stage}-{update.seq}") if update else (None, None)
    letter = DeadLetter(stage=stage, plan=plan_id, reason=reason[:2000], time=datetime.now(UTC), body=body)
    number = await store.append(DEAD, stage, encode(letter), None, once=once)
    DEAD_LETTERS.labels(stage).inc()
    logs.error("dead letter", cause, plan=plan_id, number=number, reason=letter.reason)


async def listed(store: Store) -> list[DeadLetter]:
    """Oldest first."""
    return [
        replace(decode(await store.body(each), DeadLetter), number=each.seq) async for each in store.since(DEAD, "*")
    ]


async def retry(store: Store, number: int) -> DeadLetter:
    """Sends an update again as it was. After other failures, makes a revision with no change, for all to answer."""
    if number >= 2**64 or not (message := await store.at(DEAD, number)):
        raise InputError.at("number", f"there is no dead letter {number}; list them to see their numbers")
    letter = replace(decode(await store.body(message), DeadLetter), number=number)
    again = encode({"id": f"retry-{number}-{int(time.time())}", "changes": [{"type": "plan.set"}]})
    await store.js.publish(UPDATES.subject(checked(letter.plan)), again if letter.body is None else letter.body)
    await store.js.delete_msg(DEAD.stream, number)
    return letter
