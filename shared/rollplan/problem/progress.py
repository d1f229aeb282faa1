"""What reported progress and the previous schedule say about a task's mode, people and work left."""

from itertools import islice

from msgspec.structs import replace

from rollplan.model.matching import matching
from rollplan.model.plan import Actual, Task
from rollplan.model.schedule import ScheduledTask
from rollplan.model.values import epoch, milli
from rollplan.problem.calendars import on_duty
from rollplan.problem.context import Context, numbered
from rollplan.problem.crews import crews
from rollplan.problem.problem import UNIT, Amounts, JobMode, Previous

MOST_CREWS = 64  # kept open for one started task


def begun_modes(
    context: Context, task: Task, modes: list[JobMode], actual: Actual, before: ScheduledTask | None
) -> tuple[list[JobMode], bool]:
    """The ways a started or done task may be going, with named people and the work left, and whether that is all.

    They all took the same stock, so that it can be booked as a fact.
    """
    held = None if actual.uses is None else numbered(actual.uses, context.resources)
    if actual.end and held is not None and actual.mode is not None:  # all is known, as it is of most of the past
        return [_rest(context, task, modes[actual.mode], actual, held)], True
    if actual.mode is not None:
        modes = [modes[actual.mode]]
    elif held is not None:
        modes = [mode for mode in modes if serves(context, mode, held)] or modes
    if before:
        modes = [mode for mode in modes if mode.index == before.mode] or modes
        if held is None and (old := held_before(context, before)) is not None:
            held = old if actual.end or any(serves(context, mode, old) for mode in modes) else None
    thriftiest = min(modes, key=lambda mode: sum(amount for _, amount in mode.consumes))
    alike = [mode for mode in modes if mode.consumes == thriftiest.consumes]
    ways, complete = [], len(alike) == len(modes)
    for mode in alike:
        holdings = [held] if held is not None else _holdings(context, mode)
        complete &= len(holdings) <= MOST_CREWS
        ways += [_rest(context, task, mode, actual, holding) for holding in holdings]
    if actual.end or any(way.work == 0 for way in ways):
        return [min(ways, key=lambda way: way.work)], complete and len({way.produces for way in ways}) == 1
    return ways, complete


def _holdings(context: Context, mode: JobMode) -> list[Amounts]:
    found = crews(mode.slots, context.groups, {resource for resource, _ in mode.named})
    return [mode.held(crew) for crew in islice(found, MOST_CREWS + 1)] or [mode.named]


def _rest(context: Context, task: Task, mode: JobMode, actual: Actual, held: Amounts) -> JobMode:
    calendar = context.calendar_of(task, bool(held))
    if actual.end:
        work = 0
    elif actual.remaining is not None:
        work = context.clock.work(actual.remaining)
    else:
        began = context.clock.instant(actual.start)
        past = context.past(began - context.origin)
        needs = [(past.capacity(context.plan.resources[resource]), amount) for resource, amount in held]
        worked = sum(max(0, b - max(a, began)) for a, b in on_duty([(past.open(calendar), 1), *needs]))
        work = max(0, mode.work - worked)
    return replace(mode, work=work, named=held, slots=(), calendar=context.calendar(calendar))


def held_before(context: Context, before: ScheduledTask) -> Amounts | None:
    """What the previous schedule had a task hold, if all of it still exists."""
    return numbered(before.uses, context.resources) if before.uses.keys() <= context.resources.keys() else None


def crew_among(context: Context, mode: JobMode, held: Amounts) -> tuple[int, ...]:
    """The slots filled, as far as they can be, from what was held."""
    if not mode.slots:
        return ()
    members = {resource for resource, amount in held if amount == UNIT}
    for resource, _ in mode.named:
        members.discard(resource)
    if len(members) == len(mode.slots) == 1 and not members.isdisjoint(context.groups[mode.slots[0]]):
        return tuple(members)
    return tuple(matching([members.intersection(context.groups[group]) for group in mode.slots]))


def serves(context: Context, mode: JobMode, held: Amounts) -> bool:
    return sorted(mode.held(crew_among(context, mode, held))) == sorted(held)


def previous_place(context: Context, modes: list[JobMode], before: ScheduledTask) -> Previous:
    known = context.resources
    held = tuple([(known[name], milli(amount)) for name, amount in before.uses.items() if name in known])
    indices = [mode.index for mode in modes]
    place = indices.index(before.mode) if before.mode in indices else -1
    crew = crew_among(context, modes[place], held) if place >= 0 else ()
    same = place >= 0 and len(held) == len(before.uses) and sorted(modes[place].held(crew)) == sorted(held)
    origin, now = context.origin, context.now
    spans = []
    for fragment in before.fragments:
        if (end := epoch(fragment.end) - origin) > now:
            spans.append((max(epoch(fragment.start) - origin, now), end))
    return Previous(
        start=epoch(before.start) - origin,
        end=epoch(before.end) - origin,
        fragments=tuple(spans),
        mode=place,
        crew=crew,
        intact=same or not modes,
    )
