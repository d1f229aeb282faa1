"""The jobs that one model may move, how far, and what the others leave them."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from rollplan.problem.calendars import Steps, stacked, steps
from rollplan.problem.problem import ALWAYS_OPEN, AnyOf, Job, JobLink, Problem, leaves
from rollplan.problem.solution import Placement, Solution

Range = tuple[int, int]  # the earliest start and the latest end


class Supply(NamedTuple):
    """A stock's level under the fixed jobs alone, and when the first of them takes from it."""

    level: Steps
    first_taken: int | None


class Window:
    """The jobs in `ranges` are free; all others stay as `solution` has them.

    A `partial` solution still lacks jobs that it must have, and the model places as many of them as it can.
    """

    def __init__(self, problem: Problem, solution: Solution, ranges: Mapping[int, Range], partial: bool = False):
        self.problem, self.solution, self.partial = problem, solution, partial
        self.summaries = _summaries_over(problem, ranges)
        self.followers = _followers(problem, solution, self.summaries.union(ranges))
        self.ranges = {j: self._allowed(j, *reach) for j, reach in ranges.items()}
        self._narrow_by_links()
        self.begin = min(low for low, _ in self.ranges.values())
        self.end = max(self.begin, *(high for _, high in self.ranges.values())) + 1

    def required(self, j: int) -> bool:
        """Whether the job is in every solution of this window."""
        job = self.problem.jobs[j]
        return self.solution[j] is not None and (j not in self.ranges or not (job.optional or job.opens is not None))

    def fixed(self) -> Iterable[tuple[Job, Placement]]:
        """The placed jobs outside the window, summaries aside."""
        pairs = enumerate(zip(self.problem.jobs, self.solution, strict=True))
        return ((job, place) for j, (job, place) in pairs if place and job.modes and j not in self.ranges)

    def circling(self) -> set[int]:
        """The jobs whose links could close a circle, which takes an optional job or a choice among links."""
        jobs = self.problem.jobs
        choosing = (isinstance(part, AnyOf) for j in (*self.ranges, *self.followers) for part in jobs[j].after)
        if not (any(choosing) or any(jobs[j].optional or self.solution[j] is None for j in self.ranges)):
            return set()
        return _on_circles(self.problem, [*self.ranges, *self.followers])

    def room(self, resources: Iterable[int]) -> dict[int, Steps]:
        """What the fixed jobs leave of each resource."""
        begin, end = self.begin, self.end
        boxes = {resource: self._boxes(self.problem.capacities[resource]) for resource in resources}
        for job, place in self.fixed():
            if place.start < end and place.end > begin:
                for resource, amount in job.modes[place.mode].held(place.crew):
                    if resource in boxes:
                        boxes[resource] += [(a, b, -amount) for a, b in place.fragments]
        return {resource: stacked(found, begin, end) for resource, found in boxes.items()}

    def clipped(self, function: Steps) -> Steps:
        """The function inside the window, and zero after it."""
        at, level = function
        first, last = int(at.searchsorted(self.begin, side="right")), int(at.searchsorted(self.end))
        times = np.concatenate([[self.begin], at[first:last], [self.end]])
        return steps(times, np.concatenate([level[first - 1 : last], [0]]))

    def supplies(self, stocks: Iterable[int]) -> dict[int, Supply]:
        flows: dict[int, list[tuple[int, int]]] = {stock: [] for stock in stocks}
        for job, place in self.fixed() if flows else ():
            mode = job.modes[place.mode]
            for amounts, at, sign in ((mode.consumes, place.start, -1), (mode.produces, place.end, 1)):
                for stock, amount in amounts:
                    if stock in flows:
                        flows[stock].append((at, sign * amount))
        return {stock: _supply(self.problem.stocks[stock], found) for stock, found in flows.items()}

    def _boxes(self, function: Steps) -> list[tuple[int, int, int]]:
        at, level = (array.tolist() for array in self.clipped(function))
        return list(zip(at, at[1:], level, strict=False))

    def _allowed(self, j: int, low: int, high: int) -> Range:
        job, horizon = self.problem.jobs[j], self.problem.horizon
        low = max(low, job.release) if job.pin is None else max(job.pin, job.release)
        return low, min(high, horizon, horizon if job.deadline is None else job.deadline)

    def _narrow_by_links(self) -> None:
        """Takes off each range what plain links rule out. It only saves variables: the rows hold the links."""
        jobs = self.problem.jobs
        links = [
            (j, link)
            for j in {*self.ranges, *self.followers}
            for link in jobs[j].after
            if isinstance(link, JobLink) and not link.to_end and link.job not in self.summaries
            if link.lag >= 0 or link.calendar == ALWAYS_OPEN
        ]
        for _ in self.ranges:
            before = dict(self.ranges)
            for j, link in links:
                self._narrow(link.job, j, link)
            if before == self.ranges:
                return

    def _narrow(self, first: int, second: int, link: JobLink) -> None:
        ranges, jobs = self.ranges, self.problem.jobs
        leader, follower = self.solution[first], self.solution[second]
        if second in ranges and (self.required(first) or (first in ranges and not jobs[first].optional)):
            if first in ranges:
                ready = ranges[first][0] + link.from_end * least_work(jobs[first])
            else:
                assert leader is not None
                ready = leader.end if link.from_end else leader.start
            ranges[second] = (max(ranges[second][0], ready + link.lag), ranges[second][1])
        if first in ranges and link.from_end and follower and self.required(second):
            latest = ranges[second][1] - least_work(jobs[second]) if second in ranges else follower.start
            ranges[first] = (ranges[first][0], min(ranges[first][1], latest - link.lag))


def least_work(job: Job) -> int:
    return min(mode.work for mode in job.modes)


def leaders(job: Job) -> list[int]:
    """The jobs that its conditions name."""
    plain = [link.job for link in job.after if isinstance(link, JobLink)]
    return plain if len(plain) == len(job.after) else [x.job for x in leaves(job.after) if isinstance(x, JobLink)]


def _on_circles(problem: Problem, roots: list[int]) -> set[int]:
    """Of all that the roots lean on, what is left after peeling off the jobs that lead or follow none of the rest."""
    ahead: dict[int, set[int]] = {}
    while roots:
        if (j := roots.pop()) not in ahead:
            ahead[j] = {*leaders(problem.jobs[j]), *problem.jobs[j].children}
            roots += ahead[j]
    for _ in range(2):  # the second time with every link turned round
        behind: dict[int, set[int]] = {j: set() for j in ahead}
        for j, others in ahead.items():
            for other in others:
                behind[other].add(j)
        peeled = [j for j, others in ahead.items() if not others]
        for j in peeled:
            for other in behind.pop(j):
                ahead[other].remove(j)
                if not ahead[other]:
                    peeled.append(other)
        ahead = behind
    return set(ahead)


def _supply(base: Steps, flows: list[tuple[int, int]]) -> Supply:
    table = np.array([*zip(base.at.tolist(), np.diff(base.level, prepend=0).tolist(), strict=True), *flows])
    at, place = np.unique(table[:, 0], return_inverse=True)
    change = np.zeros(len(at), dtype=np.int64)
    np.add.at(change, place, table[:, 1])
    return Supply(steps(at, change.cumsum()), min((at for at, amount in flows if amount < 0), default=None))


def _summaries_over(problem: Problem, free: Iterable[int]) -> set[int]:
    inside, found = set(free), set()
    for j in reversed([j for j, job in enumerate(problem.jobs) if job.children]):
        if not inside.isdisjoint(problem.jobs[j].children):
            inside.add(j)
            found.add(j)
    return found


def _followers(problem: Problem, solution: Solution, moving: set[int]) -> set[int]:
    """The placed jobs with a link from one that may move."""
    return {j for j, job in enumerate(problem.jobs) if solution[j] and not moving.isdisjoint(leaders(job))}
