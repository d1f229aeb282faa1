"""A job's variables, as the rules see them, and those of a job that does not give way to others."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import gurobipy as gp

from rollplan.engine.gurobi.events import Berth, Event, Layout
from rollplan.engine.gurobi.program import Linear, Program, Time, solved
from rollplan.engine.gurobi.ways import Way, common
from rollplan.problem.problem import Previous
from rollplan.problem.solution import Placement, cost_of


@dataclass
class Timing:
    """When a job starts and ends. Both mean nothing unless it is `present`."""

    present: Linear
    start: Time
    end: Time

    @property
    def absent(self) -> Linear:
        return 1 - self.present

    def exact_start(self) -> Time:
        """`start` may lie before the true start, which suffices for most rules. This one is the true start."""
        return self.start

    def exact_end(self) -> Time:
        """`end` may lie after the true end. This one is the true end."""
        return self.end


class Free(Timing, ABC):
    """A job in the window. Variables that only some rules need are made when first asked for."""

    chosen: list[Linear]  # for each way

    def __init__(self, program: Program, layout: Layout, events: list[list[Event]], j: int) -> None:
        self.program, self.layout, self.events, self.number = program, layout, events, j
        self.problem, self.ways = layout.window.problem, layout.offer.ways[j]
        self.job, self.place = self.problem.jobs[j], layout.window.solution[j]
        place = self.place
        self.way = next((w for w, way in enumerate(self.ways) if place and way.is_choice(place.mode, place.crew)), None)
        self.present = 1 if layout.window.required(j) else program.binary(place is not None)

    def total(self, amounts: Iterable[float]) -> gp.LinExpr:
        """The chosen way's amount, given one for each way."""
        return gp.quicksum(amount * chosen for amount, chosen in zip(amounts, self.chosen, strict=True) if amount)

    def could_stay(self, old: Previous) -> Linear:
        """1 only if it has its previous mode and people."""
        return self.total(way.is_choice(old.mode, old.crew) for way in self.ways)

    @abstractmethod
    def on(self, event: Event) -> list[tuple[Way, Linear]]:
        """Whether it holds each way's resources in the event."""

    @abstractmethod
    def busy(self, span: int, resource: int) -> Linear:
        """At least how many thousandths x seconds of the resource it takes in the span."""

    @abstractmethod
    def started(self, event: Event) -> Linear:
        """1 if it starts before the event ends."""

    @abstractmethod
    def finished(self, event: Event) -> Linear:
        """1 only if it has ended when the event begins."""

    @abstractmethod
    def cost(self) -> Linear:
        """In the plan's money."""

    def untidiness(self) -> Linear:
        """What breaks ties, in seconds: starting early, by priority, and ending early."""
        return self.job.priority * self.start.expr + 0.01 * self.end.expr

    @abstractmethod
    def placement(self) -> Placement | None:
        """Its place in the last solution, whose times are whole."""


class Rigid(Free):
    """A `never` or `off_hours` job. Its berth says which spans it is in; binaries say which of their events."""

    def __init__(self, program: Program, layout: Layout, events: list[list[Event]], j: int) -> None:
        super().__init__(program, layout, events, j)
        berths, place = layout.berths[j], self.place
        fitting = [b for b in berths if place and b.way == self.way and b.slide.low <= place.start <= b.slide.high]
        self.berth = min(fitting, key=lambda berth: berth.last - berth.first, default=None)
        self.berths = [(berth, program.binary(berth is self.berth)) for berth in berths]
        self.chosen = [gp.quicksum(x for berth, x in self.berths if berth.way == w) for w in range(len(self.ways))]
        program.equal(gp.quicksum(self.chosen), self.present)
        self._make_times()
        self._phases: dict[int, tuple[list[Linear], list[Linear]]] = {}
        self._on: dict[int, list[tuple[Way, Linear]]] = {}

    def _make_times(self) -> None:
        program, slides, taken = self.program, [b.slide for b, _ in self.berths], [x for _, x in self.berths]
        low, high = min(slide.low for slide in slides), max(slide.high for slide in slides)
        start = self.start = program.time(low, high, self.place.start if self.place else low)
        if low < high:
            program.at_most(low + gp.LinExpr([slide.low - low for slide in slides], taken), start.expr)
            program.at_most(start.expr, low + gp.LinExpr([slide.high - low for slide in slides], taken))
        shortest = min(slide.length for slide in slides)
        length = shortest + gp.LinExpr([slide.length - shortest for slide in slides], taken)
        latest = max(slide.high + slide.length for slide in slides)
        self.end = Time(start.expr + length, low + shortest, latest, self.place.end if self.place else low + shortest)

    def _phase(self, span: int) -> tuple[list[Linear], list[Linear]]:
        """For each event of the span: whether the job starts later in the span, and whether it ended earlier in it."""
        if span not in self._phases:
            program, events, own = self.program, self.events[span], self.berth
            waits: list[Linear] = [0] * len(events)
            over: list[Linear] = [0] * len(events)
            if starting := [x for berth, x in self.berths if berth.first == span <= berth.last]:
                here = own is not None and own.first == span <= own.last
                for k, event in enumerate(events[:-1]):
                    waits[k] = program.binary(here and self.start.at >= event.end.at)
                    program.no_later(event.end, self.start, unless=1 - waits[k])
                for earlier, later in pairwise([gp.quicksum(starting), *waits[:-1]]):
                    program.at_most(later, earlier)
            if ending := [x for berth, x in self.berths if berth.first <= span == berth.last]:
                here = own is not None and own.first <= span == own.last
                for k, event in enumerate(events[1:], 1):
                    over[k] = program.binary(here and self.end.at <= event.begin.at)
                    program.no_later(self.end, event.begin, unless=1 - over[k])
                for earlier, later in pairwise([*over[1:], gp.quicksum(ending)]):
                    program.at_most(earlier, later)
            self._phases[span] = waits, over
        return self._phases[span]

    def on(self, event: Event) -> list[tuple[Way, Linear]]:
        if event.number not in self._on:
            self._make_on(event.span)
        return self._on[event.number]

    def _make_on(self, span: int) -> None:
        events, visiting = self.events[span], self.layout.visits[span][self.number]
        through: list[tuple[Way, Linear]] = []
        partly: dict[int, gp.LinExpr] = defaultdict(gp.LinExpr)  # for each way: it starts or ends in the span
        for berth, x in self.berths:
            if berth.first <= span <= berth.last and berth.way in visiting:
                if len(events) == 1 or berth.first < span < berth.last:
                    through.append((self.ways[berth.way], x))
                else:
                    partly[berth.way] += x
        self._on |= {event.number: list(through) for event in events}
        if not partly:
            return
        program, own, anyhow = self.program, self.berth, gp.quicksum(partly.values())
        here = own is not None and own.first <= own.last and span in (own.first, own.last)
        ons: dict[int, list[Linear]] = {w: [] for w in partly}
        for event, waits, over in zip(events, *self._phase(span), strict=True):
            inside = here and self.start.at < event.end.at and self.end.at > event.begin.at
            for w in partly:
                ons[w].append(anyhow - waits - over if len(partly) == 1 else program.binary(inside and w == self.way))
                self._on[event.number].append((self.ways[w], ons[w][-1]))
            if len(partly) > 1:
                program.equal(gp.quicksum(found[-1] for found in ons.values()), anyhow - waits - over)
        for w in partly if len(partly) > 1 else ():
            program.at_most(gp.quicksum(ons[w]), len(events) * partly[w])

    def busy(self, span: int, resource: int) -> Linear:
        begin, end = self.layout.edges[span : span + 2]
        amounts = {w: dict(self.ways[w].held).get(resource, 0) for w in self.layout.visits[span][self.number]}

        def overlap(berth: Berth) -> int:
            return min(min(end, at + berth.slide.length) - max(begin, at) for at in berth.slide[:2])

        inside = ((b, x) for b, x in self.berths if b.first <= span <= b.last and amounts.get(b.way))
        return gp.quicksum(amounts[berth.way] * overlap(berth) * x for berth, x in inside)

    def started(self, event: Event) -> Linear:
        waits = self._phase(event.span)[0][event.number - self.events[event.span][0].number]
        return gp.quicksum(x for berth, x in self.berths if berth.first <= event.span) - waits

    def finished(self, event: Event) -> Linear:
        over = self._phase(event.span)[1][event.number - self.events[event.span][0].number]
        return gp.quicksum(x for berth, x in self.berths if berth.last < event.span) + over

    def could_stay(self, old: Previous) -> Linear:
        there = ((b, x) for b, x in self.berths if b.slide.low <= old.start <= b.slide.high)
        return gp.quicksum(x for berth, x in there if self.ways[berth.way].is_choice(old.mode, old.crew))

    def cost(self) -> Linear:
        costs = [cost_of(self.problem, self.job, self._placed(berth, berth.slide.low)) for berth, _ in self.berths]
        return gp.quicksum(cost * x for cost, (_, x) in zip(costs, self.berths, strict=True) if cost)

    def placement(self) -> Placement | None:
        berth = next((berth for berth, x in self.berths if x.X > 0.5), None)
        return berth and self._placed(berth, round(solved(self.start.expr)))

    def _placed(self, berth: Berth, start: int) -> Placement:
        way, end = self.ways[berth.way], start + berth.slide.length
        return Placement(start, end, way.number, way.crew, tuple(common(way.stretches, [(start, end)])))
