"""A schedule's tasks beside what the plan says of them, for charts and exports.

The plan may be newer than the schedule, as it is beside the last good one, so nothing here needs the two to agree.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from rollplan.model.plan import Condition, FullMode, Link, Plan, Task
from rollplan.model.schedule import Move, Schedule, ScheduledTask
from rollplan.model.values import Clock, epoch

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")  # whatever the locale
DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")

_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True, slots=True)
class Entry:
    """Times are epoch seconds. `task` is the recurring task for an occurrence; `ancestors` run outermost first."""

    placed: ScheduledTask
    task: Task
    name: str
    project: str | None
    ancestors: tuple[str, ...]
    is_summary: bool
    people: tuple[str, ...]
    start: int
    end: int
    fragments: list[tuple[int, int]]
    due: int | None
    late_hours: float
    move: Move | None

    @property
    def id(self) -> str:
        return self.placed.id

    @property
    def is_milestone(self) -> bool:
        return self.start == self.end and not self.is_summary

    def is_driven_by(self, other: str) -> bool:
        """Whether it is on the critical chain, straight after that task."""
        return self.placed.critical and self.placed.held_by is not None and self.placed.held_by.task == other

    @property
    def mode(self) -> FullMode:
        modes = self.task.all_modes()
        return modes[min(self.placed.mode, len(modes) - 1)]


def entries(plan: Plan, schedule: Schedule) -> list[Entry]:
    """In outline order: the plan's, with each summary followed by what it holds."""
    clock, tasks, summaries = Clock(plan), {task.id: task for task in plan.tasks}, plan.children()
    rank = {task.id: place for place, task in enumerate(outline(plan))}
    names = {resource.id: resource.name or resource.id for resource in plan.resources}
    late, moves = {late.id: late.hours for late in schedule.late}, {move.id: move for move in schedule.changes.moves}
    found = []
    for placed in schedule.tasks:
        owner, _, number = placed.id.rpartition("#")
        task = tasks.get(placed.id) or tasks.get(owner) or Task(id=placed.id, name=placed.name, project=placed.project)
        above = ancestors(task, tasks)
        found.append(
            Entry(
                placed=placed,
                task=task,
                name=(task.name or task.id) + ("" if task.id == placed.id else f" #{number}"),
                project=project_of(task, above),
                ancestors=tuple(parent.id for parent in above),
                is_summary=task.id in summaries,
                people=tuple(
                    names.get(name, name) + ("" if amount == 1 else f" ({number_text(amount)})")
                    for name, amount in placed.uses.items()
                ),
                start=epoch(placed.start),
                end=epoch(placed.end),
                fragments=[(epoch(piece.start), epoch(piece.end)) for piece in placed.fragments],
                due=clock.instant(task.due, day_end=True) if task.due else None,
                late_hours=late.get(placed.id, 0),
                move=moves.get(placed.id),
            )
        )
    return sorted(found, key=lambda entry: rank.get(entry.task.id, len(rank)))


def outline(plan: Plan) -> list[Task]:
    under: dict[str | None, list[Task]] = {}
    for task in plan.tasks:
        under.setdefault(task.parent, []).append(task)

    def walk(parent: str | None) -> Iterator[Task]:
        for task in under.get(parent, ()):
            yield task
            yield from walk(task.id)

    return list(walk(None))


def ancestors(task: Task, tasks: dict[str, Task]) -> list[Task]:
    return [] if task.parent is None else [*ancestors(tasks[task.parent], tasks), tasks[task.parent]]


def project_of(task: Task, above: Sequence[Task]) -> str | None:
    return next((owner.project for owner in (task, *reversed(above)) if owner.project), None)


def links(conditions: Sequence[Condition], in_any: bool = False) -> Iterator[tuple[str, Link, bool]]:
    """Each predecessor, its link, and whether that is one choice of an `any`."""
    for condition in conditions:
        link = Link(task=condition) if isinstance(condition, str) else condition
        if link.task is not None:
            yield link.task, link, in_any
        else:
            yield from links(link.any or link.all or (), in_any or len(link.any or ()) > 1)


def printable(text: str) -> str:
    """Without the control characters that XML, and so a spreadsheet, cannot hold."""
    return _UNPRINTABLE.sub("\ufffd", text)


def number_text(number: float, decimals: int = 3) -> str:
    return f"{number:,.{decimals}f}".rstrip("0").rstrip(".")


def moment_text(moment: datetime, year: bool = False) -> str:
    day = f"{DAYS[moment.weekday()]} {moment.day} {MONTHS[moment.month - 1]}"
    return f"{day}{f' {moment.year}' * year} {moment:%H:%M}"
