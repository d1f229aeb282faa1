"""Reads plans, updates and schedules from files. A reader is imported only when its format turns up."""

import re
import unicodedata
import zlib
from importlib import import_module
from pathlib import Path, PurePath
from typing import NamedTuple

from rollplan.formats.options import ReadOptions
from rollplan.formats.oversights import oversights
from rollplan.formats.readers.document import located, parse
from rollplan.formats.readers.text import decode
from rollplan.model.errors import InputError
from rollplan.model.limits import MAX_BODY_BYTES
from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule
from rollplan.model.shape import shaped
from rollplan.model.validation import read_plan

DOCUMENT_SUFFIXES = (".yaml", ".yml", ".json")
_READERS = {
    ".csv": "tasklist.reader",
    ".tsv": "tasklist.reader",
    ".txt": "tasklist.reader",
    ".xlsx": "tasklist.reader",
    ".xlsm": "tasklist.reader",
    ".xml": "project_xml",
    ".gan": "project_xml",
    ".ics": "ics",
}
_SAVE_AS = {
    ".mpp": "in MS Project, save it as XML",
    ".mpt": "in MS Project, save it as XML",
    ".mpx": "in MS Project, save it as XML",
    ".pod": "in ProjectLibre, save it as MS Project XML",
    ".xer": "in Primavera, export it as MS Project XML",
    ".xls": "save it as .xlsx or .csv",
    ".xlsb": "save it as .xlsx or .csv",
    ".ods": "save it as .xlsx or .csv",
    ".numbers": "export it as .xlsx or .csv",
}
_DEFAULTS = ReadOptions()


class Loaded(NamedTuple):
    """A valid plan, and what was assumed or could not be honoured in reading it."""

    plan: Plan
    warnings: tuple[str, ...] = ()


def read_file(path: str | Path, options: ReadOptions = _DEFAULTS) -> Loaded:
    """The plan in a file of any format that rollplan reads, or InputError."""
    return read_bytes(file_bytes(path), str(path), options)


def read_bytes(data: bytes, filename: str, options: ReadOptions = _DEFAULTS) -> Loaded:
    """As `read_file`. The name gives the format, the plan's default id, and the place in messages."""
    _check_size(data, filename)
    suffix = PurePath(filename).suffix.lower()
    if suffix in _SAVE_AS:
        raise InputError.at(filename, f"rollplan does not read {suffix} files; {_SAVE_AS[suffix]}")
    if suffix not in ("", *DOCUMENT_SUFFIXES):
        return _read_foreign(data, filename, suffix, options)
    text, warnings = decode(data, filename, options.encoding)
    document = parse(text, filename)
    try:
        plan = read_plan(document, plan_id(filename))
    except InputError as error:
        raise located(error, text, filename) from None
    for key in ("start", "timezone"):
        if getattr(options, key) not in (None, getattr(plan, key)):
            warnings.append(f"--{key} is for files of other programs and was ignored; set `{key}` in the plan")
    return Loaded(plan, (*warnings, *oversights(plan)))


def _read_foreign(data: bytes, filename: str, suffix: str, options: ReadOptions) -> Loaded:
    from rollplan.formats import research

    if suffix in research.SUFFIXES or ((suffix == ".txt" or suffix not in _READERS) and research.is_research(data)):
        return Loaded(research.read_research(data, filename))
    if suffix not in _READERS:
        known = ", ".join((*DOCUMENT_SUFFIXES, *_READERS, *research.SUFFIXES))
        raise InputError.at(filename, f"the ending {suffix} names no format; use one of {known}")
    from rollplan.formats.readers.finish import finish

    draft = import_module(f"rollplan.formats.readers.{_READERS[suffix]}").read(data, filename, options)
    return Loaded(finish(draft, plan_id(filename)), draft.warnings())


def read_document(data: bytes, filename: str) -> object:
    """JSON or YAML as lists, dicts and scalars, for `model.shape.shaped`. In YAML, `true` and 1.10 stay text."""
    _check_size(data, filename)
    return parse(decode(data, filename)[0], filename)


def read_schedule(path: str | Path) -> Schedule:
    """A schedule that rollplan wrote, or InputError."""
    text, _ = decode(file_bytes(path), str(path))
    document = parse(text, str(path))
    try:
        return shaped(document, Schedule)
    except InputError as error:
        raise located(error, text, str(path)) from None


def file_bytes(path: str | Path) -> bytes:
    """A file's content, or InputError if it cannot be opened or is over the limit."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_BODY_BYTES + 1)
    except FileNotFoundError:
        raise InputError.at(str(path), "no such file; check its name and folder") from None
    except OSError as error:
        raise InputError.at(str(path), f"cannot be read: {(error.strerror or str(error)).lower()}") from None
    _check_size(data, str(path))
    return data


def plan_id(filename: str) -> str:
    """A valid plan id from any file name: `Año 2027 (v2).csv` gives `Ano-2027-v2`."""
    stem = unicodedata.normalize("NFKD", PurePath(filename.replace("\\", "/")).stem)
    plain = "".join(letter for letter in stem if not unicodedata.combining(letter))
    name = re.sub(r"[^A-Za-z0-9_-]+", "-", plain).strip("-")
    if len(name) > 64 or any(letter.isalnum() and not letter.isascii() for letter in plain):
        # Part of the name is lost, and two such files must not replace each other's plan.
        return f"{name[:55] or 'plan'}-{zlib.crc32(stem.encode(errors='replace')):08x}"
    return name or "plan"


def _check_size(data: bytes, filename: str) -> None:
    if len(data) > MAX_BODY_BYTES:
        raise InputError.at(filename, f"is over the limit of {MAX_BODY_BYTES >> 20} MiB; split it")
