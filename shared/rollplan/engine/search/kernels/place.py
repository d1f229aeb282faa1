"""Places one job: finds its mode, crew and time, and books them."""

from rollplan.engine.search.compiler import inlined, kernel
from rollplan.engine.search.kernels.crew import hold_crew, staff
from rollplan.engine.search.kernels.fit import is_free
from rollplan.engine.search.kernels.lanes import book, count_of
from rollplan.engine.search.kernels.layout import ANYTIME, NEVER, NONE, Array, Board, Record, Sheet, Tables
from rollplan.engine.search.kernels.links import short_until, stocked_from


@inlined
def spend(spends: Array, left: Array, mode: Record, sign: int) -> None:
    for s in range(mode.spend, mode.spend_end):
        left[spends[s].lane] -= sign * spends[s].amount


@inlined
def overdraft(tables: Tables, left: Array) -> float:
    """By what share the budgets are overdrawn, summed."""
    total = 0.0
    for b in range(len(left)):
        total += max(0, -left[b]) / (tables.budgets[b] + 1)
    return total


@inlined
def affordable(spends: Array, left: Array, old: Record, new: Record) -> bool:
    """Whether the budgets allow one mode in place of another."""
    spend(spends, left, old, -1)
    enough = True
    for s in range(new.spend, new.spend_end):
        enough &= left[spends[s].lane] >= spends[s].amount
    spend(spends, left, old, 1)
    return enough


@kernel
def find(
    tables: Tables, board: Board, job: Record, mode: Record, wishes: Array, earliest: int, latest: int, min_end: int
) -> tuple[int, int, int]:
    """As `staff`, also ending no earlier than `min_end`, with the stock at hand."""
    if mode.flow < mode.flow_end:
        earliest = max(earliest, stocked_from(board, tables.flows, mode))
    if mode.work == 0:
        start = max(earliest, min_end)
        return (start, start, 0) if start <= min(latest, board.tally[0].horizon) else (NEVER, NEVER, 0)
    # A later start never ends earlier, so the first that ends late enough lies between these two.
    too_early, late_enough = earliest - 1, max(earliest, min_end - mode.work - job.extra + job.setup)
    while earliest <= latest and earliest < NEVER - 1:
        start, end, count = staff(
            board, tables.needs, tables.slots, tables.members, job, mode, wishes, earliest, latest
        )
        if end < min_end:
            too_early = max(earliest, start)
            late_enough = max(late_enough, too_early + 1)
        elif earliest > too_early + 1:
            late_enough = earliest
        else:
            until = start if end == NEVER else short_until(board, tables.flows, mode, start, end)
            if until == start:
                return start, end, count
            too_early, late_enough = until - 1, until
        earliest = min((too_early + late_enough + 1) >> 1, max(latest, too_early + 1))
    return NEVER, NEVER, 0


@kernel
def replay(tables: Tables, board: Board, job: Record, mode: Record) -> int:
    """Copies the fragments that a job had before, if they still serve, and returns how many. They may be any shape."""
    count, top = count_of(job.was_fragment, job.was_fragment_end), board.tally[0].fragments
    if job.split != ANYTIME or not job.intact or top + count > len(board.fragments):
        return 0
    holding, work = hold_crew(board.held, tables.needs, mode, tables.was_crews, job.crew), 0
    for k in range(count):
        old = tables.was_fragments[job.was_fragment + k]
        piece = old.end - old.start - job.extra + job.setup * (job.began and old.start == job.release)
        if piece < max(1, min(job.min_fragment, mode.work)) or not is_free(board, holding, old.start, old.end):
            return 0
        board.fragments[top + k] = old
        work += piece
    return count if work == mode.work else 0


@kernel
def find_as_before(tables: Tables, board: Board, job: Record, earliest: int, min_end: int) -> tuple[int, int, int]:
    """As `find`, in the previous mode at the previous start, and with the previous crew as far as it serves."""
    if job.was_mode == NONE:
        return NEVER, NEVER, 0
    mode = tables.modes[job.mode + job.was_mode]
    count = replay(tables, board, job, mode)
    if count:
        top = board.tally[0].fragments
        start, end = board.fragments[top].start, board.fragments[top + count - 1].end
        if start >= earliest and end >= min_end and (start == job.release or not job.pinned):
            return start, end, count
    if job.was_start < earliest or (job.pinned and job.was_start != job.release):
        return NEVER, NEVER, 0
    return find(tables, board, job, mode, tables.was_crews, job.was_start, job.was_start, min_end)


@kernel
def find_best_mode(
    tables: Tables, board: Board, left: Array, job: Record, own: int, wishes: Array, earliest: int, min_end: int
) -> int:
    """The affordable mode that ends first, the lighter winning a tie."""
    best, best_end = own, NEVER
    latest = earliest if job.pinned else NEVER
    for m in range(count_of(job.mode, job.mode_end)):
        mode = tables.modes[job.mode + m]
        if m == own or affordable(tables.spends, left, tables.modes[job.mode + own], mode):
            end = find(tables, board, job, mode, wishes, earliest, latest, min_end)[1]
            if end < best_end or (end == best_end < NEVER and mode.load < tables.modes[job.mode + best].load):
                best, best_end = m, end
    return best


@kernel
def settle(board: Board, crews: Array, job: Record, spot: Record, mode: Record, count: int) -> None:
    """Books what `find` has just found."""
    named, size, tally = count_of(mode.need, mode.need_end), count_of(mode.slot, mode.slot_end), board.tally[0]
    for k in range(size):
        crews[job.crew + k] = board.held[named + k].lane
    spot.fragment, spot.fragment_end = tally.fragments, tally.fragments + count
    tally.fragments += count
    book(board, named + size, spot.fragment, spot.fragment_end, 1)


@kernel
def release(tables: Tables, board: Board, sheet: Sheet, job: Record, spot: Record) -> None:
    holding = hold_crew(board.held, tables.needs, tables.modes[job.mode + spot.mode], sheet.crews, job.crew)
    book(board, holding, spot.fragment, spot.fragment_end, -1)
