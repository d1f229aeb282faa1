"""Seeded random numbers, and sorting."""

from rollplan.engine.search.compiler import inlined, kernel
from rollplan.engine.search.kernels.lanes import INDEX
from rollplan.engine.search.kernels.layout import Array, Record

RUN = 64  # sorted by insertion, which is quickest on the nearly sorted orders that a pass leaves


@inlined
def draw(settings: Record, count: int) -> int:
    """One of 0 to `count` - 1."""
    x = settings.random
    x ^= x << 13
    x ^= (x >> 7) & ((1 << 57) - 1)
    x ^= x << 17
    settings.random = x
    return int((((x >> 24) & INDEX) * count) >> 32)


@inlined
def uniform(settings: Record) -> float:
    return draw(settings, 1 << 24) / (1 << 24)


@inlined
def any_scale(settings: Record, most: int) -> int:
    """From 1 to `most`, each order of magnitude being as likely."""
    return min(most, int((most + 1.0) ** uniform(settings)))


@kernel
def sort(order: Array, keys: Array, spare: Array) -> None:
    """Sorts jobs by their keys, keeping the order of equals."""
    size = len(order)
    for i in range(1, size):
        j, low = order[i & INDEX], i - i % RUN
        key, k = keys[j], i
        while k > low and keys[order[(k - 1) & INDEX]] > key:
            order[k & INDEX] = order[(k - 1) & INDEX]
            k -= 1
        order[k & INDEX] = j
    width = RUN
    while width < size:
        for middle in range(width, size, 2 * width):
            low, high = middle - width, min(middle + width, size)
            while low < middle and keys[order[low & INDEX]] <= keys[order[middle & INDEX]]:
                low += 1
            for i in range(low, middle):
                spare[i & INDEX] = order[i & INDEX]
            left, right, to = low, middle, low
            while left < middle:
                a, b = spare[left & INDEX], order[min(right, high - 1) & INDEX]
                from_right = (right < high) & (keys[b] < keys[a])
                order[to & INDEX] = b if from_right else a
                left, right, to = left + 1 - from_right, right + from_right, to + 1
        width *= 2
