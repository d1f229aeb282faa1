"""A Gantt chart made of characters."""

import math
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, timedelta
from itertools import cycle

from rich.text import Text

from rollplan.model.schedule import ScheduledTask
from rollplan.model.values import HOUR
from rollplan_cli.terminal import text

COLOURS = ("cyan", "green", "magenta", "yellow", "blue")
MAX_LABEL = 22
_KEY = ("work", "paused", "done", "summary", "milestone")
_BLOCKS = dict(zip((*_KEY, "left", "right"), "█·░═◆▌▐", strict=True))
_ASCII = dict(zip((*_KEY, "left", "right"), "#.x=*##", strict=True))
_TICKS: tuple[tuple[Callable[[datetime], object], str], ...] = (  # finest first: what changes at a tick, its label
    (lambda at: (at.date(), at.hour, at.minute // 10), "%H:%M"),
    (lambda at: (at.date(), at.hour), "%H:00"),
    (lambda at: (at.date(), at.hour // 3), "%a %H:00"),
    (lambda at: (at.date(), at.hour // 6), "%a %H:00"),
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
    key = [f"{glyphs[kind]} {kind}" for kind in _KEY if kind in used or kind == "work"]
    if scale.step < 3 * HOUR and len({moment.utcoffset() for moment in scale.moments}) > 1:
        key.append(f"(the axis stays at UTC{scale.moments[0]:%z})")  # a schedule does not say when the clocks change
    yield Text(" " * (margin + 1) + "  ".join(key), "dim")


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
        halves = {column: [0.0, 0.0] for column in span}  # the work in each half of each cell
        for piece in task.fragments:
            begin, end = 2 * self.place(piece.start), 2 * self.place(piece.end)
            for column in self.covered(piece.start, piece.end):
                for half in (0, 1):
                    share = min(end, 2 * column + half + 1) - max(begin, 2 * column + half)
                    halves.setdefault(column, [0, 0])[half] += max(share, 1e-9)
        resumes = self.covered(task.fragments[0].start, task.end).start
        return {
            column: _filled(left, right) if left else "done" if column < resumes else "paused"
            for column, (left, right) in halves.items()
        }

    def axis(self) -> str:
        edges = [self.moments[0] + timedelta(seconds=column * self.step - 0.001) for column in range(self.columns + 1)]
        for unit, pattern in _TICKS:
            line, crowded = "", 0
            ticks = [column for column in range(self.columns) if unit(edges[column]) != unit(edges[column + 1])]
            for column in ticks:
                if len(line) > column:
                    crowded += 1
                elif column + len(label := "|" + edges[column + 1].strftime(pattern)) <= self.columns:
                    line = line.ljust(column) + label + " "
            if not crowded or ("%d" in pattern and crowded <= len(ticks) / 2):  # every second day is still clear
                break
        return line or "|" + self.moments[0].strftime("%a %H:%M")


def _filled(left: float, right: float) -> str:
    return "work" if left + right >= 1.2 else "left" if left >= right else "right"
