"""The dates and links that bound one task from below."""

from collections.abc import Iterator
from typing import NamedTuple

from rollplan.model.plan import Condition, Link
from rollplan.verify.links import PLAIN, conditions_of, earliest
from rollplan.verify.sheet import Entry, Sheet


class Limit(NamedTuple):
    """The task may not start, or by an FF or SF link end, before `time`."""

    time: int
    link: Link
    before: Entry


def link_limits(sheet: Sheet, entry: Entry) -> list[Limit]:
    """Of each `any`, only the choice that leaves the most room."""
    limits: list[Limit] = []
    for condition in conditions_of(sheet, entry):
        if not isinstance(condition, str):
            limits += _limits(sheet, entry, condition, False) or ()
        elif before := sheet.entries.get(condition):
            limits.append(Limit(before.end, PLAIN, before))
    return limits


def _limits(sheet: Sheet, entry: Entry, condition: Condition, needed: bool) -> list[Limit] | None:
    """None if the condition does not hold."""
    link = Link(task=condition) if isinstance(condition, str) else condition
    if link.task is not None:
        if (before := sheet.entries.get(link.task)) is None:
            return None if needed else []
        limit = Limit(earliest(sheet, entry, link, before), link, before)
        return [limit] if _room(entry, limit) >= 0 else None
    parts = [_limits(sheet, entry, part, needed or bool(link.any)) for part in link.any or link.all or ()]
    if link.any:
        return max(filter(None, parts), key=lambda part: min(_room(entry, limit) for limit in part), default=None)
    return None if None in parts else [limit for part in parts for limit in part or ()]


def _room(entry: Entry, limit: Limit) -> int:
    return (entry.start if limit.link.type[1] == "S" else entry.end) - limit.time


def dates(sheet: Sheet, entry: Entry) -> Iterator[tuple[int, str]]:
    """Each date it may not start before, and how to say so."""
    if entry.opens is not None:
        yield entry.opens, "opens"
    for owner in sheet.lineage(entry.task):
        if owner.not_before:
            whose = "" if owner is entry.task else f"is part of {owner.name or owner.id}, which "
            yield sheet.clock.instant(owner.not_before), f"{whose}may not start before"


def driver(sheet: Sheet, entry: Entry, at_end: bool) -> Entry:
    """The task that sets a summary's start or end; any other task is its own."""
    while entry.id in sheet.children:
        children = sheet.spanned(entry.id)
        entry = max(children, key=lambda child: child.end) if at_end else min(children, key=lambda child: child.start)
    return entry
