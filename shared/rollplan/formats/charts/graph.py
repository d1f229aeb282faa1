"""The precedence graph."""

from rollplan.formats import entries
from rollplan.formats.charts import layers, marks, svg
from rollplan.formats.charts.layers import NODE_PITCH, Edge, Layout
from rollplan.formats.charts.svg import Drawing, attribute, clipped, path, px, rect, text, title
from rollplan.model.plan import Duration, Link, Plan, Task
from rollplan.model.schedule import Schedule

_WIDTH, _HEIGHT, _GAP, _MARGIN = 144, 40, 52, 16
_LOOSE_COLUMNS = 6


def precedence(plan: Plan, schedule: Schedule | None = None, *, query: str = "") -> str:
    """At its natural size. With a `query`, the tasks that match it and those linked to them."""
    if not plan.tasks:
        return svg.empty("This plan has no tasks.")
    graph = _Graph(plan, schedule or Schedule())
    nodes, edges = list(range(len(plan.tasks))), list(graph.links)
    if query.strip():
        hits = {node for node in nodes if graph.matches(plan.tasks[node], query)}
        edges = [edge for edge in edges if hits.intersection(edge)]
        nodes = sorted(hits.union(*edges))
    if not nodes:
        return svg.empty("No task matches the filter.")
    parts, top, columns = [], float(_MARGIN), 1
    for members, joins in layers.components(nodes, edges):
        layout = layers.layout(members, joins)
        boxes = (graph.node(node, at, layout.y[node, at]) for node, at in layout.column.items())
        parts.append(Drawing(graph.arrows(joins, layout) + "".join(boxes), 0, 0).at(0, top))
        top, columns = top + layout.height + _MARGIN, max(columns, max(layout.column.values()) + 1)
    linked, summaries = {node for edge in edges for node in edge}, plan.children()
    if loose := [node for node in nodes if node not in linked and plan.tasks[node].id not in summaries]:
        parts.append(text(_MARGIN, top + 14, "Without links", "tick"))
        across = min(len(loose), _LOOSE_COLUMNS)
        for place, node in enumerate(loose):
            parts.append(graph.node(node, place % across, top + 46 + place // across * NODE_PITCH))
        top, columns = top + 30 + -(-len(loose) // across) * NODE_PITCH, max(columns, across)
    return Drawing("".join(parts), _left(columns) - _GAP + _MARGIN, top).svg("Precedence graph", "graph")


def _left(column: int) -> int:
    return _MARGIN + column * (_WIDTH + _GAP)


def _written(duration: Duration) -> str:
    return duration if isinstance(duration, str) else f"{entries.number_text(duration)}h"


class _Graph:
    def __init__(self, plan: Plan, schedule: Schedule) -> None:
        self.plan, self.colours, self.summaries = plan, svg.colours(plan), plan.children()
        self.tasks = {task.id: task for task in plan.tasks}
        self.entries = {entry.id: entry for entry in entries.entries(plan, schedule)}
        self.skipped = set(schedule.skipped)
        self.at_fault = {name for problem in schedule.problems for name in problem.ids}
        number = {task.id: place for place, task in enumerate(plan.tasks)}
        self.links: dict[Edge, list[tuple[Link, bool]]] = {}
        for task in plan.tasks:
            bound = self.openers(task.id) if task.after else []
            for name, link, in_any in entries.links(task.after):
                for waiting in bound:
                    self.links.setdefault((number[name], number[waiting]), []).append((link, in_any))
        self.join_summaries(number)

    def openers(self, name: str) -> list[str]:
        """Where the arrows to a task lead. A summary's box stands for its end, so they lead to its first work."""
        found, todo = [], [name]
        while todo:
            if children := self.summaries.get(at := todo.pop()):
                siblings = set(children)
                waits = {child: {other for other, _, _ in entries.links(self.tasks[child].after)} for child in children}
                todo += [child for child in children if siblings.isdisjoint(waits[child])] or children
            else:
                found.append(at)
        return found

    def join_summaries(self, number: dict[str, int]) -> None:
        """A summary that something waits for comes after its last children, by an edge that holds no link."""
        tasks = self.plan.tasks
        awaited = {tasks[a].id for a, _ in self.links}
        followed = {a for a, b in self.links if tasks[a].parent == tasks[b].parent}
        for task in entries.outline(self.plan):
            if task.parent is not None and task.parent in awaited and not task.repeat:
                awaited.add(task.id)
                if number[task.id] not in followed:
                    self.links.setdefault((number[task.id], number[task.parent]), [])

    def project(self, task: Task) -> str | None:
        return entries.project_of(task, entries.ancestors(task, self.tasks))

    def matches(self, task: Task, query: str) -> bool:
        people = entry.people if (entry := self.entries.get(task.id)) else ()
        return svg.matches(query, task.id, task.name, self.project(task), *people)

    def kind(self, a: int, b: int) -> str:
        if not self.links[a, b]:
            return " part"
        if all(in_any for _, in_any in self.links[a, b]):
            return " choice"
        entry = self.entries.get(self.plan.tasks[b].id)
        return " critical" if entry and entry.is_driven_by(self.plan.tasks[a].id) else ""

    def note(self, task: Task) -> str:
        if task.id in self.summaries:
            return f"summary of {len(self.summaries[task.id])}"
        if task.id in self.skipped:
            return "left out"
        entry = self.entries.get(task.id)
        if entry is None and len(task.modes) > 1:
            return f"{len(task.modes)} modes"
        length = _written((entry.mode if entry else task.all_modes()[0]).duration)
        if task.repeat:
            return f"{length}, every {_written(task.repeat.every)}"
        return ", ".join(["milestone" if length == "0h" else length, *(entry.people if entry else ())])

    def node(self, node: int, column: int, y: float) -> str:
        task, x, top = self.plan.tasks[node], _left(column), y - _HEIGHT / 2
        kind = "node" + " fault" * (task.id in self.at_fault) + " skipped" * (task.id in self.skipped)
        content = (
            rect(x, top, _WIDTH, _HEIGHT, kind, 6)
            + rect(x + 6, top + 7, 3, _HEIGHT - 14, "work", 1)
            + text(x + 15, y - 3, clipped(task.name or task.id, _WIDTH - 18), "name")
            + text(x + 15, y + 12, clipped(self.note(task), _WIDTH - 10), "tick")
        )
        colour = self.colours.get(self.project(task), "plain" if self.colours else "c0")
        if entry := self.entries.get(task.id):
            return marks.task_group(entry, colour, content)
        return f'<g class="task {colour}"{attribute("data-task", task.id)}>{title(task.name or task.id)}{content}</g>'

    def arrows(self, edges: list[Edge], layout: Layout) -> str:
        # Edges from one task share their track, so each piece is kept once.
        lines: dict[str, dict[str, None]] = {kind: {} for kind in ("", " part", " choice", " critical", " back")}
        heads: dict[str, None] = {}
        notes = []
        for a, b in edges:
            links, first, last = self.links[a, b], layout.column[a], layout.column[b]
            x, y, to_x, to_y = _left(first) + _WIDTH, layout.y[a, first], _left(last), layout.y[b, last]
            kind = self.kind(a, b)
            if first >= last:
                below = px(max(y, to_y) + NODE_PITCH / 2)
                lines[kind or " back"][f"M{x} {px(y)}h10V{below}H{to_x - 12}V{px(to_y)}h8"] = None
            else:
                pieces = lines[kind]
                for at in range(first + 1, last):
                    if (a, at) not in layout.y:
                        break
                    pieces[f"{_curve(x, y, _left(at), layout.y[a, at])}h{_WIDTH}"] = None
                    x, y = _left(at) + _WIDTH, layout.y[a, at]
                pieces[_curve(x, y, to_x - 5, to_y)] = None
            heads[f"M{to_x} {px(to_y)}l-6-3.5v7z"] = None
            for line, note in enumerate(filter(None, (_link_note(link) for link, _ in links))):
                notes.append(text(to_x - _GAP / 2, to_y - 5 + 18 * line, clipped(note, _GAP + 4), "lag"))
        return "".join([*(path(f"link{kind}", shapes) for kind, shapes in lines.items()), path("arrow", heads), *notes])


def _curve(x: float, y: float, to_x: float, to_y: float) -> str:
    middle = px((x + to_x) / 2)
    return f"M{px(x)} {px(y)}C{middle} {px(y)} {middle} {px(to_y)} {px(to_x)} {px(to_y)}"


def _link_note(link: Link) -> str:
    lag = _written(link.lag) if link.lag else ""
    return (link.type if link.type != "FS" else "") + ("+" + lag if lag and lag[0] not in "+-" else lag)
