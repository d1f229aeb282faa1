"""A schedule as an XLSX workbook."""

import io
from collections.abc import Sequence
from datetime import datetime

from openpyxl import Workbook
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter

from rollplan.formats.entries import entries, printable
from rollplan.formats.writers.summary import figures, heading
from rollplan.formats.writers.tables import TaskRow, task_row
from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule
from rollplan.model.values import HOUR, Clock

_DATE = "yyyy-mm-dd hh:mm"
_WIDEST = 60


def workbook(plan: Plan, schedule: Schedule, person: str | None) -> bytes:
    """Times are the plan's local ones, since a cell has no zone."""
    found, moment = entries(plan, schedule), Clock(plan).moment
    names = {resource.id: resource.name or resource.id for resource in plan.resources}
    pieces = [
        (entry.id, entry.name, number, moment(a), moment(b), round((b - a) / HOUR, 4), "; ".join(entry.people))
        for entry in found
        for number, (a, b) in enumerate(entry.fragments, 1)
    ]
    uses = [
        (use.id, names.get(use.id, use.id), use.busy_hours, use.available_hours, use.utilisation)
        for use in schedule.resources
        if person in (None, use.id)
    ]
    facts = [("Time zone", plan.timezone), *figures(schedule).items()]
    facts += [("Left out", name) for name in schedule.skipped] + [("Note", note) for note in schedule.notes]
    book = Workbook()
    book.remove(book.worksheets[0])
    book.properties.creator = "rollplan"
    _sheet(book, "Tasks", TaskRow._fields, [task_row(entry) for entry in found])
    _sheet(book, "Fragments", ("id", "name", "fragment", "start", "end", "hours", "resources"), pieces)
    _sheet(book, "Resources", ("id", "name", "busy_hours", "available_hours", "utilisation"), uses)
    _sheet(book, "Summary", ("Plan", heading(plan, person)), facts)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def _sheet(book: Workbook, name: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    sheet = book.create_sheet(name)
    for column, title in enumerate(header, 1):
        values = [title, *(row[column - 1] for row in rows)]
        for line, value in enumerate(values, 1):
            cell = sheet.cell(line, column)
            if isinstance(value, datetime):
                cell.value, cell.number_format = value.replace(tzinfo=None), _DATE
            elif not isinstance(value, str):
                cell.value, cell.number_format = value, "0%" if title == "utilisation" else "General"
            elif value:
                # Text, whatever it starts with, and still text after someone edits the cell.
                cell.value, cell.data_type, cell.quotePrefix = printable(value), "s", not value[0].isalnum()
        longest = max(len(_DATE) if isinstance(value, datetime) else len(str(value)) for value in values)
        sheet.column_dimensions[get_column_letter(column)].width = min(longest + 4, _WIDEST)
        sheet.cell(1, column).font = Font(bold=True)
        sheet.cell(1, column).fill = PatternFill("solid", fgColor="F0F3F8")
    if name != "Summary":
        sheet.freeze_panes, sheet.auto_filter.ref = "A2", sheet.dimensions
