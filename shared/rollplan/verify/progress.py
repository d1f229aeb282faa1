"""What has been reported stays as it was, and what has begun goes on."""

from collections.abc import Iterator

from rollplan.model.values import milli
from rollplan.verify.sheet import Entry, Sheet, load_of
from rollplan.verify.spans import Edges, Levels, pairs
from rollplan.verify.violation import Violation
from rollplan.verify.work import listed, overhead, work_left


def facts_are_kept(sheet: Sheet) -> Iterator[Violation]:
    for entry in sheet.work:
        if entry.actual or entry.shown.state != "planned":
            for fault in _rewritten(sheet, entry):
                yield Violation("progress", f"{entry.id} {fault}", (entry.id,))


def _rewritten(sheet: Sheet, entry: Entry) -> Iterator[str]:
    actual, shown = entry.actual, entry.shown
    state = "planned" if actual is None else "done" if actual.end else "started"
    if shown.state != state:
        yield f"is marked {shown.state}, but by the plan it is {state}"
    if actual is None:
        return
    if entry.start != (start := sheet.clock.instant(actual.start)):
        yield f"really started at {sheet.when(start)}, not {sheet.when(entry.start)}"
    if actual.end:
        if entry.end != (end := sheet.clock.instant(actual.end)):
            yield f"really ended at {sheet.when(end)}, not {sheet.when(entry.end)}"
    elif entry.end != sheet.now and not work_left(sheet, entry):
        yield f"has nothing remaining, so it ends now ({sheet.when(sheet.now)}), not at {sheet.when(entry.end)}"
    if actual.mode is not None and shown.mode != actual.mode:
        yield f"was started in mode {actual.mode}, not {shown.mode}"
    if actual.uses is not None and entry.held != {name: milli(n) for name, n in actual.uses.items() if n}:
        yield f"was started with {listed(actual.uses)}, not {listed(shown.uses)}"


def started_work_goes_on(sheet: Sheet) -> Iterator[Violation]:
    """Unless it is `anytime`, a started task waits only off duty, or for work that began no later than it did."""
    running = [entry for entry in sheet.work if entry.actual and entry.edges and entry.task.splitting() != "anytime"]
    for entry in running:
        waited = sheet.on_duty(entry, sheet.now, entry.edges[0])
        if not waited:
            continue
        ahead = [other for other in running if other is not entry and other.start <= entry.start]
        loads = {name: load_of(name, [other for other in ahead if name in other.held]) for name in entry.held}
        chances = set(waited[::2])
        for name, load in loads.items():
            chances.update(load.steps(sheet.now, entry.edges[0]))
            chances.update(sheet.timetable.capacity(name).steps(sheet.now, entry.edges[0]))
        for time in sorted(chances):
            if not _fits(sheet, entry, [time, time + 1], loads):
                continue
            edges = _going_on(sheet, entry, time)
            if edges and edges[0] < entry.edges[0] and _fits(sheet, entry, edges, loads):
                message = (
                    f"{entry.id} has started and could go on at {sheet.when(edges[0])}, "
                    f"but waits until {sheet.when(entry.edges[0])}"
                )
                yield Violation("progress", message, (entry.id,))
                break


def _going_on(sheet: Sheet, entry: Entry, time: int) -> Edges:
    """Its fragments if it went on from `time`, pausing only off duty."""
    left, edges = work_left(sheet, entry), []
    for begin, end in pairs(sheet.on_duty(entry, time, sheet.timetable.end)):
        extra = overhead(sheet, entry, begin)
        if (work := min(left, end - begin - extra)) > 0:
            edges += [begin, begin + extra + work]
            if not (left := left - work):
                return edges
    return []


def _fits(sheet: Sheet, entry: Entry, edges: Edges, loads: dict[str, Levels]) -> bool:
    for name, load in loads.items():
        capacity = sheet.timetable.capacity(name)
        for begin, end in pairs(edges):
            times = [begin, *load.steps(begin, end), *capacity.steps(begin, end)]
            if any(load.at(time) + entry.held[name] > capacity.at(time) for time in times):
                return False
    return True
