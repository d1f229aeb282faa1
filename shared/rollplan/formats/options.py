"""What a file may leave unsaid. Each field is the flag of the same name; `columns` is `--column FIELD=HEADER`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

DateOrder = Literal["dmy", "mdy", "ymd"]
DurationUnit = Literal["minutes", "hours", "days", "weeks"]
Decimal = Literal["point", "comma"]


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read a file. None means: as the file suggests."""

    columns: Mapping[str, str] = field(default_factory=dict)  # a task list's header for each field; "" for none
    date_order: DateOrder | None = None  # settles 03/04/2027
    decimal: Decimal | None = None  # settles 1,500
    duration_unit: DurationUnit | None = None  # of a task list's bare numbers
    encoding: str | None = None  # of text that is not Unicode
    sheet: str | None = None  # of a workbook, by name or by number from 1
    start: str | None = None  # the plan's start, for files of other programs
    timezone: str | None = None  # of the local times in files of other programs
