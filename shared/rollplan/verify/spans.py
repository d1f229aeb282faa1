"""Sets of time, and levels over time, in epoch seconds."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import accumulate

Edges = list[int]  # begin, end, begin, end... of half-open spans, rising strictly
FOREVER = 1 << 60


def pairs(edges: Sequence[int]) -> Iterator[tuple[int, int]]:
    each = iter(edges)
    return zip(each, each, strict=True)


def length(edges: Sequence[int]) -> int:
    return edges[1] - edges[0] if len(edges) == 2 else sum(edges[1::2]) - sum(edges[::2])


def union(spans: Iterable[tuple[int, int]]) -> Edges:
    edges: Edges = []
    for begin, end in sorted(spans):
        if edges and begin <= edges[-1]:
            edges[-1] = max(edges[-1], end)
        elif begin < end:
            edges += (begin, end)
    return edges


def between(edges: Edges, begin: int, end: int) -> Edges:
    if begin >= end:
        return []
    first, last = bisect_right(edges, begin), bisect_left(edges, end)
    inside = edges[first:last]
    if first & 1:
        inside.insert(0, begin)
    if last & 1:
        inside.append(end)
    return inside


def common(few: Edges, many: Edges) -> Edges:
    if len(few) == 2:
        return between(many, few[0], few[1])
    edges: Edges = []
    for i in range(0, len(few), 2):
        edges += between(many, few[i], few[i + 1])
    return edges


def outside(edges: Edges) -> Edges:
    return [-FOREVER, *edges, FOREVER]


class Levels:
    """A level that is zero at first, and `levels[i]` from `times[i]` on."""

    def __init__(self, changes: Iterable[tuple[int, int]], floor: int | None = None) -> None:
        steps: defaultdict[int, int] = defaultdict(int, {-FOREVER: 0})
        for time, change in changes:
            steps[time] += change
        self.times = sorted(steps)
        self.levels = list(accumulate(map(steps.__getitem__, self.times)))
        if floor is not None:
            self.levels = [max(level, floor) for level in self.levels]
        self._enough: dict[int, Edges] = {}

    def at(self, time: int) -> int:
        return self.levels[bisect_right(self.times, time) - 1]

    def steps(self, begin: int, end: int) -> list[int]:
        """The times after `begin` and before `end` at which it may change."""
        return self.times[bisect_right(self.times, begin) : bisect_left(self.times, end)]

    def at_least(self, amount: int) -> Edges:
        """For a level that ends at zero, and an amount above that."""
        if (edges := self._enough.get(amount)) is None:
            edges = []
            for time, level in zip(self.times, self.levels, strict=True):
                if (level >= amount) != len(edges) & 1:
                    edges.append(time)
            self._enough[amount] = edges
        return edges

    @cached_property
    def _areas(self) -> list[int]:
        pieces = zip(self.times, self.times[1:], self.levels, strict=False)
        return list(accumulate(((end - begin) * level for begin, end, level in pieces), initial=0))

    def area(self, time: int) -> int:
        """Level times seconds, up to `time`."""
        i = bisect_right(self.times, time) - 1
        return self._areas[i] + (time - self.times[i]) * self.levels[i]

    def reaches(self, area: int) -> int:
        """The first time at which the area of a level of ones and zeros is at least `area`."""
        i = bisect_left(self._areas, area)
        if i == 0:
            return -FOREVER
        return FOREVER if i == len(self._areas) else self.times[i] - (self._areas[i] - area)


def boxes(edges: Sequence[int], amount: int) -> Iterator[tuple[int, int]]:
    """The changes of a level that is `amount` within the spans."""
    return zip(edges, (amount, -amount) * (len(edges) // 2), strict=True)
