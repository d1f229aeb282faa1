"""The kinds of change that an update may hold, and the fields of each."""

from typing import Any

from msgspec import field
from msgspec.structs import fields

from rollplan.model.errors import InputError, Mistake, unknown
from rollplan.model.plan import (
    Absence,
    Amount,
    Calendar,
    Duration,
    Instant,
    Part,
    Plan,
    Resource,
    Span,
    Stock,
    Task,
)
from rollplan.model.shape import shaped

Change = dict[str, Any]


class Put(Part, frozen=True, kw_only=True):
    """Creates or replaces the plan."""

    plan: dict[str, Any]


class Named(Part, frozen=True, kw_only=True):
    """Names the task, resource, calendar or stock that a change is about."""

    id: str


class Close(Named, frozen=True, kw_only=True):
    """Adds a closed span to a calendar."""

    from_: Instant = field(name="from")
    to: Instant
    source: str | None = None


class Absent(Close, frozen=True, kw_only=True):
    """Adds an absence to a resource."""

    amount: Amount | None = None


class SyncAbsences(Named, frozen=True, kw_only=True):
    """Replaces the absences that came from `source`."""

    source: str
    absences: tuple[Absence, ...] = ()


class SyncClosed(Named, frozen=True, kw_only=True):
    """Replaces the closed spans that came from `source`."""

    source: str
    closed: tuple[Instant | Span, ...] = ()


class Deliver(Named, frozen=True, kw_only=True):
    """Adds a delivery to a stock."""

    at: Instant
    amount: Amount


class Finish(Named, frozen=True, kw_only=True):
    """Reports a task or occurrence as done."""

    at: Instant | None = None


class Start(Finish, frozen=True, kw_only=True):
    """Reports a task or occurrence as started."""

    mode: int | None = None
    uses: dict[str, Amount] | None = None


class Progress(Named, frozen=True, kw_only=True):
    """Reports the work that is left."""

    remaining: Duration


class SetClock(Part, frozen=True, kw_only=True):
    """Moves the status date. A plan on the wall clock may leave `now` out."""

    now: Instant | None = None


# A `.set` takes any of its Struct's fields, null included; `plan.set` only the SETTINGS.
CHANGES: dict[str, type[Part]] = {
    "plan.put": Put,
    "plan.set": Plan,
    "plan.delete": Part,
    "task.set": Task,
    "resource.set": Resource,
    "calendar.set": Calendar,
    "stock.set": Stock,
    "task.remove": Named,
    "resource.remove": Named,
    "calendar.remove": Named,
    "stock.remove": Named,
    "resource.absent": Absent,
    "calendar.close": Close,
    "resource.sync": SyncAbsences,
    "calendar.sync": SyncClosed,
    "stock.deliver": Deliver,
    "task.start": Start,
    "task.progress": Progress,
    "task.finish": Finish,
    "clock.set": SetClock,
}
LISTS = ("calendars", "resources", "stocks", "tasks")
SETTINGS = tuple(name for name in Plan.__struct_fields__ if name not in ("format", "id", *LISTS))


def read_change(data: Change, path: str) -> Change:
    """A change whose values have their fields' types, or InputError. Only the keys given are kept."""
    kind = data.get("type")
    if not isinstance(kind, str):
        raise InputError.at(f"{path}.type", "is missing or not text; name the change, such as task.set")
    if kind not in CHANGES:
        raise InputError.at(f"{path}.type", unknown("type of change", kind, CHANGES))
    given = {key: value for key, value in data.items() if key != "type"}
    required: Change = {}
    if kind == "plan.set":
        required = {"format": 1, "id": "plan", "start": ""}
        if mistakes := [Mistake(f"{path}.{key}", _not_a_setting(key)) for key in given if key not in SETTINGS]:
            raise InputError(mistakes)
    read = shaped(required | given, CHANGES[kind], path)
    return {"type": kind} | {
        key: None if value is None else getattr(read, _FIELD_NAMES.get(key, key)) for key, value in given.items()
    }


_FIELD_NAMES = {each.encode_name: each.name for each in fields(Close)}


def _not_a_setting(key: str) -> str:
    if key in LISTS:
        return f"is not a setting; use {key[:-1]}.set for each, or plan.put"
    return unknown("setting", str(key), SETTINGS)
