"""A table's cells by field, read by the conventions that the whole table shows."""

import re
from collections.abc import Callable, Iterator
from datetime import date, datetime, timedelta
from typing import TypeVar

from rollplan.formats.options import DateOrder, Decimal
from rollplan.formats.readers.draft import Draft
from rollplan.formats.readers.tasklist import cells, moments
from rollplan.formats.readers.tasklist.cells import WORK_DAY, Cell, is_blank, plain, text_of
from rollplan.formats.readers.tasklist.table import Row, Table
from rollplan.model.errors import InputError, Mistake
from rollplan.model.shape import MAX_MISTAKES

T = TypeVar("T")

_DATES = ("start", "finish", "due", "actual_start", "actual_finish", "not_before", "constraint_date")
_NUMBERS = ("duration", "work", "remaining", "percent")
_TEXTS = ("id", "name", "project")  # in which "None" or "-" may be meant


class Sheet:
    """Gathers mistakes, so that one run lists them all."""

    def __init__(self, table: Table, draft: Draft) -> None:
        self.draft, self.columns, self.rows, self._place = draft, table.columns, table.rows, table.place
        self.mistakes: list[Mistake] = []
        self.is_jira = "issue_id" in self.columns.of or bool(re.search("issue|incidencia", self.title("id")))
        shown = cells.decimal_mark(cell for field in _NUMBERS for cell in self.all(field) if isinstance(cell, str))
        self.mark: Decimal | None = draft.options.decimal or shown
        if self.mark is None and table.separator == "," and not any("," in str(x) for x in self.all(*_NUMBERS)):
            self.mark = "point"
        self.order = draft.options.date_order or self._date_order()

    def title(self, field: str) -> str:
        return plain(self.columns.header(field))

    def place(self, row: Row) -> str:
        return f"{self._place}{row.line}"

    def cells(self, row: Row, field: str) -> list[Cell]:
        found = (row.cells[index] for index in self.columns.of.get(field, ()) if index < len(row.cells))
        return [cell for cell in found if (text_of(cell) if field in _TEXTS else not is_blank(cell))]

    def cell(self, row: Row, field: str) -> Cell | None:
        return next(iter(self.cells(row, field)), None) if field in self.columns.of else None

    def text(self, row: Row, field: str) -> str:
        return "" if (cell := self.cell(row, field)) is None else text_of(cell)

    def all(self, *fields: str) -> Iterator[Cell]:
        return (cell for f in fields if f in self.columns.of for row in self.rows for cell in self.cells(row, f))

    def refuse(self, row: Row, field: str, message: str) -> None:
        first = next(each for each in self.rows if self.cells(each, field))
        if row is first and field not in ("duration", "predecessors"):
            message += f" (if the column means something else, --column {field}= ignores it)"
        self.mistakes.append(Mistake(f"{self.place(row)}: {self.columns.header(field)!r}", message))
        if len(self.mistakes) >= MAX_MISTAKES:
            raise InputError(self.mistakes)

    def parsed(self, row: Row, field: str, parse: Callable[[Cell], T]) -> T | None:
        if (cell := self.cell(row, field)) is None:
            return None
        try:
            return parse(cell)
        except ValueError as error:
            uncalculated = text_of(cell).startswith("=")
            message = "is a formula with no result; open the file in a spreadsheet and save it"
            self.refuse(row, field, message if uncalculated else str(error))
            return None

    def unit(self, field: str) -> str | None:
        """What the flag, the header or the kind of file says that a bare number counts."""
        if field == "remaining" and not (self.columns.unit(field) or self.is_jira):
            return self.unit("duration" if "duration" in self.columns.of else "work")
        in_seconds = self.is_jira and field != "duration"
        return self.draft.options.duration_unit or self.columns.unit(field) or ("seconds" if in_seconds else None)

    def length(self, row: Row, field: str) -> tuple[int, bool] | None:
        unit = self.unit(field)
        if unit is None:
            unit = "days" if "duration" in self.columns.of and field != "work" else "hours"
            if (cell := self.cell(row, field)) is not None and cells.is_bare(cell) and text_of(cell) != "0":
                header = self.columns.header(field)
                self.draft.warn(f"bare numbers under {header!r} were read as {unit}; --duration-unit changes that")
        return self.parsed(row, field, lambda cell: cells.parse_length(cell, unit, self.mark))

    def moment(self, row: Row, field: str) -> date | None:
        return self.parsed(row, field, self._moment)

    def _moment(self, cell: Cell) -> date:
        other: DateOrder = "mdy" if self.order == "dmy" else "dmy"
        if moments.reading(cell, self.order) is None and moments.reading(cell, other):
            why = "--date-order says" if self.draft.options.date_order else "the other dates are"
            raise ValueError(f"{text_of(cell)!r} reads only as {other}, but {why} {self.order}; write all alike")
        return moments.parse_moment(cell, self.order)

    def at(self, row: Row, field: str, *, day_end: bool = False) -> int | None:
        if (found := self.moment(row, field)) is None:
            return None
        return self.draft.epoch(found + timedelta(days=day_end and not isinstance(found, datetime)))

    def _date_order(self) -> DateOrder:
        headers = " ".join(map(self.title, _DATES))
        if hint := re.search(r"\b(dd?\W+mm?|mm?\W+dd?)\W+[ya]{2}", headers):
            return "dmy" if hint[1][0] == "d" else "mdy"
        try:
            return moments.date_order(self.all(*_DATES), [self._runs_forward, self._fits_durations])
        except moments.EitherOrder as either:
            text = either.args[0]
        row, field = next((row, f) for row in self.rows for f in _DATES if self.cell(row, f) == text)
        dmy, mdy = (str(moments.reading(text, order))[:10] for order in ("dmy", "mdy"))
        message = (
            f"{text_of(text)!r} could be {dmy} or {mdy}, and nothing in the file settles it; "
            "pass --date-order dmy (day first) or --date-order mdy (month first)"
        )
        raise InputError.at(f"{self.place(row)}: {self.columns.header(field)!r}", message)

    def _spans(self, order: DateOrder) -> Iterator[tuple[Row, range]]:
        for row in self.rows:
            first, last = (moments.reading(self.cell(row, field) or "", order) for field in ("start", "finish"))
            if first and last:
                yield row, range(first.toordinal(), last.toordinal() + 1)

    def _runs_forward(self, order: DateOrder) -> bool:
        return all(days for _, days in self._spans(order))

    def _fits_durations(self, order: DateOrder) -> bool:
        """Whether each task's dates hold about its duration, in weekdays or in all days."""
        tested = False
        for row, days in self._spans(order):
            try:
                seconds, _ = cells.parse_length(self.cell(row, "duration") or "", self.unit("duration") or "days", None)
            except ValueError:
                continue
            if not 5 * len(days) / 7 - 3 <= seconds / WORK_DAY <= len(days) + 1:
                return False
            tested = True
        return tested
