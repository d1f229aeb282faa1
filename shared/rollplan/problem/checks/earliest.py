"""The critical path: how early each job could start and end, over calendars, links and stock."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from rollplan.problem.checks.duty import NEVER
from rollplan.problem.checks.supply import Inflow
from rollplan.problem.problem import ALWAYS_OPEN, AllOf, Date, Job, JobCondition, JobLink, JobMode

if TYPE_CHECKING:
    from rollplan.problem.checks.outlook import Outlook

MOST_PASSES = 6
_LEAF = (JobLink, Date)


class Earliest:
    """Times only rise from pass to pass, so each pass leaves true bounds. NEVER marks a job that cannot be done.

    They hold for the schedules that have all `required` jobs, and start each of `kept` at the time given.
    """

    def __init__(self, outlook: "Outlook", required: Sequence[bool], kept: Mapping[int, int] | None = None) -> None:
        self.outlook, self.required, self.kept = outlook, required, kept or {}
        self.jobs = jobs = outlook.problem.jobs
        self.start = [job.release for job in jobs]
        self.end = list(self.start)
        self.missed: dict[int, int] = {}  # required jobs that cannot start on their pin, and when they could
        self.inflows: dict[int, Inflow] = {}  # of the scarce stocks
        scarce = [supply for supply in outlook.supplies if supply.scarce]
        again = outlook.network.circular
        changed = self._pass(outlook.network.order)
        for _ in range(MOST_PASSES):
            self.inflows = {supply.stock: Inflow(supply.flows(self.end, supply.gives)) for supply in scarce}
            needs = ((j, self.inflows[s.stock], max(takes)) for s in scarce for j, takes in s.takes.items())
            waiting = (j for j, inflow, most in needs if most and inflow.since(most) > self.start[j])
            if not (changed := self._pass(outlook.network.order if again and changed else waiting, onwards=True)):
                break
        ends = (end for job, end, due in zip(jobs, self.end, required, strict=True) if due and not job.repeats)
        self.makespan = max(outlook.problem.settled_end, max((end for end in ends if end < NEVER), default=0))

    def _pass(self, first: Iterable[int], onwards: bool = False) -> bool:
        network, stale, changed = self.outlook.network, set(first), False
        for j in network.order if stale else ():
            if j in stale:
                start, end = self._span(j) if self.jobs[j].children else self._times(j)
                if start > self.start[j] or end > self.end[j]:
                    self.start[j], self.end[j], changed = max(start, self.start[j]), max(end, self.end[j]), True
                    stale.update(network.later[j] if onwards else ())
        return changed

    def _span(self, j: int) -> tuple[int, int]:
        children = self.jobs[j].children
        certain = [self.end[child] for child in children if self.required[child]]
        end = max(certain) if certain else min(self.end[child] for child in children)
        return min(self.start[child] for child in children), end

    def _times(self, j: int) -> tuple[int, int]:
        job = self.jobs[j]
        if job.began is not None and (firm := self.outlook.firm.fragments.get(j)):
            return firm[0][0], firm[-1][1]
        ready, least_end = self.allowed(job.after) if job.after else (-NEVER, -NEVER)
        ready = max(ready, job.release, self.kept.get(j, 0))
        if job.pin is not None:
            ready = max(ready, job.pin)
        start = end = NEVER
        for mode in self.outlook.modes[j] if ready < NEVER and least_end < NEVER else ():
            a, b = self.place(j, mode, ready, least_end)
            start, end = min(start, a), min(end, b)
        if job.pin is not None and job.pin < start < NEVER:
            if not self.required[j]:
                return NEVER, NEVER
            self.missed[j] = start
        if job.deadline is not None and end > job.deadline and not self.required[j]:
            return NEVER, NEVER
        return start, end

    def place(self, j: int, mode: JobMode, ready: int, least_end: int = -NEVER) -> tuple[int, int]:
        """The earliest start and the earliest end in one mode, each with the crew that suits it best."""
        job, outlook = self.jobs[j], self.outlook
        for stock, amount in mode.consumes:
            if stock in self.inflows:
                ready = max(ready, self.inflows[stock].since(amount))
        if not mode.work or job.split == "never":
            ready = max(ready, least_end - length(job, mode))
        if not mode.work or ready >= NEVER:
            return ready, ready
        start = end = NEVER
        soonest = ready + mode.work
        for duty in (outlook.roster if j in outlook.firm.fragments else outlook.free).options(mode):
            a, b = duty.place(job, mode.work, ready)
            if b < least_end:
                b = duty.ending(least_end)
            if a < start:
                start = a
            if b < end:
                end = b
            if end == soonest and start == ready:
                break  # no other crew does better
        return start, end

    def allowed(self, conditions: Iterable[JobCondition]) -> tuple[int, int]:
        """The earliest start and end that all of the conditions allow."""
        start = end = -NEVER
        for part in conditions:
            if isinstance(part, _LEAF):
                time = part.at if isinstance(part, Date) else self.linked(part)
                if part.to_end:
                    end = max(end, time)
                elif time > start:
                    start = time
            elif isinstance(part, AllOf):
                a, b = self.allowed(part.parts)
                start, end = max(start, a), max(end, b)
            else:
                options = [times for inner in part.parts if max(times := self.allowed([inner])) < NEVER]
                start = max(start, min((a for a, _ in options), default=NEVER))
                end = max(end, min((b for _, b in options), default=NEVER))
        return start, end

    def linked(self, link: JobLink) -> int:
        if not (link.needed or self.required[link.job]):
            return -NEVER
        anchor = (self.end if link.from_end else self.start)[link.job]
        if anchor >= NEVER:
            return NEVER
        if link.calendar == ALWAYS_OPEN:
            return anchor + link.lag
        return self.outlook.roster.lagged(anchor, link.lag, link.calendar)


def length(job: Job, mode: JobMode) -> int:
    """The least time for which a job holds its resources in this mode."""
    return mode.work and mode.work + job.teardown + (job.setup if job.began is None else 0)
