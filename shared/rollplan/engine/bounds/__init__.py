"""True bounds on a plan's score. They come from relaxations only, and none leans on the problem's horizon."""

from rollplan.engine.bounds.premises import premises, term_order
from rollplan.engine.bounds.terms import FLOORS
from rollplan.problem.checks.outlook import outlook
from rollplan.problem.problem import Problem
from rollplan.problem.solution import Score

__all__ = ["floors", "tightened"]


def floors(problem: Problem) -> Score:
    """No valid schedule of the plan has less in any entry."""
    if problem.guessed:
        return Score(0, 0, 0, 0, 0, 0)
    given = premises(outlook(problem), {})
    return Score(**{term: floor(given) for term, floor in FLOORS.items()})


def tightened(problem: Problem, floors: Score, best: Score) -> Score:
    """Each entry holds for the schedules that are as good as `best` in the terms ranked above it."""
    if problem.guessed:
        return floors
    view = outlook(problem)
    plain = premises(view, {})
    for term, limits in term_order(problem, best, lambda: floors):
        if getattr(floors, term) < getattr(best, term):
            given = premises(view, limits)
            if given.earliest is not plain.earliest or term == "changes":
                floors = floors._replace(**{term: max(getattr(floors, term), FLOORS[term](given))})
    return floors
