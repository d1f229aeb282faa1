"""The earliest place for given work and given resources. Fragments are written at the top of their pool."""

from rollplan.engine.search.compiler import inlined, kernel
from rollplan.engine.search.kernels.lanes import INDEX, seek, suffices
from rollplan.engine.search.kernels.layout import ANYTIME, NEVER, OFF_HOURS, UNBROKEN, Array, Board, Record


@inlined
def fit_plain(segments: Array, lane: Record, need: int, length: int, earliest: int) -> int:
    """The start of one unbroken piece on one lane, or at least NEVER. It has no branch to guess but the last."""
    i, guard, start = seek(segments, lane, earliest), lane.guard, earliest
    hint = i
    while True:
        following = segments[(i + 1) & INDEX].at
        fits = suffices(segments[i & INDEX].free, need, guard)
        i += 1
        start = start if fits else following
        hint = hint if fits else i
        if following >= start + length:
            lane.hint = hint
            return start


@kernel
def fit(
    board: Board, holding: int, job: Record, work: int, earliest: int, latest: int, limit: int
) -> tuple[int, int, int]:
    """Start, end and number of fragments, starting by `latest` and ending before `limit`; else an end of NEVER."""
    segments, held, top = board.segments, board.held, board.tally[0].fragments
    for h in range(holding):
        held[h].cursor = seek(segments, board.lanes[held[h].lane], earliest)
    least = max(1, min(job.min_fragment, work))
    time = opened = start = earliest  # `opened`: since when all has been free
    rest, count = work, 0
    while opened + rest < limit and (count > 0 or opened <= latest):
        change, blocked_until, on_duty = NEVER, time, True
        for h in range(holding):
            need = held[h]
            i, guard = need.cursor + 0, board.lanes[need.lane].guard
            while segments[(i + 1) & INDEX].at <= time:
                i += 1
            need.cursor = i
            segment, following = segments[i & INDEX], segments[(i + 1) & INDEX].at
            change = min(change, following)
            if not suffices(segment.free, need.amount, guard):
                blocked_until = max(blocked_until, following)
                on_duty &= suffices(segment.duty, need.amount, guard)
        # Work that goes straight on is not set up again.
        extra = job.extra - job.setup if job.began and opened == job.release else job.extra
        free = blocked_until == time
        if free:
            piece = rest if opened + extra + rest <= change else 0
        else:
            piece = time - opened - extra
            if job.split == ANYTIME:
                piece = min(piece, rest - least)
            elif job.split == UNBROKEN or on_duty:
                rest, count, piece = work, 0, 0
        if piece >= least:
            if top + count >= len(board.fragments):
                board.tally[0].overflow = True
                break
            fragment = board.fragments[top + count]
            fragment.start, fragment.end = opened, opened + extra + piece
            start = opened if count == 0 else start
            rest, count = rest - piece, count + 1
            if rest == 0:
                return start, fragment.end if fragment.end < limit else NEVER, count
        if free:
            time = change
        elif job.split == OFF_HOURS and count > 0:
            time = opened = change  # step by step: being busy while on duty ends this attempt
        else:
            time = opened = blocked_until
    return NEVER, NEVER, 0


@kernel
def is_free(board: Board, holding: int, begin: int, end: int) -> bool:
    for h in range(holding):
        lane = board.lanes[board.held[h].lane]
        i = seek(board.segments, lane, begin)
        while board.segments[i].at < end:
            if not suffices(board.segments[i].free, board.held[h].amount, lane.guard):
                return False
            i += 1
    return True
