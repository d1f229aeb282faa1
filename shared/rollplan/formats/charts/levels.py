"""Stock over time, and each resource's load against its capacity."""

from collections.abc import Sequence

import numpy as np

from rollplan.formats.charts import svg
from rollplan.formats.charts.bars import label_width
from rollplan.formats.charts.svg import Drawing, attribute, clipped, path, px, text, title
from rollplan.formats.charts.timeline import AXIS_HEIGHT, WEEK, Timeline
from rollplan.formats.entries import entries, moment_text, number_text
from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule
from rollplan.model.values import DAY, HOUR, epoch, milli
from rollplan.problem.calendars import Ints, Steps, breakpoints, stacked, steps

_STOCK_ROW, _LOAD_ROW = 132, 48
_MOST_POINTS = 40


def stock(plan: Plan, schedule: Schedule, *, width: int = 1100) -> str:
    """Each stock's level, as deliveries arrive and tasks take from it and add to it."""
    if not plan.stocks or not schedule.tasks:
        return svg.empty("No task is scheduled." if plan.stocks else "This plan has no stock.")
    left = label_width(width)
    timeline = Timeline(plan, schedule, width - left)
    flows = {
        store.id: [(timeline.clock.instant(lot.at), milli(lot.amount), "Delivery") for lot in store.deliveries]
        for store in plan.stocks
    }
    for entry in entries(plan, schedule):
        for amounts, at, sign in ((entry.mode.consumes, entry.start, -1), (entry.mode.produces, entry.end, 1)):
            for name, amount in amounts.items():
                flows[name].append((at, sign * milli(amount), entry.name))
    rows = []
    for store in plan.stocks:
        boxes = [(at, timeline.end, amount) for at, amount, _ in flows[store.id]]
        level = stacked([(timeline.begin, timeline.end, milli(store.initial)), *boxes], timeline.begin, timeline.end)
        seen = level.level[level.at < timeline.end]
        scale = _Scale(timeline, min(0, int(seen.min())), int(seen.max()), 14, _STOCK_ROW - 14)
        plot = path("stock-area", scale.area(level)) + path("stock-line", scale.line(level))
        labels = _names(store.name or store.id, f"lowest {_amount(seen.min())}, ends at {_amount(seen[-1])}", left, 60)
        marks = {scale.high, 0} if scale.y(0) - scale.y(scale.high) > 12 else {0}
        for amount in sorted(marks):
            labels += text(left - 8, scale.y(amount) + 4, _amount(amount), "tick end")
            plot = path("grid", f"M0 {px(scale.y(amount))}H{px(timeline.width)}") + plot
        plot += _points(flows[store.id], level, scale)
        rows.append((attribute("data-stock", store.id), labels, plot))
    return _frame(timeline, left, rows, _STOCK_ROW, "Units in stock").svg("Stock over time", "stock")


def load(plan: Plan, schedule: Schedule, *, width: int = 1100, query: str = "") -> str:
    """From today on. Where a day is too narrow to show its hours, they are summed by the day or the week."""
    resources = [r for r in plan.resources if svg.matches(query, r.id, r.name, *r.groups)]
    if not schedule.tasks:
        return svg.empty("No task is scheduled.")
    if not resources:
        return svg.empty("No resource matches the filter." if plan.resources else "This plan has no resources.")
    left = label_width(width)
    timeline = Timeline(plan, schedule, width - left)
    held: dict[str, list[tuple[int, int, int]]] = {}
    for task in schedule.tasks:
        for name, amount in task.uses.items():
            held.setdefault(name, []).extend((epoch(f.start), epoch(f.end), milli(amount)) for f in task.fragments)
    period = 0 if DAY * timeline.scale >= 36 else DAY if DAY * timeline.scale >= 5 else WEEK
    edges = np.array([epoch(tick) for tick in timeline.ticks(period or WEEK)])
    use = {use.id: use for use in schedule.resources}
    rows = []
    for resource in resources:
        capacity = _since(timeline.calendars.capacity(resource), timeline.now)
        busy = stacked(held.get(resource.id, ()), timeline.begin, timeline.end)
        if period:
            capacity, busy = _summed(capacity, edges), _summed(busy, edges)
        scale = _Scale(timeline, 0, int(max(capacity.level.max(), busy.level.max())), 9, _LOAD_ROW - 1)
        at = breakpoints([capacity, busy])
        over = steps(at, np.where(busy.levels(at) > capacity.levels(at), busy.levels(at), 0))
        plot = path("capacity", scale.area(capacity)) + path("busy", scale.area(busy)) + path("over", scale.area(over))
        note = ""
        if found := use.get(resource.id):
            note = f"{found.utilisation:.0%} of {number_text(found.available_hours, 1)} h"
        peak = f"{number_text(scale.high / 1000, 1)} h" if period else _amount(scale.high)
        labels = _names(resource.name or resource.id, note, left, 21) + text(left - 8, 17, peak, "tick end")
        rows.append((attribute("data-resource", resource.id), labels, plot))
    caption = {0: "Units", DAY: "Hours a day", WEEK: "Hours a week"}[period]
    return _frame(timeline, left, rows, _LOAD_ROW, caption, "solid: busy, pale: on duty").svg("Resource load", "load")


class _Scale:
    """Amounts from `low` to `high` as heights from `bottom` to `top`."""

    def __init__(self, timeline: Timeline, low: int, high: int, top: int, bottom: int) -> None:
        self.timeline, self.low, self.high, self.top, self.bottom = timeline, low, max(high, 0), top, bottom

    def y(self, amount: int) -> float:
        return self.bottom - (self.bottom - self.top) * (amount - self.low) / max(self.high - self.low, 1)

    def line(self, function: Steps) -> str:
        shown = function.at < self.timeline.end
        at, level = function.at[shown].tolist(), function.level[shown].tolist()
        turns = (f"H{px(self.timeline.x(t))}V{px(self.y(amount))}" for t, amount in zip(at[1:], level[1:], strict=True))
        return f"M0 {px(self.y(level[0]))}{''.join(turns)}H{px(self.timeline.width)}"

    def area(self, function: Steps) -> str:
        return f"{self.line(function)}V{px(self.y(0))}H0z" if function.level.any() else ""


def _amount(thousandths: float) -> str:
    return number_text(thousandths / 1000)


def _since(function: Steps, begin: int) -> Steps:
    at = np.union1d(function.at, [begin])
    return steps(at, function.levels(at) * (at >= begin))


def _summed(function: Steps, edges: Ints) -> Steps:
    """Thousandths of a unit-hour between each two edges."""
    total = np.concatenate([[0], np.cumsum(function.level[:-1] * (np.diff(function.at) / HOUR))])
    return steps(edges, np.append(np.diff(np.interp(edges, function.at, total)).round().astype(np.int64), 0))


def _points(flows: Sequence[tuple[int, int, str]], level: Steps, scale: _Scale) -> str:
    """A dot that tells of each change, while they are few enough to point at."""
    timeline = scale.timeline
    causes: dict[int, list[str]] = {}
    for at, amount, name in flows:
        if amount and timeline.begin <= at < timeline.end:
            causes.setdefault(at, []).append(f"{name}: {'+' * (amount > 0)}{_amount(amount)}")
    dots = []
    for at, lines in causes.items() if len(causes) <= _MOST_POINTS else ():
        amount = int(level.levels(np.array([at]))[0])
        tip = title("\n".join([moment_text(timeline.clock.moment(at)), *lines, f"Level: {_amount(amount)}"]))
        dots.append(f'<circle class="point" cx="{px(timeline.x(at))}" cy="{px(scale.y(amount))}" r="3">{tip}</circle>')
    return "".join(dots)


def _names(name: str, note: str, width: int, y: int) -> str:
    """Room is left beside the name for the scale. A note is never cut, which would change its numbers."""
    heading = f"<g>{title(f'{name}: {note}' if note else name)}{text(12, y, clipped(name, width - 56), 'strong')}</g>"
    return heading + (text(12, y + 16, note, "tick") if svg.text_width(note) <= width - 12 else "")


def _frame(timeline: Timeline, left: int, rows: Sequence[tuple[str, str, str]], step: int, *caption: str) -> Drawing:
    """The axis over rows, each given as its attribute, its labels and its plot."""
    width, height = left + timeline.width, step * len(rows)
    parts = [timeline.axis().at(left, 0), Drawing(timeline.grid(height), 0, 0).at(left, AXIS_HEIGHT)]
    parts += [text(12, 20 + 15 * n, clipped(line, left - 12), "tick") for n, line in enumerate(caption)]
    for number, (about, labels, plot) in enumerate(rows):
        content = labels + Drawing(plot, 0, 0).at(left, 0) + path("rule", f"M0 {step - 0.5}H{px(width)}")
        parts.append(f'<g{about} transform="translate(0 {AXIS_HEIGHT + number * step})">{content}</g>')
    parts.append(Drawing(timeline.today(height), 0, 0).at(left, AXIS_HEIGHT))
    return Drawing("".join(parts), width, AXIS_HEIGHT + height)
