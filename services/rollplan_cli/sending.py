"""Sending an update and showing its effect."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import msgspec
from cyclopts import Group, Parameter

from rollplan.bus.client import Client
from rollplan.model.errors import InputError, Mistake, unknown
from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule
from rollplan.model.update import Receipt
from rollplan_cli.environment import DATA
from rollplan_cli.flags import Json, Switch
from rollplan_cli.names import Named, meanings
from rollplan_cli.remote import Connection, PlanId, chosen, missing
from rollplan_cli.status import REFUSED, Failure
from rollplan_cli.terminal import print_json, say, tell, text
from rollplan_cli.views.schedule import show_summary

Change = dict[str, Any]


def _reasons(verdict: str, mistakes: Iterable[Mistake], typed: bool) -> list[str]:
    """Someone who `typed` a short command wrote no list of changes, so only the field means anything to them."""
    if typed:
        mistakes = [Mistake(re.sub(r"^changes(\[0\]\.?(id$)?)?", "", each.path), each.message) for each in mistakes]
    return [f"{verdict}: {mistake}" for mistake in mistakes]


def show_receipt(plan_id: str, receipt: Receipt, *, json: bool, wait: bool, typed: bool = False) -> int:
    """Returns the revision, or ends the command. With `wait`, the JSON of an accepted update is its schedule."""
    if json and not (wait and receipt.accepted):
        print_json(receipt)
    if receipt.revision is None or not receipt.accepted:
        raise Failure(REFUSED, *_reasons("refused", receipt.errors, typed))
    if not json:
        verdict = "Already applied" if receipt.duplicate else "Accepted"
        say(text(verdict, "green"), f" as revision {receipt.revision} of {plan_id} (update {receipt.update})")
    return receipt.revision


async def final(client: Client, connection: Connection, plan_id: str, revision: int) -> Schedule:
    return await connection.answer(client.final(plan_id, revision), "the update is stored, but no schedule came")


async def tried(
    client: Client, connection: Connection, plan_id: str, changes: Sequence[Change], *, typed: bool = False
) -> Schedule:
    try:
        return await client.what_if(plan_id, changes, timeout=connection.timeout)
    except InputError as error:
        raise Failure(REFUSED, *_reasons("would be refused", error.errors, typed)) from None


def show_answer(schedule: Schedule, *, json: bool, show: Callable[[Schedule], None] = show_summary) -> None:
    """Ends the command with status 1 if there is no schedule."""
    if json:
        print_json(schedule)
    else:
        show(schedule)
    if not schedule.good:
        raise Failure(REFUSED)


@Parameter(name="*", group=Group("Sending", sort_key=2))
@dataclass(frozen=True, kw_only=True)
class Sending:
    """The flags of every daily update."""

    plan: PlanId = None
    wait: bool = True
    """Wait for the schedule that includes it, and say what moved."""
    what_if: Switch = False
    """Show the effect, and store nothing."""
    update_id: Annotated[str | None, DATA] = None
    """A name for this update, which makes it safe to send twice."""
    json: Json = False
    connection: Connection = Connection()

    async def send(self, write: Callable[[Plan], tuple[str, Change]], *, rewrites: bool = False) -> None:
        """`write` gives the change for the plan as it stands, and a sentence that says how it was understood.

        A change that `rewrites` part of that plan is refused if someone has changed the plan meanwhile.
        """
        async with self.connection.client() as client:
            plan_id = await chosen(client, self.plan)
            read, plan = await client.plan(plan_id) or await missing(client, plan_id)
            sentence, change = write(plan)
            if self.what_if:
                schedule = await tried(client, self.connection, plan_id, [change], typed=True)
                tell(f"What if, with nothing stored: {sentence}")
            else:
                receipt = await client.send(
                    plan_id, [change], id=self.update_id, expect_revision=read if rewrites else None
                )
                if receipt.accepted and not receipt.duplicate and not self.json:
                    say(sentence)
                revision = show_receipt(plan_id, receipt, json=self.json, wait=self.wait, typed=True)
                if not self.wait:
                    return
                schedule = await final(client, self.connection, plan_id, revision)
        show_answer(schedule, json=self.json)


def identified(kind: str, written: str, items: Sequence[Named]) -> str:
    """The id of what an update is about. Refuses, as ingest would, what names no one thing."""
    found = meanings(written, items)
    if len(found) > 1:
        raise Failure(REFUSED, f"{written!r} could be {' or '.join(map(repr, found[:8]))}; give the {kind}'s id")
    if not found:
        raise Failure(
            REFUSED, unknown(kind, written, [item.id for item in items] + [item.name for item in items if item.name])
        )
    return found[0]


def put(plan: Plan) -> Change:
    return {"type": "plan.put", "plan": msgspec.to_builtins(plan)}


def given(**fields: object) -> Change:
    return {key: value for key, value in fields.items() if value is not None}


def amounts(pairs: Iterable[str], flag: str) -> dict[str, float]:
    """`ana` and `helpers=2` as {ana: 1, helpers: 2}."""
    found: dict[str, float] = {}
    for pair in pairs:
        name, equals, amount = pair.rpartition("=")
        try:
            found[name if equals else pair] = float(amount) if equals else 1
        except ValueError:
            raise InputError.at(flag, f"{pair!r} is not NAME or NAME=AMOUNT; write it like ana or crew=2") from None
    return {name: plain(amount, flag) for name, amount in found.items()}


def plain(amount: float, place: str) -> float:
    """2 rather than 2.0, as the plan keeps what is written."""
    if not math.isfinite(amount):  # JSON would make it null, which clears the field
        raise InputError.at(place, f"{amount} is not an amount; give a number")
    return int(amount) if amount % 1 == 0 else amount
