"""Filling a mode's slots with different members."""

from collections.abc import Collection, Iterator, Sequence
from itertools import combinations, groupby


def matching(candidates: Sequence[Collection[int]]) -> list[int]:
    """A different member for as many slots as possible, and -1 for the rest."""
    slot_of: dict[int, int] = {}
    crew = [-1] * len(candidates)
    for first in range(len(candidates)):
        reached_from: dict[int, int] = {}
        queue, free = [first], -1
        for slot in queue:
            for member in candidates[slot]:
                if member not in reached_from and free < 0:
                    reached_from[member] = slot
                    if member in slot_of:
                        queue.append(slot_of[member])
                    else:
                        free = member
        while free >= 0:  # each slot on the path takes the member it reached, and frees its own
            slot = slot_of[free] = reached_from[free]
            crew[slot], free = free, crew[slot]
    return crew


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
