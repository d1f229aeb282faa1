"""Time as a distance across the page, with its axis."""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from itertools import pairwise

from rollplan.formats.charts.svg import Drawing, box, path, px, rect, text, text_width
from rollplan.formats.entries import DAYS, MONTHS
from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule
from rollplan.model.values import DAY, HOUR, Clock, epoch
from rollplan.problem.calendars import Calendars, Spans

AXIS_HEIGHT = 44
WEEK, MONTH, YEAR = 7 * DAY, 30 * DAY, 360 * DAY
_LEFT, _RIGHT = 16, 24
_LEAST_WIDTH = 120
# Each step between ticks, the pixels that its labels need, and the step of the row above.
_STEPS = (
    *((minutes * 60, 52, DAY) for minutes in (1, 5, 15, 30, 60, 120, 180, 360)),
    (DAY, 22, MONTH),
    (WEEK, 24, MONTH),
    (MONTH, 34, YEAR),
    (3 * MONTH, 22, YEAR),
    (YEAR, 0, 10 * YEAR),
)


class Timeline:
    """From the first task, or today if that is sooner, to the last."""

    def __init__(self, plan: Plan, schedule: Schedule, width: float) -> None:
        self.clock, self.width = Clock(plan), max(width, _LEAST_WIDTH)
        self.now = epoch(schedule.now) if schedule.now else self.clock.now()
        self.first = min([self.now, *(epoch(task.start) for task in schedule.tasks)])
        self.last = max([self.now, self.first + 600, *(epoch(task.end) for task in schedule.tasks)])
        self.scale = (self.width - _LEFT - _RIGHT) / (self.last - self.first)
        self.begin, self.end = self.first - round(_LEFT / self.scale), self.last + round(_RIGHT / self.scale)
        self.calendars = Calendars(plan, self.begin, self.end)
        self._step, _, self._above = next(step for step in _STEPS if step[0] * self.scale >= step[1])

    def x(self, instant: float) -> float:
        return min(max(_LEFT + (instant - self.first) * self.scale, 0), self.width)

    def boxes(self, spans: Iterable[tuple[int, int]], y: float, height: float) -> Iterator[str]:
        """Ordered spans as shapes wide enough to see, joined where the gap is not."""
        joined: list[list[float]] = []
        for begin, end in spans:
            left = self.x(begin)
            right = max(self.x(end), left + 1.5)
            if joined and left - joined[-1][1] < 0.7:
                joined[-1][1] = max(right, joined[-1][1])
            else:
                joined.append([left, right])
        return (box(left, right, y, height) for left, right in joined)

    def off_hours(self, on_duty: Spans) -> Spans:
        """The gaps in ordered spans. Seen from afar nights are only stripes, so they are left out."""
        least = max(2 / self.scale, DAY * (DAY * self.scale < 36))
        gaps, since = [], self.begin
        for begin, end in [*on_duty, (self.end, self.end)]:
            if begin - since >= least:
                gaps.append((since, begin))
            since = max(since, end)
        return gaps

    def ticks(self, step: int) -> list[datetime]:
        """Round wall-clock times, from the last before the chart begins to the first after it ends."""
        tick = datetime.fromtimestamp(self.begin, self.clock.zone).replace(hour=0, minute=0, second=0, fold=0)
        months = step // MONTH
        if months:
            tick = _month(tick, (tick.year * 12 + tick.month - 1) // months * months)
        elif step == WEEK:
            tick -= timedelta(days=tick.weekday())
        ticks = [tick]
        while epoch(tick) < self.end:
            tick = _month(tick, tick.year * 12 + tick.month - 1 + months) if months else tick + timedelta(seconds=step)
            while ticks and epoch(ticks[-1]) >= epoch(tick):  # that time was skipped when the clocks went forward
                ticks.pop()
            if epoch(tick) <= self.begin:
                ticks.clear()
            ticks.append(tick)
        return ticks

    def grid(self, height: float) -> str:
        return path("grid", (f"M{px(self.x(epoch(tick)))} 0v{px(height)}" for tick in self.ticks(self._step)[1:-1]))

    def today(self, height: float) -> str:
        return path("today", f"M{px(self.x(self.now))} 0v{px(height)}")

    def axis(self) -> Drawing:
        parts = [rect(0, 0, self.width, AXIS_HEIGHT, "paper")]
        lines = [f"M0 {AXIS_HEIGHT - 0.5}H{px(self.width)}"]
        for step, top, kind in ((self._above, 2, "strong"), (self._step, 22, "tick")):
            for tick, following in pairwise(self.ticks(step)):
                left, right = self.x(epoch(tick)), self.x(epoch(following))
                if left > 0:
                    lines.append(f"M{px(left)} {top + 2}V{AXIS_HEIGHT}")
                if left > 0 or step >= DAY:  # an hour that began before the edge would label the wrong place
                    is_cut = left == 0 or right == self.width
                    room = (right - left if is_cut or kind == "strong" else step * self.scale) - 6
                    fitting = (label for label in _labels(tick, step, kind == "strong") if text_width(label) <= room)
                    parts.append(text(left + 4, top + 14, next(fitting, ""), kind))
        flag = f"M{px(self.x(self.now) - 4.5)} {AXIS_HEIGHT - 6}h9l-4.5 6z"
        return Drawing("".join([*parts, path("rule", lines), path("today-flag", flag)]), self.width, AXIS_HEIGHT)


def _month(moment: datetime, months: int) -> datetime:
    return moment.replace(year=months // 12, month=months % 12 + 1, day=1)


def _labels(tick: datetime, step: int, heading: bool) -> tuple[str, ...]:
    """Longest first."""
    day, month = f"{DAYS[tick.weekday()]} {tick.day}", MONTHS[tick.month - 1]
    if step <= 6 * HOUR:
        return (f"{tick:%H:%M}",)
    if step == DAY:
        return (f"{day} {month} {tick.year}", f"{day} {month}", day) if heading else (day, str(tick.day))
    if step == WEEK:
        return f"{day} {month}", f"{tick.day} {month}", str(tick.day)
    if step == MONTH:
        return (f"{month} {tick.year}", month) if heading else (month,)
    return (f"Q{tick.month // 3 + 1}",) if step < YEAR else (str(tick.year), f"'{tick:%y}") * (step == YEAR)
