"""Between solutions and the kernels' arrays."""

import numpy as np

from rollplan.engine.search.kernels import layout
from rollplan.engine.search.kernels.layout import FREE, KEEP, LAST, NEVER, NONE, RESERVE, SKIP, Champion, Genome, Tables
from rollplan.problem.problem import Problem
from rollplan.problem.solution import Placement, Solution, has_moved


def solution_of(problem: Problem, tables: Tables, champion: Champion) -> Solution:
    fragments, crews = champion.fragments.tolist(), champion.crews.tolist()
    columns = [champion.spots[name].tolist() for name in ("state", "start", "end", "mode", "fragment", "fragment_end")]
    solution: list[Placement | None] = []
    for job, crew, state, start, end, mode, first, last in zip(
        problem.jobs, tables.jobs["crew"].tolist(), *columns, strict=True
    ):
        members = tuple(crews[crew : crew + len(job.modes[mode].slots)]) if job.modes else ()
        placed = state == layout.PLACED
        solution.append(Placement(start, end, mode, members, tuple(fragments[first:last])) if placed else None)
    return solution


def genome_of(problem: Problem, tables: Tables, solution: Solution, *, calm: bool) -> Genome:
    """Choices that build the solution again, or one like it in which no job starts later than it must."""
    genes, times = [], []
    crews = np.full(len(tables.was_crews), NONE, np.int32)
    for job, place, crew in zip(problem.jobs, solution, tables.jobs["crew"].tolist(), strict=True):
        if place is None:
            genes.append((0, SKIP if job.optional else LAST if job.opens is not None else FREE, False))
            times.append(job.release)
            continue
        hold = FREE
        if job.previous and (calm or job.frozen) and not has_moved(job, place):
            hold = RESERVE if place.fragments == job.previous.fragments else KEEP
        genes.append((place.mode, hold, False))
        times.append(place.end if job.children else place.start)
        crews[crew : crew + len(place.crew)] = place.crew
    return Genome(_in_order(tables, times), np.array(genes, layout.GENE), crews)


def repairs(problem: Problem, tables: Tables) -> list[Genome]:
    """Displaced jobs look for a gap; or push the others later, with any crew or with their own."""
    gaps, pushing = _repair(problem, tables, RESERVE), _repair(problem, tables, KEEP)
    found = [gaps, pushing, pushing._replace(crews=tables.was_crews)]
    unscheduled = tables.jobs["optional"] & (tables.jobs["was_start"] == NEVER) & (gaps.genes["hold"] != SKIP)
    if unscheduled.any():  # they may have been left out for a reason that still holds
        found.append(gaps._replace(genes=gaps.genes.copy()))
        found[-1].genes["hold"][unscheduled] = SKIP
    return found


def _repair(problem: Problem, tables: Tables, hold: int) -> Genome:
    """The previous schedule's order, each job trying its old place. New jobs come last unless they are due."""
    genes, times = [], []
    last = max((job.previous.end for job in problem.jobs if job.previous), default=problem.now)
    for job in problem.jobs:
        if old := job.previous:
            genes.append((max(0, old.mode), RESERVE if job.frozen else hold, old.mode < 0 and len(job.modes) > 1))
            times.append(old.end if job.children else old.start)
        else:
            unwanted = job.optional and not job.value
            genes.append((0, SKIP if unwanted else LAST if (job.opens or 0) > last else FREE, len(job.modes) > 1))
            times.append(last if hold == KEEP and job.due is None else job.release)
    return Genome(_in_order(tables, times), np.array(genes, layout.GENE), np.full_like(tables.was_crews, NONE))


def _in_order(tables: Tables, times: list[int]) -> layout.Array:
    return tables.topological[np.argsort(np.array(times)[tables.topological], kind="stable")]
