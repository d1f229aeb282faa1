"""A schedule as rows, and as CSV."""

import csv
import io
from datetime import datetime
from typing import NamedTuple

from rollplan.formats.entries import Entry, entries, printable
from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule
from rollplan.model.values import HOUR

_FORMULA_MARKS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")  # spreadsheets take the full-width ones too


class TaskRow(NamedTuple):
    """`hours` is the work still to do."""

    id: str
    name: str
    project: str
    parent: str
    kind: str
    state: str
    start: datetime
    end: datetime
    hours: float
    resources: str
    mode: int
    fragments: int
    critical: bool
    late_hours: float
    held_by: str


def task_row(entry: Entry) -> TaskRow:
    placed = entry.placed
    return TaskRow(
        id=entry.id,
        name=entry.name,
        project=entry.project or "",
        parent=entry.task.parent or "",
        kind="summary" if entry.is_summary else "milestone" if entry.is_milestone else "task",
        state=placed.state,
        start=placed.start,
        end=placed.end,
        hours=round(sum(end - begin for begin, end in entry.fragments) / HOUR, 4),
        resources="; ".join(entry.people),
        mode=placed.mode,
        fragments=len(entry.fragments),
        critical=placed.critical,
        late_hours=round(entry.late_hours, 4),
        held_by=placed.held_by.message if placed.held_by else "",
    )


def task_csv(plan: Plan, schedule: Schedule) -> bytes:
    out = io.StringIO()
    csv.writer(out).writerows([TaskRow._fields, *(map(_cell, task_row(entry)) for entry in entries(plan, schedule))])
    text = out.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # without the mark, Excel garbles accents


def _cell(value: object) -> str:
    if isinstance(value, str):
        return "'" * value.lstrip().startswith(_FORMULA_MARKS) + printable(value)
    return value.isoformat() if isinstance(value, datetime) else str(value).lower().removesuffix(".0")
