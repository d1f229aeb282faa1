"""Reads a task list's rows as tasks."""

from collections import Counter
from contextlib import suppress
from datetime import datetime

from rollplan.formats.options import ReadOptions
from rollplan.formats.readers.draft import WEIGHTS, Constraint, Draft, Item
from rollplan.formats.readers.tasklist import structure
from rollplan.formats.readers.tasklist.cells import Cell, parse_amount, plain, text_of, yes_or_no
from rollplan.formats.readers.tasklist.moments import reading
from rollplan.formats.readers.tasklist.people import assign
from rollplan.formats.readers.tasklist.sheet import Sheet
from rollplan.formats.readers.tasklist.table import Row, read_table
from rollplan.formats.readers.weeks import OFFICE_HOURS, Ranges, weekly_hours
from rollplan.model.errors import InputError
from rollplan.model.plan import ALWAYS, Calendar

_DAYS: dict[tuple[str, str], Ranges] = {  # the eight hours that usual starts and finishes imply
    ("08:00", "16:00"): ("08:00-16:00",),
    ("08:00", "17:00"): ("08:00-12:00", "13:00-17:00"),
    ("09:00", "18:00"): ("09:00-13:00", "14:00-18:00"),
    ("09:00", "19:00"): ("09:00-13:00", "15:00-19:00"),
}


def _meanings(**spellings: str) -> dict[str, str]:
    return {word.strip(): meaning for meaning, words in spellings.items() for word in words.split(",")}


_STATES = _meanings(
    done="done, complete, completed, closed, resolved, finished, hecho, hecha, completado, completada, completa, "
    "terminado, terminada, finalizado, finalizada, cerrado, cerrada, resuelto, resuelta, listo",
    begun="in progress, started, doing, in review, ongoing, wip, en curso, en progreso, en proceso, iniciado, "
    "iniciada, en revision",
    cancelled="cancelled, canceled, won't do, cancelado, cancelada, descartado, descartada",
    waiting="to do, todo, not started, open, new, backlog, planned, pending, on deck, future task, on schedule, late, "
    "por hacer, tareas por hacer, pendiente, no iniciado, no iniciada, sin empezar, sin iniciar, abierta, abierto",
)
_CONSTRAINTS: dict[str, Constraint] = {
    "must start on": "start_on",
    "debe comenzar el": "start_on",
    "must finish on": "finish_on",
    "debe finalizar el": "finish_on",
    "start no earlier than": "start_from",
    "no comenzar antes del": "start_from",
    "finish no earlier than": "finish_from",
    "no finalizar antes del": "finish_from",
    "start no later than": "start_by",
    "no comenzar despues del": "start_by",
    "finish no later than": "finish_by",
    "no finalizar despues del": "finish_by",
}
_SOONEST = ("", "as soon as possible", "asap", "lo antes posible")
_PRIORITIES = _meanings(
    highest="highest, blocker, critical, urgent, muy alta, la mas alta, maxima, critica, urgente",
    high="high, major, alta, alto",
    medium="medium, normal, media, medio",
    low="low, minor, baja, bajo",
    lowest="lowest, trivial, muy baja, la mas baja, minima",
)
_TOTALS = ("total", "totals", "totales", "grand total", "total general")


def read(data: bytes, filename: str, options: ReadOptions) -> Draft:
    draft = Draft(filename, options)
    table = read_table(data, draft)
    sheet = Sheet(table, draft)
    rows = sheet.rows = [row for row in table.rows if _is_task(sheet, row)]
    if not rows:
        raise InputError.at(filename, "no row under the header has a task's name or id")
    _assume_calendar(sheet)
    tasks = [(row, _item(sheet, row, name)) for row, name in zip(rows, structure.ids(sheet, rows), strict=True)]
    draft.items = [item for _, item in tasks]
    assign(sheet, tasks)
    whole = _whole(sheet)
    for row, item in tasks:
        _dates(sheet, row, item)
        _progress(sheet, row, item, whole)
        _duration(sheet, row, item)
    structure.outline(sheet, tasks)
    structure.links(sheet, tasks, table.line)
    if sheet.mistakes:
        raise InputError(sheet.mistakes)
    for index in sheet.columns.unread:
        if any(index < len(row.cells) and text_of(row.cells[index]) not in ("", "0") for row in rows):
            draft.warn("columns that were not read (--column FIELD=HEADER reads one)", sheet.columns.headers[index])
    return draft


def _is_task(sheet: Sheet, row: Row) -> bool:
    """Not a total, a footnote, or one of MS Project's numbered empty rows."""
    filled = [text for cell in row.cells if (text := text_of(cell))]
    own_id, name = sheet.text(row, "id"), sheet.text(row, "name")
    if filled == [own_id] and "name" in sheet.columns.of and own_id.isdecimal():
        return False
    label = filled[0] if filled else ""
    could_be_task = sheet.cells(row, "predecessors") or (label == name and row is not sheet.rows[-1])
    is_total = plain(label).rstrip(":") in _TOTALS and not could_be_task
    is_note = len(filled) == 1 and (label.startswith("# ") or (not name and "name" in sheet.columns.of))
    if is_total or is_note or not (own_id or name):
        sheet.draft.warn("rows that are not tasks were left out", f"line {row.line}: {' '.join(filled)}")
        return False
    return True


def _assume_calendar(sheet: Sheet) -> None:
    usual = []
    for field in ("start", "finish"):
        found = (reading(cell, sheet.order) for cell in sheet.all(field))
        times = Counter(f"{at:%H:%M}" for at in found if isinstance(at, datetime))
        usual.append(times.most_common(1)[0][0] if times else "")
    day = _DAYS.get((usual[0], usual[1]), OFFICE_HOURS)
    draft = sheet.draft
    draft.calendar = "standard"
    draft.calendars = [Calendar(id=draft.calendar, hours=weekly_hours([day] * 5 + [()] * 2))]
    where = draft.timezone if draft.options.timezone else "UTC; --timezone picks another zone"
    draft.warn(f"the file has no calendar, so Monday to Friday, 8 hours a day, was assumed ({', '.join(day)} {where})")


def _item(sheet: Sheet, row: Row, name: str) -> Item:
    item = Item(name, sheet.place(row), sheet.text(row, "name") or None, sheet.text(row, "project") or None, held=True)
    item.left_out = sheet.parsed(row, "active", yes_or_no) is False
    if (cost := sheet.cell(row, "cost")) is not None:
        try:  # money has two decimals, so three digits after a mark are thousands
            item.cost = parse_amount(cost, sheet.draft.options.decimal or ("point" if "," in str(cost) else "comma"))
        except ValueError:
            sheet.draft.warn("costs that are not numbers from 0 up were left out", item)
    if (priority := plain(sheet.text(row, "priority"))) in _PRIORITIES:
        item.priority = WEIGHTS[_PRIORITIES[priority]]
    elif priority.isdecimal() and 100 <= int(priority[:5]) <= 1000:  # MS Project's scale
        item.priority = int(priority) / 500
    elif priority:
        sheet.draft.warn("priorities that could rank either way were left out; write high, medium or low", priority)
    return item


def _dates(sheet: Sheet, row: Row, item: Item) -> None:
    item.start, item.not_before, item.actual_start = (sheet.at(row, f) for f in ("start", "not_before", "actual_start"))
    item.finish, item.due, item.actual_end = (
        sheet.at(row, f, day_end=True) for f in ("finish", "due", "actual_finish")
    )
    last = "finish"
    if (
        "finish" not in sheet.columns.of
        and not (sheet.cells(row, "duration") or sheet.cells(row, "work"))
        and item.start
    ):
        item.finish, last = item.due, "due"
    item.by_day = not isinstance(reading(sheet.cell(row, last) or "", sheet.order), datetime)
    if item.start and item.finish and item.finish < item.start + item.by_day:
        sheet.refuse(row, last, f"{sheet.text(row, last)!r} is before the start, {sheet.text(row, 'start')!r}")
    if (kind := plain(sheet.text(row, "constraint"))) in _CONSTRAINTS and sheet.cells(row, "constraint_date"):
        constraint = _CONSTRAINTS[kind]
        if at := sheet.at(row, "constraint_date", day_end=constraint in ("finish_on", "finish_from", "finish_by")):
            item.constraint = constraint, at
    elif kind not in _SOONEST:
        sheet.draft.warn(f"the constraint {kind[:40]!r} is not kept up; they wait for their start date, if any", item)


def _duration(sheet: Sheet, row: Row, item: Item) -> None:
    if length := sheet.length(row, "duration"):
        item.duration, item.calendar = length[0], ALWAYS if length[1] and length[0] else None
    elif _is_yes(sheet.text(row, "milestone")):
        item.duration = 0
    elif (sheet.is_jira or not (item.start and item.finish)) and (work := sheet.length(row, "work")):
        crew = sum(item.uses.values()) or 1
        item.duration = round(work[0] / crew)
        if crew != 1:
            sheet.draft.warn("with no duration, their work was divided among their resources", item)
        item.finish = None
    elif sheet.cells(row, "work"):
        header = sheet.columns.header("work")
        sheet.draft.warn(f"durations were taken from the dates; --column duration={header!r} takes that column instead")
    if item.finish and not item.start and not (item.done or item.actual_end):
        item.due, item.finish = item.due or item.finish, None
        sheet.draft.warn("a finish date with no start date became a due date", item)


def _is_yes(cell: Cell) -> bool:
    try:
        return yes_or_no(cell)
    except ValueError:
        return False


def _whole(sheet: Sheet) -> float:
    """The bare number that means complete: 1 in a column of fractions, else 100."""
    numbers = []
    for cell in sheet.all("percent"):
        with suppress(ValueError):
            numbers += [] if "%" in str(cell) else [parse_amount(cell, sheet.mark)]
    if max(numbers, default=0) == 1 and set(numbers) <= {0, 1}:
        sheet.draft.warn(f"1 under {sheet.columns.header('percent')!r} was read as complete; write 1% for one percent")
    return 1 if max(numbers, default=0) <= 1 else 100


def _share(cell: Cell, sheet: Sheet, whole: float) -> float:
    text = plain(text_of(cell))
    if text in _STATES:
        return _STATES[text] == "done"
    if not any(letter.isdigit() for letter in text):
        return yes_or_no(cell)
    if (share := parse_amount(cell, sheet.mark) / (100 if "%" in text else whole)) > 1:
        raise ValueError(f"{text_of(cell)!r} is over 100%; correct it")
    return share


def _progress(sheet: Sheet, row: Row, item: Item, whole: float) -> None:
    status = plain(sheet.text(row, "status")).replace("_", " ")
    state = _STATES.get(status)
    item.done = sheet.parsed(row, "percent", lambda cell: _share(cell, sheet, whole)) or 0
    if state == "done":
        item.done = 1
    item.begun, item.left_out = state == "begun", item.left_out or state == "cancelled"
    if status and not state and not item.done:
        sheet.draft.warn("states that are not known were read as not started", sheet.text(row, "status"))
    if (item.begun or item.done or item.actual_start) and (left := sheet.length(row, "remaining")):
        item.remaining = left[0]
