"""Pairs places in a crew with members."""

from collections.abc import Collection, Sequence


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
