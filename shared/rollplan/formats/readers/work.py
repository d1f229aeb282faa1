"""Settles each drafted task's duration, people, constraint and progress."""

from msgspec.structs import replace

from rollplan.formats.readers.draft import Draft, Item, unique
from rollplan.formats.readers.outline import Outline
from rollplan.formats.readers.worktime import Hours, WorkTime
from rollplan.model.values import DAY

MINUTE = 60  # dates that differ by no more than this are the same


def settle_duration(draft: Draft, item: Item, time: WorkTime) -> None:
    if item.duration is not None:
        if draft.scheduled and item.held and item.start is not None and item.finish is None:
            item.finish = time.of(item.calendar).shifted(item.start, item.duration)
        return
    if item.start is None or item.finish is None:
        item.duration = draft.day
        draft.warn("no duration is given, so one day was assumed", item)
        return
    item.duration = max(0, time.of(item.calendar, item.uses).between(item.start, item.finish))
    if not item.duration and item.finish > item.start:
        days, rest = divmod(item.finish - item.start, DAY)
        item.duration = days * draft.day + min(rest, draft.day)
        item.excuse = "their dates hold no working time, so they move to the next working day"


def share_out(draft: Draft, outline: Outline, time: WorkTime, start: int) -> None:
    """A task's resources work together. Where the file has them work apart, each gets a task of its own."""
    items, taken = [], set(outline.items)
    for item in draft.items:
        items.append(item)
        if item.id in outline.children or not item.duration or item.done >= 1 or item.actual_end is not None:
            continue
        begin = item.start or start
        together = time.of(item.calendar, item.uses)
        possible = together.left(begin) > 0
        if len(item.uses) > 1 and item.shares.keys() == item.uses.keys():
            apart = max(time.of(item.calendar, [name]).shifted(begin, s.duration) for name, s in item.shares.items())
            if not possible or (apart == item.finish != together.shifted(begin, item.duration)):
                draft.warn("their resources work at different times, so each has its own task inside", item)
                items += [_part(item, name, taken) for name in item.uses]
                item.uses = {}
                continue
        if item.uses and not possible:
            draft.warn("their resources are never at work together in the task's hours, and are not booked", item)
            item.uses = {}
    draft.items = items


def _part(item: Item, resource: str, taken: set[str]) -> Item:
    share = item.shares[resource]
    part = Item(unique(f"{item.id}/{resource}", taken), item.place, f"{item.name or item.id} ({resource})")
    taken.add(part.id)
    part.parent, part.project, part.calendar, part.priority = item.id, item.project, item.calendar, item.priority
    part.uses, part.duration, part.cost = {resource: item.uses[resource]}, share.duration, item.cost / len(item.uses)
    part.start, part.held = item.start, item.held
    part.actual_start, part.done, part.remaining = item.actual_start, item.done, share.remaining
    return part


def raise_capacities(draft: Draft) -> None:
    """Other programs let one task ask for more than a resource has."""
    for item in draft.items:
        for name, units in item.uses.items():
            resource = draft.resources[name]
            if units > (1 if resource.capacity is None else resource.capacity):
                draft.resources[name] = replace(resource, capacity=round(units, 3))
                draft.warn("one task needs more than the resource has, so its capacity was raised", name)


def settle_constraint(draft: Draft, item: Item, hours: Hours, is_summary: bool) -> None:
    if item.constraint is None:
        return
    kind, at = item.constraint
    work = item.duration or 0
    if is_summary and kind not in ("start_from", "finish_by"):
        if kind == "start_on":
            item.not_before = at
        draft.warn("a summary keeps only an earliest start and a due date of its constraints", item)
    elif kind in ("start_on", "finish_on"):
        item.pin = hours.shifted(at, -work) if kind == "finish_on" else hours.opening(at) if work else at
    elif kind in ("start_from", "finish_from"):
        item.not_before = at if kind == "start_from" else hours.shifted(at, -work)
    else:
        due = at if kind == "finish_by" else hours.shifted(at, work)
        item.due = min(due, item.due or due)
        if kind == "start_by":
            draft.warn("'start no later than' became a due date, which may be missed and is then reported", item)


def settle_progress(draft: Draft, leaves: list[Item], time: WorkTime, start: int) -> int:
    """Turns percentages into `actual` times, and returns the status date."""
    reported, outstanding = [start], []
    reached: dict[Item, int] = {}
    for item in leaves:
        hours, work = time.of(item.calendar, item.uses), item.duration or 0
        if not (item.done or item.begun or item.actual_start or item.actual_end):
            outstanding.append(item.start or start)
            continue
        _date_progress(draft, item, hours, start)
        began = item.actual_start or start
        reported.append(item.actual_end or began)
        if item.actual_end is None:
            if item.remaining is None:
                item.remaining = round(work * (1 - item.done))
            reached[item] = hours.shifted(began, max(0, work - item.remaining)) if item.start else began
    if draft.now is not None or len(reported) == 1:
        return max(*reported, draft.now or start, start)
    draft.now = now = max(*reported, min([*outstanding, *reached.values()], default=start))
    draft.warn(f"the file has progress but no status date, so `now` is {draft.instant(now)}; set it to today")
    for item, point in reached.items():
        if draft.scheduled and (ahead := time.of(item.calendar, item.uses).between(now, point)) > MINUTE:
            item.remaining = (item.remaining or 0) + ahead
            draft.warn("progress that reaches past `now` counts as remaining, which keeps the file's finish", item)
    return now


def _date_progress(draft: Draft, item: Item, hours: Hours, start: int) -> None:
    work = item.duration or 0
    end = item.actual_end or (item.finish if item.done >= 1 else None)
    began = item.actual_start or item.start
    if began is None and end is None:
        draft.warn("progress has no dates, so it is taken to be as of the plan's start", item)
        item.actual_start, item.actual_end = start, start if item.done >= 1 else None
        return
    if began is None:
        began = hours.shifted(end or start, -work)
    if "T" not in draft.instant(began):  # a bare date stands for that day's working hours
        opening = hours.opening(began)
        began = opening if opening - began < DAY and (end is None or opening <= end) else began
    if end is not None and item.by_day and "T" not in draft.instant(end):
        closing = hours.shifted(began, hours.between(began, end)) if work else began
        end = closing if end - closing < DAY else end
    if end is None and item.done >= 1:
        end = hours.shifted(began, work)
    item.actual_start, item.actual_end = began if end is None else min(began, end), end
