"""True bounds on a plan's score. They come from relaxations only, and none leans on the problem's horizon."""

from rollplan.engine.bounds.grid import better_by_a_step
from rollplan.engine.bounds.premises import Limits, premises, term_order
from rollplan.engine.bounds.slots import slots
from rollplan.engine.bounds.terms import FLOORS
from rollplan.problem.checks.outlook import Outlook, outlook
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
    view, found = outlook(problem), floors._asdict()
    for term, limits in term_order(problem, best, found):
        if found[term] < (reached := getattr(best, term)):
            given = premises(view, limits)
            if given.earliest is not view.earliest or term == "changes":
                found[term] = max(found[term], FLOORS[term](given))
            if found[term] < reached and _cannot_beat(view, term, limits, reached):
                found[term] = reached
    return Score(**found)


def _cannot_beat(view: Outlook, term: str, limits: Limits, reached: int) -> bool:
    """Supposes a better schedule, and looks for a contradiction."""
    if term not in ("value", "makespan"):
        return False
    given = premises(view, {**limits, term: better_by_a_step(view, term, reached)})
    if term == "value":  # it would have these optional jobs too
        return given.earliest is not view.earliest and given.is_hopeless(FLOORS)
    table = slots(given)
    return table is not None and table.narrow(table.starts) is None
