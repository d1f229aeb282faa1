"""One solve in hand: its clock, its best solution, and the record of what ran."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from msgspec.structs import replace

from rollplan.engine.answer import answer, hours
from rollplan.engine.options import Options, Progress
from rollplan.engine.proof import Proof
from rollplan.model.schedule import Schedule, SolverReport, Step
from rollplan.problem.problem import Problem
from rollplan.problem.solution import Goal, Score, Solution, score

PROGRESS_SECONDS = 0.1


@dataclass
class Caller:
    """What the caller asked for, and how it is kept informed."""

    options: Options
    gurobi: Literal["full", "size-limited", "unavailable", "off"]
    stop: threading.Event
    on_schedule: Callable[[Schedule], None] | None
    on_progress: Callable[[Progress], None] | None
    check: Callable[[Schedule], bool] | None
    began: float
    notes: list[str] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)

    @property
    def has_gurobi(self) -> bool:
        return self.gurobi in ("full", "size-limited")

    def elapsed(self) -> float:
        return time.monotonic() - self.began

    def left(self) -> float:
        return 0 if self.stop.is_set() else max(0.0, self.options.time_limit - self.elapsed())

    def report(self) -> SolverReport:
        return SolverReport(seconds=round(self.elapsed(), 4), steps=tuple(self.steps), gurobi=self.gurobi)


class Attempt:
    """`solution` is the best by `goal` so far, and always valid."""

    def __init__(self, problem: Problem, caller: Caller, solution: Solution) -> None:
        self.problem, self.caller = problem, caller
        self.goal = Goal(problem.plan.objective)
        self.solution, self.score = solution, score(problem, solution)
        self._proof: Proof | None = None
        self._told = 0.0

    @property
    def proof(self) -> Proof:
        """Worked out when first asked for, so that the first schedule does not wait for it."""
        if self._proof is None:
            self._proof = Proof(self.problem)
        return self._proof

    def consider(self, solution: Solution | None, *, trusted: bool) -> bool:
        """The search's solutions also win a draw, since it settles ties. Gurobi's were rounded, and are checked."""
        if solution is None:
            return False
        found = score(self.problem, solution)
        new, old = self.goal.key(found), self.goal.key(self.score)
        if "makespan" not in self.goal.terms:
            new, old = new[:-1], old[:-1]
        if new > old or (new == old and not trusted):
            return False
        if not trusted and self.caller.check and not self.caller.check(answer(self.problem, solution)):
            return False
        self.solution, self.score = solution, found
        return True

    def tell(self, best: Score) -> None:
        caller = self.caller
        if caller.on_progress and caller.elapsed() >= self._told + PROGRESS_SECONDS:
            self._told = caller.elapsed()
            bound = self.proof.floors(best).makespan
            caller.on_progress(Progress(self._told, hours(best.makespan), hours(bound), hours(best.lateness / 1000)))

    def publish(self) -> None:
        if self.caller.on_schedule:
            self.caller.on_schedule(replace(self.schedule(), final=False))

    def schedule(self) -> Schedule:
        schedule, proof = answer(self.problem, self.solution), self._proof
        bound = max(self.problem.settled_end, proof.floors(self.score).makespan if proof else 0)
        return replace(
            schedule,
            status="optimal" if proof and proof.is_optimal(self.score) else "feasible",
            bound_hours=hours(bound) if proof else None,
            notes=(*schedule.notes, *self.caller.notes),
            solver=self.caller.report(),
        )
