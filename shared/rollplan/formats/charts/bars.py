"""The Gantt chart."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from rollplan.formats import entries
from rollplan.formats.charts import marks, rows, svg
from rollplan.formats.charts.rows import ROW, Row
from rollplan.formats.charts.svg import Drawing, attribute, clipped, path, px, rect, text, text_width, title
from rollplan.formats.charts.timeline import AXIS_HEIGHT, Timeline
from rollplan.formats.entries import Entry
from rollplan.model.plan import ALWAYS, Plan
from rollplan.model.schedule import Schedule
from rollplan.problem.calendars import Spans, on_duty, stacked

By = Literal["project", "person"]
LABEL_WIDTH = 220


class GanttParts(NamedTuple):
    """Three SVGs for a page to scroll: `labels` is as tall as `body`, and `axis` as wide."""

    labels: str
    axis: str
    body: str


def gantt(
    plan: Plan, schedule: Schedule, *, by: By = "project", width: int = 1100, query: str = "", links: bool = True
) -> str:
    """Only tasks whose id, name, project or people hold every word of `query` are shown."""
    left = label_width(width)
    chart = _Gantt(plan, schedule, by, width - left, query)
    if not chart.rows:
        return svg.empty(chart.why_empty)
    body = chart.body(links)
    content = chart.timeline.axis().at(left, 0) + chart.labels(left).at(0, AXIS_HEIGHT) + body.at(left, AXIS_HEIGHT)
    return Drawing(content, left + body.width, AXIS_HEIGHT + body.height).svg(f"Gantt chart by {by}", "gantt")


def gantt_parts(
    plan: Plan,
    schedule: Schedule,
    *,
    by: By = "project",
    width: int = 880,
    query: str = "",
    links: bool = True,
    label_width: int = LABEL_WIDTH,
) -> GanttParts:
    """`width` is that of the axis and the body."""
    chart = _Gantt(plan, schedule, by, width, query)
    timeline = chart.timeline
    axis = timeline.axis().svg("Dates", "axis")
    if not chart.rows:
        notice = svg.notice(chart.why_empty)
        labels = Drawing("", label_width, notice.height).svg("Rows", "labels")
        return GanttParts(labels, axis, notice._replace(width=timeline.width).svg(chart.why_empty, "empty"))
    times = f' data-now-x="{px(timeline.x(timeline.now))}" data-begin="{timeline.begin}" data-end="{timeline.end}"'
    body = chart.body(links).svg(f"Gantt chart by {by}", "gantt", times)
    return GanttParts(chart.labels(label_width).svg("Rows", "labels"), axis, body)


def label_width(width: int) -> int:
    return min(LABEL_WIDTH, width // 3)


class _Gantt:
    def __init__(self, plan: Plan, schedule: Schedule, by: By, width: int, query: str) -> None:
        self.plan, self.by, self.colours = plan, by, svg.colours(plan)
        self.timeline = Timeline(plan, schedule, width)
        self.everything = entries.entries(plan, schedule)
        found = rows.matching(self.everything, query)
        self.why_empty = "No task matches the filter." if self.everything else "No task is scheduled."
        self.rows: list[tuple[int, Row]] = []
        self.height = 0
        for row in rows.by_person(plan, found, not query and bool(found)) if by == "person" else rows.by_project(found):
            self.rows.append((self.height, row))
            self.height += row.height

    def colour(self, entry: Entry) -> str:
        return self.colours.get(entry.project, "plain" if self.colours else "c0")

    def labels(self, width: int) -> Drawing:
        parts = [rect(0, 0, width, self.height, "paper")]
        for y, row in self.rows:
            if row.heads:
                swatch = rect(10, y + 9, 8, 8, f"work {self.colour(row.heads[0])}", 2)
                name = text(24, y + 17, clipped(row.label, width - 44), "strong")
                parts.append(f"<g>{title(row.label)}{rect(0, y, width, ROW, 'band')}{swatch}{name}</g>")
                continue
            kind, about, x = "", "", 12
            if row.resource:
                about = attribute("data-resource", row.resource.id)
            elif self.by == "project":
                first = row.lanes[0][0]
                about, x = attribute("data-task", first.id), x + 12 * min(row.depth + bool(self.rows[0][1].heads), 7)
                is_late = any(entry.late_hours for lane in row.lanes for entry in lane)
                kind = ("strong " * first.is_summary + "alert" * is_late).strip()
            name = text(x, y + 17, clipped(row.label, width - x - 6), kind)
            parts.append(f'<g class="label"{about}>{title(row.label)}{rect(0, y, width, row.height, "hit")}{name}</g>')
        parts += [self.rules(width), path("rule", f"M{width - 0.5} 0v{self.height}")]
        return Drawing("".join(parts), width, self.height)

    def rules(self, width: float) -> str:
        return path("grid", (f"M0 {y + row.height - 0.5}H{px(width)}" for y, row in self.rows if self.by == "person"))

    def body(self, links: bool) -> Drawing:
        timeline, width = self.timeline, self.timeline.width
        shading = self.personal_time() if self.by == "person" else self.common_time()
        places: dict[str, tuple[Entry, int]] = {}
        tasks = []
        for top, row in self.rows:
            if row.heads:
                left, right = timeline.x(min(e.start for e in row.heads)), timeline.x(max(e.end for e in row.heads))
                shading += rect(0, top, width, ROW, "band")
                tasks.append(rect(left, top + 11, max(right - left, 3), 4, f"work {self.colour(row.heads[0])}", 2))
            for number, lane in enumerate(row.lanes):
                y = top + number * ROW + ROW // 2
                for entry in lane:
                    places.setdefault(entry.id, (entry, y))
                    tasks.append(marks.task_group(entry, self.colour(entry), self.bar(entry, y, len(lane) == 1)))
        behind = shading + timeline.grid(self.height) + self.rules(width) + timeline.today(self.height)
        return Drawing(behind + (self.arrows(places) if links else "") + "".join(tasks), width, self.height)

    def bar(self, entry: Entry, y: int, alone: bool) -> str:
        if self.by == "person":
            return marks.booking(entry, self.timeline, y)
        left, right = marks.extent(entry, self.timeline)
        people, after = ", ".join(entry.people) * alone, self.timeline.width - right - 16
        if after >= min(text_width(people), left - 20, 90):
            caption = text(right + 12, y + 4, clipped(people, min(after, 260)), "caption")
        else:
            above_link = 7 * bool(entry.task.after)
            caption = text(left - 16, y + 4 - above_link, clipped(people, min(left - 20, 260)), "caption end")
        return marks.mark(entry, self.timeline, y) + caption

    def common_time(self) -> str:
        """Shades the hours in which no task could run, leaving aside those that can always run."""
        calendars, default = self.timeline.calendars, self.plan.calendar
        shifts = {r.id: tuple(shift.calendar or default for shift in r.all_shifts()) for r in self.plan.resources}
        needs = set()
        for entry in self.everything:
            if entry.fragments:
                own = entry.task.calendar or (ALWAYS if entry.placed.uses else default)
                needs.add(frozenset([(own,), *(shifts[name] for name in entry.placed.uses if name in shifts)]))
        spans: Spans = []
        for need in needs or [frozenset([(default,)])]:
            opened = [[(*span, 1) for name in names for span in calendars.open(name).at_least(1)] for names in need]
            duty = on_duty((stacked(either, calendars.begin, calendars.end), 1) for either in opened)
            if duty != [(calendars.begin, calendars.end)]:
                spans += duty
        return path("off", self.timeline.boxes(self.timeline.off_hours(sorted(spans)), 0, self.height)) if spans else ""

    def personal_time(self) -> str:
        timeline = self.timeline
        off: list[str] = []
        absent: list[str] = []
        for y, row in self.rows:
            if row.resource:
                duty = timeline.calendars.capacity(row.resource).at_least(1)
                off += timeline.boxes(timeline.off_hours(duty), y, row.height)
                away = sorted(map(timeline.clock.span, row.resource.absences))
                absent += timeline.boxes(
                    (s for s in away if s[0] < timeline.end and s[1] > timeline.begin), y, row.height
                )
        return path("off", off) + path("absent", absent)

    def arrows(self, places: dict[str, tuple[Entry, int]]) -> str:
        """Across people's rows all the links would be a tangle, so only the critical ones are drawn there."""
        lines: dict[str, list[str]] = {"link": [], "link choice": [], "link critical": []}
        heads: dict[str, dict[str, None]] = {"arrow": {}, "arrow critical": {}}
        for entry, y in places.values():
            for name, link, in_any in entries.links(entry.task.after):
                if name in places:
                    before, from_y = places[name]
                    critical = " critical" * (entry.is_driven_by(name) and not in_any)
                    if self.by == "project" or (critical and from_y != y):
                        ends = marks.extent(before, self.timeline), marks.extent(entry, self.timeline)
                        line, head = _arrow(link.type, *ends, from_y, y)
                        lines["link" + (" choice" if in_any else critical)].append(line)
                        heads["arrow" + critical][head] = None
        return "".join(path(kind, shapes) for kind, shapes in (*lines.items(), *heads.items()))


def _arrow(kind: str, source: Sequence[float], target: Sequence[float], from_y: int, to_y: int) -> tuple[str, str]:
    """The line of a link, and its head."""
    out, into = (1 if kind[0] == "F" else -1), (1 if kind[1] == "S" else -1)
    x, to_x, down = source[kind[0] == "F"], target[kind[1] == "F"], 1 if to_y > from_y else -1
    start = f"M{px(x)} {from_y}"
    if kind == "FS" and to_x > x - 7:
        turn = min(x - min(4, (x - source[0]) / 2), to_x - 9)
        if turn > source[0]:  # from under the predecessor, which keeps clear of the names beside it
            return f"M{px(turn)} {from_y + down * 5}V{to_y}H{px(to_x - 4)}", f"M{px(to_x)} {to_y}l-5-3v6z"
        turn, tip = max(to_x + min(4, (target[1] - to_x) / 2), x + 2), to_y - down * marks.BAR // 2
        return f"{start}H{px(turn)}V{tip - down * 4}", f"M{px(turn)} {tip}l-3 {-down * 5}h6z"
    leave, enter = x + 6 * out, to_x - 10 * into
    if out != into:
        route = f"H{px(max(leave, enter) if out > 0 else min(leave, enter))}V{to_y}"
    else:
        route = f"H{px(leave)}V{to_y - down * ROW // 2}H{px(enter)}V{to_y}"
    return f"{start}{route}H{px(to_x - 4 * into)}", f"M{px(to_x)} {to_y}l{-5 * into}-3v6z"
