"""The sheets of an XLSX workbook as rows of cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, time, timedelta
from typing import Any

from defusedxml import DefusedXmlException
from openpyxl import load_workbook

from rollplan.formats.readers.draft import Draft
from rollplan.formats.readers.tasklist.cells import Cell, plain
from rollplan.formats.readers.tasklist.table import MAX_COLUMNS, Row, Source
from rollplan.model.errors import InputError, unknown
from rollplan.model.limits import MAX_BODY_BYTES

_MAX_CELLS = 5_000_000  # empty ones between others included
_LEVEL = re.compile(rb'<(?:\w+:)?row (?=[^<>]*\boutlineLevel="(\d)")[^<>]*?\br="(\d+)"')
_UNCALCULATED = re.compile(
    rb'<c (?![^<>]*t="str")[^<>]*?\br="([A-Z]+\d+)"[^<>]*><f[^<>]*>(?:([^<]*)</f>)?(?:<v ?/>|<v></v>)?</c>'
)


def sheets(data: bytes, draft: Draft) -> list[Source]:
    """The visible sheets, or the one that `--sheet` names."""
    with _guarded(draft.filename):
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > MAX_BODY_BYTES:
            raise InputError.at(draft.filename, f"unpacked, it is over the limit of {MAX_BODY_BYTES >> 20} MiB")
        found = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False).worksheets
    if (wanted := draft.options.sheet) is None:
        chosen = [sheet for sheet in found if sheet.sheet_state == "visible"]
    else:
        chosen = [sheet for sheet in found if plain(sheet.title) == plain(wanted)]
        chosen = chosen or [sheet for number, sheet in enumerate(found, 1) if str(number) == wanted]
        if not chosen:
            raise InputError.at(draft.filename, unknown("sheet", wanted, [sheet.title for sheet in found]))
    return [
        Source(f"{draft.filename}: sheet {sheet.title!r} row ", _rows(archive, sheet, draft), title=sheet.title)
        for sheet in chosen
    ]


@contextmanager
def _guarded(filename: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            yield
    except InputError:
        raise
    except Exception as error:  # a damaged workbook makes openpyxl raise almost anything
        if isinstance(error, DefusedXmlException) or isinstance(error.__cause__, DefusedXmlException):
            raise InputError.at(filename, "declares XML entities, which are refused; save it again") from None
        raise InputError.at(filename, "is damaged, or not an Excel workbook; save it again as .xlsx") from None


def _rows(archive: zipfile.ZipFile, sheet: Any, draft: Draft) -> Iterator[Row]:
    with _guarded(draft.filename):
        source = archive.read(sheet._worksheet_path)  # a streamed sheet tells nothing of its outline
    levels = {int(row): int(level) for level, row in _LEVEL.findall(source)}
    formulas = {name.decode(): f"={text.decode(errors='replace')}" for name, text in _UNCALCULATED.findall(source)}
    if formulas:
        draft.warn("some formulas were never calculated; open the workbook in a spreadsheet and save it")
    sheet.reset_dimensions()  # writers get them wrong
    rows, line, count = sheet.iter_rows(), 0, 0
    while True:
        with _guarded(draft.filename):
            cells: Any = ()
            while cells == ():
                cells, line = next(rows, None), line + 1
            if cells is None:
                return
            values = [_value(cell, formulas) for cell in cells[:MAX_COLUMNS]]
            filled = [index for index, value in enumerate(values) if str(value).strip()]
            indents = {index: int(cells[index].alignment.indent) for index in filled if cells[index].has_style}
        if (count := count + len(cells)) > _MAX_CELLS:
            raise InputError.at(draft.filename, f"spans over {_MAX_CELLS:,} cells; delete the unused columns")
        if filled:
            yield Row(line, values[: filled[-1] + 1], levels.get(line, 0), indents)


def _value(cell: Any, formulas: dict[str, str]) -> Cell:
    value = cell.value
    if value is None:
        return formulas.get(getattr(cell, "coordinate", ""), "") if formulas else ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{value * 100:.10g}%" if "%" in (cell.number_format or "") else float(value)
    return value if isinstance(value, date | time | timedelta) else str(value)
