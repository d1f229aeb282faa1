"""The variables of a window: its events, its free jobs, the summaries over them, and the schedule's end."""

from itertools import pairwise

import gurobipy as gp

from rollplan.engine.gurobi.divisible import Divisible
from rollplan.engine.gurobi.events import Event, Layout
from rollplan.engine.gurobi.jobs import Free, Rigid, Timing
from rollplan.engine.gurobi.program import Linear, Program, Time, fixed
from rollplan.problem.solution import Placement, Solution, end_of, spanned


class EventModel:
    """A job of the window with nowhere to run is not among the `free`, and stays left out."""

    def __init__(self, program: Program, layout: Layout) -> None:
        self.program, self.layout, self.window = program, layout, layout.window
        self.problem, self.solution = self.window.problem, self.window.solution
        self.events: list[list[Event]] = []
        for span in range(len(layout.cuts)):
            self._add_events(span)
        self.free: dict[int, Free] = {
            j: (Divisible if j in layout.divisible else Rigid)(program, layout, self.events, j)
            for j, ways in layout.offer.ways.items()
            if ways
        }
        self.divisible = [free for free in self.free.values() if isinstance(free, Divisible)]
        self.counting = [free for free in self.free.values() if not free.job.repeats]
        ends = (place.end for job, place in self.window.fixed() if not job.repeats)
        self.fixed_end = max(self.problem.settled_end, max(ends, default=0))
        latest = max([self.fixed_end, *(free.end.high for free in self.counting)])
        self.end = program.time(self.fixed_end, latest, end_of(self.problem, self.solution))
        self.wanted: dict[int, Linear] = {}  # whether an open-ended occurrence opens before the end
        self.ranks: dict[int, Time] = {}  # of the jobs whose links could form a circle
        self.clocks: dict[tuple[int, int, bool], Time] = {}  # open time until a job's start or end, by calendar
        self._summaries: dict[int, Timing] = {}

    def _add_events(self, span: int) -> None:
        begin, end = self.layout.edges[span : span + 2]
        inner = [self.program.time(begin, end, at) for at in self.layout.cuts[span]]
        for earlier, later in pairwise(inner):
            self.program.no_later(earlier, later)
        first = self.events[-1][-1].number + 1 if self.events else 0
        bounds = pairwise([fixed(begin), *inner, fixed(end)])
        self.events.append([Event(first + k, span, a, b) for k, (a, b) in enumerate(bounds)])

    def timing(self, j: int) -> Timing:
        if j in self.free:
            return self.free[j]
        if j in self.window.summaries:
            if j not in self._summaries:
                self._summaries[j] = self._summary(j)
            return self._summaries[j]
        place = None if j in self.window.ranges else self.solution[j]
        return Timing(1, fixed(place.start), fixed(place.end)) if place else Timing(0, fixed(0), fixed(0))

    def _summary(self, j: int) -> Timing:
        children = self.problem.jobs[j].children
        moving = [c for c in children if c in self.free or c in self.window.summaries]
        parts = [(self.timing(child), self.solution[child] is not None) for child in moving]
        if still := [place for c in children if c not in moving and (place := self.solution[c])]:
            parts.append((Timing(1, fixed(min(p.start for p in still)), fixed(max(p.end for p in still))), True))
        parts = [(part, placed) for part, placed in parts if not (isinstance(part.present, int) and not part.present)]
        if len(parts) < 2:
            return parts[0][0] if parts else Timing(0, fixed(0), fixed(0))
        return _Summary(self.program, parts, self.solution[j])

    def result(self) -> Solution:
        """The last solution, without the occurrences that an earlier end has made needless."""
        found = list(self.solution)
        for j, free in self.free.items():
            found[j] = free.placement()
        found = spanned(self.problem, found)
        end = end_of(self.problem, found)
        pairs = zip(self.problem.jobs, found, strict=True)
        return [None if job.opens is not None and job.opens >= end else place for job, place in pairs]


class _Summary(Timing):
    """Spans its `parts`, each of which comes with whether the start has it."""

    def __init__(self, program: Program, parts: list[tuple[Timing, bool]], place: Placement | None) -> None:
        self.program, self.parts, self.tied = program, parts, False
        low, high = min(part.start.low for part, _ in parts), max(part.end.high for part, _ in parts)
        self.start = program.time(low, high, place.start if place else low)
        self.end = program.time(low, high, place.end if place else low)
        self.present = 1
        if not any(isinstance(part.present, int) for part, _ in parts):
            self.present = program.binary(place is not None)
            program.at_most(self.present, gp.quicksum(part.present for part, _ in parts))
        for part, _ in parts:
            program.no_later(self.start, part.start, unless=part.absent)
            program.no_later(part.end, self.end, unless=part.absent)
            if not isinstance(self.present, int):
                program.at_most(part.present, self.present)

    def exact_start(self) -> Time:
        if not self.tied:
            self.tied, firsts = True, []
            for part, placed in self.parts:
                firsts.append(first := self.program.binary(placed and part.start.at == self.start.at))
                self.program.at_most(first, part.present)
                self.program.no_later(part.exact_start(), self.start, unless=1 - first)
            self.program.at_most(self.present, gp.quicksum(firsts))
        return self.start
