"""How one task is drawn on the Gantt chart, and the key to those marks."""

from itertools import pairwise

from rollplan.formats.charts.svg import Drawing, attribute, box, clipped, path, px, rect, text, text_width, title
from rollplan.formats.charts.timeline import Timeline
from rollplan.formats.entries import Entry, moment_text, number_text
from rollplan.model.values import HOUR, epoch

BAR, _BOOKING = 14, 18
_LEAST_BAR = 3


def task_group(entry: Entry, colour: str, content: str) -> str:
    states = {
        "critical": entry.placed.critical,
        "late": entry.late_hours > 0,
        "moved": entry.move is not None,
        entry.placed.state: entry.placed.state != "planned",
    }
    classes = " ".join(["task", colour, *(name for name, holds in states.items() if holds)])
    return f'<g class="{classes}"{attribute("data-task", entry.id)}>{title(description(entry))}{content}</g>'


def description(entry: Entry) -> str:
    placed = entry.placed
    lines = [entry.name, moment_text(placed.start)]
    if entry.end > entry.start:
        lines[1] += f" to {moment_text(placed.end)}"
    lines.append(", ".join(entry.people))
    if entry.late_hours:
        lines.append(f"{number_text(entry.late_hours, 2)} h late")
    if move := entry.move:
        shift = f"{number_text(abs(move.hours), 2)} h {'later' if move.hours > 0 else 'earlier'}"
        lines.append(f"Moved {shift}" if move.hours else "Its people or mode changed")
    return "\n".join(filter(None, lines))


def extent(entry: Entry, timeline: Timeline) -> tuple[float, float]:
    """The left and right edges of its mark."""
    left = timeline.x(entry.start)
    return (left - 6, left + 6) if entry.is_milestone else (left, max(timeline.x(entry.end), left + _LEAST_BAR))


def mark(entry: Entry, timeline: Timeline, y: float) -> str:
    """On a row of its own, where there is room to show whence it moved and since when it is due."""
    left, right = extent(entry, timeline)
    trail = ""
    if entry.move and entry.move.hours:
        was = timeline.x(epoch(entry.move.previous_start))
        trail = path("was", f"M{px(was)} {px(y - 5)}v10M{px(was)} {px(y)}H{px(left if was < right else right)}")
    return trail + _shape(entry, timeline, y, BAR, 0)


def booking(entry: Entry, timeline: Timeline, y: float) -> str:
    """Among a person's other tasks, with its name in its longest stretch of work or of pause."""
    edges = [entry.start, *(edge for piece in entry.fragments for edge in piece), entry.end]
    place, (begin, end) = max(enumerate(pairwise(edges)), key=lambda item: item[1][1] - item[1][0])
    name = clipped(entry.name, (end - begin) * timeline.scale - 6)
    label = text(timeline.x(begin) + 4, y + 4, name, "on-work" if place % 2 else "on-pause")
    return _shape(entry, timeline, y, _BOOKING, extent(entry, timeline)[0]) + label


def _shape(entry: Entry, timeline: Timeline, y: float, height: float, leftmost: float) -> str:
    """Centred on `y`: a pale bar from start to end with the work solid on it, a diamond or a bracket."""
    left, right = extent(entry, timeline)
    top, parts = y - height / 2, []
    if entry.is_summary:
        parts.append(path("summary", f"M{px(left)} {px(y + 4)}v-6H{px(right)}v6"))
    elif entry.is_milestone:
        parts.append(_diamond(left, y))
    else:
        parts.append(rect(left, top, right - left, height, "span", 2))
        if entry.placed.state == "started":
            parts.append(path("past", timeline.boxes([(entry.start, timeline.now)], top, height)))
        parts.append(path("work", timeline.boxes(entry.fragments, top, height)))
        if entry.placed.critical:
            parts.append(rect(left, top, right - left, height, "outline", 2))
        elif leftmost and right - left > 8:  # tells it from the task that it follows
            parts.append(path("seam", f"M{px(left)} {px(top)}v{px(height)}"))
    if entry.late_hours:
        due = min(timeline.x(entry.end - entry.late_hours * HOUR), right - _LEAST_BAR)
        parts.append(_overdue(max(due, leftmost), right, top + height + 2))
    if entry.move:
        parts.append(_dot(left, top))
    return "".join(parts)


def _diamond(left: float, y: float) -> str:
    return path("milestone", f"M{px(left)} {px(y)}l6-6 6 6-6 6z")


def _overdue(due: float, right: float, y: float) -> str:
    return path("overdue", f"M{px(due)} {px(y - 4)}v4.5H{px(right)}")


def _dot(x: float, y: float) -> str:
    return f'<circle class="dot" cx="{px(x)}" cy="{px(y)}" r="3.5"/>'


def legend(*, width: int = 1100) -> str:
    """The key to the Gantt chart, on as many lines as `width` needs."""
    bar = rect(0, 5, 24, 12, "span", 2)
    solid = path("work", box(0, 24, 5, 12))
    samples = {
        "Work and pauses": bar + path("work", box(0, 9, 5, 12) + box(15, 24, 5, 12)),
        "Critical": solid + rect(0, 5, 24, 12, "outline", 2),
        "Past due": solid + _overdue(10, 24, 19),
        "Just moved": path("was", "M1 7v8M1 11h10") + path("work", box(11, 24, 5, 12)) + _dot(11, 5),
        "Done": path("past", box(0, 24, 5, 12)),
        "Milestone": _diamond(10, 11),
        "Off hours": rect(0, 2, 24, 18, "off"),
        "Absent": rect(0, 2, 24, 18, "absent"),
        "Today": path("today", "M20 2v18"),
    }
    parts, x, y = [], 4.0, 0
    for name, sample in samples.items():
        room = 48 + text_width(name)
        if x + room > width and x > 4:
            x, y = 4, y + 24
        parts.append(Drawing(sample + text(30, 15, name, "muted"), room, 24).at(x, y))
        x += room
    return Drawing("".join(parts), width if y else x, y + 24).svg("Key to the Gantt chart", "legend")
