"""One random plan through the engine, as the product runs it."""

from rollplan.engine.run import run
from rollplan.review import review
from rollplan.verify import verify
from tests.support.verdict import verdict


def trial(case, options, exact):
    """The final schedule and the verdict on it. The schedules offered on the way must be valid and honest too."""
    plan, previous, offered = case.plan, case.previous, []
    final = run(plan, previous, options, on_schedule=offered.append, check=lambda found: not verify(plan, found))
    found = verdict(plan, previous, final, exact)
    early = [f"on the way, {fault}" for each in offered for fault in verdict(plan, previous, each, exact).faults]
    if found.faults or early:
        return final, found._replace(faults=found.faults or early[:1])
    return review(plan, final, previous), found
