"""The main calm move: a displaced job takes the place of one that can wait, and what it dragged along goes back."""

from rollplan.engine.search.compiler import inlined, kernel
from rollplan.engine.search.kernels.chance import draw, uniform
from rollplan.engine.search.kernels.choices import free_crew
from rollplan.engine.search.kernels.lanes import count_of
from rollplan.engine.search.kernels.layout import (
    FREE,
    KEEP,
    MAKESPAN,
    NEVER,
    NONE,
    RESERVE,
    Array,
    Board,
    Genome,
    Population,
    Record,
    Scratch,
    Tables,
)
from rollplan.engine.search.kernels.orders import pull

FURTHER_BACK, OTHER_MODE = 0.8, 0.3  # chances
LEAST_SLACK = 0.02  # of the time left, so that a job with none may be drawn too


@kernel
def recall(tables: Tables, genome: Genome, marks: Array, position: int) -> None:
    """Books all that waits for the job at `position` at its previous place again."""
    for j in range(len(genome.order)):
        marks[j] = j == genome.order[position]
    for k in range(position + 1, len(genome.order)):
        j = genome.order[k]
        job = tables.jobs[j]
        if genome.genes[j].hold == FREE:
            for p in range(job.pred, job.pred_end):
                marks[j] |= marks[tables.preds[p]]
            for n in range(job.node, job.node_end):
                marks[j] |= marks[tables.nodes[n].job]
            if marks[j] and job.was_start != NEVER and not job.began:
                genome.genes[j].hold = RESERVE


@inlined
def _last_pred(tables: Tables, job: Record, ends: Array) -> tuple[int, int]:
    """The predecessor that ends last, if any holds the job, and from when the job could start."""
    last, ready = NONE, job.release
    for p in range(job.pred, job.pred_end):
        if ends[tables.preds[p]] > ready:
            last, ready = tables.preds[p] + 0, ends[tables.preds[p]]
    return last, ready


@inlined
def _culprit(tables: Tables, genome: Genome, settings: Record, ends: Array, until: int) -> int:
    """Draws a job that is later than it was, and follows the delay some way back to its cause."""
    culprit, seen = NONE, 0
    for j in range(len(tables.jobs)):
        job = tables.jobs[j]
        overdue = ends[j] > min(job.due, NEVER if job.repeats else until)
        if overdue or (genome.genes[j].hold == FREE and not job.began):
            seen += 1
            culprit = j if draw(settings, seen) == 0 else culprit
    while culprit != NONE and uniform(settings) < FURTHER_BACK:
        job = tables.jobs[culprit]
        last, ready = _last_pred(tables, job, ends)
        stayed = genome.genes[culprit].hold != FREE or job.was_start == NEVER
        if last == NONE or tables.jobs[last].began or (ready <= job.was_start and not stayed):
            break
        culprit = last
    return culprit


@inlined
def _may_hold(tables: Tables, board: Board, mode: Record, lane: int) -> bool:
    found = False
    for n in range(mode.need, mode.need_end):
        found |= tables.needs[n].lane == lane
    for s in range(mode.slot, mode.slot_end):
        for m in range(tables.slots[s].member, tables.slots[s].member_end):
            found |= tables.members[m] == lane
    return found and not board.lanes[lane].gate


@inlined
def _shared_lane(tables: Tables, board: Board, genome: Genome, mode: Record, j: int) -> int:
    """One that job `j` holds and `mode` may need, a crew's member if there is one; or NONE."""
    job, lane = tables.jobs[j], NONE
    own = tables.modes[job.mode + genome.genes[j].mode]
    for n in range(own.need, own.need_end):
        lane = tables.needs[n].lane + 0 if _may_hold(tables, board, mode, tables.needs[n].lane) else lane
    for c in range(job.crew, job.crew + count_of(own.slot, own.slot_end)):
        lane = genome.crews[c] if genome.crews[c] != NONE and _may_hold(tables, board, mode, genome.crews[c]) else lane
    return lane


@inlined
def _holds(tables: Tables, genome: Genome, j: int, lane: int) -> bool:
    job, found = tables.jobs[j], False
    own = tables.modes[job.mode + genome.genes[j].mode]
    for n in range(own.need, own.need_end):
        found |= tables.needs[n].lane == lane
    for c in range(job.crew, job.crew + count_of(own.slot, own.slot_end)):
        found |= genome.crews[c] == lane
    return found


@inlined
def _is_movable(job: Record, gene: Record) -> bool:
    return bool(gene.hold <= RESERVE and job.child == job.child_end and not (job.began or job.frozen or job.pinned))


@inlined
def _latest_ends(tables: Tables, starts: Array, until: int, latest: Array) -> None:
    """By when each job must end so as to move no other."""
    for j in range(len(tables.jobs)):
        latest[j] = min(tables.jobs[j].due, until)
    for j in range(len(tables.jobs)):
        for p in range(tables.jobs[j].pred, tables.jobs[j].pred_end):
            latest[tables.preds[p]] = min(latest[tables.preds[p]], starts[j])


@kernel
def _victim(
    tables: Tables,
    board: Board,
    genome: Genome,
    settings: Record,
    rows: Population,
    row: int,
    culprit: int,
    latest: Array,
) -> tuple[int, int]:
    """Draws a job that is in the culprit's way, the likelier the longer it can wait; and the lane that they share."""
    job, starts, ends = tables.jobs[culprit], rows.starts[row], rows.ends[row]
    mode, ready = tables.modes[job.mode + genome.genes[culprit].mode], _last_pred(tables, job, ends)[1]
    last = ready + int(max(0, starts[culprit] - ready) * uniform(settings))
    least = 1 + LEAST_SLACK * max(0, rows.scores[row, MAKESPAN] - settings.now)
    victim, lane, total = NONE, NONE, 0.0
    for j in genome.order:
        if j == culprit:
            break
        if ends[j] > ready and starts[j] <= last and _is_movable(tables.jobs[j], genome.genes[j]):
            shared = _shared_lane(tables, board, genome, mode, j)
            weight = (max(0, latest[j] - ends[j]) + least) ** 2 * (shared != NONE)
            total += weight
            if uniform(settings) * total < weight:
                victim, lane = j + 0, shared
    return victim, lane


@kernel
def _make_way(
    tables: Tables,
    board: Board,
    genome: Genome,
    mode: Record,
    lane: int,
    starts: Array,
    ends: Array,
    begin: int,
    end: int,
) -> None:
    """The jobs on `lane` or on the mode's own lanes between two times keep their places only if those stay free."""
    for j in range(len(tables.jobs)):
        job, gene = tables.jobs[j], genome.genes[j]
        if ends[j] > begin and starts[j] < end and _is_movable(job, gene):
            rival = _holds(tables, genome, j, lane)
            for n in range(mode.need, mode.need_end):
                named = tables.needs[n].lane
                rival |= not board.lanes[named].gate and _holds(tables, genome, j, named)
            if rival:
                gene.hold = min(gene.hold, KEEP)
                free_crew(genome, job)


@kernel
def eject(
    tables: Tables, board: Board, genome: Genome, settings: Record, scratch: Scratch, rows: Population, row: int
) -> bool:
    """One such move on a genome that is a copy of `row`. Returns whether there was one to make."""
    starts, ends, order = rows.starts[row], rows.ends[row], genome.order
    until = settings.allowed_end or int(rows.scores[row, MAKESPAN])
    culprit = _culprit(tables, genome, settings, ends, until)
    if culprit == NONE or not _is_movable(tables.jobs[culprit], genome.genes[culprit]):
        return False
    job, gene, position = tables.jobs[culprit], genome.genes[culprit], 0
    while order[position] != culprit:
        position += 1
    if uniform(settings) < OTHER_MODE:
        gene.mode = draw(settings, count_of(job.mode, job.mode_end))
    _latest_ends(tables, starts, until, scratch.keys)
    victim, lane = _victim(tables, board, genome, settings, rows, row, culprit, scratch.keys)
    recall(tables, genome, scratch.marks, position)
    mode, first = tables.modes[job.mode + gene.mode], position
    if victim != NONE:
        begin = max(_last_pred(tables, job, ends)[1], starts[victim])
        end = begin + int(2 * (ends[culprit] - starts[culprit]) * uniform(settings))
        _make_way(tables, board, genome, mode, lane, starts, ends, begin, end)
        genome.genes[victim].hold, genome.genes[victim].loose = FREE, uniform(settings) < OTHER_MODE
        free_crew(genome, tables.jobs[victim])
        for k in range(position - 1, -1, -1):
            first = k if ends[order[k]] > begin and genome.genes[order[k]].hold < RESERVE else first
    gene.hold = FREE
    free_crew(genome, job)
    if mode.slot < mode.slot_end:
        genome.crews[job.crew] = lane
    pull(tables, order, position, first, scratch)
    return True
