"""Cuts a window into spans, in which no calendar, capacity or stock changes, and the spans into events."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from random import Random
from typing import NamedTuple

import numpy as np

from rollplan.engine.gurobi.program import Time, TooLarge
from rollplan.engine.gurobi.ways import Offer, Slide, Way
from rollplan.problem.calendars import steps


class Event(NamedTuple):
    """A stretch of one span in which nothing starts. Its ends move, unless they are the span's."""

    number: int
    span: int
    begin: Time
    end: Time


class Berth(NamedTuple):
    """The part of a slide that starts in the span `first` and ends in the span `last`."""

    way: int
    slide: Slide
    first: int
    last: int


class Layout:
    """The spans, who can be in them, and where each is cut into events in the start."""

    def __init__(self, offer: Offer, limit: int) -> None:
        self.offer, self.window = offer, offer.window
        self.divisible = {j for j in offer.ways if self.window.problem.jobs[j].split == "anytime"}
        users = Counter(r for ways in offer.ways.values() for r in {r for way in ways for r, _ in way.held})
        self.shared = {resource for resource, count in users.items() if count > 1}
        modes = [way.mode for ways in offer.ways.values() for way in ways]
        self.supplies = self.window.supplies({s for mode in modes for s, _ in (*mode.consumes, *mode.produces)})
        self.scarce = {stock: most for stock in self.supplies if (most := self._most_taken(stock)) is not None}
        self.stocked = {j for j, ways in offer.ways.items() if any(map(self._moves_stock, ways))}
        self.meeting = self.divisible | self.stocked
        self.meeting |= {j for j, ways in offer.ways.items() if any(r in self.shared for w in ways for r, _ in w.held)}
        self.edges = sorted({at for at in self._edges() if self.window.begin <= at <= self.window.end})
        if len(self.edges) > limit // 2:
            raise TooLarge
        self.berths: dict[int, list[Berth]] = {}
        self.visits: list[dict[int, set[int]]] = [defaultdict(set) for _ in self.edges[1:]]  # span, job: its ways
        for j, ways in offer.ways.items():
            self._visit(j, ways)
            if sum(map(len, self.berths.values())) > limit:
                raise TooLarge
        self.starts = {j: {berth.first for berth in berths} for j, berths in self.berths.items()}
        begins = np.array(self.edges[:-1])
        self.room: dict[int, list[int]] = {r: offer.room[r].levels(begins).tolist() for r in self.shared}
        self.contested = [self._contested(span) for span in range(len(self.visits))]
        self.cuts = self._cuts()
        self.saturated = False  # whether no span has any use for another event

    def spans(self, begin: int, end: int) -> range:
        """Those that overlap the time from `begin` to `end`."""
        return range(bisect_right(self.edges, begin) - 1, bisect_left(self.edges, end))

    def add_spare_events(self, limit: int, most: int, random: Random) -> None:
        """Gives each span up to `most` more events while the model is likely to fit. Raises TooLarge if none fit."""
        costs = [self._cost(span) for span in range(len(self.visits))]
        size = 6 * len(self.offer.ways) + sum(map(len, self.berths.values())) // 2
        size += sum(first + more * len(cuts) for (first, more), cuts in zip(costs, self.cuts, strict=True))
        useful = [self._useful(span) for span in range(len(costs))]
        wanting = [span for span, cuts in enumerate(self.cuts) if len(cuts) < useful[span]]
        if size + sum(costs[span][1] for span in wanting if not self.cuts[span] and most) // 2 > limit:
            raise TooLarge
        for _ in range(most):
            wanting.sort(key=lambda span: (len(self.cuts[span]) + 1) / useful[span] * random.uniform(1, 3))
            for span in wanting:
                if size + costs[span][1] <= limit:
                    size += costs[span][1]
                    points = [self.edges[span], *self.cuts[span], self.edges[span + 1]]
                    a, b = max(pairwise(points), key=lambda gap: gap[1] - gap[0])
                    self.cuts[span] = sorted([*self.cuts[span], (a + b) // 2])
            wanting = [span for span in wanting if len(self.cuts[span]) < useful[span]]
        self.saturated = not wanting

    def _most_taken(self, stock: int) -> int | None:
        """What the free jobs could take in all, or None if the stock can always bear that."""
        taken = ([dict(way.mode.consumes).get(stock, 0) for way in ways] for ways in self.offer.ways.values())
        most = sum(max(amounts, default=0) for amounts in taken)
        at, level = self.supplies[stock].level
        return most if level[at.searchsorted(self.window.begin, side="right") - 1 :].min() < most else None

    def _moves_stock(self, way: Way) -> bool:
        return any(stock in self.scarce for stock, _ in (*way.mode.consumes, *way.mode.produces))

    def _edges(self) -> Iterator[int]:
        yield from (self.window.begin, self.window.end)
        for j in self.meeting:
            if self.window.problem.jobs[j].split != "never":
                yield from (at for way in self.offer.ways[j] for stretch in way.stretches for at in stretch)
        for resource in self.shared:
            yield from self.offer.room[resource].at.tolist()
        for stock, most in self.scarce.items():
            (at, level), first_taken = self.supplies[stock]
            yield from steps(at, level.clip(max=most)).at.tolist()
            yield first_taken or 0

    def _visit(self, j: int, ways: list[Way]) -> None:
        berths = self.berths[j] = []
        for w, way in enumerate(ways):
            if j not in self.meeting:
                berths += [Berth(w, slide, 0, 0) for slide in way.slides]
                continue
            own = [Berth(w, *part) for slide in way.slides for part in self._parts(slide)]
            spans = {span for stretch in way.stretches for span in self.spans(*stretch)}
            if own:
                reached = {span for berth in own for span in range(berth.first, berth.last + 1)}
                spans = reached & spans if way.mode.work else reached
            berths += own
            for span in spans:
                self.visits[span][j].add(w)

    def _parts(self, slide: Slide) -> Iterator[tuple[Slide, int, int]]:
        """Neighbouring parts share their ends, so that no start is pushed off a round time by a second."""
        edges, (low, high, length) = self.edges, slide
        for first in self.spans(low, high + 1):
            a, b = max(low, edges[first]), min(high, edges[first + 1])
            for last in range(bisect_left(edges, a + length) - 1, bisect_left(edges, b + length)):
                start = a if last < 0 else max(a, edges[last] - length)
                if start < edges[first + 1]:
                    yield Slide(start, min(b, edges[last + 1] - length), length), first, last

    def _contested(self, span: int) -> dict[int, list[int]]:
        """The resources that the span's visitors could overbook, each with the jobs that may hold it."""
        wanted: dict[int, dict[int, int]] = defaultdict(dict)
        for j, numbers in self.visits[span].items():
            for resource, amount in (need for w in numbers for need in self.offer.ways[j][w].held):
                if resource in self.shared:
                    wanted[resource][j] = max(amount, wanted[resource].get(j, 0))
        return {r: list(jobs) for r, jobs in wanted.items() if sum(jobs.values()) > self.room[r][span]}

    def _involved(self, span: int) -> set[int]:
        """The jobs whose place among the span's events matters."""
        found = {j for j in self.visits[span] if j in self.divisible or j in self.stocked}
        return found.union(*self.contested[span].values())

    def _cuts(self) -> list[list[int]]:
        """An event begins wherever the incumbent starts a fragment or interrupts a job."""
        cuts: list[set[int]] = [set() for _ in self.visits]
        for j in self.meeting:
            if place := self.window.solution[j]:
                for at in (place.start, *(at for (_, b), (c, _) in pairwise(place.fragments) for at in (b, c))):
                    span = bisect_right(self.edges, at) - 1
                    if 0 <= span < len(cuts) and at > self.edges[span] and j in self._involved(span):
                        cuts[span].add(at)
        return [sorted(found) for found in cuts]

    def _useful(self, span: int) -> int:
        """How many cuts the span could need: one for each job that can start in it, more if jobs can give way."""
        jobs, length = self.window.problem.jobs, self.edges[span + 1] - self.edges[span]
        involved = self._involved(span)
        divisible = len(involved & self.divisible)
        starting = sum(span in self.starts[j] for j in involved - self.divisible)
        if not divisible and (len(involved) < 2):
            return 0
        works = [mode.work for j in involved for mode in jobs[j].modes]
        in_a_row = length // max(1, min(works)) + 2
        return min(length - 1, min(starting, in_a_row) + divisible + min(divisible, len(involved) - 1))

    def _cost(self, span: int) -> tuple[int, int]:
        """About how many rows or variables the span's first event takes, and each further one."""
        jobs, involved = self.window.problem.jobs, self._involved(span)
        first = len(self.contested[span]) + len(self.scarce) * bool(involved & self.stocked)
        more = 1
        for j in involved:
            ways = len(self.visits[span][j])
            if j in self.divisible:
                job = jobs[j]
                first += max(4, ways + 1) + 4 * bool(job.min_fragment) + 8 * bool(job.setup or job.teardown)
                first += 2 * (j in self.stocked) + 2 * bool(job.previous)
            else:
                more += 4 + (ways > 1) + ways // 2
        return first, first + more
