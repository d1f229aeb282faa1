"""A problem with time running backwards. Its schedules only suggest an order, so it leaves out what is awkward."""

import numpy as np
from msgspec.structs import replace

from rollplan.engine.search.lanes import kinds_of_stock
from rollplan.model.limits import MAX_HORIZON_SECONDS
from rollplan.problem.calendars import Steps, steps
from rollplan.problem.problem import Amounts, Job, JobLink, Problem


def mirrored(problem: Problem) -> Problem:
    """Without dates, pins, deliveries and `any`; summaries are milestones; and before `now` all is on duty."""
    begin, end = -problem.horizon, 10 * MAX_HORIZON_SECONDS
    after: list[list[JobLink]] = [[] for _ in problem.jobs]
    for j, job in enumerate(problem.jobs):
        for child in job.children:
            after[child].append(JobLink(j))
        for link in job.after:
            if isinstance(link, JobLink) and (link.from_end or problem.jobs[link.job].modes):
                after[link.job].append(JobLink(j, not link.to_end, not link.from_end, link.lag, link.calendar))
    budgets, cycled, _ = kinds_of_stock(problem)

    def reverse(function: Steps) -> Steps:
        at, level = function
        at, level = np.append(-at[::-1], end), np.append(level[:-1][::-1], [level.max(), 0])
        return steps(at, level) if at[0] == begin else steps(np.append(begin, at), np.append(0, level))

    def image(job: Job, links: list[JobLink]) -> Job:
        modes = [
            replace(
                mode,
                consumes=_only(mode.produces, cycled) + _only(mode.consumes, budgets),
                produces=_only(mode.consumes, cycled),
            )
            if mode.consumes or mode.produces
            else mode
            for mode in job.modes
        ]
        return Job(
            id=job.id,
            task=job.task,
            modes=tuple(modes),
            split=job.split,
            min_fragment=job.min_fragment,
            setup=job.teardown,
            teardown=job.setup,
            after=tuple(links),
            release=begin,
        )

    return replace(
        problem,
        now=begin,
        horizon=end,
        jobs=tuple(map(image, problem.jobs, after)),
        calendars=tuple(map(reverse, problem.calendars)),
        capacities=tuple(map(reverse, problem.capacities)),
        stocks=tuple(Steps(np.array([begin]), level[-1:]) for _, level in problem.stocks),
    )


def _only(amounts: Amounts, stocks: set[int]) -> Amounts:
    return tuple(pair for pair in amounts if pair[0] in stocks)
