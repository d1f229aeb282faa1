"""Shares the time between the search, Gurobi and the bounds, once there is a valid solution."""

import time
from collections.abc import Callable

from rollplan.engine.attempt import Attempt
from rollplan.engine.gurobi.improve import improve as improve_with_gurobi
from rollplan.engine.gurobi.relaxation import MOST_JOBS, relaxed_floors
from rollplan.engine.proof import allowing, down_to_makespan
from rollplan.engine.search.search import Manner, Search
from rollplan.model.schedule import Step
from rollplan.problem.solution import Goal, Score, Solution

SMALL = 16  # jobs, up to which Gurobi finds what the search misses and earns half a thread
GUROBI_SHARE = 0.04  # of one thread's time, for improving larger plans
BOUNDABLE, BOUND_SHARE = MOST_JOBS, 0.15  # likewise, for proving a bound
LEAST_GUROBI_SECONDS = 0.05  # enough to read a start
BRIEF_ROUNDS, BRIEF_SECONDS = 2, 0.15
POLISH_SHARE, MOST_POLISH_SECONDS = 0.02, 0.1
REPUBLISH_SECONDS = 1.0


class Improver:
    """With no search, Gurobi has all the time."""

    def __init__(self, attempt: Attempt, search: Search | None) -> None:
        self.attempt, self.caller, self.search = attempt, attempt.caller, search
        self._size = len(attempt.problem.jobs)
        self._warm = "changes" in attempt.goal.terms and any(job.previous for job in attempt.problem.jobs)
        self._rounds = self._fruitless = 0
        self._proving = 0.0  # seconds
        self._exhausted: tuple[Goal, Score] | None = None
        self._bounded: set[tuple[int, ...]] = set()
        self._published = (0.0, attempt.score)
        self._polish_seconds = min(MOST_POLISH_SECONDS, POLISH_SHARE * self.caller.options.time_limit)

    def run(self) -> None:
        attempt, terms = self.attempt, self.attempt.goal.terms
        head = down_to_makespan(terms)
        if not self._warm:
            self._stage("explore", 1, [attempt.solution])
        elif "changes" in head or not attempt.problem.plan.tolerance:
            repaired = attempt.solution
            if terms[0] != "changes":
                self._stage("explore", 0.45, [repaired])
            self._stage("calm", 1, [repaired, attempt.solution])
        else:
            self._within_tolerance(Goal(head))
        if self.caller.has_gurobi and not self._rounds and not self.caller.stop.is_set():
            self._consult(LEAST_GUROBI_SECONDS if self._is_done(attempt.score) else self._gurobi_seconds())
        if self.search and self.caller.options.time_limit and not self.caller.stop.is_set():
            self._polish(self.search)
        attempt.proof.tighten(attempt.score)

    def _within_tolerance(self, head: Goal) -> None:
        """Finds out how short the schedule could be, then how few changes come within the tolerance of that."""
        attempt, whole = self.attempt, self.attempt.goal
        repaired, repaired_score = attempt.solution, attempt.score
        attempt.proof.tighten(repaired_score)
        attempt.goal = self._allowance(attempt.proof.floors(repaired_score).makespan)
        if attempt.proof.meets(repaired_score, attempt.goal._replace(terms=(*head.terms, "changes"))):
            self._stage("calm", 1, [repaired])
            return
        attempt.goal = head
        self._stage("explore", 0.4, [repaired])
        shortest, shortest_score = attempt.solution, attempt.score
        if self.caller.stop.is_set():  # a newer revision follows: do not reshuffle for this one
            attempt.solution, attempt.score = repaired, repaired_score
            return
        attempt.goal = self._allowance(shortest_score.makespan)
        attempt.consider(repaired, trusted=True)
        self._stage("calm", 1, [repaired, shortest])
        if self.caller.stop.is_set() and attempt.score.changes > repaired_score.changes:
            attempt.solution, attempt.score = repaired, repaired_score
        elif attempt.score.changes >= shortest_score.changes:  # the tolerance has spared nothing
            attempt.goal = whole
            attempt.consider(shortest, trusted=True)

    def _allowance(self, end: int) -> Goal:
        problem = self.attempt.problem
        return Goal(problem.plan.objective, end + int(max(0, end - problem.now) * problem.plan.tolerance + 1e-6))

    def _is_done(self, best: Score) -> bool:
        return self.attempt.proof.meets(best, self.attempt.goal)

    def _is_settled(self, best: Score) -> bool:
        """Whether only the terms below the makespan can still improve."""
        goal = self.attempt.goal
        return self.attempt.proof.meets(best, goal._replace(terms=down_to_makespan(goal.terms)))

    def _stage(self, manner: Manner, share: float, seeds: list[Solution]) -> None:
        attempt, caller, search = self.attempt, self.caller, self.search
        seconds = share * (caller.left() - self._polish_seconds)
        if seconds <= 0 or self._is_done(attempt.score):
            return
        began, self._fruitless = time.monotonic(), 0
        if search is None:
            while (left := seconds - (time.monotonic() - began)) > 0 and caller.left():
                if not (self._prove(left / 5) or self._help(left)) or self._is_done(attempt.score):
                    break
                attempt.tell(attempt.score)
            return
        with search.stage(attempt.goal, manner, seeds, seconds) as step:
            self._alternate(search, step, seconds, last=share == 1)
        attempt.consider(search.solution(), trusted=True)
        detail = f"{manner}: {search.children():,} schedules"
        caller.steps.append(self._search_step(began, detail))

    def _alternate(self, search: Search, step: Callable[[], None], seconds: float, *, last: bool) -> None:
        """This thread's island takes turns with Gurobi, until the time is up or neither has more to give."""
        attempt, caller, size = self.attempt, self.caller, self._size
        began, helped, tightened = time.monotonic(), 0.0, 0.0
        while (spent := time.monotonic() - began) < seconds and not caller.stop.is_set():
            step()
            best = min(search.score() or attempt.score, attempt.score, key=attempt.goal.key)
            attempt.tell(best)
            if spent >= tightened and (size <= BOUNDABLE or spent > seconds / 2):
                attempt.proof.tighten(allowing(best, attempt.goal))
                tightened = 4 * spent + 0.02
            if self._is_done(best):
                return
            brief, barren, left = self._warm or self._is_settled(best), search.barren(), seconds - spent
            stalled = barren > (40 * size + 2000 if brief else 200 * size**2)
            if size <= SMALL:
                proving = helping = barren > 30 * size and (stalled or helped < spent / 2)
                share = seconds / 4
            else:
                lull = stalled or (spent > seconds / 8 and barren > search.children() / caller.options.threads / 2)
                proving = size <= BOUNDABLE and lull and self._proving < BOUND_SHARE * seconds
                helping = last and (stalled or spent > 0.7 * seconds) and helped < GUROBI_SHARE * seconds
                share = self._gurobi_seconds()
            if caller.has_gurobi and (helping or (proving and self._is_unbounded(best))):
                attempt.consider(search.solution(), trusted=True)
                before = time.monotonic()
                if proving and self._prove(min(left / 2, max(share, BOUND_SHARE * seconds))):
                    stalled = False
                elif helping:
                    stalled &= not self._help(min(left, share))
                    helped += time.monotonic() - before
            if stalled:
                return
            self._republish(search, best)

    def _standing(self, best: Score) -> tuple[int, ...]:
        basis = allowing(best, self.attempt.goal)
        return tuple(getattr(basis, term) for term in ("thawed", *down_to_makespan(self.attempt.goal.terms)))

    def _is_unbounded(self, best: Score) -> bool:
        return self._standing(best) not in self._bounded and not self._is_settled(best)

    def _prove(self, seconds: float) -> bool:
        """Asks the relaxation whether anything beats the best solution, unless it has been asked that before."""
        attempt = self.attempt
        if not self._is_unbounded(attempt.score):
            return False
        self._bounded.add(self._standing(attempt.score))
        basis = allowing(attempt.score, attempt.goal)
        least, stop = attempt.proof.floors(basis), self.caller.stop
        if found := relaxed_floors(attempt.problem, basis, least, seconds=seconds, stop=stop):
            attempt.proof.add(basis, found[0])
            self.caller.steps.append(found[1])
            self._proving += found[1].seconds
        return found is not None

    def _help(self, seconds: float) -> bool:
        """Gives Gurobi a round to find a better solution, if that is any use."""
        attempt = self.attempt
        if self._exhausted == (attempt.goal, attempt.score):
            return False
        if self.search and (self._warm or self._is_settled(attempt.score)):  # a planner waits, or little is at stake
            if self._fruitless >= BRIEF_ROUNDS:
                return False
            seconds = min(seconds, BRIEF_SECONDS)
        self._consult(seconds)
        return True

    def _consult(self, seconds: float) -> None:
        attempt, options = self.attempt, self.caller.options
        outcome = improve_with_gurobi(
            attempt.problem,
            attempt.solution,
            attempt.goal,
            floors=attempt.proof.floors(allowing(attempt.score, attempt.goal)),
            seconds=max(seconds, LEAST_GUROBI_SECONDS),
            seed=options.seed,
            round=self._rounds,
            stop=self.caller.stop,
            threads=1 if self.search else options.threads,
        )
        self._rounds += 1
        self._fruitless += 1
        self.caller.steps += [outcome.step] if outcome.ran else []
        if attempt.consider(outcome.solution, trusted=False):
            self._fruitless = 0
            if self.search:
                self.search.offer(attempt.solution)
        elif outcome.exhausted:
            self._exhausted = (attempt.goal, attempt.score)

    def _gurobi_seconds(self) -> float:
        return GUROBI_SHARE * self.caller.options.time_limit / 2

    def _republish(self, search: Search, best: Score) -> None:
        """Only a cold solve does: with a previous schedule, the one worth its changes is known last."""
        attempt, (when, shown) = self.attempt, self._published
        if self._warm or not self.caller.on_schedule or self.caller.elapsed() < 2 * when + REPUBLISH_SECONDS:
            return
        goal = self._allowance(best.makespan)._replace(terms=down_to_makespan(attempt.goal.terms))
        if goal.key(best)[:-1] < goal.key(shown)[:-1] and self.caller.left() > REPUBLISH_SECONDS:
            attempt.consider(search.solution(), trusted=True)
            attempt.publish()
            self._published = (self.caller.elapsed(), attempt.score)

    def _polish(self, search: Search) -> None:
        """Settles the ties, and starts early whatever Gurobi left late for no reason."""
        began, seconds = time.monotonic(), self._polish_seconds
        with search.stage(self.attempt.goal, "polish", [self.attempt.solution], seconds) as step:
            step()
            while time.monotonic() - began < seconds and search.children() < 200 * self._size:
                step()
        self.attempt.consider(search.solution(), trusted=True)
        self.caller.steps.append(self._search_step(began, f"polish: {search.children():,} schedules"))

    def _search_step(self, began: float, detail: str) -> Step:
        seconds = round(time.monotonic() - began, 4)
        return Step(engine="search", role="improve", warm_start=self._warm, seconds=seconds, detail=detail)
