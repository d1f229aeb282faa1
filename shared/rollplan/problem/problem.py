"""What is left to schedule, in numbered parts. Times are seconds from the plan's start; amounts are thousandths."""

from collections.abc import Iterator, Sequence
from typing import Literal

from msgspec import Struct

from rollplan.model.plan import Plan, Split
from rollplan.problem.calendars import Spans, Steps, on_duty

UNIT = 1000  # what a group takes of each member it picks
ALWAYS_OPEN = 0  # the number of the built-in calendar

Amounts = tuple[tuple[int, int], ...]  # (resource or stock, thousandths), none of them zero


class JobMode(Struct, frozen=True, kw_only=True, array_like=True, gc=False):
    """One way to do a job. With no `work` it is an instant that holds nothing."""

    index: int  # among the task's modes; a started task has one JobMode for each crew it may have
    work: int
    calendar: int
    named: Amounts = ()
    slots: tuple[int, ...] = ()  # a group for each member to pick, the smallest group first
    consumes: Amounts = ()
    produces: Amounts = ()
    cost: float = 0

    def held(self, crew: Sequence[int]) -> Amounts:
        """What it holds with one member of `crew` in each slot."""
        return self.named + tuple([(member, UNIT) for member in crew]) if crew else self.named


class JobLink(Struct, frozen=True, tag=True, array_like=True, gc=False):
    """An end of `job`, plus `lag`, comes no later than an end of the job that has this condition."""

    job: int
    from_end: bool = True
    to_end: bool = False
    lag: int = 0
    calendar: int = ALWAYS_OPEN  # on which the lag is counted
    needed: bool = False  # whether it is unmet, rather than void, when `job` is left out


class Date(Struct, frozen=True, tag=True, array_like=True, gc=False):
    """The job starts, or with `to_end` ends, no earlier than `at`: a link from something that has happened."""

    at: int
    to_end: bool = False


class AnyOf(Struct, frozen=True, tag=True, array_like=True, gc=False):
    """Never met if it has no parts."""

    parts: "tuple[JobCondition, ...]"


class AllOf(Struct, frozen=True, tag=True, array_like=True, gc=False):
    parts: "tuple[JobCondition, ...]"


JobCondition = JobLink | Date | AnyOf | AllOf


class Previous(Struct, frozen=True, kw_only=True, array_like=True, gc=False):
    """Where the previous schedule had a job."""

    start: int
    end: int
    fragments: tuple[tuple[int, int], ...]  # from `now` on
    mode: int  # a place in `Job.modes`, or -1 if it is gone
    crew: tuple[int, ...]  # a member for each slot, or -1 where the old one no longer serves
    intact: bool  # whether that mode and crew hold just what they held before


class Job(Struct, frozen=True, kw_only=True, array_like=True, gc=False):
    """A task, occurrence or summary with work still to place. A summary has `children` and no modes."""

    id: str
    task: int  # its place in `plan.tasks`
    modes: tuple[JobMode, ...] = ()
    children: tuple[int, ...] = ()  # always later jobs than the summary itself
    split: Split = "off_hours"
    min_fragment: int = 0
    setup: int = 0
    teardown: int = 0
    after: tuple[JobCondition, ...] = ()  # its own and its summaries'; all must hold
    release: int = 0  # its earliest start; at least `now`
    pin: int | None = None
    deadline: int | None = None  # the plan's own horizon
    due: int | None = None
    priority: float = 1
    optional: bool = False
    value: float = 0
    repeats: bool = False  # an occurrence: it does not count for the end
    opens: int | None = None  # of an open-ended occurrence, which is in the schedule exactly if this is before the end
    began: int | None = None  # the actual start. Its stock is taken; unless `anytime`, it goes on as early as it can
    settled_end: int | None = None  # of a summary: the last end among its finished children
    previous: Previous | None = None
    frozen: bool = False  # keeps its previous start, mode and crew unless that is impossible

    @property
    def running(self) -> bool:
        """Whether it is placed before all else, those that began first going first."""
        return self.began is not None and bool(self.modes) and self.split != "anytime"


class Settled(Struct, frozen=True, kw_only=True, array_like=True, gc=False):
    """A task, occurrence or summary with nothing left to place."""

    id: str
    task: int
    state: Literal["started", "done"]
    start: int
    end: int
    mode: int = 0
    held: Amounts = ()
    cost: float = 0
    due: int | None = None


class Problem(Struct, frozen=True, kw_only=True):
    """Calendars, capacities and open-ended occurrences reach from `now` to `horizon`, where all closes.

    The plan itself may allow later work, so a proof about the plan must not lean on `horizon`.
    """

    plan: Plan
    origin: int  # the plan's start in epoch seconds
    now: int
    horizon: int
    jobs: tuple[Job, ...]
    calendars: tuple[Steps, ...]
    calendar_ids: tuple[str, ...]
    capacities: tuple[Steps, ...]  # in the order of `plan.resources`
    groups: tuple[tuple[int, ...], ...]  # in the order of `plan.groups()`
    stocks: tuple[Steps, ...]  # the level if no job ran, with every delivery; facts may have made it negative
    settled: tuple[Settled, ...]
    settled_end: int  # no schedule ends earlier
    guessed: bool  # a started task's open mode or crew was narrowed down, so nothing can be proven
    notes: tuple[str, ...]

    def duty(self, mode: JobMode, crew: Sequence[int]) -> Spans:
        """When a mode with this crew is on duty."""
        needs = [(self.capacities[resource], amount) for resource, amount in mode.held(crew)]
        return on_duty([(self.calendars[mode.calendar], 1), *needs])


def leaves(conditions: Sequence[JobCondition]) -> Iterator[JobLink | Date]:
    for condition in conditions:
        if isinstance(condition, (AnyOf, AllOf)):
            yield from leaves(condition.parts)
        else:
            yield condition
