"""The windows that one round of improving tries in turn, until one fits the licence."""

from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from rollplan.engine.gurobi.neighbours import Focus, Neighbours
from rollplan.engine.gurobi.solve import Breadth
from rollplan.engine.gurobi.window import Range, Window
from rollplan.model.values import DAY, milli
from rollplan.problem.problem import Problem
from rollplan.problem.solution import Goal, Score, Solution

TINY = 4  # jobs: too few for a window to be any quicker
SMALL = 12  # jobs: up to here a window's jobs may go anywhere
JOBS_PER_ROW = 1 / 40  # no model holds more, so a larger plan is not tried whole


class Attempt(NamedTuple):
    """`complete` says that the window leaves out no job and no time that a better schedule could use."""

    about: str
    window: Window
    breadth: Breadth
    term: str = "thawed"  # what it is after: the terms that rank higher get little of the time
    whole: bool = False
    complete: bool = False


class Round:
    def __init__(
        self, problem: Problem, solution: Solution, goal: Goal, score: Score, floors: Score, number: int, random: Random
    ) -> None:
        self.problem, self.solution, self.goal, self.score = problem, solution, goal, score
        self.number, self.random = number, random
        self.neighbours = Neighbours(problem, solution, random)
        least = floors._replace(makespan=max(floors.makespan, goal.allowed_end))
        terms = ("thawed", *goal.terms)
        self.wanting = [term for term in terms if getattr(score, term) > getattr(least, term)]
        # A term that ranks above the makespan may be worth a later end.
        self.may_lengthen = any("makespan" not in terms[: terms.index(term) + 1] for term in self.wanting)
        self.lateness_leads = goal.terms[:1] == ("lateness",) and "thawed" not in self.wanting
        if score.makespan > floors.makespan and "makespan" not in self.wanting:
            self.wanting.append("makespan")
        # How often the whole plan has been tried before. Windows take every other round; every third in a tiny plan.
        tiny = sum(problem.jobs[j].opens is None for j in self.neighbours.movable) <= TINY
        period = 3 if tiny else 2
        self.lap, self.tries_whole = number - number // period, number % period < period - 1
        self.limit = max(score.makespan, goal.allowed_end, problem.now)
        if self.may_lengthen:
            spell = max(self.limit - problem.now, DAY)
            self.limit += (spell // 3, max(spell, 4 * DAY), 0, max(2 * spell, 8 * DAY))[self.lap % 4]
        self.movable = [j for j in self.neighbours.movable if solution[j] or (problem.jobs[j].opens or 0) < self.limit]

    def attempts(self, size_limit: int) -> Iterator[Attempt]:
        movable = self.movable
        if not movable:
            return
        if self.wanting and len(movable) <= size_limit * JOBS_PER_ROW and self.tries_whole:
            window = Window(self.problem, self.solution, {j: self._anywhere(j) for j in movable})
            complete = not self.may_lengthen or self.limit >= self.problem.horizon
            term = self._one_of(self.wanting[1:] or self.wanting) if self.lap % 4 == 2 else self.wanting[0]
            for spare in (1 + 2 * self.lap, 1)[: 1 + bool(self.lap)]:
                yield Attempt("the whole plan", window, Breadth(spare, 6 + self.number), term, True, complete)
        term = self.wanting[self.number % len(self.wanting)] if self.wanting else "changes"
        if self.number >= len(self.wanting) > 0:
            term = self._one_of(self.wanting)
        for attempt in self._windows(term, size_limit):
            yield attempt._replace(term=term)

    def _one_of(self, terms: list[str]) -> str:
        """The higher its rank, the likelier."""
        return self.random.choices(terms, [0.5**rank for rank in range(len(terms))])[0]

    def _windows(self, term: str, size_limit: int) -> Iterator[Attempt]:
        movable, random, focus = self.movable, self.random, self.neighbours.focus(term)
        order = list(filter(set(movable).__contains__, focus.jobs))
        if not self.wanting:  # nothing can be gained, so Gurobi only confirms the schedule where it last changed
            yield from self._shrinking(focus, order, 3, 0, Breadth(0, 1))
        elif len(movable) <= SMALL:
            count = random.randint(2, max(2, len(movable) - 1))
            yield from self._shrinking(focus, order, count, None, Breadth(2 + self.number, 6))
        else:
            count = round(random.choice([6, 9, 12, 16]) * (size_limit / 2000) ** 0.5)
            yield from self._shrinking(focus, order, count, self._reach(order[:count]), Breadth(3, 3))

    def _shrinking(
        self, focus: Focus, order: list[int], count: int, reach: int | None, breadth: Breadth
    ) -> Iterator[Attempt]:
        """Ever fewer jobs and less time. A job that is too much even alone makes way for the next."""
        while order:
            ranges = {j: self._anywhere(j) if reach is None else self._near(j, focus, reach) for j in order[:count]}
            about = f"{len(ranges)} of {len(self.movable)} tasks {focus.about}"
            yield Attempt(about, Window(self.problem, self.solution, ranges), breadth)
            breadth = breadth._replace(spare=min(breadth.spare, 3))
            if len(ranges) == 1:
                order, reach = order[1:], 0
            elif len(ranges) <= 4:
                reach = self._reach(order[:count]) if reach is None else reach // 2
            count = max(1, len(ranges) * 3 // 4)

    def _reach(self, jobs: list[int]) -> int:
        """A few times the length of a job; where there are calendars, enough to cross a night or a weekend."""
        lengths = sorted(place.end - place.start for j in jobs if (place := self.solution[j]))
        typical = lengths[len(lengths) // 2] if lengths else DAY
        has_hours = any(len(steps.at) > 2 for steps in (*self.problem.calendars, *self.problem.capacities))
        return max(typical * self.random.choice([1, 2, 4]), has_hours * DAY * self.random.choice([1, 3, 4]))

    def _anywhere(self, j: int) -> Range:
        job, place, high = self.problem.jobs[j], self.solution[j], self.limit
        if job.repeats:  # it may end after the schedule's end
            high = max(high, place.end if place else job.release, job.due or 0) + DAY * (1 + self.lap % 3)
        if self.lateness_leads and job.due is not None and milli(job.priority):
            high = min(high, job.due + self.score.lateness // milli(job.priority))
        return job.release, high

    def _near(self, j: int, focus: Focus, reach: int) -> Range:
        job, place = self.problem.jobs[j], self.solution[j]
        times = [place.start, place.end] if place else [max(at, job.release) for at in focus.time]
        if reach and j == focus.jobs[0]:
            times += focus.time
        longest = 0 if place else max(mode.work for mode in job.modes)
        return min(times) - reach, min(max(times) + reach + longest, self._anywhere(j)[1])
