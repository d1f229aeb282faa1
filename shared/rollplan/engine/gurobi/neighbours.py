"""Which jobs are worth freeing together, the most wanted first."""

from collections.abc import Iterable
from heapq import nsmallest
from random import Random
from typing import NamedTuple

from rollplan.engine.gurobi.window import Range, leaders
from rollplan.problem.problem import Job, Problem
from rollplan.problem.solution import Solution, end_of, has_moved

_NEAREST = 150  # jobs looked at around a focus, so that a window costs the same in a plan of any size


class Focus(NamedTuple):
    """`about` completes "a window ..."; `time` is where a job that is left out may go."""

    about: str
    jobs: list[int]
    time: Range


class Neighbours:
    def __init__(self, problem: Problem, solution: Solution, random: Random) -> None:
        self.problem, self.solution, self.random = problem, solution, random
        self.end = end_of(problem, solution)
        self.movable = [j for j, job in enumerate(problem.jobs) if job.modes and not job.running]

    def focus(self, term: str) -> Focus:
        """A place in the schedule where the term could gain; the end if there is no such place."""
        culprits = [j for j, job in enumerate(self.problem.jobs) if self._counts_against(term, j, job)]
        if not culprits:
            return self._at_the_end()
        j = self.random.choice(culprits)
        while children := self.problem.jobs[j].children:
            j = max(children, key=lambda child: place.end if (place := self.solution[child]) else 0)
        job, place = self.problem.jobs[j], self.solution[j]
        if term in ("thawed", "changes") and job.previous:
            return self.around(f"around {job.id}, which moved", [j], (job.previous.start, job.previous.end))
        if place is None:
            at = self.random.randint(job.release, max(job.release, self.end))
            return self.around(f"around {job.id}, which is left out", [j], (at, at))
        if term == "lateness" and job.due is not None:
            chain = self._chain(j) if self.random.random() < 0.5 else [j]
            return self.around(f"around {job.id}, which is late", chain, (min(job.due, place.start), place.end))
        return self.around(f"around {job.id}", [j], (place.start, place.end))

    def around(self, about: str, first: list[int], time: Range) -> Focus:
        """`first`, then the jobs near `time`, above all those that share a link, a resource or a stock with them."""
        jobs, random = self.problem.jobs, self.random
        order = [j for j in first if not jobs[j].running]
        linked = {k for j in order for k in self._leaders(j)}
        distance = {j: self._distance(j, time) for j in {*self._nearest(time), *linked}.difference(order)}
        typical = 1 + sorted([0, *distance.values()])[min(len(distance), 8)]
        wanted = set().union(*map(self._wants, order))

        def rank(j: int) -> float:
            related = (
                j in linked or not wanted.isdisjoint(self._wants(j)) or not set(order).isdisjoint(self._leaders(j))
            )
            return (distance[j] + typical) * random.uniform(1, 4) * (1 if related else 4)

        return Focus(about, order + sorted((j for j in distance if not jobs[j].running), key=rank), time)

    def _counts_against(self, term: str, j: int, job: Job) -> bool:
        if (place := self.solution[j]) is None:
            is_wanted = job.opens is None or job.opens < self.end
            return is_wanted and (job.frozen if term == "thawed" else term == "value" and job.value > 0)
        if term in ("thawed", "changes"):
            return (job.frozen or term == "changes") and has_moved(job, place)
        if term == "lateness":
            return job.due is not None and place.end > job.due
        return term == "cost" and not job.running and bool(job.modes)

    def _at_the_end(self) -> Focus:
        pairs = enumerate(zip(self.problem.jobs, self.solution, strict=True))
        last = [j for j, (job, place) in pairs if place and place.end == self.end and job.modes and not job.repeats]
        if not last or self.random.random() < 0.4:
            return self.around("at the end", last, (self.end, self.end))
        chain = self._chain(self.random.choice(last))
        begin = min(place.start for j in chain if (place := self.solution[j]))
        return self.around("on the critical chain", list(dict.fromkeys(last + chain)), (begin, self.end))

    def _chain(self, j: int) -> list[int]:
        """The job, and step by step what it waited for last."""
        chain = [j]
        for _ in range(self.random.randint(1, 5)):
            place = self.solution[chain[-1]]
            assert place is not None
            wanted, near = self._wants(chain[-1]), self._nearest((place.start, place.start))
            rivals = {*self._leaders(chain[-1]), *(k for k in near if not wanted.isdisjoint(self._wants(k)))}
            ahead = [(p.end, k) for k in rivals.difference(chain) if (p := self.solution[k]) and p.end <= place.start]
            if ahead:
                chain.append(max(ahead)[1])
        return chain

    def _nearest(self, time: Range) -> Iterable[int]:
        if len(self.movable) > 20 * _NEAREST:  # a first sieve by one number is several times quicker
            middle, solution = sum(time) // 2, self.solution
            gaps = [(abs(p.end - middle) if (p := solution[j]) else self._distance(j, time), j) for j in self.movable]
            return [j for _, j in nsmallest(_NEAREST, gaps)]
        return nsmallest(_NEAREST, self.movable, key=lambda j: self._distance(j, time))

    def _distance(self, j: int, time: Range) -> int:
        if place := self.solution[j]:
            return max(0, place.start - time[1], time[0] - place.end)
        return max(0, self.problem.jobs[j].release - time[1])

    def _leaders(self, j: int) -> list[int]:
        """With the work under a summary in its place."""
        found, jobs = leaders(self.problem.jobs[j]), self.problem.jobs
        for k in found:
            found += jobs[k].children[-_NEAREST:]
        return [k for k in found if jobs[k].modes]

    def _wants(self, j: int) -> set[int]:
        """The resources it may hold, and its stocks as negative numbers."""
        found: set[int] = set()
        for mode in self.problem.jobs[j].modes:
            found.update(resource for resource, _ in mode.named)
            found.update(~stock for stock, _ in (*mode.consumes, *mode.produces))
            found.update(*(self.problem.groups[group] for group in mode.slots))
        return found
