"""Bounds from a Gurobi model that only leaves rules out, so that what it cannot do, no schedule can."""

import threading
from math import ceil, gcd
from time import monotonic

import gurobipy as gp
from gurobipy import GRB

from rollplan.engine.bounds.grid import rounded_up, time_step
from rollplan.engine.bounds.premises import Premises, premises, term_order
from rollplan.engine.gurobi.licence import licence, optimize
from rollplan.engine.gurobi.relaxation.fitting import first_fit, frames
from rollplan.engine.gurobi.relaxation.model import SCALES
from rollplan.engine.gurobi.relaxation.sheet import Linear, Sheet
from rollplan.engine.gurobi.relaxation.windows import latest_times
from rollplan.model.schedule import Step
from rollplan.model.values import milli
from rollplan.problem.checks.duty import NEVER
from rollplan.problem.checks.outlook import Outlook, outlook
from rollplan.problem.problem import Problem
from rollplan.problem.solution import Score

__all__ = ["relaxed_floors"]

MOST_JOBS = 150  # of a larger plan, the part that fits proves no more than its critical path
MARGIN = 0.1  # of the least step by which a term can differ: room for Gurobi's rounding


def relaxed_floors(
    problem: Problem, best: Score, floors: Score, *, seconds: float, stop: threading.Event | None = None
) -> tuple[Score, Step] | None:
    """As `bounds.tightened`; None if there was no model to solve, or none that fits the licence."""
    if problem.guessed or len(problem.jobs) > MOST_JOBS or licence().kind == "unavailable":
        return None
    view, began, told, found = outlook(problem), monotonic(), [], [floors]
    settled, end_seen = True, False
    for term, limits in term_order(problem, best, lambda: found[-1]):
        floor, reached, left = getattr(found[-1], term), getattr(best, term), seconds - (monotonic() - began)
        if floor < reached and left > 0 and (settled or term == "makespan") and not (stop and stop.is_set()):
            given = premises(view, {**limits, term: reached - _step(view, term, reached)})
            # A term that ranks below the makespan decides no status, so it gets less of the time.
            if proof := _prove(given, term, floor, best, left / 4 if end_seen else left, stop):
                found.append(found[-1]._replace(**{term: max(floor, min(reached, proof[0]))}))
                told.append(f"{term} {'met' if proof[0] >= reached else 'open'} ({proof[1]})")
        settled &= getattr(found[-1], term) >= reached
        end_seen |= term == "makespan"
    step = Step(engine="gurobi", role="bound", seconds=monotonic() - began, detail="; ".join(told))
    return (found[-1], step) if told else None


def _step(view: Outlook, term: str, reached: int) -> int:
    """If any schedule is better than `reached` in this term, then one is better by this much."""
    problem = view.problem
    if term == "lateness":
        return gcd(*(milli(job.priority) for job in problem.jobs if job.due is not None)) or 1
    if term == "value":
        return gcd(*(milli(job.value) for job in problem.jobs)) or 1
    if term == "makespan" and problem.now < reached <= problem.horizon:
        return (reached - 1 - problem.now) % time_step(view) + 1
    return 1


def _prove(
    given: Premises, term: str, floor: int, best: Score, seconds: float, stop: threading.Event | None
) -> tuple[int, str] | None:
    """The least that the term can be within the limits, NEVER if nothing is within them; and the model's size."""
    deadline, latest, earliest = monotonic() + seconds, latest_times(given), given.earliest
    beyond = given.limits.get("makespan", best.makespan)
    jobs = [j for j, job in enumerate(given.jobs) if job.modes and (not job.repeats or job.release < beyond)]
    jobs.sort(key=lambda j: (latest[1][j] - earliest.end[j], -given.tails.lengths[j]))
    limited = max([best.makespan, *(latest[1][j] for j in jobs if latest[1][j] < NEVER)])
    untils = list(dict.fromkeys([limited, (limited + best.makespan) // 2, best.makespan]))
    with first_fit(frames(given, latest, jobs, untils), given.limits, seconds, stop) as relaxation:
        if relaxation is None:
            return None
        sheet = relaxation.sheet
        for name, limit in given.limits.items():
            step = _step(given.view, name, 0)
            sheet.most(
                relaxation.terms[name], (limit + step * (0.5 + MARGIN if name == "cost" else MARGIN)) / SCALES[name]
            )
        least = _minimise(sheet, relaxation.terms[term], SCALES[term], floor, deadline - monotonic(), stop)
    step = _step(given.view, term, 0)
    if least < NEVER:
        least = step * ceil(least / step - (0.5 + MARGIN if term == "cost" else MARGIN))
        least = rounded_up(given.view, least) if term == "makespan" else least
    return int(least), f"{len(relaxation.works)} tasks, {sheet.variables:,} variables, {sheet.rows:,} rows"


def _minimise(
    sheet: Sheet, goal: Linear, scale: int, floor: int, seconds: float, stop: threading.Event | None
) -> float:
    """Gurobi's bound on the goal, in the score's units."""
    made = sheet.model
    made.setObjective(goal)
    made.Params.TimeLimit = max(0.0, seconds)
    made.Params.BestObjStop = (floor + MARGIN) / scale  # then it has nothing to add
    optimize(made, stop)
    if made.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD):  # no term is unbounded below
        return NEVER
    try:
        trusted = made.Status in (GRB.OPTIMAL, GRB.TIME_LIMIT, GRB.INTERRUPTED, GRB.USER_OBJ_LIMIT)
        return max(0.0, min(made.ObjBound * scale, NEVER - 1)) if trusted else 0
    except (AttributeError, gp.GurobiError):  # stopped before it had one
        return 0
