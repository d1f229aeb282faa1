"""The latest that each job can end within the premises' limits."""

from rollplan.engine.bounds.premises import Premises
from rollplan.engine.bounds.terms import lateness
from rollplan.model.values import milli
from rollplan.problem.checks.duty import NEVER
from rollplan.problem.checks.earliest import length
from rollplan.problem.checks.order import clock_links


def latest_times(given: Premises, limit: int | None = None) -> tuple[list[int], list[int]]:
    """The latest start and end of each job, if it is in the schedule; NEVER where nothing limits it."""
    view, jobs = given.view, given.jobs
    starts, ends = [NEVER] * len(jobs), [min(end, limit or NEVER) for end in _own_limits(given)]
    for j in reversed(view.network.order):
        job = jobs[j]
        for child in job.children:
            ends[child] = min(ends[child], ends[j])
        if job.children:
            continue
        if (fixed := job.pin if job.pin is not None else given.earliest.kept.get(j)) is not None:
            starts[j] = min(starts[j], fixed)
        starts[j], ends[j] = _within(given, j, starts[j], ends[j])
        for link in clock_links(job) if given.required[j] else ():
            if (time := (ends if link.to_end else starts)[j]) < NEVER:
                times = ends if link.from_end else starts
                times[link.job] = min(times[link.job], time - link.lag)
    return starts, ends


def _own_limits(given: Premises) -> list[int]:
    end = given.limits.get("makespan", NEVER)
    spare = given.limits["lateness"] - lateness(given) if "lateness" in given.limits else None
    found = []
    for j, job in enumerate(given.jobs):
        limits = [NEVER if job.repeats else end, NEVER if job.deadline is None else job.deadline]
        if spare is not None and job.due is not None and (priority := milli(job.priority)):
            counted = given.earliest.end[j] if given.required[j] else job.due
            limits.append(
                max(job.due, counted, job.due if job.settled_end is None else job.settled_end) + spare // priority
            )
        if job.began is not None and (firm := given.view.firm.fragments.get(j)):
            limits.append(firm[-1][1])
        found.append(min(limits))
    return found


def _within(given: Premises, j: int, start: int, end: int) -> tuple[int, int]:
    """The latest start and end that its calendars leave, given these."""
    job, roster = given.jobs[j], given.view.roster
    starts, ends = [-NEVER], [-NEVER]
    for mode in given.view.modes[j]:
        size = length(job, mode)
        last = min(end, start + size) if (job.split == "never" or not size) and start < NEVER else end
        if not size or last > given.problem.horizon:
            starts.append(last - size if last < NEVER else NEVER)
            ends.append(last)
            continue
        for duty in roster.options(mode):
            if last > given.problem.now and (worked := duty.worked(last)) >= size:
                starts.append(duty.reached(worked - size + 1) - 1)
                ends.append(duty.reached(worked))
    return min(start, max(starts)), max(ends)
