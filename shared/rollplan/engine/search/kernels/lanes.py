"""Breakpoint profiles: their cost follows the number of events, not the horizon or the size of a second."""

from rollplan.engine.search.compiler import inlined, kernel
from rollplan.engine.search.kernels.layout import Array, Board, Record

INDEX = 0xFFFFFFFF  # masking shows the compiler that an index is not negative


@inlined
def count_of(first: int, end: int) -> int:
    """The size of a range, signed: numba makes a float of what may be either signed or unsigned."""
    return end - first


@inlined
def seek(segments: Array, lane: Record, time: int) -> int:
    """The segment in which `time` lies."""
    low, size = lane.first + 0, lane.count + 0
    while size > 1:
        half = size >> 1
        low = low + half if segments[(low + half) & INDEX].at <= time else low
        size -= half
    return int(low)


@inlined
def suffices(amounts: int, need: int, guard: int) -> bool:
    return (amounts - need) & guard == guard


@kernel
def clear(board: Board, empty: Array) -> None:
    for i in range(len(board.lanes)):
        lane = board.lanes[i]
        lane.count = lane.base_count
        lane.hint = lane.first
        first, base = lane.first, lane.base
        for k in range(lane.base_count):
            board.segments[(first + k) & INDEX] = empty[(base + k) & INDEX]


@kernel
def relocate(segments: Array, tally: Record, lane: Record) -> None:
    """Gives a full lane twice the room at the end of the pool."""
    if tally.segments + 2 * lane.room > len(segments):
        tally.overflow = True
        return
    for k in range(lane.count):
        segments[tally.segments + k] = segments[lane.first + k]
    lane.hint += tally.segments - lane.first
    lane.first = tally.segments
    lane.room *= 2
    tally.segments += lane.room


@inlined
def take(segments: Array, tally: Record, lane: Record, begin: int, end: int, amount: int) -> None:
    """Subtracts `amount` from `begin` to `end`. The lane's hint should lie near `begin`."""
    if lane.count + 2 > lane.room:
        relocate(segments, tally, lane)
        if tally.overflow:
            return
    first = lane.hint + 0
    while segments[first & INDEX].at > begin:
        first -= 1
    while segments[(first + 1) & INDEX].at <= begin:
        first += 1
    last = first
    while segments[(last + 1) & INDEX].at < end:
        last += 1
    cut_head = int(segments[first & INDEX].at < begin)
    cut_tail = int(segments[(last + 1) & INDEX].at > end)
    added = cut_head + cut_tail
    if added:
        for i in range(lane.first + lane.count - 1, last - cut_tail, -1):
            segments[(i + added) & INDEX] = segments[i & INDEX]
        if cut_tail:
            segments[(last + added) & INDEX].at = end
        lane.count += added
    for i in range(last, first - 1, -1):
        old, new = segments[i & INDEX], segments[(i + cut_head) & INDEX]
        new.at, new.free, new.duty = old.at, old.free - amount, old.duty
    segments[(first + cut_head) & INDEX].at = begin
    lane.hint = last + added


@kernel
def take_anywhere(board: Board, number: int, begin: int, end: int, amount: int) -> None:
    lane = board.lanes[number]
    lane.hint = seek(board.segments, lane, begin)
    take(board.segments, board.tally[0], lane, begin, end, amount)


@kernel
def book(board: Board, holding: int, fragment: int, fragment_end: int, sign: int) -> None:
    """Takes the first `holding` entries of `held` during the fragments, or with a `sign` of -1 gives them back."""
    for h in range(holding):
        held = board.held[h]
        lane = board.lanes[held.lane]
        if not lane.gate and fragment < fragment_end:
            lane.hint = seek(board.segments, lane, board.fragments[fragment].start)
            for f in range(fragment, fragment_end):
                piece = board.fragments[f]
                take(board.segments, board.tally[0], lane, piece.start, piece.end, sign * held.amount)
