"""An engine's answer, held against the exact model's.

A fault always has a witness: a schedule that passed the verifier and does what the engine said was impossible. So a
grid that is too coarse or too short can hide a fault, but never invent one.
"""

from typing import NamedTuple

from rollplan.model.values import HOUR
from rollplan.verify import verify
from tests.support.ranking import allowed_makespan, ranked, scores


class Verdict(NamedTuple):
    """`faults` are an invalid schedule or a false claim. `shortfall` says how it misses the exact score, if it does."""

    faults: list[str]
    shortfall: str | None = None
    better: bool = False  # than the exact model, by working between its slots or past its hours


def verdict(plan, previous, schedule, exact) -> Verdict:
    for witness in (exact.best, exact.shortest):
        if witness and (broken := verify(plan, witness)):
            raise AssertionError(f"the exact model's own schedule is invalid: {broken[0]}")
    if not schedule.good:
        if exact.best is None:
            return Verdict([])
        false = [f"false infeasible: {[problem.message for problem in schedule.problems]}"]
        return Verdict(false if schedule.status == "infeasible" else [], f"{schedule.status}, but there is a schedule")
    if broken := verify(plan, schedule):
        return Verdict([f"invalid: {violation}" for violation in broken], "invalid")
    if exact.best is None:
        return Verdict([], better=True)
    terms = ranked(plan, previous)
    above = terms[: min(i for i, term in enumerate(terms) if term in ("tolerated", "makespan"))]
    if "makespan" not in plan.objective:
        terms = above
    allowed = allowed_makespan(plan, round(min(exact.shortest.makespan_hours, schedule.makespan_hours) * HOUR))
    mine, best, shortest = (scores(plan, each, previous, allowed) for each in (schedule, exact.best, exact.shortest))

    def key(score, names):
        return [score[name] for name in names]

    faults, claimed = [], [*above, "makespan"] if "makespan" in plan.objective else above
    if schedule.status == "optimal" and key(shortest, claimed) < key(mine, claimed):
        faults.append(f"false optimal: {claimed} is {key(mine, claimed)}, but can be {key(shortest, claimed)}")
    if key(shortest, above) <= key(mine, above) and (schedule.bound_hours or 0) > exact.shortest.makespan_hours + 1e-5:
        faults.append(f"false bound: {schedule.bound_hours} h, but {exact.shortest.makespan_hours} h is possible")
    if key(mine, terms) > key(best, terms):
        return Verdict(faults, f"{terms} is {key(mine, terms)}, but can be {key(best, terms)}")
    return Verdict(faults, better=key(mine, terms) < key(best, terms))
