"""Gurobi improves a schedule, starting from it."""

import threading
import time
from random import Random

from rollplan.engine.gurobi.construct import construct
from rollplan.engine.gurobi.objective import Aim, Objective
from rollplan.engine.gurobi.outcome import Outcome
from rollplan.engine.gurobi.program import TooLarge
from rollplan.engine.gurobi.rounds import Attempt, Round
from rollplan.engine.gurobi.solve import Effort, Solver, modelled
from rollplan.model.schedule import Step
from rollplan.problem.problem import Problem
from rollplan.problem.solution import Goal, Score, Solution, score

__all__ = ["Outcome", "construct", "improve"]


def improve(
    problem: Problem,
    incumbent: Solution,
    goal: Goal,
    *,
    floors: Score,
    seconds: float,
    seed: int,
    round: int,
    stop: threading.Event | None,
    threads: int = 1,
    warm: bool = True,
) -> Outcome:
    """One model, solved for about `seconds` at most, or until each term is at its floor. `round` counts from 0."""
    began = time.monotonic()
    effort = Effort(began + seconds, stop, threads, Random(f"{seed} {round}"))
    standing = score(problem, incumbent)
    plan = Round(problem, incumbent, goal, standing, floors, round, effort.random)
    detail, exhausted = "no task that it could move", True
    for attempt in plan.attempts(effort.size_limit()):
        if stop and stop.is_set():
            detail, exhausted = "stopped before it began", False
            break
        try:
            outcome = solve(attempt, goal, standing, floors, effort, warm=warm)
        except TooLarge:
            detail = "no task fits the licence's size"
            continue
        step = _step(began, outcome.step.detail, warm_start=outcome.step.warm_start)
        return outcome._replace(step=step, exhausted=outcome.exhausted or not plan.wanting)
    return Outcome(None, _step(began, detail), exhausted=exhausted)


def solve(attempt: Attempt, goal: Goal, standing: Score, floors: Score, effort: Effort, *, warm: bool) -> Outcome:
    """Raises TooLarge."""
    began, found = time.monotonic(), None
    with modelled(attempt.window, attempt.breadth, effort) as model:
        objective = Objective(model, goal)
        solver = Solver(model, effort, warm=warm)
        gaps = (now - least for now, least in zip(goal.key(standing), goal.key(floors), strict=True))
        targets: dict[str, tuple[Aim, float, float]] = {}  # each aim once, with its value in the start and its floor
        for aim, gap in zip(objective.ranked, gaps, strict=True):
            at = solver.reached(aim)
            targets.setdefault(aim.name, (aim, at, at - gap / aim.scale))
        _descend(solver, [(aim, floor) for aim, _, floor in targets.values()])
        proven = solver.proven
        gains = (at - solver.reached(aim) for aim, at, _ in targets.values())
        if (
            next(
                (gain for gain, (aim, _, _) in zip(gains, targets.values(), strict=True) if abs(gain) > aim.step / 2), 0
            )
            > 0
        ):
            ties = objective.ties()
            solver.minimise(ties, 0, min(effort.left(), 0.03 + (time.monotonic() - began) / 4))
            found = solver.rebuilt([*(aim for aim, _, _ in targets.values()), ties])
        if found is not None and goal.key(score(model.problem, found)) >= goal.key(standing):
            found = None
        spent = proven and attempt.complete and model.layout.saturated and model.layout.offer.every_crew
        step = _step(began, f"{attempt.about}: {solver.size()}", warm_start=solver.accepted)
        return Outcome(found, step, attempt.whole, exhausted=spent and found is None)


def _descend(solver: Solver, targets: list[tuple[Aim, float]]) -> None:
    """Takes the aims by rank. One that is at its floor is only held there; the others share the time."""
    for k, (aim, floor) in enumerate(targets):
        wanting = [other.varies and solver.reached(other) > least + other.step / 2 for other, least in targets[k:]]
        if wanting[0] or (k == len(targets) - 1 and not solver.ran):  # with nothing to gain, it checks the start
            solver.minimise(aim, floor, solver.effort.left() * (0.6 if any(wanting[1:]) else 0.9))
            if solver.values is None:
                return
        elif aim.varies:
            solver.hold(aim)


def _step(began: float, detail: str, *, warm_start: bool = False) -> Step:
    seconds = time.monotonic() - began
    return Step(engine="gurobi", role="improve", warm_start=warm_start, seconds=seconds, detail=detail)
