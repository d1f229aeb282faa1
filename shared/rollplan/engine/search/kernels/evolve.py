"""The search's loop, and the one kernel that Python calls."""

import math

from rollplan.engine.search.compiler import entry, inlined
from rollplan.engine.search.kernels.builder import build
from rollplan.engine.search.kernels.calm import nudge
from rollplan.engine.search.kernels.chance import any_scale, draw, sort, uniform
from rollplan.engine.search.kernels.choices import afford, free_crew, fresh, rechoose
from rollplan.engine.search.kernels.eject import eject
from rollplan.engine.search.kernels.layout import (
    BROKEN,
    FREE,
    KEEP,
    MAKESPAN,
    NONE,
    PLACED,
    RESERVE,
    SKIP,
    STRAIN,
    Aim,
    Board,
    Champion,
    Genome,
    Population,
    Record,
    Scratch,
    Sheet,
    Tables,
)
from rollplan.engine.search.kernels.orders import by_urgency, cross, shuffle
from rollplan.engine.search.kernels.population import admit, copy, crown, note, worst_of
from rollplan.engine.search.kernels.scoring import compare, rate

# The chances, for each child, of:
CROSSED, BACKWARD, JUSTIFIED = 0.8, 0.5, 0.2  # a second parent; a backward pass first; else one afterwards
SHUFFLE, RECHOOSE = 0.4, 0.55  # one more such change
LOOSE_MODES, LOOSE_CREWS = 0.7, 0.3  # leaving some of these to the builder
EJECT = 0.7  # of the calm moves


@inlined
def _tournament(rows: Population, aim: Aim) -> int:
    settings = aim.settings[0]
    a, b = draw(settings, settings.size), draw(settings, settings.size)
    return a if compare(rows.scores[a], rows.scores[b], aim.guide) <= 0 else b


@inlined
def _mutate(tables: Tables, genome: Genome, settings: Record, scratch: Scratch, at_least: int) -> None:
    size = len(genome.order)
    shuffles = draw(settings, 2) if at_least and settings.options else at_least
    while uniform(settings) < SHUFFLE:
        shuffles += 1
    for _ in range(shuffles):
        shuffle(tables, genome.order, settings, scratch, draw(settings, size))
    if settings.options:
        for _ in range(at_least * (shuffles == 0)):
            rechoose(tables, genome, settings, draw(settings, size))
        while uniform(settings) < RECHOOSE:
            rechoose(tables, genome, settings, draw(settings, size))


@inlined
def _calm_move(
    tables: Tables, board: Board, genome: Genome, settings: Record, scratch: Scratch, rows: Population, row: int
) -> bool:
    """Returns whether justifying may pay."""
    if uniform(settings) < LOOSE_CREWS:
        for j in range(len(tables.jobs)):
            if genome.genes[j].hold == FREE:
                free_crew(genome, tables.jobs[j])
    if uniform(settings) < EJECT and eject(tables, board, genome, settings, scratch, rows, row):
        return False
    return nudge(tables, genome, settings, scratch, rows.ends[row])


@inlined
def _unbind(tables: Tables, genome: Genome, settings: Record) -> None:
    """Leaves some modes and crews to the builder."""
    size = len(genome.order)
    if settings.modes and uniform(settings) < LOOSE_MODES:
        for _ in range(any_scale(settings, 1 + size * 3 // 10)):
            j = draw(settings, size)
            genome.genes[j].loose = True
            free_crew(genome, tables.jobs[j])
    if len(genome.crews) and uniform(settings) < LOOSE_CREWS:
        for k in range(draw(settings, size) if draw(settings, 2) else 0, size):
            free_crew(genome, tables.jobs[genome.order[k]])


@inlined
def _reflect(tables: Tables, mirror: Tables, genome: Genome, rows: Population, row: int, scratch: Scratch) -> None:
    """Readies a backward pass that ends no job later than is harmless, and keeps in place what `row` had to."""
    end = int(rows.scores[row, MAKESPAN])
    for j in range(len(tables.jobs)):
        job, image, gene = tables.jobs[j], mirror.jobs[j], scratch.genes[j]
        scratch.genes[j] = genome.genes[j]
        own = rows.ends[row, j]
        image.release = -max(own, min(job.due, end))
        if gene.hold < SKIP and (gene.hold >= KEEP or job.pinned or job.running) and job.child == job.child_end:
            gene.hold, image.was_start, image.was_mode = RESERVE, -own, rows.genes[row, j].mode
            for c in range(job.crew, job.crew_end):
                mirror.was_crews[c] = rows.crews[row, c]


@inlined
def _turn_back(tables: Tables, sheet: Sheet, genome: Genome, scratch: Scratch) -> None:
    """Takes the order, modes and crews of a backward pass."""
    size, order = len(genome.order), genome.order
    for k in range(size // 2):
        order[k], order[size - 1 - k] = order[size - 1 - k], order[k]
    for j in range(size):
        spot, gene = sheet.spots[j], genome.genes[j]
        scratch.keys[j], gene.mode, gene.loose = -spot.end, spot.mode, False
        for c in range(tables.jobs[j].crew, tables.jobs[j].crew_end):
            genome.crews[c] = sheet.crews[c] if spot.state == PLACED and gene.hold == FREE else NONE
    sort(order, scratch.keys, scratch.spare)


@entry
def evolve(
    tables: Tables,
    board: Board,
    mirror: Tables,
    mirror_board: Board,
    sheet: Sheet,
    genome: Genome,
    rows: Population,
    champion: Champion,
    aim: Aim,
    scratch: Scratch,
    children: int,
) -> None:
    """Breeds `children`; with 0, builds the genome as it is given. Returns early if a board runs out of room."""
    settings, size, child = aim.settings[0], len(genome.order), len(rows.scores) - 1
    score, back = rows.scores[child], Genome(genome.order, scratch.genes, genome.crews)
    worst = worst_of(rows, aim)
    for _ in range(max(1, children)):
        settings.children += 1
        parent, backward, passes = child, False, 1
        if children and (settings.size == 0 or (settings.size < settings.target and settings.newcomers > 0)):
            noise = uniform(settings) if settings.size else 0.0
            end = int(champion.score[MAKESPAN]) if settings.size else settings.least_end
            fresh(tables, genome, settings, end, noise)
            by_urgency(tables, genome, settings, scratch, end, noise)
            settings.newcomers -= 1
            passes += settings.justify
        elif children:
            parent, low, high = _tournament(rows, aim), 0, 0
            crossed = not settings.calm and uniform(settings) < CROSSED
            if crossed:
                low, high = draw(settings, size + 1), draw(settings, size + 1)
            backward = settings.justify and not settings.calm and uniform(settings) < BACKWARD
            other = draw(settings, settings.size)
            cross(tables, rows, parent, other, int(backward), min(low, high), max(low, high), genome, scratch.marks)
            if settings.calm:
                passes += _calm_move(tables, board, genome, settings, scratch, rows, parent) and settings.justify
            else:
                _mutate(mirror if backward else tables, genome, settings, scratch, int(not crossed))
                passes += settings.justify and not backward and uniform(settings) < JUSTIFIED
        if children and len(sheet.left):
            afford(tables, genome, settings, sheet.left)
        for turn in range(passes):
            if turn:
                copy(rows.orders[child, 1], genome.order, size)
                copy(rows.crews[child], genome.crews, len(genome.crews))
                parent, backward = child, True
            unbind = children > 0 and not settings.calm and settings.size > 0
            for mirrored in range(int(backward), -1, -1):
                if unbind:
                    _unbind(tables, genome, settings)
                if mirrored:
                    _reflect(tables, mirror, genome, rows, parent, scratch)
                    build(mirror, mirror_board, sheet, back, 0, True)
                    _turn_back(tables, sheet, genome, scratch)
            end = build(tables, board, sheet, genome, settings.settled_end, False)
            if board.tally[0].overflow or mirror_board.tally[0].overflow:
                return
            rate(tables, board, sheet, genome.genes, settings, end, score)
            crown(board, sheet, score, champion, aim)
            strain = score[STRAIN]
            score[STRAIN] += settings.heat * math.log(1 - uniform(settings))  # annealing: a little worse may do
            wanted = settings.size < settings.target or compare(score, rows.scores[worst], aim.guide) <= 0
            score[STRAIN] = strain
            if wanted or turn + 1 < passes:
                note(tables, sheet, genome, rows, aim, scratch)
            last = turn + 1 == passes or score[BROKEN] > 0
            if wanted and (last or settings.calm) and admit(rows, aim, worst):
                worst = worst_of(rows, aim)
            if last:
                break
