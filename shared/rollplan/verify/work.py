"""The rules that each task keeps by itself: its people, its fragments and its dates."""

from collections.abc import Iterator, Mapping

from rollplan.model.plan import Amount
from rollplan.model.values import from_milli, milli, write_duration
from rollplan.verify.sheet import Entry, Sheet
from rollplan.verify.spans import Edges, common, length, outside, pairs
from rollplan.verify.violation import Violation

ONE = milli(1)


def crews_are_right(sheet: Sheet) -> Iterator[Violation]:
    groups = sheet.plan.groups()
    for entry in sheet.work:
        actual = entry.actual
        if actual and (actual.end or actual.uses is not None):
            continue  # facts, which need not be what the plan asked for
        wanted = entry.mode.uses if entry.duration else {}
        if _meets(entry.held, wanted, groups) or (actual and not _can_be_met(wanted, groups)):
            continue
        message = f"{entry.id} needs {listed(wanted)}, but holds {listed(entry.shown.uses)}"
        yield Violation("crew", message, (entry.id, *entry.held))


def listed(uses: Mapping[str, Amount]) -> str:
    return ", ".join(f"{amount:.15g} of {name}" for name, amount in uses.items() if amount) or "nothing"


def _meets(held: dict[str, int], wanted: Mapping[str, Amount], groups: Mapping[str, list[str]]) -> bool:
    picked, seats = dict(held), []
    for name, amount in wanted.items():
        if name in groups:
            seats += [groups[name]] * min(int(amount), len(held) + 1)
        elif amount and picked.pop(name, 0) != milli(amount):
            return False
    if len(picked) != len(seats):
        return False
    for amount in picked.values():
        if amount != ONE:
            return False
    if len(seats) < 2:
        return not seats or next(iter(picked)) in seats[0]
    return _seated([[member for member in picked if member in group] for group in seats])


def _can_be_met(wanted: Mapping[str, Amount], groups: Mapping[str, list[str]]) -> bool:
    seats = []
    for name, amount in wanted.items():
        if name in groups:
            free = [member for member in groups[name] if not wanted.get(member)]
            seats += [free] * min(int(amount), len(free) + 1)
    return _seated(seats)


def _seated(seats: list[list[str]]) -> bool:
    """Whether each seat can have one of its candidates to itself."""
    sits: dict[str, int] = {}
    for seat in range(len(seats)):
        # Look for a row of swaps that ends with somebody who has no seat yet.
        paths, seen = [[(seat, "")]], set[str]()
        for path in paths:
            candidates = seats[path[-1][0]]
            if (free := next((member for member in candidates if member not in sits), None)) is not None:
                break
            paths += [[*path, (sits[member], member)] for member in candidates if member not in seen]
            seen.update(candidates)
        else:
            return False
        for place, leaves in reversed(path):
            sits[free], free = place, leaves
    return True


def work_left(sheet: Sheet, entry: Entry) -> int:
    if not (actual := entry.actual):
        return entry.duration
    if actual.end:
        return 0
    if actual.remaining is not None:
        return sheet.clock.work(actual.remaining)
    return max(0, entry.duration - length(sheet.on_duty(entry, entry.start, sheet.now)))


def overhead(sheet: Sheet, entry: Entry, begin: int) -> int:
    """The seconds that are not work in a fragment that begins then."""
    return entry.teardown + (0 if entry.actual and begin == sheet.now else entry.setup)


def least_work(sheet: Sheet, entry: Entry) -> int:
    """In one fragment."""
    if entry.actual:
        return 1
    if entry.task.min_fragment:
        return max(1, min(entry.duration, sheet.clock.work(entry.task.min_fragment)))
    return entry.duration if entry.task.splitting() == "never" else 1


def work_is_done(sheet: Sheet) -> Iterator[Violation]:
    for entry in sheet.work:
        if violation := _fragments(sheet, entry):
            yield violation


def _fragments(sheet: Sheet, entry: Entry) -> Violation | None:
    name, edges, work = entry.id, entry.edges, work_left(sheet, entry)
    if not work:
        if edges or (not entry.actual and entry.start != entry.end):
            return Violation("duration", f"{name} has no work to do, yet takes time", (name,))
        return None
    if not edges or edges[-1] != entry.end or (edges[0] < sheet.now if entry.actual else edges[0] != entry.start):
        first = f"{sheet.when(sheet.now)} or later" if entry.actual else f"its start, {sheet.when(entry.start)},"
        return Violation("fragments", f"{name}'s fragments should run from {first} to its end", (name,))
    done = length(edges)
    if entry.setup or entry.teardown:
        done -= sum(overhead(sheet, entry, begin) for begin in edges[::2])
    if done != work:
        message = f"{name} gets {write_duration(done)} of work, but needs {write_duration(work)}"
        return Violation("duration", message, (name,))
    duty = sheet.on_duty(entry, edges[0], entry.end)
    if duty != edges and (off := common(edges, outside(duty))):
        return _off_duty(sheet, entry, off[0])
    return _pauses(sheet, entry, duty) if len(edges) > 2 else None


def _off_duty(sheet: Sheet, entry: Entry, time: int) -> Violation:
    works = f"{entry.id} works at {sheet.when(time)}"
    for name, amount in entry.held.items():
        if (there := sheet.timetable.capacity(name).at(time)) < amount:
            why = f"has only {from_milli(there)} of {from_milli(amount)} on duty" if there else "is off duty"
            return Violation("off_duty", f"{works}, when {name} {why}", (entry.id, name))
    return Violation("off_duty", f"{works}, when the calendar {entry.calendar} is closed", (entry.id,))


def _pauses(sheet: Sheet, entry: Entry, duty: Edges) -> Violation | None:
    name, split, least = entry.id, entry.task.splitting(), least_work(sheet, entry)
    if split == "never" and not entry.actual:
        return Violation("split", f"{name} may not be split, but pauses at {sheet.when(entry.edges[1])}", (name,))
    for begin, end in pairs(entry.edges) if least > 1 or entry.setup or entry.teardown else ():
        if end - begin - overhead(sheet, entry, begin) < least:
            needs = f"less than {write_duration(least)} of work" if least > 1 else "no time for work"
            return Violation("split", f"{name}'s fragment at {sheet.when(begin)} has {needs}", (name,))
    if split != "anytime" and duty != entry.edges:
        usable = [edge for a, b in pairs(duty) if b - a > overhead(sheet, entry, a) for edge in (a, b)]
        if idle := common(usable, outside(entry.edges)):
            message = f"{name} may pause only off hours, but is idle at {sheet.when(idle[0])} while on duty"
            return Violation("split", message, (name,))
    return None


def pin_of(sheet: Sheet, entry: Entry) -> int | None:
    """A pin that the clock has passed lapses."""
    if entry.task.pin is None:
        return None
    pin = sheet.clock.instant(entry.task.pin)
    return None if sheet.start <= pin < sheet.now else pin


def dates_are_kept(sheet: Sheet) -> Iterator[Violation]:
    horizon = sheet.clock.instant(sheet.plan.horizon, day_end=True) if sheet.plan.horizon else None
    for entry in sheet.work:
        if entry.actual:
            continue
        name, task = entry.id, entry.task
        if entry.start < sheet.now:
            yield _too_early(sheet, entry, "now" if sheet.now > sheet.start else "the plan's start", sheet.now)
        if entry.opens is not None and entry.start < entry.opens:
            yield _too_early(sheet, entry, "it opens", entry.opens)
        for owner in sheet.lineage(task) if task.parent else (task,):
            if owner.not_before and entry.start < (earliest := sheet.clock.instant(owner.not_before)):
                yield _too_early(sheet, entry, f"{owner.id}'s not_before", earliest)
        if (pin := pin_of(sheet, entry)) is not None and entry.start != pin:
            message = f"{name} starts at {sheet.when(entry.start)}, but is pinned to {sheet.when(pin)}"
            yield Violation("pin", message, (name,))
        if horizon is not None and entry.end > horizon:
            message = f"{name} ends at {sheet.when(entry.end)}, after the horizon ({sheet.when(horizon)})"
            yield Violation("horizon", message, (name,))


def _too_early(sheet: Sheet, entry: Entry, what: str, earliest: int) -> Violation:
    message = f"{entry.id} starts at {sheet.when(entry.start)}, before {what} ({sheet.when(earliest)})"
    return Violation("too_early", message, (entry.id,))
