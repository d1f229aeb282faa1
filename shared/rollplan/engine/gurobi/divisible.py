"""The variables of a job that may give way: in each event it is on or off, and works from the event's beginning."""

from functools import cached_property

import gurobipy as gp

from rollplan.engine.gurobi.events import Event, Layout
from rollplan.engine.gurobi.jobs import Free
from rollplan.engine.gurobi.program import Linear, Program, Time, solved
from rollplan.engine.gurobi.ways import Way
from rollplan.problem.solution import Placement, cost_of

TOKEN_WORK = 900  # a job does not meet a rule about its start or end with less work than this, say a second's


class Divisible(Free):
    """An `anytime` job. Its `start` and `end` enclose its work; `exact_start` and `exact_end` pull them tight."""

    def __init__(self, program: Program, layout: Layout, events: list[list[Event]], j: int) -> None:
        super().__init__(program, layout, events, j)
        self.extra = self.job.setup + self.job.teardown
        self.chosen = [self.present]
        if len(self.ways) > 1:
            self.chosen = [program.binary(w == self.way) for w in range(len(self.ways))]
            program.equal(gp.quicksum(self.chosen), self.present)
        self.instant = self.total(way.mode.work == 0 for way in self.ways)  # a mode without work is a milestone
        self.own: list[Event] = []
        self.ons: dict[int, list[tuple[Way, Linear]]] = {}
        self.is_on: dict[int, gp.LinExpr] = {}
        self.held: dict[int, Time] = {}  # for how long, set-up and teardown included
        for span, visits in enumerate(layout.visits):
            if working := [w for w in visits.get(j, ()) if self.ways[w].mode.work]:
                self._make_span(span, working)
        self._make_times()
        self._flags: dict[tuple[bool, int], Linear] = {}

    def _make_span(self, span: int, working: list[int]) -> None:
        program, events = self.program, self.events[span]
        length = self.layout.edges[span + 1] - self.layout.edges[span]
        most = min(length, max(self.ways[w].mode.work for w in working) + self.extra)
        for event in events:
            fragments = self.place.fragments if self.place else ()
            held = sum(max(0, min(b, event.end.at) - max(a, event.begin.at)) for a, b in fragments)
            ons = [program.binary(held > 0 and w == self.way) for w in working]
            self.own.append(event)
            self.ons[event.number] = [(self.ways[w], on) for w, on in zip(working, ons, strict=True)]
            self.is_on[event.number] = gp.quicksum(ons)
            self.held[event.number] = Time(program.seconds(most, held), 0, most, held)
            program.at_most(self.held[event.number].expr, most * self.is_on[event.number])
            if len(events) > 1:
                program.at_most(self.held[event.number].expr, event.end.expr - event.begin.expr)
        for k, w in enumerate(working):
            if not isinstance(self.chosen[w], int):
                program.at_most(gp.quicksum(self.ons[e.number][k][1] for e in events), len(events) * self.chosen[w])

    def _make_times(self) -> None:
        program, place = self.program, self.place
        low, high = self.layout.window.ranges[self.number]
        if all(way.mode.work for way in self.ways):
            low, high = self.own[0].begin.low, self.own[-1].end.high
        least = min(way.mode.work for way in self.ways)
        self.start = program.time(low, high - least, place.start if place else low)
        self.end = program.time(low + least, high, place.end if place else low + least)
        program.at_most(self.start.expr + self.total(way.mode.work for way in self.ways), self.end.expr)
        if not least:
            program.no_later(self.end, self.start, unless=1 - self.instant)
        for event in self.own:
            off = 1 - self.is_on[event.number]
            program.no_later(self.start, event.begin, unless=off)
            program.no_later(self.stop(event), self.end, unless=off)

    def stop(self, event: Event) -> Time:
        """When its work in the event ends."""
        held = self.held[event.number]
        return Time(event.begin.expr + held.expr, event.begin.low, event.end.high, event.begin.at + held.at)

    def _picked(self, own: Event | None) -> list[tuple[Event, gp.Var]]:
        """Binaries that pick one event in which it does real work, which is `own` in the start."""
        program = self.program
        token = min(TOKEN_WORK, *(way.mode.work or TOKEN_WORK for way in self.ways))
        picks = [(event, program.binary(event is own)) for event in self.own]
        program.equal(gp.quicksum(pick for _, pick in picks) + self.instant, self.present)
        for event, pick in picks:
            held = self.held[event.number]
            program.at_most(min(token, held.at if event is own else held.high) * pick, held.expr)
        return picks

    @cached_property
    def _tied_start(self) -> Time:
        for event, first in self._picked(next((e for e in self.own if self.held[e.number].at), None)):
            self.program.no_later(event.begin, self.start, unless=1 - first)
        return self.start

    @cached_property
    def _tied_end(self) -> Time:
        for event, last in self._picked(next((e for e in reversed(self.own) if self.held[e.number].at), None)):
            self.program.no_later(self.end, self.stop(event), unless=1 - last)
        return self.end

    def exact_start(self) -> Time:
        return self._tied_start

    def exact_end(self) -> Time:
        return self._tied_end

    def on(self, event: Event) -> list[tuple[Way, Linear]]:
        return self.ons.get(event.number, [])

    def busy(self, span: int, resource: int) -> Linear:
        events = self.events[span]
        amount = min((dict(way.held).get(resource, 0) for way, _ in self.on(events[0])), default=0)
        return amount * gp.quicksum(self.held[event.number].expr for event in events) if amount else 0

    def started(self, event: Event) -> Linear:
        if event.end.high <= self.start.low:
            return 0
        if event.end.low > self.start.high:
            return self.present
        if (key := (True, event.number)) not in self._flags:
            flag = self._flags[key] = self.program.binary(self.place is not None and self.start.at < event.end.at)
            self.program.no_later(event.end, self.start, unless=flag + self.absent)
        return self._flags[key]

    def finished(self, event: Event) -> Linear:
        if event.begin.high < self.end.low:
            return 0
        if event.begin.low >= self.end.high:
            return self.present
        if (key := (False, event.number)) not in self._flags:
            flag = self._flags[key] = self.program.binary(self.place is not None and self.end.at <= event.begin.at)
            self.program.no_later(self.end, event.begin, unless=1 - flag)
            if not isinstance(self.present, int):
                self.program.at_most(flag, self.present)
        return self._flags[key]

    def cost(self) -> Linear:
        def price(way: Way, seconds: int) -> float:
            return cost_of(self.problem, self.job, Placement(0, 0, way.number, way.crew, ((0, seconds),)))

        cost = self.total(price(way, way.mode.work) for way in self.ways)
        rates = [price(way, 1) - price(way, 0) for way in self.ways]
        if not self.extra or not any(rates):
            return cost
        most, overhead = max(rates) * self.extra * len(self.own), 0.0
        if self.place and self.way is not None:
            overhead = cost_of(self.problem, self.job, self.place)
            overhead -= price(self.ways[self.way], self.ways[self.way].mode.work)
        paid = self.program.amount(most, max(0, overhead))
        spent = gp.quicksum(held.expr for held in self.held.values()) - self.total(w.mode.work for w in self.ways)
        for rate, chosen in zip(rates, self.chosen, strict=True):
            self.program.at_most(rate * spent, paid + most * (1 - chosen))
        return cost + paid

    def untidiness(self) -> Linear:
        """Also work early, and in few fragments."""
        delay = gp.quicksum(k / len(self.own) * self.held[event.number].expr for k, event in enumerate(self.own))
        return self.job.priority * self.end.expr + 0.1 * delay + 60 * gp.quicksum(self.is_on.values())

    def placement(self) -> Placement | None:
        way = next((way for way, chosen in zip(self.ways, self.chosen, strict=True) if solved(chosen) > 0.5), None)
        if way is None:
            return None
        fragments: list[tuple[int, int]] = []
        for event in self.own:
            begin, end = round(solved(event.begin.expr)), round(solved(self.stop(event).expr))
            if begin < end:
                fragments.append((fragments.pop()[0] if fragments and fragments[-1][1] == begin else begin, end))
        start, end = (fragments[0][0], fragments[-1][1]) if fragments else [round(solved(self.start.expr))] * 2
        return Placement(start, end, way.number, way.crew, tuple(fragments))
