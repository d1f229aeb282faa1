"""`--undo`: the change that takes a report back."""

from collections.abc import Iterable
from typing import Annotated

import msgspec
from cyclopts import Parameter
from msgspec.structs import replace

from rollplan.model.plan import Instant, Span, Task
from rollplan.model.values import Clock
from rollplan_cli.environment import DATA
from rollplan_cli.flags import Switch
from rollplan_cli.sending import Change
from rollplan_cli.status import REFUSED, Failure

Undo = Annotated[Switch, DATA, Parameter(help="Take such a report back.")]


def unreported(task: Task, name: str, *, keep_start: bool) -> Change:
    """Forgets the finish of the task or occurrence `name`, and unless `keep_start` all its progress."""
    number = name.rpartition("#")[2]
    actual = task.occurrences.get(number) if task.repeat else task.actual
    if actual is None or (keep_start and actual.end is None):
        raise Failure(REFUSED, f"{name!r} was not reported as {'finished' if keep_start else 'started'}")
    kept = msgspec.to_builtins(replace(actual, end=None)) if keep_start else None
    if not task.repeat:
        return {"type": "task.set", "id": task.id, "actual": kept}
    reports = msgspec.to_builtins(task.occurrences) | {number: kept}
    return {"type": "task.set", "id": task.id, "occurrences": {key: each for key, each in reports.items() if each}}


def without(spans: Iterable[Instant | Span], cut: dict[str, Instant], clock: Clock, otherwise: str) -> list[object]:
    """What is left of `spans` outside `cut`. Fails with `otherwise` if that is all of them."""
    begin, end = clock.instant(cut["from"]), clock.instant(cut["to"], day_end=True)
    if end <= begin:
        raise Failure(REFUSED, f"{cut['to']} is not after {cut['from']}; give the earlier time first")
    kept: list[Instant | Span] = []
    touched = False
    for written in spans:
        span = Span(from_=written, to=written) if isinstance(written, str) else written
        first, last = clock.instant(span.from_), clock.instant(span.to, day_end=True)
        if last <= begin or end <= first:
            kept.append(written)
            continue
        touched = True
        if first < begin:
            kept.append(replace(span, to=clock.text(begin)))
        if end < last:
            kept.append(replace(span, from_=clock.text(end)))
    if not touched:
        raise Failure(REFUSED, otherwise)
    return [msgspec.to_builtins(span) for span in kept]
