"""The jobs whose time and resources leave no choice: running ones, and pinned ones with a single way."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from rollplan.problem.calendars import Spans, Steps, breakpoints, stacked, steps
from rollplan.problem.problem import Job, Problem

MOST_TRIES = 64


class Firm:
    """`fragments` by job; the `capacities` they leave; and each job that finds a resource taken, with who holds it."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.fragments: dict[int, Spans] = {}
        self.capacities = list(problem.capacities)
        self.clashes: list[tuple[int, int, list[int]]] = []
        self._duties: dict[object, Spans] = {}
        self._book_started()
        for j, job in enumerate(problem.jobs):
            if job.pin is not None and not job.optional and (spans := self._alone(job, job.pin)):
                if spans[0][0] != job.pin:
                    continue
                if (short := self._book({j: spans})) is not None:
                    self.clashes.append((j, short, list(self._holders(short, spans))))

    def _book_started(self) -> None:
        jobs = self.problem.jobs
        started = sorted((job.began, j) for j, job in enumerate(jobs) if job.began is not None and job.modes)
        contested: set[int] = set()  # wanted by a job that began no later, and whose time is not certain
        for _, tied in groupby(started, key=lambda pair: pair[0]):
            spans = {j: self._alone(jobs[j], self.problem.now) for _, j in tied}
            wants = {j: {r for mode in jobs[j].modes for r, _ in mode.named} for j in spans}
            while spans:
                unsure = [j for j in spans if not spans[j] or wants[j] & contested]
                if not unsure and (short := self._book(spans)) is not None:
                    unsure = [j for j in spans if short in wants[j]]
                    if len(spans) == 1 and self._book_later(unsure[0]):
                        break
                if not unsure:
                    break
                for j in unsure:
                    contested |= wants[j]
                    del spans[j]

    def _book_later(self, j: int) -> bool:
        """A started job that finds its resources taken by earlier ones goes on as soon as it fits."""
        job = self.problem.jobs[j]
        for begin in breakpoints(self.capacities[r] for r, _ in job.modes[0].named)[:MOST_TRIES].tolist():
            if (spans := self._alone(job, begin)) and self._book({j: spans}) is None:
                return True
        return False

    def _alone(self, job: Job, begin: int) -> Spans:
        """Its fragments if it starts as soon after `begin` as it can; none if there is a choice."""
        mode = job.modes[0]
        if len(job.modes) > 1 or mode.slots or not mode.work or job.split == "anytime":
            return []
        if (key := (mode.calendar, mode.named)) not in self._duties:
            self._duties[key] = self.problem.duty(mode, ())
        found: Spans = []
        rest = mode.work
        for a, b in self._duties[key]:
            a = max(a, begin)
            extra = job.teardown + (0 if job.began is not None and a == self.problem.now else job.setup)
            if b - a - extra >= rest:
                return [*found, (a, a + extra + rest)]
            if b - a > extra and job.split != "never":
                found.append((a, b))
                rest -= b - a - extra
        return []

    def _book(self, spans: dict[int, Spans]) -> int | None:
        """Books all of these jobs; or none, and returns the resource that is short."""
        problem = self.problem
        boxes: dict[int, list[tuple[int, int, int]]] = {}
        for j, fragments in spans.items():
            for resource, amount in problem.jobs[j].modes[0].named:
                boxes.setdefault(resource, []).extend((a, b, amount) for a, b in fragments)
        left: dict[int, Steps] = {}
        for resource, wanted in boxes.items():
            capacity, used = self.capacities[resource], stacked(wanted, problem.now, problem.horizon)
            at = breakpoints([capacity, used])
            left[resource] = steps(at, capacity.levels(at) - used.levels(at))
            if np.any(left[resource].level < 0):
                return resource
        for resource, capacity in left.items():
            self.capacities[resource] = capacity
        self.fragments |= spans
        return None

    def _holders(self, resource: int, spans: Spans) -> Iterator[int]:
        for j, fragments in self.fragments.items():
            holds = resource in dict(self.problem.jobs[j].modes[0].named)
            if holds and any(a < d and c < b for a, b in fragments for c, d in spans):
                yield j
