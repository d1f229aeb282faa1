"""Links between tasks."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from rollplan.model.plan import ALWAYS, Condition, Link
from rollplan.model.values import write_duration
from rollplan.verify.sheet import Entry, Sheet
from rollplan.verify.violation import Violation

PLAIN = Link()


def conditions_of(sheet: Sheet, entry: Entry) -> Sequence[Condition]:
    """Its own and its summaries'. Work that has begun obeys none."""
    if entry.actual:
        return ()
    if entry.task.parent is None:
        return entry.task.after
    return [condition for owner in sheet.lineage(entry.task) for condition in owner.after]


def earliest(sheet: Sheet, entry: Entry, link: Link, before: Entry) -> int:
    """The first time the link allows for the end of `entry` that it binds."""
    anchor = before.end if link.type[0] == "F" else before.start
    if not link.lag:
        return anchor
    if link.elapsed:
        return anchor + sheet.clock.elapsed(link.lag)
    lag, name = sheet.clock.work(link.lag), entry.task.calendar or sheet.plan.calendar
    if not lag or name == ALWAYS:
        return anchor + lag
    calendar = sheet.timetable.open(name)
    return calendar.reaches(calendar.area(anchor) + lag)


def lag_words(sheet: Sheet, link: Link) -> str:
    """Such as `2h of working time after `; empty without a lag."""
    lag = sheet.clock.elapsed(link.lag) if link.elapsed else sheet.clock.work(link.lag)
    kind = "" if link.elapsed else " of working time"
    return f"{write_duration(abs(lag))}{kind} {'after' if lag > 0 else 'before'} " if lag else ""


def links_are_met(sheet: Sheet) -> Iterator[Violation]:
    judge, broken = _Judge(sheet), False
    for entry in sheet.work:
        for condition in conditions_of(sheet, entry):
            if (unmet := judge.unmet(entry, condition)) is not None:
                broken = True
                message = f"{entry.id} must {_wording(sheet, condition)}; {_facts(sheet, entry, unmet)}"
                yield Violation("link", message, (entry.id, *dict.fromkeys(unmet)))
    if judge.looked_ahead and not broken and (circle := judge.circle()):
        message = f"the links of {', '.join(circle)} are met only in a circle, each leaning on the next"
        yield Violation("cycle", message, circle)


class _Judge:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.looked_ahead = False  # no circle is possible while every link comes from work that starts earlier
        self.doubted: set[str] = set()  # tasks that no link may lean on yet

    def unmet(self, entry: Entry, condition: Condition, needed: bool = False) -> list[str] | None:
        """The tasks in the way, or None if the condition holds."""
        if isinstance(condition, str):
            name, link = condition, PLAIN
        elif condition.task is not None:
            name, link = condition.task, condition
        elif condition.any:
            options = [self.unmet(entry, part, True) for part in condition.any]
            return None if None in options else [name for option in options for name in option or ()]
        else:
            return next(filter(None, (self.unmet(entry, part, needed) for part in condition.all or ())), None)
        if (before := self.sheet.entries.get(name)) is None:
            return [name] if needed else None
        if before.start >= entry.start or name in self.sheet.children:
            self.looked_ahead = True
        if name in self.doubted and (link.type[0] == "F" or before.shown.state == "planned"):
            return [name]
        allowed = before.end if link is PLAIN else earliest(self.sheet, entry, link, before)
        return None if (entry.start if link.type[1] == "S" else entry.end) >= allowed else [name]

    def circle(self) -> tuple[str, ...]:
        """Trusts each task once its links hold among trusted tasks; what is never trusted hangs on a circle."""
        sheet = self.sheet
        self.doubted = set(sheet.entries)
        waiting: defaultdict[str, list[Entry]] = defaultdict(list)
        blockers: dict[str, list[str]] = {}
        pending = sorted(sheet.entries.values(), key=lambda entry: (-entry.end, entry.id not in sheet.children))
        while pending:
            entry = pending.pop()
            if entry.id not in self.doubted:
                continue
            if unmet := self._leans_on(entry):
                blockers[entry.id] = unmet
                for name in unmet:
                    waiting[name].append(entry)
            else:
                self.doubted.remove(entry.id)
                pending += waiting.pop(entry.id, ())
        trail: dict[str, int] = {}
        at = min(self.doubted, default=None)
        while at is not None and at not in trail:
            trail[at] = len(trail)
            at = next((name for name in blockers[at] if name in self.doubted), None)
        return tuple(trail)[0 if at is None else trail[at] :]

    def _leans_on(self, entry: Entry) -> list[str] | None:
        if entry.id in self.sheet.children:
            return sorted(self.doubted.intersection(self.sheet.children[entry.id]), key=self._end)[-1:]
        return next(filter(None, (self.unmet(entry, part) for part in conditions_of(self.sheet, entry))), None)

    def _end(self, name: str) -> tuple[int, str]:
        return self.sheet.entries[name].end, name


def _wording(sheet: Sheet, condition: Condition) -> str:
    link = Link(task=condition) if isinstance(condition, str) else condition
    if link.task is None:
        parts = [_wording(sheet, part) for part in link.any or link.all or ()]
        return f"({(' or ' if link.any else ' and ').join(parts)})"
    mine, theirs = ("start" if end == "S" else "end" for end in reversed(link.type))
    return f"not {mine} until {lag_words(sheet, link)}{link.task} {theirs}s"


def _facts(sheet: Sheet, entry: Entry, names: list[str]) -> str:
    def runs(name: str) -> str:
        found = sheet.entries.get(name)
        return (
            f"{name} runs from {sheet.when(found.start)} to {sheet.when(found.end)}" if found else f"{name} is left out"
        )

    return ", and ".join(map(runs, dict.fromkeys([entry.id, *names])))
