"""Bounds from Gurobi models that only leave rules out, so that what they cannot do, no schedule can."""

import threading
from time import monotonic

from rollplan.engine.bounds.grid import better_by_a_step
from rollplan.engine.bounds.premises import premises, term_order
from rollplan.engine.gurobi.licence import licence
from rollplan.engine.gurobi.relaxation.prover import Prover
from rollplan.model.schedule import Step
from rollplan.problem.checks.outlook import outlook
from rollplan.problem.problem import Problem
from rollplan.problem.solution import Score

__all__ = ["relaxed_floors"]

MOST_JOBS = 150  # of a larger plan, the part that fits proves no more than its critical path


def relaxed_floors(
    problem: Problem, best: Score, floors: Score, *, seconds: float, stop: threading.Event | None = None
) -> tuple[Score, Step] | None:
    """As `bounds.tightened`; None if there was nothing to prove, or no model that fits the licence."""
    if problem.guessed or len(problem.jobs) > MOST_JOBS or licence().kind == "unavailable":
        return None
    view, began, told, found = outlook(problem), monotonic(), [], floors._asdict()
    settled, end_seen = True, False
    for term, limits in term_order(problem, best, found):
        reached, left = getattr(best, term), seconds - (monotonic() - began)
        if found[term] < reached and left > 0 and (settled or term == "makespan") and not (stop and stop.is_set()):
            given = premises(view, {**limits, term: better_by_a_step(view, term, reached)})
            # A term that ranks below the makespan decides no status, so it gets less of the time.
            prover = Prover(given, term, found[term], best, left / 4 if end_seen else left, stop)
            found[term] = prover.prove()
            if prover.models:
                told.append(f"{term} {'met' if found[term] >= reached else 'open'} ({'; '.join(prover.models)})")
        settled &= found[term] >= reached
        end_seen |= term == "makespan"
    step = Step(engine="gurobi", role="bound", seconds=round(monotonic() - began, 4), detail="; ".join(told))
    return (Score(**found), step) if told else None
