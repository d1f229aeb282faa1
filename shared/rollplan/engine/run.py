"""Plan to schedule: the one function that runs the search, Gurobi and the bounds."""

import threading
import time
from collections.abc import Callable
from itertools import count

from msgspec.structs import replace

from rollplan.engine.answer import answer
from rollplan.engine.attempt import Attempt, Caller
from rollplan.engine.bounds import floors
from rollplan.engine.gurobi.diagnose import diagnose
from rollplan.engine.gurobi.improve import construct
from rollplan.engine.gurobi.licence import licence
from rollplan.engine.improve import Improver
from rollplan.engine.options import Options, Progress
from rollplan.engine.search.search import Search, warm_up
from rollplan.model import schedule
from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule, Step
from rollplan.problem.preprocess import Report, prepare, preprocess, refusal
from rollplan.problem.problem import Problem
from rollplan.problem.solution import Goal, Solution

__all__ = ["run", "warm_up"]

GROWTH_FOR_VALUE = 2  # how often the horizon doubles to make room for an optional job
LEAST_SECONDS = 0.05  # for finding a first schedule, whatever the limit


def run(
    plan: Plan,
    previous: Schedule | None,
    options: Options,
    *,
    report: Report | None = None,
    stop: threading.Event | None = None,
    on_schedule: Callable[[Schedule], None] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    check: Callable[[Schedule], bool] | None = None,
) -> Schedule:
    """`on_schedule` gets the first valid schedule at once. `stop` ends the improving. `check` vets Gurobi's results."""
    permit = None if options.engine == "search" else licence()
    alone = options.engine == "gurobi" and permit is not None and permit.kind != "unavailable"
    if previous is not None or not alone:
        warm_up()
    kind = permit.kind if permit else "off"
    caller = Caller(options, kind, stop or threading.Event(), on_schedule, on_progress, check, time.monotonic())
    if permit and kind == "unavailable":
        caller.notes.append(f"Gurobi has no usable licence, so the search worked alone: {permit.reason}")
    report = report or preprocess(plan, previous)
    if report.problems:
        return _nothing(plan, caller, report.problems)
    finder = _Finder(caller, lambda growth: prepare(plan, previous, report, growth))
    solution = finder.find(searching=previous is not None or not alone)
    if solution is None:
        return _nothing(plan, caller, finder.problems)
    attempt = Attempt(finder.problem, caller, solution)
    attempt.publish()
    if solution and not caller.stop.is_set():
        Improver(attempt, None if alone else finder.search).run()
    elif not solution:
        attempt.proof.tighten(attempt.score)
    return attempt.schedule()


def _nothing(plan: Plan, caller: Caller, problems: tuple[schedule.Problem, ...]) -> Schedule:
    found = replace(refusal(plan, problems), notes=tuple(caller.notes), solver=caller.report())
    if problems:
        return found
    note = (
        f"No schedule was found in {caller.elapsed():.1f} s, and none was proven impossible. "
        "Give it more time, or loosen the pins, the horizon or the stock."
    )
    return replace(found, status="unknown", notes=(*found.notes, note))


class _Finder:
    """Finds a first valid solution, growing the horizon as needed, or else the reason why there is none."""

    def __init__(self, caller: Caller, problem_after: Callable[[int], Problem | None]) -> None:
        self._caller, self._problem_after = caller, problem_after
        problem = problem_after(0)
        assert problem is not None
        self.problem = problem
        self.search: Search | None = None
        self.problems: tuple[schedule.Problem, ...] = ()
        self._goal = Goal(problem.plan.objective)

    def find(self, *, searching: bool) -> Solution | None:
        caller = self._caller
        if not self.problem.jobs:
            return []
        solution = self._quickly() if searching else self._with_gurobi(1 / 2, growing=True)
        if solution is None and caller.has_gurobi and not caller.stop.is_set():
            self.problems, step = diagnose(
                self.problem, seconds=max(LEAST_SECONDS, caller.left() / 3), stop=caller.stop
            )
            caller.steps += [step] if step else []
        if solution is not None or self.problems:
            return solution
        if self.search is None:
            return self._with_gurobi(1, growing=False)
        solution = self._patiently(self.search, caller.left() / 4)
        if solution is None and caller.has_gurobi:
            solution = self._with_gurobi(2 / 3, growing=False)
        return solution or self._patiently(self.search, caller.left())

    def _quickly(self) -> Solution | None:
        began, solution = time.monotonic(), None
        for growth in count(1):
            search = self.search = Search(self.problem, self._caller.options.threads, self._caller.options.seed)
            search.first(self._goal)
            if search.score() is None and not search.cramped():
                self._explore(search, max(LEAST_SECONDS, self._caller.left() / 20))
            solution = search.solution()
            wanted = search.cramped() and (solution is None or growth <= GROWTH_FOR_VALUE)
            if not (wanted and self._grow(growth)):
                break
        if solution is None:
            self._explore(search, LEAST_SECONDS)
            solution = search.solution()
        self._record(began)
        return solution

    def _patiently(self, search: Search, seconds: float) -> Solution | None:
        began = time.monotonic()
        if seconds > 0:
            self._explore(search, seconds)
            self._record(began)
        return search.solution()

    def _explore(self, search: Search, seconds: float) -> None:
        until = time.monotonic() + seconds
        with search.stage(self._goal, "explore", [], seconds) as step:
            while search.score() is None and time.monotonic() < until:
                step()
                if self._caller.on_progress:
                    self._caller.on_progress(Progress(self._caller.elapsed(), None, 0, 0))
                if self._caller.stop.is_set() and seconds > LEAST_SECONDS:
                    break

    def _with_gurobi(self, share: float, *, growing: bool) -> Solution | None:
        caller, options = self._caller, self._caller.options
        until = time.monotonic() + max(LEAST_SECONDS, share * caller.left())
        for growth in count(1):
            outcome = construct(
                self.problem,
                self._goal,
                floors=floors(self.problem),
                seconds=until - time.monotonic(),
                seed=options.seed,
                stop=caller.stop,
                threads=options.threads,
            )
            caller.steps.append(outcome.step)
            solution = outcome.solution
            if solution is not None and (not caller.check or caller.check(answer(self.problem, solution))):
                return solution
            if not (growing and time.monotonic() < until and not caller.stop.is_set() and self._grow(growth)):
                break
        return None

    def _grow(self, growth: int) -> bool:
        larger = self._problem_after(growth)
        self.problem = larger or self.problem
        return larger is not None

    def _record(self, began: float) -> None:
        warm = any(job.previous for job in self.problem.jobs)
        seconds = round(time.monotonic() - began, 4)
        self._caller.steps.append(
            Step(engine="search", role="repair" if warm else "construct", warm_start=warm, seconds=seconds)
        )
