"""Filling a mode's slots with different members."""

from collections.abc import Collection, Iterator, Sequence
from itertools import combinations, groupby

from rollplan.model.matching import matching


def crews(slots: Sequence[int], groups: Sequence[Sequence[int]], taken: Collection[int]) -> Iterator[tuple[int, ...]]:
    """Every way to fill `slots`, in which equal groups are neighbours, without the members `taken`."""
    if -1 in matching([[member for member in groups[group] if member not in taken] for group in slots]):
        return
    if not slots:
        yield ()
        return
    group, same = next(groupby(slots))
    count = len(list(same))
    for first in combinations([member for member in groups[group] if member not in taken], count):
        for rest in crews(slots[count:], groups, {*taken, *first}):
            yield first + rest
