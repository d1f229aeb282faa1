"""Makes a valid plan of a draft."""

import re
from datetime import datetime
from typing import Any

from msgspec.structs import replace

from rollplan.formats.readers import work
from rollplan.formats.readers.dates import keep_dates
from rollplan.formats.readers.draft import Draft, Item, Tie
from rollplan.formats.readers.outline import Outline, fit_summaries, leave_out
from rollplan.formats.readers.worktime import WorkTime
from rollplan.model.errors import InputError, Mistake
from rollplan.model.limits import MAX_HORIZON_SECONDS
from rollplan.model.plan import PLAN_FORMAT, Actual, Amount, Link, Plan, Task
from rollplan.model.validation import validate
from rollplan.model.values import DAY, HOUR, from_milli, milli

_MARGIN = 400 * DAY  # of calendar around the file's dates


def finish(draft: Draft, plan_id: str) -> Plan:
    """The plan, or InputError. What had to give is added to the draft's warnings."""
    leave_out(draft)
    start = _start(draft)
    outline = Outline(draft)
    shown = [at for item in draft.items for at in _dates(item)]
    end = max([start + min(MAX_HORIZON_SECONDS, 5 * sum(item.duration or 0 for item in outline.leaves)), *shown])
    begin = max(min([start, *shown]), start - 3 * MAX_HORIZON_SECONDS)
    time = WorkTime(
        _checked(draft, _plan(draft, plan_id, start, [])),
        begin - _MARGIN,
        min(end, start + 3 * MAX_HORIZON_SECONDS) + _MARGIN,
    )
    for item in outline.leaves:
        work.settle_duration(draft, item, time)
    for item in draft.items:
        work.settle_constraint(draft, item, time.of(item.calendar, item.uses), item.id in outline.children)
    work.share_out(draft, outline, time, start)
    outline = Outline(draft)
    fit_summaries(draft, outline)
    for item in outline.leaves:
        if not item.duration:
            item.uses = {}
    work.raise_capacities(draft)
    now = work.settle_progress(draft, outline.leaves, time, start)
    keep_dates(draft, outline, time, start, now)
    if draft.chosen_start not in (None, start):
        draft.warn(f"--start replaces the file's own start, {draft.instant(start)}")
        for item in draft.items:
            if item.not_before or item.pin or item.actual_start:
                draft.warn("--start does not move the dates that the file gives to some tasks", item)
    return _checked(draft, _plan(draft, plan_id, draft.chosen_start or start, draft.items))


def _dates(item: Item) -> list[int]:
    dates = (item.start, item.finish, item.actual_start, item.actual_end, item.constraint and item.constraint[1])
    return [at for at in dates if at is not None]


def _start(draft: Draft) -> int:
    """The file's own start: `--start` moves only the tasks that wait for nothing but it."""
    if draft.start is not None:
        fixed = [
            x.start for x in draft.items if x.start and (x.held or (x.constraint and x.constraint[0][-2:] == "on"))
        ]
        if min(fixed, default=draft.start) >= draft.start:
            return draft.start
        for item in draft.items:
            item.held = True  # or an earlier start would pull the other tasks forward
        return min(fixed)
    shown = [at for item in draft.items for at in (item.start, item.actual_start) if at is not None]
    inside = {item.parent for item in draft.items}
    undated = [x for x in draft.items if not (x.start or x.actual_start or x.ties or x.parent or x.id in inside)]
    if draft.chosen_start is not None and (undated or not shown):
        return draft.chosen_start
    if shown:
        for item in undated:
            draft.warn(
                f"tasks with no date or link may begin on {draft.instant(min(shown))}, unless --start says", item
            )
        return min(shown)
    today = datetime.now(draft.zone).date()
    draft.warn(f"the file has no start date, so the plan starts today, {today}; pass --start to choose")
    return draft.epoch(today)


def _plan(draft: Draft, plan_id: str, start: int, items: list[Item]) -> Plan:
    hours = draft.day / HOUR
    return Plan(
        format=PLAN_FORMAT,
        id=draft.id or plan_id,
        name=draft.name,
        timezone=draft.timezone,
        start=draft.instant(start),
        now=None if draft.now is None or draft.now <= start else draft.instant(draft.now),
        calendar=draft.calendar,
        hours_per_day=int(hours) if hours.is_integer() else hours,
        calendars=tuple(draft.calendars),
        resources=tuple(
            replace(
                resource,
                capacity=None if resource.capacity in (None, 1) else _amount(resource.capacity or 0),
                cost_per_hour=_amount(resource.cost_per_hour),
            )
            for resource in draft.resources.values()
        ),
        tasks=tuple(_task(draft, item) for item in items),
    )


def _amount(value: float) -> Amount:
    return from_milli(milli(value))


def _task(draft: Draft, item: Item) -> Task:
    fields: dict[str, Any] = {
        key: draft.instant(at, day_end=key == "due")
        for key in ("not_before", "pin", "due")
        if (at := getattr(item, key)) is not None
    }
    if item.actual_start is not None:
        fields["actual"] = Actual(
            start=draft.instant(item.actual_start),
            end=None if item.actual_end is None else draft.instant(item.actual_end),
            remaining=draft.length(item.remaining or 0) if item.actual_end is None else None,
        )
    return Task(
        id=item.id,
        name=None if item.name == item.id else item.name,
        project=item.project,
        parent=item.parent,
        duration=draft.length(item.duration) if item.duration else 0,
        uses={name: _amount(units) for name, units in item.uses.items() if milli(units)},
        cost=_amount(item.cost),
        calendar=item.calendar,
        after=tuple(dict.fromkeys(_link(draft, tie) for tie in item.ties)),
        priority=_amount(item.priority),
        **fields,
    )


def _link(draft: Draft, tie: Tie) -> str | Link:
    if not tie.lag:
        return tie.task if tie.type == "FS" else Link(task=tie.task, type=tie.type)
    return Link(task=tie.task, type=tie.type, lag=draft.length(tie.lag, elapsed=tie.elapsed), elapsed=tie.elapsed)


def _checked(draft: Draft, plan: Plan) -> Plan:
    """Mistakes point into the file, not into a plan that its reader never saw."""
    try:
        validate(plan)
    except InputError as error:
        raise InputError(Mistake(_place(draft, plan, each.path), each.message) for each in error.errors) from None
    return plan


def _place(draft: Draft, plan: Plan, path: str) -> str:
    if not (found := re.match(r"(tasks|resources|calendars)\[(\d+)]\.?(.*)", path)):
        return f"{draft.filename}: {path}"
    kind, index, rest = found[1], int(found[2]), found[3]
    if kind == "tasks":
        return f"{draft.items[index].place}: {rest}"
    return f"{draft.filename}: {kind[:-1]} {getattr(plan, kind)[index].id!r}: {rest}"
