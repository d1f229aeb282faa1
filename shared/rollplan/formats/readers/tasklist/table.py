"""A task list's rows under its header, from CSV or a workbook."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from rollplan.formats.readers.draft import Draft
from rollplan.formats.readers.tasklist.cells import Cell, plain, text_of
from rollplan.formats.readers.tasklist.columns import Columns
from rollplan.formats.readers.text import decode
from rollplan.model.errors import InputError, unknown
from rollplan.model.limits import MAX_TASKS

MAX_COLUMNS = 2_000
_ABOVE = 40  # rows that may stand above the header
_SEPARATORS = ",;\t|"
_PEOPLE_HEADERS = {"e-mail", "correo electronico", "default role", "standard rate", "std. rate", "max. units"}


class Row(NamedTuple):
    """`level` and `indents` are a workbook's own: the outline level of the row, and the indentation by column."""

    line: int
    cells: list[Cell]
    level: int = 0
    indents: dict[int, int] = {}  # noqa: RUF012 (never changed)


class Table(NamedTuple):
    """`place` is what a row's number is appended to in a message."""

    place: str
    line: int  # of the header
    columns: Columns
    rows: list[Row]
    separator: str | None


class Source(NamedTuple):
    """A sheet, or a text read with one separator. `rows` leaves out the empty ones."""

    place: str
    rows: Iterator[Row]
    separator: str | None = None
    title: str | None = None


def read_table(data: bytes, draft: Draft) -> Table:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError.at(draft.filename, "is an old or password-protected workbook; save it as .xlsx or .csv")
    if data.startswith(b"PK\x03\x04"):
        from rollplan.formats.readers.tasklist.workbook import sheets

        return _table(draft, sheets(data, draft))
    if draft.filename.lower().endswith((".xlsx", ".xlsm")):
        raise InputError.at(draft.filename, "is not an Excel workbook; save it again as .xlsx, or rename it to .csv")
    text, warnings = decode(data, draft.filename, draft.options.encoding)
    for warning in warnings:
        draft.warn(warning)
    text = re.sub(r"\r+\n|\r", "\n", text.rstrip("\x1a\x00"))
    text = re.sub(r"\n```\s*\Z", "", text)  # pasted from Markdown; the opening fence passes for a title
    named = re.match(r'"?sep=(.)"?[,;\t ]*(?=\n)', text, re.IGNORECASE)
    text = text[named.end() :] if named else text
    marks = named[1] if named else _SEPARATORS
    return _table(draft, [Source(f"{draft.filename}:", _lines(text, mark, draft.filename), mark) for mark in marks])


def _lines(text: str, separator: str, filename: str) -> Iterator[Row]:
    spaced = re.compile(rf'(^|{re.escape(separator)}) +"(?!")')
    # Line by line, so that a wrong separator or too many rows cost only what was read.
    lines = (spaced.sub(r'\1"', found[1]) + "\n" for found in re.finditer(r"(?m)^(.*)$", text))
    reader = csv.reader(chain(lines, ["\0"]), delimiter=separator)  # the mark shows a quote left open
    line = 1
    try:
        for cells in reader:
            if cells == ["\0"]:
                return
            if cells and cells[-1].endswith("\n\0"):
                raise csv.Error
            if any(cell.strip() for cell in cells):
                yield Row(line, [_unguarded(cell) for cell in cells[:MAX_COLUMNS]])
            line = reader.line_num + 1
    except csv.Error:
        raise InputError.at(f"{filename}:{line}", 'a cell opens a quote (") that is never closed; close it') from None


def _unguarded(cell: str) -> str:
    """Without what keeps a spreadsheet from taking it for a formula or a number."""
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell[1:] if cell.startswith(("'=", "'+", "'-", "'@")) else cell


def _table(draft: Draft, sources: list[Source]) -> Table:
    tops = [(source, *_top(source.rows)) for source in sources]
    headers = [
        (Columns(row.cells, draft.options.columns), source, row, top[index + 1 :], error)
        for source, top, error in tops
        for index, row in enumerate(top)
    ]
    if not headers:
        raise next((error for _, _, error in tops if error), InputError.at(draft.filename, "is empty"))
    columns, source, header, below, error = max(headers, key=lambda found: found[0].score())
    if error:
        raise error
    if not columns.of:
        columns, source, header, *_ = max(headers, key=lambda found: sum(map(bool, found[0].headers)))
    _check(columns, f"{source.place}{header.line}")
    for other, top, _ in tops:
        if other is not source and other.title and top:
            draft.warn(f"only the sheet {source.title!r} was read (--sheet picks another), not", other.title)
    for row in next(top for each, top, _ in tops if each is source):
        text = " ".join(filter(None, map(text_of, row.cells)))
        if row.line < header.line and re.search(r"\b(?:start|begin|inicio|comienzo).*\d", plain(text[:200])):
            draft.warn("what stands above the header was not read; pass a start date with --start", text)
    rows = _body(draft, source, header, chain(below, source.rows))
    if not rows:
        raise InputError.at(f"{source.place}{header.line}", "there are no tasks under this header")
    return Table(source.place, header.line, columns, rows, source.separator)


def _top(rows: Iterator[Row]) -> tuple[list[Row], InputError | None]:
    """An error may come only of trying the wrong separator or sheet, so it waits until one is chosen."""
    top: list[Row] = []
    try:
        top.extend(islice(rows, _ABOVE))
    except InputError as error:
        return top, error
    return top, None


def _check(columns: Columns, place: str) -> None:
    headers = [header for header in columns.headers if header]
    if columns.missing:
        raise InputError.at(place, unknown("column", columns.missing[0], headers))
    if not columns.score()[1]:
        named = "name" in columns.of or "id" in columns.of
        lacks, field = ("durations or dates", "duration") if named else ("task names", "name")
        shown = ", ".join(repr(header[:30]) for header in headers[:12]) + ", ..." * (len(headers) > 12)
        raise InputError.at(place, f"none of the columns {shown} is known for {lacks}; pass --column {field}=HEADER")


def _body(draft: Draft, source: Source, header: Row, rows: Iterable[Row]) -> list[Row]:
    names = _texts(header)
    body: list[Row] = []
    for row in rows:
        texts = _texts(row)
        if texts == names:  # repeated on each printed page
            continue
        if _PEOPLE_HEADERS.intersection(texts) and {"id", "name", "nombre"}.intersection(texts):
            draft.warn(f"the table of resources from line {row.line} was not read; each has a capacity of 1")
            break
        if source.separator and any(map(text_of, row.cells[len(header.cells) :])):
            message = f"has more cells than the header; put a value that holds {source.separator!r} in quotes"
            raise InputError.at(f"{source.place}{row.line}", message)
        if len(body) >= MAX_TASKS:
            raise InputError.at(draft.filename, f"is over the limit of {MAX_TASKS:,} tasks; split the plan")
        body.append(row)
    return body


def _texts(row: Row) -> list[str]:
    return [plain(cell) for cell in row.cells if isinstance(cell, str) and cell.strip()]
