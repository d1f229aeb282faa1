"""Lays out a directed graph in columns, so that its edges run from left to right."""

from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import NamedTuple

Edge = tuple[int, int]
Slot = tuple[int, int]  # a node and a column: the node itself, or the track on which its edges cross that column

NODE_PITCH, TRACK_PITCH = 50, 10
_MOST_TRACKS = 20_000


class Layout(NamedTuple):
    """`y` holds the middle of each slot, from 0 to `height`."""

    column: dict[int, int]
    y: dict[Slot, float]
    height: float


def components(nodes: Sequence[int], edges: Sequence[Edge]) -> Iterator[tuple[list[int], list[Edge]]]:
    """The connected parts that have an edge, in the order of their first nodes."""
    leader = {node: node for node in nodes}

    def root(node: int) -> int:
        while leader[node] != node:
            leader[node] = leader[leader[node]]
            node = leader[node]
        return node

    for a, b in edges:
        first, second = sorted((root(a), root(b)))
        leader[second] = first
    parts: dict[int, list[Edge]] = {}
    for edge in edges:
        parts.setdefault(root(edge[0]), []).append(edge)
    for _, part in sorted(parts.items()):
        yield sorted({node for edge in part for node in edge}), part


def layout(nodes: Sequence[int], edges: Sequence[Edge]) -> Layout:
    """An edge that closes a circle is left pointing backwards."""
    column = _columns(nodes, edges)
    forward = [(a, b) for a, b in edges if column[a] < column[b]]
    reach = dict(column)
    for a, b in forward:
        reach[a] = max(reach[a], column[b] - 1)
    if sum(reach[node] - column[node] for node in nodes) > _MOST_TRACKS:
        reach = column
    columns: list[list[Slot]] = [[] for _ in range(max(column.values()) + 1)]
    joins = [((a, min(reach[a], column[b] - 1)), (b, column[b])) for a, b in forward]
    for node in nodes:
        for at in range(column[node], reach[node] + 1):
            columns[at].append((node, at))
        joins += [((node, at), (node, at + 1)) for at in range(column[node], reach[node])]
    before: dict[Slot, list[Slot]] = {}
    after: dict[Slot, list[Slot]] = {}
    for left, right in joins:
        before.setdefault(right, []).append(left)
        after.setdefault(left, []).append(right)
    pitch = {slot: NODE_PITCH if column[slot[0]] == slot[1] else TRACK_PITCH for slots in columns for slot in slots}
    y = {slot: float(place * NODE_PITCH) for slots in columns for place, slot in enumerate(slots)}
    for sweep in range(5):  # each slot goes beside its neighbours on one side, then on the other
        neighbours = after if sweep % 2 else before
        for slots in reversed(columns) if sweep % 2 else columns:
            wish = {slot: fmean([y[other] for other in neighbours.get(slot, [slot])]) for slot in slots}
            slots.sort(key=wish.__getitem__)
            y.update(zip(slots, _spread([wish[s] for s in slots], [pitch[s] for s in slots]), strict=True))
    top = min(y[slot] - pitch[slot] / 2 for slot in y)
    return Layout(column, {slot: at - top for slot, at in y.items()}, max(y[s] + pitch[s] / 2 for s in y) - top)


def _columns(nodes: Sequence[int], edges: Sequence[Edge]) -> dict[int, int]:
    earlier: dict[int, list[int]] = {node: [] for node in nodes}
    for a, b in edges:
        earlier[b].append(a)
    column: dict[int, int] = {}
    seen = set()
    for start in nodes:  # depth first, without recursion, since a chain may be thousands long
        stack = [] if start in seen else [(start, iter(earlier[start]))]
        seen.add(start)
        while stack:
            node, waiting = stack[-1]
            if (other := next((other for other in waiting if other not in seen), None)) is None:
                column[node] = 1 + max((column.get(other, -1) for other in earlier[node]), default=-1)
                stack.pop()
            else:
                seen.add(other)
                stack.append((other, iter(earlier[other])))
    first_use: dict[int, int] = {}
    for a, b in edges:
        if not earlier[a]:
            first_use[a] = min(first_use.get(a, column[b]), column[b])
    return column | {node: at - 1 for node, at in first_use.items()}  # a first task stands beside what follows it


def _spread(wishes: Sequence[float], pitches: Sequence[int]) -> list[float]:
    """The places nearest to ordered wishes at which nothing overlaps: slots that would are centred as a block."""
    offsets, used = [], 0
    for pitch in pitches:
        offsets.append(used + pitch / 2)
        used += pitch
    blocks: list[tuple[float, int]] = []  # the sum of the origins that a block's slots wish for, and their number
    for wish, offset in zip(wishes, offsets, strict=True):
        total, count = wish - offset, 1
        while blocks and blocks[-1][0] / blocks[-1][1] > total / count:
            total, count = total + blocks[-1][0], count + blocks.pop()[1]
        blocks.append((total, count))
    origins = [total / count for total, count in blocks for _ in range(count)]
    return [origin + offset for origin, offset in zip(origins, offsets, strict=True)]
