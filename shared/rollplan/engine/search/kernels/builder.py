"""The serial schedule builder: jobs take their turns in the genome's order, waiting while they cannot."""

from rollplan.engine.search.compiler import inlined, kernel
from rollplan.engine.search.kernels.lanes import clear, count_of, take_anywhere
from rollplan.engine.search.kernels.layout import (
    FOR_STOCK,
    LAST,
    LEFT_OUT,
    NEVER,
    NONE,
    OPEN,
    PLACED,
    RESERVE,
    RESERVED,
    SKIP,
    Board,
    Genome,
    Record,
    Sheet,
    Tables,
)
from rollplan.engine.search.kernels.place import spend
from rollplan.engine.search.kernels.turn import reserve, turn


@inlined
def _prepare(tables: Tables, board: Board, sheet: Sheet, genome: Genome, mirrored: bool) -> int:
    """Empties the board and makes the reservations. Returns how many jobs count for the end."""
    clear(board, tables.segments)
    board.tally[0].fragments = 0
    for b in range(len(sheet.left)):
        sheet.left[b] = tables.budgets[b]
    counting = reserved = 0
    for j in range(len(tables.jobs)):
        job, spot, gene = tables.jobs[j], sheet.spots[j], genome.genes[j]
        skipped = gene.hold == SKIP or (mirrored and gene.hold == LAST)
        spot.state, spot.mode, spot.marked = LEFT_OUT if skipped else OPEN, gene.mode, False
        spot.start = spot.end = job.release
        spot.fragment = spot.fragment_end = 0
        sheet.ready[j] = -NEVER if skipped else NEVER
        counting += not job.repeats
        reserved += gene.hold == RESERVE
        if not skipped:
            mode = tables.modes[job.mode + gene.mode]
            spend(tables.spends, sheet.left, mode, 1)
            for f in range(mode.flow, mode.flow_end if mirrored else 0):  # backwards, stock starts at its last level
                flow = tables.flows[f]
                first = board.segments[board.lanes[flow.lane].first].at
                take_anywhere(board, flow.lane, first, NEVER, flow.gives - flow.takes)
    for k in range(len(tables.fixed) + (2 * len(genome.order) if reserved else 0)):
        # Running and pinned jobs, then the frozen ones, then the others that are kept.
        lap, position = divmod(k - len(tables.fixed), len(genome.order))
        j = tables.fixed[k] if lap < 0 else genome.order[position]
        due = lap < 0 or (genome.genes[j].hold == RESERVE and tables.jobs[j].frozen == (lap == 0))
        if due and sheet.spots[j].state == OPEN and tables.jobs[j].child == tables.jobs[j].child_end:
            reserve(tables, board, sheet, genome, j)
    return counting


@kernel
def _break_deadlock(tables: Tables, sheet: Sheet, genome: Genome, waiting: int) -> None:
    """First lets the jobs that wait for stock change mode or time; then leaves one out, an optional one if it can."""
    loosened, victim = False, NONE
    for k in range(waiting - 1, -1, -1):
        j = sheet.stalled[k]
        job, gene = tables.jobs[j], genome.genes[j]
        spot = sheet.spots[j]
        if (
            spot.blocker == FOR_STOCK
            and not gene.loose
            and (count_of(job.mode, job.mode_end) > 1 or spot.state == RESERVED)
        ):
            gene.loose = loosened = True
            spot.blocker = NONE
        fitter = victim == NONE or job.optional or not tables.jobs[victim].optional
        if fitter and job.child == job.child_end and gene.hold != LAST:
            victim = j
    if not loosened:
        spot = sheet.spots[sheet.stalled[0] if victim == NONE else victim]
        spot.state, spot.blocker = LEFT_OUT, NONE


@inlined
def _is_blocked(sheet: Sheet, spot: Record, produced: bool) -> bool:
    if spot.blocker == FOR_STOCK:
        return not produced
    return bool(spot.blocker != NONE and sheet.spots[spot.blocker].state < PLACED)


@kernel
def build(tables: Tables, board: Board, sheet: Sheet, genome: Genome, settled_end: int, mirrored: bool) -> int:
    """Fills the sheet, rewrites the order as it was followed, and returns the end."""
    counting, end = _prepare(tables, board, sheet, genome, mirrored), settled_end
    order, stalled, tally = genome.order, sheet.stalled, board.tally[0]
    taken = decided = waiting = scan = 0
    seen = tally.produced  # how many deliveries of stock all the waiting jobs have seen
    while decided < len(order):
        if scan == waiting:
            seen = tally.produced
            if taken == len(order):
                _break_deadlock(tables, sheet, genome, waiting)
                scan = 0
                continue
            stalled[waiting] = order[taken]
            sheet.spots[order[taken]].blocker = NONE
            taken, waiting = taken + 1, waiting + 1
        j = stalled[scan]
        job, spot = tables.jobs[j], sheet.spots[j]
        if job.opens >= end and counting == 0:
            spot.state = LEFT_OUT
        if spot.state != LEFT_OUT and (
            _is_blocked(sheet, spot, tally.produced > seen)
            or (counting > 0 and genome.genes[j].hold == LAST)
            or not turn(tables, board, sheet, genome, j)
        ):
            scan += 1
            continue
        sheet.ready[j] = spot.end if spot.state == PLACED else -NEVER
        if not job.repeats:
            counting -= 1
            end = max(end, sheet.ready[j])
        waiting -= 1
        for k in range(scan, waiting):
            stalled[k] = stalled[k + 1]
        order[decided] = j
        decided, scan = decided + 1, 0
    return end
