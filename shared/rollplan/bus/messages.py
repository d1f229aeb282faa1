"""What the services store and say to each other, and the one decoder for it."""

from datetime import datetime
from typing import Any, TypeVar

import msgspec
from msgspec import Struct

from rollplan.model.errors import InputError, Mistake
from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule
from rollplan.model.update import Receipt

T = TypeVar("T")

DELETED = "The plan was deleted."  # the one note of its last schedule

encode = msgspec.json.encode


def decode(body: bytes | msgspec.Raw, kind: type[T]) -> T:
    try:
        return msgspec.json.decode(body, type=kind)
    except msgspec.ValidationError as error:
        raise InputError.at("", f"is not a {kind.__name__.lower()}: {error}") from None
    except (msgspec.DecodeError, UnicodeError) as error:
        raise InputError.at("", f"is not JSON ({error}); send one JSON object in UTF-8") from None
    except RecursionError:
        raise InputError.at("", "is nested too deeply; flatten it") from None


class Outcome(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """What became of message `seq` of the update stream, `stored` there at that epoch time."""

    seq: int
    stored: float
    receipt: Receipt
    changes: tuple[dict[str, Any], ...] = ()
    only_clock: bool = False

    @property
    def applied(self) -> bool:
        return self.receipt.accepted and not self.receipt.duplicate


class Entry(Struct, frozen=True):
    """One append to a plan's log. Refusals are in it too, so that no update is ever judged twice."""

    outcomes: tuple[Outcome, ...]


class Revision(Struct, frozen=True, kw_only=True):
    """An applied update: its id, when it was stored, and its changes as logged."""

    revision: int
    update: str
    time: datetime
    changes: tuple[dict[str, Any], ...]


class State(Struct, frozen=True, kw_only=True):
    """A plan as of log entry `seq`, which covers the update stream to `update_seq`. A snapshot stores one."""

    plan: Plan | None = None
    revision: int = 0
    created: int = 0  # the revision that made the plan; earlier schedules are of a deleted one
    edited: int = 0  # the last revision that did more than move the clock
    updates: int = 0  # how many were judged, refused ones too
    seq: int = 0
    update_seq: int = 0

    def after(self, outcome: Outcome, plan: Plan | None) -> "State":
        """With `plan` as the outcome left it."""
        if not outcome.applied:
            return msgspec.structs.replace(self, updates=self.updates + 1, update_seq=outcome.seq)
        revision = self.revision + 1
        anew = self.plan is None or any(change["type"] == "plan.delete" for change in outcome.changes)
        return State(
            plan=plan,
            revision=revision,
            created=revision if anew else self.created,
            edited=self.edited if outcome.only_clock else revision,
            updates=self.updates + 1,
            seq=self.seq,
            update_seq=outcome.seq,
        )


class Built(Struct, frozen=True, kw_only=True):
    """The problem as one `release` builds it, against the final schedule of revision `previous` (0: none)."""

    release: str
    previous: int
    problem: msgspec.Raw


class Job(Struct, frozen=True, kw_only=True):
    """A revision that passed the checks. `report` is what they found."""

    revision: int
    fingerprint: str
    report: msgspec.Raw
    built: Built | None = None


class Result(Struct, frozen=True, kw_only=True):
    """A schedule not yet verified. `settled` is the plan's fingerprint if solving it again would be no use."""

    schedule: Schedule
    settled: str | None = None


class Answer(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """The reply to a what-if: a schedule, the `errors` in the update, or why the solver could not answer."""

    schedule: Schedule | None = None
    errors: tuple[Mistake, ...] = ()
    failure: str | None = None
