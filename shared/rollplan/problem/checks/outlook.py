"""What the checks, the horizon and the bounds all need to know of a problem, worked out once."""

from collections import deque
from collections.abc import Sequence
from functools import cached_property

from rollplan.model.limits import MAX_HORIZON_SECONDS
from rollplan.problem.build import stretched
from rollplan.problem.checks.duty import Roster
from rollplan.problem.checks.earliest import Earliest
from rollplan.problem.checks.firm import Firm
from rollplan.problem.checks.order import Network, with_summaries
from rollplan.problem.checks.pools import Pool, pools
from rollplan.problem.checks.supply import supplies
from rollplan.problem.problem import Job, JobMode, Problem


class Outlook:
    """`modes` holds those of each job that are not proven impossible; `unfit` those that no calendar has room for."""

    def __init__(self, problem: Problem) -> None:
        self.problem, jobs = problem, problem.jobs
        self.network, self.firm = Network(jobs), Firm(problem)
        self.roster = Roster(problem, problem.capacities)
        self.free = Roster(problem, self.firm.capacities) if self.firm.fragments else self.roster
        self.far = self.roster  # reaches ten years ahead for the modes in doubt
        self.modes: list[Sequence[JobMode]] = [job.modes for job in jobs]
        self.unfit = self._unfit()
        for j, unfit in self.unfit.items():
            self.modes[j] = [mode for mode in jobs[j].modes if mode not in unfit]
        self.required = with_summaries(jobs, [not job.optional and job.opens is None for job in jobs])
        self.supplies = supplies(problem, self.modes)
        if not problem.guessed and self._drop_unaffordable():
            self.supplies = supplies(problem, self.modes)
        self._given: dict[object, Earliest] = {}
        self.earliest = self.given(self.required)
        self.required = list(self.earliest.required)

    def given(self, required: list[bool], kept: dict[int, int] | None = None) -> Earliest:
        """The earliest times if all `required` jobs are done, and with them the occurrences before the end."""
        if (known := self._given.get(key := (bytes(required), frozenset(kept or ())))) is None:
            self._given = dict(list(self._given.items())[-2:])
            known = self._given[key] = self._with_occurrences(required, kept)
        return known

    def _with_occurrences(self, required: list[bool], kept: dict[int, int] | None) -> Earliest:
        found = Earliest(self, required, kept)
        due = [not job.optional and job.opens is not None and job.opens < found.makespan for job in self.problem.jobs]
        return Earliest(self, list(map(bool.__or__, required, due)), kept) if any(due) else found

    @cached_property
    def pools(self) -> list[Pool]:
        return pools(self.roster, self.modes)

    def _unfit(self) -> dict[int, list[JobMode]]:
        problem = self.problem
        fitted: dict[object, tuple[int, int]] = {}  # for each kind of mode, a release and work that are known to fit
        endless: dict[int, int] = {}
        doubtful = []
        for j, job in enumerate(problem.jobs):
            # The last occurrences never fit before the horizon; the first speaks for a task that has no end.
            if job.opens is not None and endless.setdefault(job.task, j) != j:
                continue
            for mode in job.modes:
                kind = (mode.calendar, mode.named, mode.slots, job.split, job.setup, job.teardown)
                release, work = fitted.get(kind, (-1, 0))
                if not mode.work or (job.release <= release and mode.work <= work and not job.min_fragment):
                    continue
                if not _fits(self.roster, job, mode, problem.horizon):
                    doubtful.append((j, mode))
                elif job.began is None:
                    fitted[kind] = job.release, mode.work
        limit = problem.now + MAX_HORIZON_SECONDS
        hopeful = [mode for _, mode in doubtful if self.roster.masks(mode)]
        if hopeful and problem.horizon < limit:
            wanted = {r for mode in hopeful for r, _ in mode.named}
            wanted.update(r for mode in hopeful for group in mode.slots for r in problem.groups[group])
            far = stretched(problem, limit, wanted)
            self.far = Roster(far, far.capacities)
        unfit: dict[int, list[JobMode]] = {}
        for j, mode in doubtful:
            if not _fits(self.far, problem.jobs[j], mode, limit):
                unfit.setdefault(j, []).append(mode)
        return unfit

    def _drop_unaffordable(self) -> bool:
        """Drops each mode that takes more of a stock than all other jobs at their best can leave for it."""
        dropped = False
        for supply in self.supplies:
            if (balance := supply.balance(self.required)) < 0:
                continue
            for j, nets in supply.nets.items():
                others = balance - supply.best_net(j, self.required[j])
                if others + min(nets) < 0:
                    self.modes[j] = [mode for mode in self.modes[j] if _affordable(mode, supply.stock, others)]
                    dropped = True
        return dropped


def _affordable(mode: JobMode, stock: int, left: int) -> bool:
    takes = dict(mode.consumes).get(stock, 0)
    return not takes or left - takes + dict(mode.produces).get(stock, 0) >= 0


def _fits(roster: Roster, job: Job, mode: JobMode, end: int) -> bool:
    duties = map(roster.duty, roster.masks(mode))
    return any(
        duty.place(job, mode.work, job.release)[1] <= end and duty.divides(job, mode.work, end) for duty in duties
    )


_recent: deque[Outlook] = deque(maxlen=2)


def outlook(problem: Problem) -> Outlook:
    """Of this problem, or of one with the very same jobs that reaches at least as far."""
    for found in tuple(_recent):
        same = found.problem.jobs is problem.jobs and found.problem.plan is problem.plan
        if same and found.problem.horizon >= problem.horizon and found.problem.stocks is problem.stocks:
            return found
    _recent.append(found := Outlook(problem))
    return found
