"""Files that commands write."""

from collections.abc import Sequence
from pathlib import Path

from rollplan.formats.output import check_writable, write_file
from rollplan.formats.save import render
from rollplan.model.errors import InputError
from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule
from rollplan_cli.names import meant
from rollplan_cli.terminal import tell, warn

YAML_SUFFIXES = (".yaml", ".yml")


def same_file(path: Path, other: Path | None) -> bool:
    return other is not None and path.exists() and other.exists() and path.samefile(other)


def check(path: Path, suffixes: Sequence[str], *, source: Path | None = None) -> None:
    """Refuses, before any work is done, a file that cannot or should not be written."""
    if path.suffix.lower() not in suffixes:
        raise InputError.at(str(path), f"its ending gives the format; use one of {', '.join(dict.fromkeys(suffixes))}")
    if same_file(path, source):
        raise InputError.at(str(path), "is the file being read, and would be lost; choose another name")
    check_writable(path)


def save(path: Path, plan: Plan, schedule: Schedule | None, *, person: str | None = None) -> tuple[str, ...]:
    """Returns the warnings, which are shown too."""
    written = render(path.suffix.lower(), plan, schedule, person=person and meant("--person", person, plan.resources))
    save_bytes(path, written.data)
    for warning in written.warnings:
        warn(warning)
    return tuple(written.warnings)


def save_bytes(path: Path, data: bytes) -> None:
    write_file(path, data)
    tell(f"Wrote {path}")
