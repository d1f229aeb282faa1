"""Makes and changes the order of a genome. It need not respect the links: the builder lets a job wait."""

from rollplan.engine.search.compiler import inlined, kernel
from rollplan.engine.search.kernels.chance import any_scale, draw, sort, uniform
from rollplan.engine.search.kernels.layout import LINK, Array, Genome, Population, Record, Scratch, Tables


@kernel
def by_urgency(tables: Tables, genome: Genome, settings: Record, scratch: Scratch, end: int, noise: float) -> None:
    """Orders by the latest start that keeps `end` and the dues, each job's work being blurred by `noise`."""
    latest, size = scratch.keys, len(genome.order)
    for j in range(size):
        job = tables.jobs[j]
        latest[j] = min(job.due, job.deadline, max(end, job.release)) - int(noise**2 * uniform(settings) * end / 3)
    for k in range(size - 1, -1, -1):
        j = genome.order[k] = tables.topological[k]
        job = tables.jobs[j]
        work = tables.modes[job.mode + genome.genes[j].mode].work
        latest[j] -= int(work * (1 + noise * (2 * uniform(settings) - 1)))
        latest[j] = min(latest[j], job.release) if job.pinned or job.began else latest[j]
        for p in range(job.pred, job.pred_end):
            latest[tables.preds[p]] = min(latest[tables.preds[p]], latest[j])
        for n in range(job.node, job.node_end):
            if tables.nodes[n].kind == LINK:
                latest[tables.nodes[n].job] = min(latest[tables.nodes[n].job], latest[j])
    sort(genome.order, latest, scratch.spare)


@kernel
def cross(
    tables: Tables, rows: Population, a: int, b: int, side: int, low: int, high: int, genome: Genome, marks: Array
) -> None:
    """Row `a`, but with the places from `low` to `high` filled as row `b` would. Each job brings its own choices."""
    size, filled = len(genome.order), 0
    for j in range(size):
        marks[j] = False
    for part in range(3):
        row, until = (b, high) if part == 1 else (a, size if part else low)
        order, genes, crews, k = rows.orders[row, side], rows.genes[row], rows.crews[row], low if part == 2 else 0
        while filled < until:
            j = order[k]
            if not marks[j]:
                genome.order[filled], genome.genes[j], marks[j] = j, genes[j], True
                filled += 1
                for c in range(tables.jobs[j].crew, tables.jobs[j].crew_end):
                    genome.crews[c] = crews[c]
            k += 1


@inlined
def move(order: Array, origin: int, target: int) -> None:
    j, step = order[origin], 1 if target > origin else -1
    for k in range(origin, target, step):
        order[k] = order[k + step]
    order[target] = j


@kernel
def pull(tables: Tables, order: Array, origin: int, target: int, scratch: Scratch) -> int:
    """Moves a job forward to `target` along with all that it waits for in between. Returns how many they are."""
    marks, pulled, to = scratch.marks, 0, origin
    for k in range(target, origin + 1):
        marks[order[k]] = k == origin
    for k in range(origin, target - 1, -1):
        j = order[k]
        if marks[j]:
            job = tables.jobs[j]
            scratch.spare[pulled] = j
            pulled += 1
            for p in range(job.pred, job.pred_end):
                marks[tables.preds[p]] = True
            for n in range(job.node, job.node_end):
                marks[tables.nodes[n].job] |= tables.nodes[n].kind == LINK
        else:
            order[to] = j
            to -= 1
    for k in range(pulled):
        order[to - k] = scratch.spare[k]
    return pulled


@kernel
def shuffle(tables: Tables, order: Array, settings: Record, scratch: Scratch, position: int) -> None:
    """Moves the job at `position` some way forward or back."""
    reach = any_scale(settings, len(order)) + 1
    if draw(settings, 2):
        move(order, position, min(len(order) - 1, position + reach))
    else:
        pull(tables, order, position, max(0, position - reach), scratch)
