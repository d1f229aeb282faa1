"""Which tasks stand on which row of the Gantt chart."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from rollplan.formats.charts.svg import matches
from rollplan.formats.entries import Entry
from rollplan.model.plan import Plan, Resource

ROW = 26


@dataclass(frozen=True)
class Row:
    """A task with its occurrences, a person, or the heading of a project, which spans `heads`."""

    label: str
    lanes: Sequence[Sequence[Entry]] = ()
    depth: int = 0
    resource: Resource | None = None
    heads: Sequence[Entry] = ()

    @property
    def height(self) -> int:
        return ROW * max(1, len(self.lanes))


def matching(found: Sequence[Entry], query: str) -> list[Entry]:
    """With the summaries that hold them."""
    if not query.strip():
        return list(found)
    hits = [e for e in found if matches(query, e.id, e.name, e.project, *e.people, *e.placed.uses)]
    kept = {name for entry in hits for name in (entry.id, *entry.ancestors)}
    return [entry for entry in found if entry.id in kept]


def by_project(found: Sequence[Entry]) -> list[Row]:
    projects: dict[str | None, list[Entry]] = {}
    for entry in found:
        projects.setdefault(entry.project, []).append(entry)
    rows = []
    for project, members in sorted(projects.items(), key=lambda item: item[0] is None):
        if list(projects) != [None]:
            rows.append(Row(project or "No project", heads=members))
        here = {entry.id for entry in members}
        for _, same in groupby(members, key=lambda entry: entry.task.id):
            lane = list(same)
            task, depth = lane[0].task, len(here.intersection(lane[0].ancestors))
            rows.append(Row(task.name or task.id, _lanes(lane), depth))
    return rows


def by_person(plan: Plan, found: Sequence[Entry], with_idle: bool) -> list[Row]:
    held: dict[str | None, list[Entry]] = {}
    resources = {resource.id: resource for resource in plan.resources}
    for entry in found:
        if not entry.is_summary:
            for name in entry.placed.uses or [None]:
                held.setdefault(name, []).append(entry)
    everyone = [resources.get(name) or Resource(id=name) for name in dict.fromkeys([*resources, *filter(None, held)])]
    rows = [Row(r.name or r.id, _lanes(held.get(r.id, [])), resource=r) for r in everyone if with_idle or r.id in held]
    return [*rows, Row("Needs nobody", _lanes(held[None]))] if None in held else rows


def _lanes(found: Sequence[Entry]) -> list[list[Entry]]:
    """Tasks that overlap go one below another, each as high as there is room."""
    lanes: list[list[Entry]] = []
    busy: list[tuple[int, int]] = []
    free: list[int] = []
    for entry in sorted(found, key=lambda entry: (entry.start, -entry.end)):
        while busy and busy[0][0] <= entry.start:
            heapq.heappush(free, heapq.heappop(busy)[1])
        if not free:
            free.append(len(lanes))
            lanes.append([])
        lane = heapq.heappop(free)
        lanes[lane].append(entry)
        heapq.heappush(busy, (max(entry.end, entry.start + 1), lane))
    return lanes
