"""A floor for each term of the score."""

from collections.abc import Callable, Iterator
from itertools import chain, pairwise

from rollplan.engine.bounds.cliques import clique_ends
from rollplan.engine.bounds.grid import rounded_up
from rollplan.engine.bounds.premises import Premises
from rollplan.engine.bounds.workload import pool_ends, stock_ends
from rollplan.model.values import HOUR, milli
from rollplan.problem.checks.duty import NEVER
from rollplan.problem.checks.earliest import length
from rollplan.problem.checks.order import clock_links
from rollplan.problem.solution import COST_STEPS


def lateness(given: Premises) -> int:
    total = 0
    for j, job in enumerate(given.jobs):
        if job.due is not None:
            end = given.earliest.end[j] if given.required[j] and given.earliest.end[j] < NEVER else job.due
            total += milli(job.priority) * (
                max(end, job.due, job.due if job.settled_end is None else job.settled_end) - job.due
            )
    return total


def makespan(given: Premises) -> int:
    ends = chain(pool_ends(given), clique_ends(given), stock_ends(given))
    return rounded_up(given.view, max(given.earliest.makespan, max(ends, default=0)))


def changes(given: Premises) -> int:
    """The jobs that cannot stay, and one more for each pair of others that cannot both stay."""
    end, tails, moved, staying = given.limits.get("makespan", NEVER), given.tails, 0, {}
    for j, job in enumerate(given.jobs):
        if job.previous and job.began is None and given.required[j]:
            if given.must_move(j) or job.previous.start + tails.from_start[j] > end:
                moved += 1
            else:
                staying[j] = job.previous.start
    ends = {j: _end_if_kept(given, j, start) for j, start in staying.items()}
    paired: set[int] = set()
    for pair in chain(_broken_links(given, staying, ends), _double_bookings(given, staying)):
        if paired.isdisjoint(pair):
            paired.update(pair)
            moved += 1
    return moved


def _end_if_kept(given: Premises, j: int, start: int) -> int:
    job = given.jobs[j]
    if job.children or job.previous is None:
        return given.earliest.end[j]
    return max(given.earliest.end[j], given.earliest.place(j, job.modes[job.previous.mode], start)[1])


def _broken_links(given: Premises, starts: dict[int, int], ends: dict[int, int]) -> Iterator[tuple[int, int]]:
    for j, start in starts.items():
        for link in clock_links(given.jobs[j]):
            anchors = ends if link.from_end else starts
            if link.job in starts and not link.to_end and anchors[link.job] + link.lag > start:
                yield link.job, j


def _double_bookings(given: Premises, starts: dict[int, int]) -> Iterator[tuple[int, int]]:
    """Neighbours on a resource too small for both, where the second starts while the first surely runs."""
    bookings: dict[int, list[tuple[int, int, int, int]]] = {}
    for j, start in starts.items():
        job, old = given.jobs[j], given.jobs[j].previous
        if old and job.modes and (mode := job.modes[old.mode]).work:
            # One that pauses may leave the resource to the other, but only once its first stretch is over.
            sure = start + (length(job, mode) if job.split == "never" else 1)
            if job.split == "off_hours":
                duty = given.view.roster.duty(given.view.roster.held(mode, old.crew))
                sure = min(start + length(job, mode), duty.closes(start), given.problem.horizon)
            for resource, amount in mode.held(old.crew):
                bookings.setdefault(resource, []).append((start, sure, amount, j))
    for resource, booked in bookings.items():
        booked.sort()
        for (_, end, amount, i), (start, _, other, j) in pairwise(booked):
            if start < end and amount + other > given.view.roster.most[resource]:
                yield i, j


def cost(given: Premises) -> int:
    paid = any(resource.cost_per_hour for resource in given.problem.plan.resources)
    total = sum(
        min(mode.cost + (paid and given.hourly(mode) * length(job, mode) / HOUR) for mode in modes)
        for job, modes, required in zip(given.jobs, given.view.modes, given.required, strict=True)
        if required and modes
    )
    return round(total * COST_STEPS * (1 - 1e-13))  # the score adds the same figures in another order


FLOORS: dict[str, Callable[[Premises], int]] = {
    "thawed": lambda given: len(given.thawing()),
    "lateness": lateness,
    "value": Premises.lost_value,
    "makespan": makespan,
    "changes": changes,
    "cost": cost,
}
