"""A plan, with every value kept as its author wrote it: `values.Clock` gives times their meaning."""

from typing import Literal

from msgspec import Struct, field

PLAN_FORMAT = 1
ALWAYS = "always"

Instant = str
Duration = str | int | float
Amount = int | float
Term = Literal["lateness", "value", "makespan", "changes", "cost"]
Split = Literal["never", "off_hours", "anytime"]
LinkType = Literal["FS", "SS", "FF", "SF"]


class Part(Struct, frozen=True, kw_only=True, omit_defaults=True, forbid_unknown_fields=True, gc=False):
    """What all parts of a plan share: frozen, strict about keys, written without their defaults."""


class Span(Part, frozen=True, kw_only=True):
    """A half-open stretch of time. `source` names the imported calendar it came from."""

    from_: Instant = field(name="from")
    to: Instant
    source: str | None = None


class Calendar(Part, frozen=True, kw_only=True):
    """Open time is `hours`, less `holidays` and `closed`, plus `open`."""

    id: str
    name: str | None = None
    hours: dict[str, str | tuple[str, ...]] | None = None
    timezone: str | None = None
    holidays: str | None = None
    closed: tuple[Instant | Span, ...] = ()
    open: tuple[Instant | Span, ...] = ()


class Shift(Part, frozen=True, kw_only=True):
    """Units on duty while a calendar is open."""

    calendar: str | None = None
    capacity: Amount = 1


class Absence(Span, frozen=True, kw_only=True):
    """Takes `amount` units away, or all of them."""

    amount: Amount | None = None


class Resource(Part, frozen=True, kw_only=True):
    """A person, a machine or a pooled department."""

    id: str
    name: str | None = None
    capacity: Amount | None = None
    calendar: str | None = None
    shifts: tuple[Shift, ...] = ()
    absences: tuple[Absence, ...] = ()
    groups: tuple[str, ...] = ()
    cost_per_hour: Amount = 0

    def all_shifts(self) -> tuple[Shift, ...]:
        return self.shifts or (Shift(calendar=self.calendar, capacity=1 if self.capacity is None else self.capacity),)


class Delivery(Part, frozen=True, kw_only=True):
    """Stock that arrives by itself."""

    at: Instant
    amount: Amount


class Stock(Part, frozen=True, kw_only=True):
    """Material or money: taken at a task's start, added at its end, never below zero."""

    id: str
    name: str | None = None
    initial: Amount = 0
    deliveries: tuple[Delivery, ...] = ()


class Mode(Part, frozen=True, kw_only=True):
    """One way to do a task. A field left out is the task's."""

    duration: Duration | None = None
    uses: dict[str, Amount] | None = None
    consumes: dict[str, Amount] | None = None
    produces: dict[str, Amount] | None = None
    cost: Amount | None = None


class FullMode(Struct, frozen=True):
    """A mode with its task's values filled in."""

    duration: Duration
    uses: dict[str, Amount]
    consumes: dict[str, Amount]
    produces: dict[str, Amount]
    cost: Amount


class Link(Part, frozen=True, kw_only=True):
    """A condition: a link to `task`, or `any` or `all` of further conditions."""

    task: str | None = None
    type: LinkType = "FS"
    lag: Duration = 0
    elapsed: bool = False
    any: "tuple[str | Link, ...] | None" = None
    all: "tuple[str | Link, ...] | None" = None


Condition = str | Link


class Repeat(Part, frozen=True, kw_only=True):
    """Occurrence k may start at `from` + (k-1) x `every`, and is due `within` later."""

    every: Duration
    from_: Instant | None = field(name="from", default=None)
    within: Duration | None = None
    until: Instant | None = None
    count: int | None = None


class Actual(Part, frozen=True, kw_only=True):
    """What really happened: started, and done if it has an `end`."""

    start: Instant
    end: Instant | None = None
    remaining: Duration | None = None
    mode: int | None = None
    uses: dict[str, Amount] | None = None


class Task(Part, frozen=True, kw_only=True):
    """Work, a milestone or a summary. `occurrences` holds the `actual` of a recurring task's occurrences by number."""

    id: str
    name: str | None = None
    project: str | None = None
    parent: str | None = None
    duration: Duration = 0
    uses: dict[str, Amount] = {}
    consumes: dict[str, Amount] = {}
    produces: dict[str, Amount] = {}
    cost: Amount = 0
    modes: tuple[Mode, ...] = ()
    calendar: str | None = None
    split: Split = "off_hours"
    min_fragment: Duration | None = None
    setup: Duration = 0
    teardown: Duration = 0
    after: tuple[Condition, ...] = ()
    not_before: Instant | None = None
    pin: Instant | None = None
    due: Instant | None = None
    priority: Amount = 1
    optional: bool = False
    value: Amount = 0
    repeat: Repeat | None = None
    actual: Actual | None = None
    occurrences: dict[str, Actual] = {}

    def all_modes(self) -> list[FullMode]:
        if not self.modes:
            return [FullMode(self.duration, self.uses, self.consumes, self.produces, self.cost)]
        return [
            FullMode(
                self.duration if mode.duration is None else mode.duration,
                self.uses if mode.uses is None else mode.uses,
                self.consumes if mode.consumes is None else mode.consumes,
                self.produces if mode.produces is None else mode.produces,
                self.cost if mode.cost is None else mode.cost,
            )
            for mode in self.modes
        ]

    def splitting(self) -> Split:
        return self.split if self.min_fragment is None else "anytime"


DEFAULT_OBJECTIVE: tuple[Term, ...] = ("lateness", "value", "makespan", "changes", "cost")


class Plan(Part, frozen=True, kw_only=True):
    """Everything that is to be scheduled, and the rules it must keep."""

    format: int  # required, so that it is always written; `read_plan` fills it in
    id: str
    name: str | None = None
    timezone: str = "UTC"
    start: Instant
    now: Instant | None = None
    clock: Literal["manual", "wall"] = "manual"
    calendar: str = ALWAYS
    hours_per_day: Amount = 8
    horizon: Instant | None = None
    objective: tuple[Term, ...] = DEFAULT_OBJECTIVE
    tolerance: Amount = 0.02
    freeze: Duration = 0
    calendars: tuple[Calendar, ...] = ()
    resources: tuple[Resource, ...] = ()
    stocks: tuple[Stock, ...] = ()
    tasks: tuple[Task, ...] = ()

    def groups(self) -> dict[str, list[str]]:
        """The members of each group."""
        members: dict[str, list[str]] = {}
        for resource in self.resources:
            for group in dict.fromkeys(resource.groups):
                members.setdefault(group, []).append(resource.id)
        return members

    def children(self) -> dict[str, list[str]]:
        """The direct children of each summary."""
        children: dict[str, list[str]] = {}
        for task in self.tasks:
            if task.parent is not None:
                children.setdefault(task.parent, []).append(task.id)
        return children
