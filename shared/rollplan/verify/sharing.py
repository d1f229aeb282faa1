"""The rules that tasks keep together: resources and stocks."""

from bisect import bisect_right
from collections.abc import Iterator
from itertools import pairwise

from rollplan.model.values import from_milli
from rollplan.verify.sheet import Entry, Sheet, load_of
from rollplan.verify.spans import pairs
from rollplan.verify.violation import Violation


def resources_suffice(sheet: Sheet) -> Iterator[Violation]:
    """Judges where tasks overlap; a task that is too much by itself works off duty, which is another rule."""
    for name, holders in sheet.holders.items():
        spans = sorted([span for entry in holders for span in pairs(entry.edges)])
        if all(first[1] <= second[0] for first, second in pairwise(spans)):
            continue
        load, capacity = load_of(name, holders), sheet.timetable.capacity(name)
        times = sorted({*load.times, *capacity.steps(spans[0][0], load.times[-1])})
        for time in times:
            if load.at(time) > capacity.at(time) and len(ids := _running(holders, time)) > 1:
                message = (
                    f"{name} is overbooked at {sheet.when(time)}: {', '.join(ids)} need "
                    f"{from_milli(load.at(time))}, with {from_milli(capacity.at(time))} on duty"
                )
                yield Violation("overbooked", message, (name, *ids))
                break


def _running(entries: list[Entry], time: int) -> list[str]:
    return [entry.id for entry in entries if bisect_right(entry.edges, time) & 1]


def stocks_suffice(sheet: Sheet) -> Iterator[Violation]:
    """Work that has begun took its stock whether it was there or not."""
    for entry in sheet.work:
        for name, amount in entry.mode.consumes.items():
            if amount and not entry.actual and (level := sheet.stocks[name].at(entry.start)) < 0:
                message = (
                    f"{entry.id} takes {amount:.15g} of {name} at {sheet.when(entry.start)}, "
                    f"which leaves it {from_milli(-level)} short"
                )
                yield Violation("stock", message, (entry.id, name))
