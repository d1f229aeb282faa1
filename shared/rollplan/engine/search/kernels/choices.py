"""Makes and changes a genome's modes, crews and optional jobs."""

from rollplan.engine.search.compiler import inlined, kernel
from rollplan.engine.search.kernels.chance import draw, uniform
from rollplan.engine.search.kernels.lanes import count_of
from rollplan.engine.search.kernels.layout import FREE, LAST, NONE, RESERVE, SKIP, Array, Genome, Record, Tables
from rollplan.engine.search.kernels.place import overdraft, spend

SAMPLE = 16  # changes that ease a budget, of which the one that adds least work for what it saves is made


@inlined
def free_crew(genome: Genome, job: Record) -> None:
    for c in range(job.crew, job.crew_end):
        genome.crews[c] = NONE


@kernel
def fresh(tables: Tables, genome: Genome, settings: Record, end: int, noise: float) -> None:
    """Modes that are light or short, and the optional jobs that have a value; `noise` blurs both."""
    haste = uniform(settings) ** 2 if noise else 0.0
    for j in range(len(tables.jobs)):
        job, gene = tables.jobs[j], genome.genes[j]
        gene.mode, gene.loose, least = 0, False, 1e300
        for m in range(count_of(job.mode, job.mode_end)):
            mode = tables.modes[job.mode + m]
            burden = (mode.load * (1 - haste) + mode.work * (haste + 1e-3)) * (1 + noise * uniform(settings))
            if burden < least:
                gene.mode, least = m, burden
        gene.hold = RESERVE if job.frozen else LAST if job.opens >= end else FREE
        if job.optional and not job.frozen and (job.value == 0) != (uniform(settings) < noise / 2):
            gene.hold = SKIP
        free_crew(genome, job)


@kernel
def rechoose(tables: Tables, genome: Genome, settings: Record, j: int) -> None:
    """Changes one of a job's choices, if it has any."""
    job, gene = tables.jobs[j], genome.genes[j]
    modes, mode = count_of(job.mode, job.mode_end), tables.modes[job.mode + gene.mode]
    if job.optional and draw(settings, 2):
        gene.hold = SKIP if gene.hold != SKIP else RESERVE if settings.calm or job.frozen else FREE
    elif job.frozen and draw(settings, 2):
        gene.hold = draw(settings, SKIP)
    elif modes > 1 and (job.crew == job.crew_end or draw(settings, 2)):
        gene.mode = (gene.mode + 1 + draw(settings, modes - 1)) % modes
        free_crew(genome, job)
    elif mode.slot < mode.slot_end:
        k = draw(settings, count_of(mode.slot, mode.slot_end))
        slot = tables.slots[mode.slot + k]
        if draw(settings, 2):
            free_crew(genome, job)
        if draw(settings, 2):
            genome.crews[job.crew + k] = tables.members[
                slot.member + draw(settings, count_of(slot.member, slot.member_end))
            ]


@inlined
def _exchange(tables: Tables, left: Array, job: Record, old: int, new: int, sign: int) -> None:
    """Spends as if the job took mode `new`, one past the last being none; a `sign` of -1 takes that back."""
    spend(tables.spends, left, tables.modes[job.mode + old], -sign)
    if job.mode + new < job.mode_end:
        spend(tables.spends, left, tables.modes[job.mode + new], sign)


@kernel
def afford(tables: Tables, genome: Genome, settings: Record, left: Array) -> None:
    """Changes modes and leaves optional jobs out until the budgets hold or the tries run out."""
    size = len(tables.jobs)
    for b in range(len(left)):
        left[b] = tables.budgets[b]
    for j in range(size):
        if genome.genes[j].hold < SKIP:
            spend(tables.spends, left, tables.modes[tables.jobs[j].mode + genome.genes[j].mode], 1)
    debt, tries = overdraft(tables, left), 4 * SAMPLE * size
    while debt > 0 and tries > 0:
        best, best_mode, least, seen = NONE, 0, 1e300, 0
        for _ in range(4 * size):
            j, tries = draw(settings, size), tries - 1
            job, gene = tables.jobs[j], genome.genes[j]
            modes = count_of(job.mode, job.mode_end)
            m = draw(settings, modes + job.optional)
            if gene.hold < SKIP and m != gene.mode:
                _exchange(tables, left, job, gene.mode, m, 1)
                saved = debt - overdraft(tables, left)
                _exchange(tables, left, job, gene.mode, m, -1)
                if saved > 0:
                    old, new = tables.modes[job.mode + gene.mode], tables.modes[job.mode + m % modes]
                    price, seen = (new.work - old.work + new.load - old.load) / saved, seen + 1
                    if price < least:
                        best, best_mode, least = j, m, price
                    if seen == SAMPLE:
                        break
        if best == NONE:
            return
        job, gene = tables.jobs[best], genome.genes[best]
        modes = count_of(job.mode, job.mode_end)
        _exchange(tables, left, job, gene.mode, best_mode, 1)
        gene.mode, gene.hold, debt = best_mode % modes, FREE if best_mode < modes else SKIP, overdraft(tables, left)
