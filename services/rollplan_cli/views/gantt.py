"""A Gantt chart made of characters."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from itertools import cycle

from rich.text import Text

from rollplan.model.schedule import ScheduledTask
from rollplan_cli.terminal import text

COLOURS = ("cyan", "green", "magenta", "yellow", "blue")
MAX_LABEL = 22
_KINDS = ("work", "some work", "paused", "done", "summary", "milestone")
_BLOCKS = dict(zip(_KINDS, "█▌·░═◆", strict=True))
_ASCII = dict(zip(_KINDS, "#+.x=*", strict=True))
_TICKS: tuple[tuple[Callable[[datetime], object], str], ...] = (  # finest first: what changes at a tick, its label
    (lambda at: (at.date(), at.hour, at.minute // 10), "%H:%M"),
    (lambda at: (at.date(), at.hour), "%H:00"),
    (lambda at: (at.date(), at.hour // 3), "%a %Hh"),
    (lambda at: at.date(), "%a %d"),
    (lambda at: at.isocalendar()[:2], "%d %b"),
    (lambda at: (at.year, at.month), "%b %Y"),
    (lambda at: at.year, "%Y"),
)


def gantt(tasks: Sequence[ScheduledTask], late: set[str], width: int, *, ascii_only: bool = False) -> Iterator[Text]:
    """The axis, a line for each task coloured by project, and a key."""
    labels = [text(task.name or task.id) for task in tasks]
    margin = min(max(label.cell_len for label in labels), MAX_LABEL, width // 3)
    scale = _Scale(tasks, max(width - margin - 2, 10))
    glyphs = _ASCII if ascii_only else _BLOCKS
    colours = dict(zip(dict.fromkeys(task.project for task in tasks), cycle(COLOURS)))
    used: set[str] = set()
    yield Text(" " * (margin + 1) + scale.axis().rstrip(), "dim")
    for task, label in zip(tasks, labels, strict=True):
        cells = scale.cells(task)
        used.update(cells.values())
        bar = "".join(glyphs[cells[column]] if column in cells else " " for column in range(max(cells) + 1))
        label.truncate(margin, overflow="crop" if ascii_only else "ellipsis", pad=True)
        yield Text.assemble(label, " ", (bar, "red" if task.id in late else colours[task.project]))
    yield Text(" " * (margin + 1) + "  ".join(f"{glyphs[kind]} {kind}" for kind in _KINDS if kind in used), "dim")


class _Scale:
    def __init__(self, tasks: Sequence[ScheduledTask], columns: int) -> None:
        self.moments = sorted(moment for task in tasks for moment in (task.start, task.end))
        self.columns, self.begin = columns, self.moments[0].timestamp()
        self.step = max(self.moments[-1].timestamp() - self.begin, 60) / columns

    def place(self, moment: datetime) -> float:
        return (moment.timestamp() - self.begin) / self.step

    def covered(self, start: datetime, end: datetime) -> range:
        first = min(int(self.place(start) + 1e-9), self.columns - 1)
        return range(first, min(max(math.ceil(self.place(end) - 1e-9), first + 1), self.columns))

    def cells(self, task: ScheduledTask) -> dict[int, str]:
        span = self.covered(task.start, task.end)
        if not task.fragments:
            kind = "milestone" if task.start == task.end else "summary" if task.state == "planned" else "done"
            return dict.fromkeys(span, "summary" if task.state == "started" and not task.uses else kind)
        work = dict.fromkeys(span, 0.0)
        for piece in task.fragments:
            for column in self.covered(piece.start, piece.end):
                share = min(self.place(piece.end), column + 1) - max(self.place(piece.start), column)
                work[column] = work.get(column, 0) + max(share, 1e-9)
        resumes = self.covered(task.fragments[0].start, task.end).start
        return {
            column: "work" if share >= 0.5 else "some work" if share else "done" if column < resumes else "paused"
            for column, share in work.items()
        }

    def local(self, epoch: float) -> datetime:
        """A schedule names no zone, so each instant takes the offset of the task boundary before it."""
        before = self.moments[max(bisect_right(self.moments, epoch, key=datetime.timestamp) - 1, 0)]
        return datetime.fromtimestamp(epoch, before.tzinfo)

    def axis(self) -> str:
        edges = [self.local(self.begin + column * self.step - 0.001) for column in range(self.columns + 1)]
        scales = [
            ([column for column in range(self.columns) if unit(edges[column]) != unit(edges[column + 1])], pattern)
            for unit, pattern in _TICKS
        ]
        ticks, pattern = next((scale for scale in scales if len(scale[0]) * 5 <= self.columns), scales[-1])
        line = ""
        for column in ticks:
            label = "|" + edges[column + 1].strftime(pattern)
            if len(line) <= column <= self.columns - len(label):
                line = line.ljust(column) + label + " "
        return line or "|" + self.moments[0].strftime("%a %H:%M")
