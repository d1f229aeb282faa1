"""Walks along the links."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence

from rollplan.problem.problem import ALWAYS_OPEN, AllOf, AnyOf, Date, Job, JobCondition, JobLink, leaves


class Network:
    """`order` puts predecessors and children first, as far as circles allow; `circular` says if there are any."""

    def __init__(self, jobs: Sequence[Job]) -> None:
        self.jobs = jobs
        self.later: list[list[int]] = [[] for _ in jobs]
        waits = [0] * len(jobs)
        for j, job in enumerate(jobs):
            before = job.children or [link.job for link in leaves(job.after) if isinstance(link, JobLink)]
            waits[j] = len(before)
            for i in before:
                self.later[i].append(j)
        self.order = [j for j, count in enumerate(waits) if not count]
        for i in self.order:
            for j in self.later[i]:
                waits[j] -= 1
                if not waits[j]:
                    self.order.append(j)
        self.circular = len(self.order) < len(jobs)
        self.order += [j for j, count in enumerate(waits) if count]

    def ancestors(self, required: Sequence[bool]) -> list[int]:
        """For each job, a bit for each that ends by its start (a summary: by its end) if both are in the schedule."""
        found = [0] * len(self.jobs)
        for j in self.order:
            before = [
                link.job for link in clock_links(self.jobs[j]) if link.from_end and not link.to_end and link.lag >= 0
            ]
            for i in self.jobs[j].children or before:
                found[j] |= 1 << i | (found[i] if required[i] or self.jobs[i].children else 0)
        return found


class Reach:
    """The jobs that can be put in some order. Given `binds`, the order is one in time, and only those links count.

    In time, a summary has begun with its first child. In a circle it counts as one task, begun only once it is done.
    """

    def __init__(
        self, network: Network, required: Sequence[bool], binds: Callable[[Job, JobLink], bool] | None
    ) -> None:
        self.network, self.required, self.binds = network, required, binds
        self.begun = [False] * len(required)
        self.done = [False] * len(required)

    def spread(self, first: Iterable[int], admits: Callable[[int], bool] = lambda _: True) -> None:
        """Tries `first`, and what follows from them. `admits` has the last word on a job whose links are met."""
        jobs, queue = self.network.jobs, deque(first)
        while queue:
            job = jobs[j := queue.popleft()]
            if self.done[j]:
                continue
            if job.children:
                begun = any(self.begun[child] for child in job.children)
                done = begun and all(self.done[child] or not self.required[child] for child in job.children)
            else:
                begun = done = all(self.met(job, part) for part in job.after) and admits(j)
            if (begun, done) != (self.begun[j], self.done[j]):
                self.begun[j], self.done[j] = begun, done
                queue.extend(self.network.later[j])

    def met(self, job: Job, condition: JobCondition) -> bool:
        if isinstance(condition, JobLink):
            if self.done[condition.job] or not (condition.needed or self.required[condition.job]):
                return True
            begun = self.begun[condition.job] and not condition.from_end
            return self.binds is not None and (begun or not self.binds(job, condition))
        if isinstance(condition, Date):
            return True
        return (any if isinstance(condition, AnyOf) else all)(self.met(job, part) for part in condition.parts)

    def awaited(self, j: int) -> Iterator[int]:
        """What a job that was not reached waits for."""
        job = self.network.jobs[j]
        yield from (c for c in job.children if not self.done[c] and (self.required[c] or not self.begun[j]))
        unmet = [part for part in job.after if not self.met(job, part)]
        for part in unmet:
            if isinstance(part, JobLink):
                yield part.job
            elif isinstance(part, AnyOf | AllOf):
                unmet += [inner for inner in part.parts if not self.met(job, inner)]


def clock_links(job: Job) -> list[JobLink]:
    """Its links outside an `any` that hold with their lag read as clock time; a lead in working time may not."""
    return [p for p in job.after if isinstance(p, JobLink) and (p.lag >= 0 or p.calendar == ALWAYS_OPEN)]


def with_summaries(jobs: Sequence[Job], required: list[bool]) -> list[bool]:
    """A summary is in every schedule if one of its children is."""
    for j in reversed(range(len(jobs))):
        if jobs[j].children:
            required[j] = any(required[child] for child in jobs[j].children)
    return required
