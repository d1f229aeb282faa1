"""The critical path from the other side: the least clock time from each job to the schedule's end."""

from collections.abc import Sequence

from rollplan.problem.checks.duty import NEVER
from rollplan.problem.checks.earliest import length
from rollplan.problem.checks.order import clock_links
from rollplan.problem.checks.outlook import Outlook


class Tails:
    """For a job that is in the schedule; negative for an occurrence, which may lie after the end."""

    def __init__(self, view: Outlook, required: Sequence[bool]) -> None:
        jobs = view.problem.jobs
        self.lengths = [
            min((length(job, mode) for mode in modes), default=0) for job, modes in zip(jobs, view.modes, strict=True)
        ]
        self.from_end = [-NEVER if job.repeats else 0 for job in jobs]
        self.from_start = list(self.from_end)
        for j in reversed(view.network.order):
            job, tail = jobs[j], self.from_end[j]
            self.from_start[j] = max(self.from_start[j], tail + self.lengths[j])
            for child in job.children:
                self.from_end[child] = max(self.from_end[child], tail)
            for link in clock_links(job) if required[j] and not job.repeats else ():
                tails = self.from_end if link.from_end else self.from_start
                tails[link.job] = max(tails[link.job], link.lag + (tail if link.to_end else self.from_start[j]))
