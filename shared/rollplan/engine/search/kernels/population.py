"""Keeps the champion, and a population whose rows stay apart by a radius that shrinks as time runs out."""

from rollplan.engine.search.compiler import inlined, kernel, vectorised
from rollplan.engine.search.kernels.chance import sort
from rollplan.engine.search.kernels.layout import (
    FREE,
    KEEP,
    NEVER,
    NONE,
    PLACED,
    RESERVE,
    SKIP,
    TIES,
    Aim,
    Array,
    Board,
    Champion,
    Genome,
    Population,
    Scratch,
    Sheet,
    Tables,
)
from rollplan.engine.search.kernels.scoring import compare


@inlined
def copy(source: Array, target: Array, count: int) -> None:
    for i in range(count):
        target[i] = source[i]


@kernel
def crown(board: Board, sheet: Sheet, score: Array, champion: Champion, aim: Aim) -> None:
    if compare(score, champion.score, aim.rank) < 0:
        champion.score[TIES] = score[TIES]
        if compare(score, champion.score, aim.rank) < 0:
            aim.settings[0].improved = aim.settings[0].children
        copy(score, champion.score, len(score))
        copy(sheet.spots, champion.spots, len(sheet.spots))
        copy(sheet.crews, champion.crews, len(sheet.crews))
        copy(board.fragments, champion.fragments, board.tally[0].fragments)


@kernel
def note(tables: Tables, sheet: Sheet, genome: Genome, rows: Population, aim: Aim, scratch: Scratch) -> None:
    """Writes the sheet into the child's row, as choices that would build it again."""
    child, size, settings = len(rows.scores) - 1, len(genome.order), aim.settings[0]
    by_start, by_end, keys = rows.orders[child, 0], rows.orders[child, 1], scratch.keys
    for j in range(size):
        job, spot, gene = tables.jobs[j], sheet.spots[j], genome.genes[j]
        if job.was_start != NEVER and gene.hold < SKIP and not job.began:
            if spot.moved or spot.state != PLACED or not (settings.calm or job.frozen):
                gene.hold = FREE
            elif spot.end == job.was_end:
                gene.hold = RESERVE
            elif gene.hold == FREE:
                gene.hold = KEEP
        rows.genes[child, j] = gene
        rows.starts[child, j], rows.ends[child, j] = spot.start, spot.end
        keys[j] = spot.end if job.child < job.child_end else spot.start
        if gene.hold == SKIP:  # it has no time of its own, and must be able to come back anywhere
            keys[j] = rows.starts[child, j] = rows.ends[child, j] = job.release
        rows.traits[child, j] = rows.ends[child, j] - settings.now
        by_start[j] = genome.order[j]
    copy(sheet.crews, rows.crews[child], len(sheet.crews))
    sort(by_start, keys, scratch.spare)
    for k in range(size if settings.justify else 0):
        by_end[k] = by_start[size - 1 - k]
        keys[k] = -rows.ends[child, k]
    if settings.justify:
        sort(by_end, keys, scratch.spare)


@vectorised
def distance(traits: Array, a: int, b: int) -> float:
    first, second = traits[a], traits[b]
    total = first[0] - first[0]
    for j in range(len(first)):
        total += abs(first[j] - second[j])
    return float(total) / len(first)


@kernel
def worst_of(rows: Population, aim: Aim) -> int:
    worst = 0
    for i in range(1, aim.settings[0].size):
        if compare(rows.scores[i], rows.scores[worst], aim.guide) > 0:
            worst = i
    return worst


@kernel
def admit(rows: Population, aim: Aim, worst: int) -> bool:
    """The child takes the place of the worst row near it, if it beats them all; with none near, of the worst."""
    settings, child, near = aim.settings[0], len(rows.scores) - 1, NONE
    for i in range(settings.size):
        if distance(rows.traits, i, child) <= settings.radius:
            if compare(rows.scores[i], rows.scores[child], aim.guide) < 0:
                return False
            if near == NONE or compare(rows.scores[i], rows.scores[near], aim.guide) > 0:
                near = i
    row = worst if near == NONE else near
    if near == NONE and settings.size < settings.target:
        row = settings.size + 0
        settings.size += 1
    for j in range(rows.starts.shape[1]):
        rows.orders[row, 0, j], rows.orders[row, 1, j] = rows.orders[child, 0, j], rows.orders[child, 1, j]
        rows.starts[row, j], rows.ends[row, j] = rows.starts[child, j], rows.ends[child, j]
        rows.genes[row, j], rows.traits[row, j] = rows.genes[child, j], rows.traits[child, j]
    copy(rows.crews[child], rows.crews[row], rows.crews.shape[1])
    copy(rows.scores[child], rows.scores[row], rows.scores.shape[1])
    return True
