"""Follows a draft's links from its start, to keep the file's dates where it can and to say why where it cannot."""

from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from rollplan.formats.readers.draft import Draft, Item
from rollplan.formats.readers.outline import Outline
from rollplan.formats.readers.work import MINUTE
from rollplan.formats.readers.worktime import Hours, WorkTime
from rollplan.model.values import DAY


class _Placed(NamedTuple):
    start: int
    finish: int
    moved: bool  # from the file's dates; what follows it needs no warning of its own


def keep_dates(draft: Draft, outline: Outline, time: WorkTime, start: int, now: int) -> None:
    """Sets `not_before` where a start date says more than the links do. Resource limits play no part."""
    needs = {
        item.id: [tie.task for part in (item, *outline.above(item)) for tie in part.ties] for item in outline.leaves
    } | {name: [child.id for child in children] for name, children in outline.children.items()}
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError:  # the checks will name it; once it is mended, the dates should still be there
        for item in outline.leaves:
            if item.held and item.start and item.start > start:
                item.not_before = max(item.start, item.not_before or start)
        return
    walk = _Walk(draft, outline, time, start, now)
    for name in order:
        if name in outline.children:
            starts, finishes, moved = zip(*(walk.placed[child] for child in needs[name]), strict=True)
            walk.placed[name] = _Placed(min(starts), max(finishes), any(moved))
        else:
            walk.placed[name] = walk.place(outline.items[name], any(walk.placed[x].moved for x in needs[name]))


class _Walk:
    def __init__(self, draft: Draft, outline: Outline, time: WorkTime, start: int, now: int) -> None:
        self.draft, self.outline, self.time, self.start, self.now = draft, outline, time, start, now
        self.placed: dict[str, _Placed] = {}

    def place(self, item: Item, follows_moved: bool) -> _Placed:
        hours = self.time.of(item.calendar, item.uses)
        if item.actual_start is not None and item.actual_end is not None:
            return _Placed(item.actual_start, item.actual_end, False)
        if item.actual_start is not None:
            begin, finish = item.actual_start, hours.shifted(self.now, item.remaining or 0)
            cause = "their remaining work goes on from `now`"
        else:
            begin, cause = self.begin(item, hours)
            finish = hours.shifted(begin, item.duration or 0)
        if item.finish is not None:
            moved = _differs(item, hours, finish)
        elif item.start is not None:
            moved = begin - item.start >= DAY and hours.between(item.start, begin) > MINUTE
        else:
            return _Placed(begin, finish, follows_moved)
        if moved and (item.excuse or not follows_moved):
            self.draft.warn(f"some tasks will not keep the file's dates, because {item.excuse or cause}", item)
        return _Placed(begin, finish, moved)

    def begin(self, item: Item, hours: Hours) -> tuple[int, str]:
        """When it can start, and the likeliest cause if it then does not finish as the file says."""
        earliest = self.earliest(item, hours)
        if item.pin is not None and hours.between(item.pin, earliest) > 0:
            self.draft.warn("their links do not allow their fixed date, which became a due date", item)
            item.due = min(due := hours.shifted(item.pin, item.duration or 0), item.due or due)
            item.not_before, item.pin = item.pin, None
        shown = item.start
        if item.pin is not None:
            earliest = item.pin
        elif item.held and shown is not None and hours.between(earliest, shown) > 0:
            earliest = item.not_before = shown
        begin = max(earliest, self.now)
        early = 0 if shown is None else hours.between(begin, shown)
        if hours.between(earliest, begin) > MINUTE:
            cause = "work that is not reported as started slips to `now`"
        elif early > MINUTE:
            cause = "nothing holds them until the start it shows"
        elif early < -MINUTE and not (item.by_day and shown is not None and begin - shown < DAY):
            cause = "their links or constraints do not allow the start it shows"
        elif hours is not self.time.of(item.calendar):
            cause = "they run only while all their resources are at work"
        elif item.duration and any(at and hours.opening(at) - at > 0.75 * DAY for at in (shown, _last_day(item))):
            cause = "it has them work on days when the plan's calendar is closed"
        else:
            cause = "their durations do not fill their dates on the plan's calendar"
        return hours.opening(begin) if item.duration else begin, cause

    def earliest(self, item: Item, hours: Hours) -> int:
        earliest = self.start
        for part in (item, *self.outline.above(item)):
            earliest = max(earliest, part.not_before or earliest)
            for tie in part.ties:
                before = self.placed[tie.task]
                at = before.start if tie.type[0] == "S" else before.finish
                at = at + tie.lag if tie.elapsed else self.time.of(part.calendar).shifted(at, tie.lag)
                earliest = max(earliest, hours.shifted(at, -(item.duration or 0)) if tie.type[1] == "F" else at)
        return earliest


def _last_day(item: Item) -> int | None:
    return item.finish and item.finish - (DAY if item.by_day else MINUTE)


def _differs(item: Item, hours: Hours, finish: int) -> bool:
    """Friday evening and Monday morning are the same time."""
    shown = item.finish or finish
    if item.by_day and shown - DAY < finish <= shown:
        return False
    if item.by_day and not item.duration and finish < shown:
        shown -= DAY
    return abs(hours.between(finish, shown)) > MINUTE
