"""Decides what is shown for a result. Nothing unverified is, and a schedule that is still valid is never lost."""

from msgspec.structs import replace

from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule
from rollplan.model.values import Clock
from rollplan.review import InvalidSchedule, review

EXPLAINED_AT_ONCE = 500  # tasks; beyond, `held_by` and `critical` would hold up the first schedule
KEPT = "The solve gave no usable schedule, so the last one stands: it is still valid."
REJECTED = "The solver's schedule failed verification and was not published."


def vetted(
    plan: Plan, found: Schedule, baseline: Schedule | None, last_good: Schedule | None
) -> tuple[Schedule | None, InvalidSchedule | None]:
    """The schedule to publish, if any, and why `found` was rejected, if it was."""
    fault = None
    try:
        shown = review(plan, found, baseline, explain=found.final or len(found.tasks) <= EXPLAINED_AT_ONCE)
    except InvalidSchedule as error:
        if not found.final:
            return None, error
        fault = error
        shown = Schedule(
            plan=found.plan, revision=found.revision, status="unknown", notes=(REJECTED,), solver=found.solver
        )
    if shown.status == "unknown":
        clock = Clock(plan)
        shown = replace(shown, start=clock.moment(clock.start()), now=clock.moment(clock.now()))
    if shown.status == "unknown" and last_good:
        # Its proof and its bound were about another revision.
        kept = replace(
            last_good,
            revision=shown.revision,
            final=shown.final,
            status="feasible",
            start=shown.start,
            now=shown.now,
            bound_hours=None,
            notes=(*shown.notes, KEPT),
            solver=shown.solver,
        )
        try:
            return review(plan, kept, baseline), fault
        except InvalidSchedule:
            pass
    return shown, fault
