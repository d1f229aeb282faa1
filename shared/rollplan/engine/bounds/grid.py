"""The time step that a plan's figures share."""

from math import gcd

import numpy as np

from rollplan.model.values import milli
from rollplan.problem.checks.outlook import Outlook
from rollplan.problem.problem import Date, Problem, leaves


def time_step(view: Outlook) -> int:
    """Any valid schedule that ends by the horizon stays valid, and gets no worse, with its times rounded down to this.

    Steps count from `now`. It is one second where rounding could do harm: work that gives way to other work can
    share a step, an occurrence can lie past the horizon, and an end that is rounded across a pause can be too early
    for a link to it.
    """
    problem, now = view.problem, view.problem.now
    if any(job.split == "anytime" for job in problem.jobs) or any(t.repeat for t in problem.plan.tasks):
        return 1
    functions = (*problem.calendars, *problem.capacities)
    pauses = any(len(function.at) > 2 for function in functions)
    inner = np.concatenate([function.at for function in (*functions, *problem.stocks)])
    step = int(np.gcd.reduce(inner[inner < problem.horizon] - now))
    for job, modes in zip(problem.jobs, view.modes, strict=True):
        step = gcd(step, job.setup, job.teardown, job.release - now, *(mode.work for mode in modes))
        if job.pin is not None:
            step = gcd(step, job.pin - now)
        if job.previous and job.previous.start > now and job.began is None:
            step = gcd(step, job.previous.start - now)
        for link in leaves(job.after):
            if link.to_end and pauses and job.split != "never":
                return 1
            step = gcd(step, max(0, link.at - now) if isinstance(link, Date) else link.lag)
    return step or 1


def unit_of(problem: Problem, term: str) -> int:
    """What each value of a term is a multiple of."""
    if term == "lateness":
        return gcd(*(milli(job.priority) for job in problem.jobs if job.due is not None)) or 1
    return gcd(*(milli(job.value) for job in problem.jobs)) or 1 if term == "value" else 1


def better_by_a_step(view: Outlook, term: str, reached: int) -> int:
    """If any schedule has less than `reached` in this term, then one has at most this."""
    problem = view.problem
    if term == "makespan" and problem.now < reached <= problem.horizon:
        return reached - 1 - (reached - 1 - problem.now) % time_step(view)
    return reached - 1 - (reached - 1) % unit_of(problem, term)


def rounded_up(view: Outlook, end: int) -> int:
    """The first whole step that is no sooner than a bound on the makespan."""
    problem = view.problem
    if not problem.now < end <= problem.horizon:
        return end
    return min(end + (problem.now - end) % time_step(view), problem.horizon)
