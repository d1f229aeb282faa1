"""The functions of `import rollplan`. Each loads what it needs when called, so the import stays light."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rollplan.engine.options import Engine, Options, Progress
from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule

if TYPE_CHECKING:
    import threading
    from contextlib import AbstractAsyncContextManager

    from rollplan.bus.client import Client


class PlanWarning(UserWarning):
    """Something was assumed, or could not be kept, in reading or writing a file."""


def load_plan(source: str | os.PathLike[str] | Mapping[str, Any], **options: Any) -> Plan:
    """The plan in a file of any format that rollplan reads, or in a dict. Raises InputError.

    `options` settle what a file of another program leaves unsaid: `columns`, `date_order`, `decimal`,
    `duration_unit`, `encoding`, `sheet`, `start` and `timezone`.
    """
    from rollplan.formats.load import read_file
    from rollplan.formats.options import ReadOptions
    from rollplan.model.validation import read_plan

    reading = ReadOptions(**options)
    if isinstance(source, Mapping):
        return read_plan(dict(source))
    loaded = read_file(Path(source), reading)
    _warn(loaded.warnings)
    return loaded.plan


def load_schedule(path: str | os.PathLike[str]) -> Schedule:
    """A schedule that was saved as JSON. Raises InputError."""
    from rollplan.formats.load import read_schedule

    return read_schedule(Path(path))


def solve(
    plan: Plan,
    previous: Schedule | None = None,
    time_limit: float = Options.time_limit,
    *,
    threads: int = Options.threads,
    seed: int = Options.seed,
    engine: Engine = Options.engine,
) -> Schedule:
    """The best schedule found in `time_limit` seconds, verified, and as close to `previous` as the plan asks.

    A plan that cannot be scheduled raises nothing: the schedule's `problems` say why.
    """
    from rollplan.model.validation import validate

    options = Options(time_limit, threads, seed, engine)
    if not isinstance(plan, Plan):
        raise TypeError(f"expected a Plan, but found {type(plan).__name__}; read it with rollplan.load_plan")
    validate(plan)  # it may have been built or changed in Python
    return solve_reviewed(plan, previous, options)


def solve_reviewed(
    plan: Plan,
    previous: Schedule | None,
    options: Options,
    stop: threading.Event | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Schedule:
    """`solve` for a valid plan, with the hooks that the command line needs."""
    from rollplan.engine.run import run
    from rollplan.review import review
    from rollplan.verify import verify

    found = run(plan, previous, options, stop=stop, on_progress=on_progress, check=lambda s: not verify(plan, s))
    return review(plan, found, previous)


def save(
    path: str | os.PathLike[str], plan: Plan, schedule: Schedule | None = None, *, person: str | None = None
) -> None:
    """Writes the schedule, or without one the plan, in the format that the ending names. Raises InputError."""
    from rollplan.formats.output import write_file
    from rollplan.formats.save import render

    written = render(Path(path).suffix.lower(), plan, schedule, person=person)
    write_file(Path(path), written.data)
    _warn(written.warnings)


def connect(url: str | None = None, **options: Any) -> AbstractAsyncContextManager[Client]:
    """A client of a running system, for `async with`. `url` defaults to ROLLPLAN_NATS_URL, then to this machine."""
    from rollplan.bus import client

    return client.connect(url or os.environ.get("ROLLPLAN_NATS_URL"), **options)


def _warn(messages: tuple[str, ...]) -> None:
    for message in messages:
        warnings.warn(message, PlanWarning, stacklevel=3)
