"""A problem's jobs in time, and how good that is."""

from collections.abc import Sequence
from typing import NamedTuple

from msgspec import Struct

from rollplan.model.plan import Term
from rollplan.model.values import HOUR, milli
from rollplan.problem.problem import UNIT, Job, Problem

COST_STEPS = 10_000  # costs that agree to four decimals are equal


class Placement(Struct, frozen=True, gc=False):
    """`mode` is a place in `Job.modes`, with a member of `crew` for each of its slots.

    A started job's `start` is where its remaining work begins.
    """

    start: int
    end: int
    mode: int = 0
    crew: tuple[int, ...] = ()
    fragments: tuple[tuple[int, int], ...] = ()


Solution = Sequence[Placement | None]  # for each job; None if it is left out


class Score(NamedTuple):
    """Whole numbers, of the jobs alone; less is better in each."""

    thawed: int  # frozen jobs that moved or were left out
    lateness: int  # thousandths of priority x seconds
    value: int  # thousandths of the value left out
    makespan: int
    changes: int
    cost: int  # in COST_STEPS


class Goal(NamedTuple):
    """The order of solutions: `thawed` first, then the plan's terms. Ends up to `allowed_end` count as equal."""

    terms: tuple[Term, ...]
    allowed_end: int = 0

    def key(self, score: Score) -> tuple[int, ...]:
        capped = score._replace(makespan=max(score.makespan, self.allowed_end))
        key = [score.thawed]
        for term in self.terms:
            key.append(getattr(capped, term))
            if term == "changes" and self.allowed_end:  # the allowance is there to spare changes, not cost
                key.append(score.makespan)
        return (*key, score.makespan)


def spanned(problem: Problem, placements: Sequence[Placement | None]) -> list[Placement | None]:
    """With each summary spanning its open children, and left out if they all are."""
    result = list(placements)
    for i in reversed(range(len(result))):
        if children := problem.jobs[i].children:
            placed = [place for child in children if (place := result[child])]
            result[i] = Placement(min(p.start for p in placed), max(p.end for p in placed)) if placed else None
    return result


def end_of(problem: Problem, solution: Solution) -> int:
    ends = (place.end for job, place in zip(problem.jobs, solution, strict=True) if place and not job.repeats)
    return max(problem.settled_end, max(ends, default=0))


def has_moved(job: Job, place: Placement) -> bool:
    if (old := job.previous) is None or job.began is not None:
        return False
    same_people = job.children or (place.mode == old.mode and sorted(place.crew) == sorted(old.crew))
    return not (old.intact and place.start == old.start and same_people)


def cost_of(problem: Problem, job: Job, place: Placement) -> float:
    if job.children:
        return 0
    mode, resources = job.modes[place.mode], problem.plan.resources
    rate: float = 0
    for resource, amount in mode.held(place.crew):
        rate += resources[resource].cost_per_hour * amount
    return mode.cost + (rate and rate * sum(b - a for a, b in place.fragments) / (UNIT * HOUR))


def score(problem: Problem, solution: Solution) -> Score:
    end = end_of(problem, solution)
    thawed = lateness = value = changes = 0
    cost = 0.0
    for job, place in zip(problem.jobs, solution, strict=True):
        finish = place.end if place else job.settled_end
        if job.due is not None and finish is not None:
            lateness += milli(job.priority) * max(0, finish - job.due)
        if place:
            moved = has_moved(job, place)
            changes += moved
            thawed += moved and job.frozen
            cost += cost_of(problem, job, place)
        elif job.opens is None or job.opens < end:
            value += milli(job.value)
            thawed += job.frozen
    return Score(thawed, lateness, value, end, changes, round(cost * COST_STEPS))
