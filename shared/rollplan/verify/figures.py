"""What the schedule says about itself."""

import math
from collections.abc import Iterator

from rollplan.model.values import HOUR, milli
from rollplan.verify.listing import left_out
from rollplan.verify.sheet import Sheet
from rollplan.verify.spans import length
from rollplan.verify.violation import Violation

ROUNDING = 0.0051  # a figure may have been rounded to two decimals


def figures_are_true(sheet: Sheet) -> Iterator[Violation]:
    schedule = sheet.schedule
    for key, moment, time in (
        ("start", schedule.start, sheet.start),
        ("now", schedule.now, sheet.now),
        ("end", schedule.end, sheet.end),
    ):
        if moment is not None and moment != sheet.clock.moment(time):
            yield Violation("figure", f"`{key}` should be {sheet.clock.text(time)}, not {moment.isoformat()}")
    makespan = (sheet.end - sheet.start) / HOUR
    late = {e.id: (e.end - e.due) / HOUR for e in sheet.entries.values() if e.due is not None and e.end > e.due}
    lateness = sum(sheet.entries[name].task.priority * hours for name, hours in late.items())
    for key, said, true in (
        ("makespan_hours", schedule.makespan_hours, makespan),
        ("lateness_hours", schedule.lateness_hours, lateness),
        ("value", schedule.value, sum(entry.task.value for entry in sheet.work if entry.task.optional)),
        ("cost", schedule.cost, _cost(sheet)),
    ):
        if said is not None and not _same(said, true):
            yield Violation("figure", f"`{key}` should be {round(true, 4)}, not {said}")
    if schedule.bound_hours is not None and not schedule.bound_hours <= makespan + ROUNDING:
        message = f"`bound_hours` is {schedule.bound_hours}, yet this schedule takes only {round(makespan, 4)}"
        yield Violation("figure", message)
    yield from _lists(sheet, late)


def _same(said: float, true: float) -> bool:
    return math.isclose(said, true, rel_tol=1e-9, abs_tol=ROUNDING)


def _cost(sheet: Sheet) -> float:
    """Hours are charged for the work still to do: the schedule does not say when earlier work was done."""
    cost: float = sum(entry.mode.cost for entry in sheet.work)
    for name, holders in sheet.holders.items():
        if rate := sheet.resources[name].cost_per_hour:
            cost += rate * sum(entry.held[name] * length(entry.edges) for entry in holders) / (milli(1) * HOUR)
    return cost


def _lists(sheet: Sheet, late: dict[str, float]) -> Iterator[Violation]:
    schedule = sheet.schedule
    said = {entry.id: entry.hours for entry in schedule.late}
    for name in {**late, **said}:
        if name not in late:
            yield Violation("figure", f"`late` lists {name}, which is not late", (name,))
        elif name not in said or not _same(said[name], late[name]):
            yield Violation("figure", f"`late` should list {name} with {round(late[name], 4)} hours", (name,))
    skipped = dict.fromkeys(name for name, allowed in left_out(sheet) if allowed)
    for name in schedule.skipped:
        if name not in skipped:
            yield Violation("figure", f"`skipped` lists {name}, which is no optional task left out", (name,))
    for name in sorted(skipped.keys() - schedule.skipped):
        yield Violation("figure", f"`skipped` should list {name}, which is left out", (name,))
    if len(said) < len(schedule.late) or len(set(schedule.skipped)) < len(schedule.skipped):
        yield Violation("figure", "`late` or `skipped` lists a task twice")
