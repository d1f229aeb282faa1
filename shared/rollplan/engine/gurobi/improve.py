"""Gurobi improves a schedule, starting from it."""

import threading
import time
from collections.abc import Iterable
from random import Random
from typing import NamedTuple

from gurobipy import GurobiError

from rollplan.engine.gurobi.construct import construct
from rollplan.engine.gurobi.objective import Aim, Objective
from rollplan.engine.gurobi.outcome import Outcome
from rollplan.engine.gurobi.program import TooLarge
from rollplan.engine.gurobi.rounds import Attempt, Round
from rollplan.engine.gurobi.solve import NODES, Effort, Solver, modelled
from rollplan.model.schedule import Step
from rollplan.problem.problem import Problem
from rollplan.problem.solution import Goal, Score, Solution, score

__all__ = ["Outcome", "construct", "improve"]

_TOO_LARGE = "no task fits the licence's size"
_GRACE_SECONDS = 0.2  # for finding a window that fits, however little time was given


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
    effort = Effort(began + seconds, stop, threads, Random(f"{seed} {round}"), NODES + NODES * round // 8)
    standing = score(problem, incumbent)
    plan = Round(problem, incumbent, goal, standing, floors, round, effort.random)
    outcome = Outcome(None, _step(began, "no task that it could move"), exhausted=True, ran=False)
    for attempt in plan.attempts(effort.size_limit()):
        spent = time.monotonic() - began
        if (stop and stop.is_set()) or (outcome.step.detail == _TOO_LARGE and spent > seconds + _GRACE_SECONDS):
            return Outcome(None, _step(began, "stopped before it began"), ran=False)
        if outcome.step.detail == _TOO_LARGE and spent > seconds / 2 and len(attempt.window.ranges) > 2:
            continue  # there is only time left for a small window
        try:
            outcome = solve(attempt, goal, standing, floors, effort, warm=warm)
        except TooLarge:
            outcome = Outcome(None, _step(began, _TOO_LARGE), ran=False)
            continue
        except GurobiError as error:  # say, the licence server went away. That must not cost the schedule in hand
            outcome = Outcome(None, _step(began, f"failed: {error}"), exhausted=True)
        break
    step = _step(began, outcome.step.detail, warm_start=outcome.step.warm_start)
    return outcome._replace(step=step, exhausted=outcome.exhausted or not plan.wanting)


class _Target(NamedTuple):
    """An aim, with its value in the start and at its floor."""

    aim: Aim
    start: float
    floor: float


def solve(attempt: Attempt, goal: Goal, standing: Score, floors: Score, effort: Effort, *, warm: bool) -> Outcome:
    """One window, whose solution scores `standing`. Raises TooLarge."""
    began, found = time.monotonic(), None
    with modelled(attempt.window, attempt.breadth, effort) as model:
        if not model.free:
            return Outcome(None, _step(began, f"{attempt.about}: nowhere to go"), attempt.whole, ran=False)
        objective = Objective(model, goal)
        solver = Solver(model, effort, warm=warm)
        targets: list[_Target] = []
        for aim, now, least in zip(objective.ranked, goal.key(standing), goal.key(floors), strict=True):
            if all(aim.name != target.aim.name for target in targets):
                targets.append(_Target(aim, start := solver.reached(aim), start - (now - least) / aim.scale))
        _descend(solver, targets, attempt.term)
        spent = solver.proven and attempt.complete and model.layout.saturated and model.layout.offer.every_crew
        at_floors = solver.values is not None and _gain(solver, ((t.aim, t.floor) for t in targets)) >= 0
        if _gain(solver, ((t.aim, t.start) for t in targets)) > 0:
            ties = objective.ties()
            solver.minimise(ties, 0, min(effort.left(), 0.03 + (time.monotonic() - began) / 4))
            found = solver.rebuilt([*(target.aim for target in targets), ties])
        if found is not None and goal.key(score(model.problem, found)) >= goal.key(standing):
            found = None
        step = _step(began, f"{attempt.about}: {solver.size()}", warm_start=solver.accepted)
        return Outcome(found, step, attempt.whole, spent and found is None, not solver.cut_off, at_floors)


def _descend(solver: Solver, targets: list[_Target], term: str) -> None:
    """Takes the aims by rank. One that is at its floor is only held there; the others share the time."""
    for k, (aim, _, floor) in enumerate(targets):
        wanting = [t.aim.varies and solver.reached(t.aim) > t.floor + t.aim.step / 2 for t in targets[k:]]
        if solver.ran and not solver.effort.left():
            solver.proven = False
            wanting[0] = False
        if wanting[0] or (k == len(targets) - 1 and not solver.ran):  # with nothing to gain, it checks the start
            yields = any(t.aim.name.endswith(term) for t in targets[k + 1 :]) and not aim.name.endswith(term)
            share = 0.85 if not any(wanting[1:]) else 0.15 if yields else 0.6
            solver.minimise(aim, floor, solver.effort.left() * share)
            if solver.values is None:
                return
        elif aim.varies:
            solver.hold(aim)


def _gain(solver: Solver, marks: Iterable[tuple[Aim, float]]) -> float:
    """By how much the last solution beats these values, in the first aim in which they differ."""
    return next((gain for aim, mark in marks if abs(gain := mark - solver.reached(aim)) > aim.step / 2), 0)


def _step(began: float, detail: str, *, warm_start: bool = False) -> Step:
    seconds = time.monotonic() - began
    return Step(engine="gurobi", role="improve", warm_start=warm_start, seconds=seconds, detail=detail)
