"""What follows from being as good as a known schedule in the higher-ranked terms."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property

from rollplan.engine.bounds.tails import Tails
from rollplan.model.values import milli
from rollplan.problem.checks.duty import NEVER
from rollplan.problem.checks.earliest import Earliest
from rollplan.problem.checks.order import with_summaries
from rollplan.problem.checks.outlook import Outlook
from rollplan.problem.problem import UNIT, JobMode, Problem
from rollplan.problem.solution import Score

Limits = Mapping[str, int]  # the most that each of these terms may be


class Premises:
    """The schedules within `limits` have every `required` job, and keep to the times in `earliest`."""

    def __init__(self, view: Outlook, earliest: Earliest, limits: Limits) -> None:
        self.view, self.problem, self.jobs = view, view.problem, view.problem.jobs
        self.earliest, self.required, self.limits = earliest, earliest.required, limits

    @cached_property
    def tails(self) -> Tails:
        return Tails(self.view, self.required)

    @cached_property
    def ancestors(self) -> list[int]:
        return self.view.network.ancestors(self.required)

    @cached_property
    def _rates(self) -> list[list[float]]:
        resources = self.problem.plan.resources
        return [sorted(resources[member].cost_per_hour for member in group) for group in self.problem.groups]

    def hourly(self, mode: JobMode) -> float:
        """What an hour in this mode costs with its cheapest crew."""
        resources = self.problem.plan.resources
        named = sum(resources[resource].cost_per_hour * amount for resource, amount in mode.named) / UNIT
        return named + sum(sum(self._rates[group][: mode.slots.count(group)]) for group in set(mode.slots))

    def is_open(self, j: int) -> bool:
        """Whether leaving the job out surely counts: an occurrence that opens after the end does not."""
        opens = self.jobs[j].opens
        return opens is None or opens < self.earliest.makespan

    def lost_value(self) -> int:
        ends = self.earliest.end
        return sum(milli(job.value) for j, job in enumerate(self.jobs) if ends[j] >= NEVER and self.is_open(j))

    def must_move(self, j: int) -> bool:
        job, free = self.jobs[j], self.view.free
        if (old := job.previous) is None or job.began is not None:
            return False
        if not old.intact or old.start < self.earliest.start[j] or job.pin not in (None, old.start):
            return True
        if job.children or j in self.view.firm.fragments or not (mode := job.modes[old.mode]).work:
            return False
        mask = free.held(mode, old.crew)
        return not mask or free.duty(mask).place(job, mode.work, old.start)[0] > old.start

    def is_hopeless(self, floors: Mapping[str, Callable[["Premises"], int]]) -> bool:
        """Whether no schedule is within the limits: a required job misses its dates, or a term's floor is too high."""
        earliest = self.earliest
        for job, end, required in zip(self.jobs, earliest.end, self.required, strict=True):
            if required and end > (NEVER - 1 if job.deadline is None else job.deadline):
                return True
        takers = (s for s in self.view.supplies if any(self.required[j] and min(t) for j, t in s.takes.items()))
        if earliest.missed or any(supply.balance(self.required) < 0 for supply in takers):
            return True
        return any(floors[term](self) > limit for term, limit in self.limits.items())

    def thawing(self) -> set[int]:
        return {j for j, job in enumerate(self.jobs) if job.frozen and self.is_open(j) and self.must_move(j)}


def premises(view: Outlook, limits: Limits) -> Premises:
    plain, jobs = Premises(view, view.earliest, limits), view.problem.jobs
    kept: dict[int, int] = {}
    if "thawed" in limits and limits["thawed"] <= len(thawing := plain.thawing()):
        frozen = (j for j, job in enumerate(jobs) if job.frozen and j not in thawing and plain.is_open(j))
        kept = {j: old.start for j in frozen if (old := jobs[j].previous)}
    needed = set(kept)
    if "value" in limits:
        spare, ends = limits["value"] - plain.lost_value(), view.earliest.end
        needed.update(
            j for j, job in enumerate(jobs) if milli(job.value) > spare and ends[j] < NEVER and plain.is_open(j)
        )
    if not needed:
        return plain
    required = with_summaries(jobs, [due or j in needed for j, due in enumerate(view.required)])
    return Premises(view, view.given(required, kept), limits)


def term_order(problem: Problem, best: Score, floors: Mapping[str, int]) -> Iterator[tuple[str, Limits]]:
    """Each ranked term, with what a schedule that is as good as `best` in those above it cannot exceed.

    Such a schedule may be worse in one term if it is better in an earlier one, so the limits stop after the first
    term whose floor, as it stands at that moment, is not met.
    """
    limits: dict[str, int] = {}
    settled, terms = True, problem.plan.objective
    for term in ("thawed", *terms, *["makespan"] * ("makespan" not in terms)):
        yield term, dict(limits)
        if settled:
            limits[term] = getattr(best, term)
            settled = floors[term] >= limits[term]
