"""One job's turn in the list."""

from rollplan.engine.search.compiler import inlined, kernel
from rollplan.engine.search.kernels.fit import fit_plain
from rollplan.engine.search.kernels.lanes import take, take_anywhere
from rollplan.engine.search.kernels.layout import (
    FOR_STOCK,
    KEEP,
    LEFT_OUT,
    NEVER,
    NO_ROOM,
    NONE,
    OPEN,
    PLACED,
    RESERVE,
    RESERVED,
    Board,
    Genome,
    Record,
    Sheet,
    Tables,
)
from rollplan.engine.search.kernels.links import allowed, lacks, short_until, stocked_from
from rollplan.engine.search.kernels.place import find, find_as_before, find_best_mode, release, settle, spend


@inlined
def choose_mode(tables: Tables, sheet: Sheet, job: Record, spot: Record, mode: int) -> None:
    spend(tables.spends, sheet.left, tables.modes[job.mode + spot.mode], -1)
    spend(tables.spends, sheet.left, tables.modes[job.mode + mode], 1)
    spot.mode = mode


@kernel
def reserve(tables: Tables, board: Board, sheet: Sheet, genome: Genome, j: int) -> None:
    """Books the resources of a running, pinned or kept job before the others choose. Its turn checks the rest."""
    job, spot, gene = tables.jobs[j], sheet.spots[j], genome.genes[j]
    board.tally[0].reserving = True
    start, end, count, mode = NEVER, NEVER, 0, job.was_mode + 0
    if gene.hold in (KEEP, RESERVE) and not job.running:
        start, end, count = find_as_before(tables, board, job, job.release, -NEVER)
    if end == NEVER and (job.running or job.pinned):
        mode, latest = spot.mode + 0, job.release if job.pinned else NEVER
        if gene.loose:
            mode = find_best_mode(tables, board, sheet.left, job, mode, genome.crews, job.release, -NEVER)
        chosen = tables.modes[job.mode + mode]
        start, end, count = find(tables, board, job, chosen, genome.crews, job.release, latest, -NEVER)
    board.tally[0].reserving = False
    if end < NEVER:
        choose_mode(tables, sheet, job, spot, mode)
        spot.start, spot.end, spot.state = start, end, RESERVED
        settle(board, sheet.crews, job, spot, tables.modes[job.mode + mode], count)


@inlined
def _is_stocked(tables: Tables, board: Board, mode: Record, start: int, end: int) -> bool:
    flows = tables.flows
    return stocked_from(board, flows, mode) <= start and short_until(board, flows, mode, start, end) == start


@kernel
def _span_children(tables: Tables, sheet: Sheet, job: Record, spot: Record) -> bool:
    end = -NEVER
    for c in range(job.child, job.child_end):
        child = sheet.spots[tables.preds[c]]
        if child.state < PLACED:
            spot.blocker = tables.preds[c]
            return False
        end = max(end, child.end) if child.state == PLACED else end
    spot.end, spot.state = end, PLACED if spot.marked else LEFT_OUT
    return True


@kernel
def _full_turn(tables: Tables, board: Board, sheet: Sheet, genome: Genome, j: int, earliest: int) -> bool:
    job, spot, gene = tables.jobs[j], sheet.spots[j], genome.genes[j]
    mode, min_end = tables.modes[job.mode + spot.mode], -NEVER
    if job.node < job.node_end:
        start, min_end = allowed(tables.nodes, tables.openings, sheet.spots, sheet.stack, job, mode.work)
        if start == NEVER:
            return False
        earliest = max(earliest, start)
    if spot.state == RESERVED:
        if earliest <= spot.start and min_end <= spot.end and _is_stocked(tables, board, mode, spot.start, spot.end):
            spot.state = PLACED if spot.end <= job.deadline or not job.optional else LEFT_OUT
            return True
        if not gene.loose and lacks(board, tables.flows, mode):
            spot.blocker = FOR_STOCK
            return False
        release(tables, board, sheet, job, spot)
        spot.state = OPEN
    start, end, count, chosen = NEVER, NEVER, 0, job.was_mode + 0
    if gene.hold in (KEEP, RESERVE):
        start, end, count = find_as_before(tables, board, job, earliest, min_end)
        if end < NEVER and not _is_stocked(tables, board, tables.modes[job.mode + chosen], start, end):
            end = NEVER
    for loose in range(int(gene.loose), 2 if end == NEVER else 0):  # a mode that fits nowhere gives way to another
        chosen = spot.mode + 0
        if loose:
            chosen = find_best_mode(tables, board, sheet.left, job, chosen, genome.crews, earliest, min_end)
        mode = tables.modes[job.mode + chosen]
        start, end, count = find(tables, board, job, mode, genome.crews, earliest, NEVER, min_end)
        if end < NEVER:
            break
        if lacks(board, tables.flows, mode):
            spot.blocker = FOR_STOCK
            return False
    if end == NEVER or (job.optional and (end > job.deadline or (job.pinned and start != job.release))):
        spot.start = spot.end = min(earliest, board.tally[0].horizon)
        spot.state, spot.blocker = LEFT_OUT, NO_ROOM if end == NEVER else NONE
        return True
    choose_mode(tables, sheet, job, spot, chosen)
    spot.start, spot.end, spot.state = start, end, PLACED
    settle(board, sheet.crews, job, spot, tables.modes[job.mode + chosen], count)
    return True


@kernel
def _book_stock(tables: Tables, board: Board, mode: Record, spot: Record) -> None:
    for f in range(mode.flow, mode.flow_end):
        flow = tables.flows[f]
        if flow.takes:
            take_anywhere(board, flow.lane, spot.start, NEVER, flow.takes)
        if flow.gives:
            take_anywhere(board, flow.lane, spot.end, NEVER, -flow.gives)
            board.tally[0].produced += 1


@inlined
def turn(tables: Tables, board: Board, sheet: Sheet, genome: Genome, j: int) -> bool:
    """Places the job or leaves it out; or returns False, with what it waits for as its blocker."""
    job, spot, gene, spots = tables.jobs[j], sheet.spots[j], genome.genes[j], sheet.spots
    spot.blocker = NONE
    if job.child < job.child_end:
        return _span_children(tables, sheet, job, spot)
    earliest = job.release
    for p in range(job.pred, job.pred_end):
        earliest = max(earliest, sheet.ready[tables.preds[p]])
    if earliest == NEVER:
        for p in range(job.pred, job.pred_end):
            if sheet.ready[tables.preds[p]] == NEVER:
                spot.blocker = tables.preds[p]
        return False
    mode, tally = tables.modes[job.mode + spot.mode], board.tally[0]
    if mode.plain and not gene.loose and gene.hold != KEEP and gene.hold != RESERVE:
        need, length = tables.needs[mode.need], mode.work + job.extra
        lane = board.lanes[need.lane]
        start = fit_plain(board.segments, lane, need.amount, length, earliest)
        if start < NEVER and tally.fragments < len(board.fragments):
            take(board.segments, tally, lane, start, start + length, need.amount)
            fragment = board.fragments[tally.fragments]
            fragment.start = spot.start = start
            fragment.end = spot.end = start + length
            spot.fragment, spot.fragment_end, spot.state = tally.fragments, tally.fragments + 1, PLACED
            tally.fragments += 1
    if spot.state != PLACED:
        if not _full_turn(tables, board, sheet, genome, j, earliest):
            return False
        if spot.state == PLACED:
            _book_stock(tables, board, tables.modes[job.mode + spot.mode], spot)
    parent = job.parent if spot.state == PLACED else NONE
    while parent != NONE:
        above = spots[parent]
        above.start, above.marked = min(above.start, spot.start) if above.marked else spot.start, True
        parent = tables.jobs[parent].parent
    return True
