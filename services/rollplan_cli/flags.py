"""Flags that several commands share."""

import sys
from contextlib import suppress
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated

from cyclopts import Group, Parameter

from rollplan.engine.options import Engine, Options
from rollplan.formats.load import DOCUMENT_SUFFIXES, file_bytes, read_bytes, read_document, read_schedule
from rollplan.formats.options import DateOrder, Decimal, DurationUnit, ReadOptions
from rollplan.model.errors import InputError
from rollplan.model.limits import MAX_BODY_BYTES
from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule
from rollplan_cli.terminal import warn

STDIN = Path("-")


def _no_flag(_: type, value: Path | str | None) -> None:
    if str(value).startswith("-") and str(value) != "-":
        raise ValueError("There is no such flag; for a file of that name, put ./ before it.")


OR_STDIN = Parameter(allow_leading_hyphen=True, validator=_no_flag)
File = Annotated[Path, OR_STDIN]
Switch = Annotated[bool, Parameter(negative="", show_default=False)]
Json = Annotated[Switch, Parameter(help="Put only JSON on standard output.")]


def document(data: bytes, file: Path) -> dict[str, object]:
    """The top level of JSON or YAML, to tell a plan from an update or a schedule. Empty for anything else."""
    if file.suffix.lower() in ("", *DOCUMENT_SUFFIXES):
        with suppress(InputError):  # the plan reader says what is wrong
            if isinstance(found := read_document(data, file_name(file)), dict):
                return found
    return {}


def content(file: Path) -> bytes:
    """`-` is standard input."""
    return sys.stdin.buffer.read(MAX_BODY_BYTES + 1) if file == STDIN else file_bytes(file)


def file_name(file: Path) -> str:
    return "stdin" if file == STDIN else str(file)


def saved_schedule(file: Path) -> Schedule:
    try:
        return read_schedule(file)
    except InputError as error:
        if len(error.errors) > 1 and "status" not in document(file_bytes(file), file):  # a plan, most likely
            raise InputError.at(str(file), "is not a schedule; give one that `solve -o FILE.json` wrote") from None
        raise


@Parameter(name="*", group=Group("Solving", sort_key=2))
@dataclass(frozen=True, kw_only=True)
class Solving:
    time_limit: float = Options.time_limit
    """The most seconds to spend, loading and compiling aside."""
    threads: int = Options.threads
    """How many threads to use."""
    seed: int = Options.seed
    """The seed of the search's random choices."""
    engine: Engine = Options.engine
    """Search with Gurobi, or either one alone."""

    def __post_init__(self) -> None:
        self.options()

    def options(self) -> Options:
        return Options(self.time_limit, self.threads, self.seed, self.engine)


@Parameter(name="*", group=Group("Reading files of other programs", sort_key=4))
@dataclass(frozen=True, kw_only=True)
class Reading:
    column: Annotated[tuple[str, ...], Parameter(show_default=False, metavar="FIELD=HEADER")] = ()
    """The column of a task list that holds a field, or with FIELD= none. May be repeated."""
    date_order: DateOrder | None = None
    """How to read 03/04/2027."""
    decimal: Decimal | None = None
    """The decimal mark, which settles 1,500."""
    duration_unit: DurationUnit | None = None
    """The unit of durations that name none."""
    encoding: str | None = None
    """The encoding of text that is not Unicode, such as cp1252."""
    sheet: str | None = None
    """The sheet of a workbook, by name or by number from 1."""
    start: str | None = None
    """The plan's start, such as 2027-01-11."""
    timezone: str | None = None
    """The zone of the file's local times, such as Europe/Madrid."""

    def options(self) -> ReadOptions:
        columns = {}
        for pair in self.column:
            field, equals, header = pair.partition("=")
            if not equals:
                raise InputError.at("--column", f"{pair!r} is not FIELD=HEADER; write it like duration=Effort")
            columns[field.strip()] = header.strip()
        others = {field.name: getattr(self, field.name) for field in fields(self) if field.name != "column"}
        return ReadOptions(columns=columns, **others)

    def load(self, file: Path, data: bytes | None = None) -> tuple[Plan, tuple[str, ...]]:
        """The plan and its warnings, which are shown too."""
        data, options = content(file) if data is None else data, self.options()
        try:
            loaded = read_bytes(data, file_name(file), options)
        except InputError:
            top = document(data, file)
            if "status" in top and "solver" in top:
                raise InputError.at(file_name(file), "is a schedule; give the plan that it answers here") from None
            if "changes" in top and "start" not in top:
                raise InputError.at(file_name(file), "is an update, not a plan; `rollplan send` takes it") from None
            raise
        for warning in loaded.warnings:
            warn(warning)
        return loaded

    def plan(self, file: Path, data: bytes | None = None) -> Plan:
        return self.load(file, data)[0]
