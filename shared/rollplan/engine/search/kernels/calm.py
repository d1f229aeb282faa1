"""Moves that trade jobs staying where they were against an early end."""

from rollplan.engine.search.compiler import inlined, kernel
from rollplan.engine.search.kernels.chance import any_scale, draw
from rollplan.engine.search.kernels.choices import free_crew, rechoose
from rollplan.engine.search.kernels.eject import recall
from rollplan.engine.search.kernels.layout import FREE, KEEP, NEVER, RESERVE, Array, Genome, Record, Scratch, Tables
from rollplan.engine.search.kernels.orders import pull, shuffle


@kernel
def _pick(tables: Tables, genome: Genome, settings: Record, ends: Array, overdue: bool) -> int:
    """The position of a job that ends too late, or else of one that is free to move; of any, if there is none."""
    position, seen = draw(settings, len(genome.order)), 0
    for k in range(len(genome.order)):
        j = genome.order[k]
        job = tables.jobs[j]
        latest = job.due if job.repeats else min(job.due, settings.allowed_end)
        if ends[j] > latest if overdue else genome.genes[j].hold == FREE and not job.running:
            seen += 1
            position = k if draw(settings, seen) == 0 else position
    return position


@inlined
def _loosen(tables: Tables, genome: Genome, low: int, high: int, hold: int) -> None:
    for k in range(low, min(high, len(genome.order))):
        j = genome.order[k]
        if genome.genes[j].hold <= RESERVE and not tables.jobs[j].frozen:
            genome.genes[j].hold = min(hold, genome.genes[j].hold)
            if hold == FREE:
                free_crew(genome, tables.jobs[j])


@kernel
def nudge(tables: Tables, genome: Genome, settings: Record, scratch: Scratch, ends: Array) -> bool:
    """One move on a genome whose jobs had `ends`. Returns whether it freed so many that justifying may pay."""
    size, kind = len(genome.order), draw(settings, 16)
    position = _pick(tables, genome, settings, ends, kind < 2)
    j = genome.order[position]
    if kind < 6:  # hurry a job and what it waits for, pushing aside some of those that are in the way
        target = max(0, position - any_scale(settings, size) + 1)
        pulled = pull(tables, genome.order, position, target, scratch)
        _loosen(tables, genome, target + pulled - any_scale(settings, pulled), target + pulled, FREE)
        _loosen(tables, genome, target + pulled, target + pulled + any_scale(settings, size), KEEP)
        for k in range(target, target + pulled if draw(settings, 3) == 0 else 0):
            genome.genes[genome.order[k]].loose = genome.genes[genome.order[k]].hold == FREE
    elif kind < 10:  # put jobs back
        width = any_scale(settings, size) if kind == 6 else 1
        low = max(0, position - draw(settings, width))
        for k in range(low, min(size, low + width)):
            gene = genome.genes[genome.order[k]]
            if gene.hold < RESERVE and tables.jobs[genome.order[k]].was_start != NEVER:
                gene.hold = RESERVE if kind < 9 else KEEP
        if draw(settings, 2):
            recall(tables, genome, scratch.marks, position)
    elif kind < 12:
        rechoose(tables, genome, settings, j)
        shuffle(tables, genome.order, settings, scratch, position)
    elif kind < 14:  # make room with a job that has stayed so far
        position = min(size - 1, max(0, position + any_scale(settings, size) * (2 * draw(settings, 2) - 1)))
        _loosen(tables, genome, position, position + 1, FREE)
        rechoose(tables, genome, settings, genome.order[position])
        for k in range(position if draw(settings, 2) else size, size):
            if genome.genes[genome.order[k]].hold == FREE:
                free_crew(genome, tables.jobs[genome.order[k]])
        shuffle(tables, genome.order, settings, scratch, position)
    else:  # plan the last part afresh
        _loosen(tables, genome, size - any_scale(settings, size), size, FREE)
        return True
    return False
