"""The heading and main figures that every export gives alike."""

from rollplan.formats.entries import moment_text, number_text
from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule

_STATUS = {
    "optimal": "Proven optimal",
    "feasible": "Valid",
    "infeasible": "Cannot be scheduled",
    "unknown": "No schedule found",
}


def heading(plan: Plan, person: str | None) -> str:
    return ": ".join([plan.name or plan.id, *(r.name or r.id for r in plan.resources if r.id == person)])


def figures(schedule: Schedule) -> dict[str, str]:
    """Those that the schedule has."""
    found = {"Status": _STATUS[schedule.status]}
    if schedule.end and schedule.makespan_hours is not None:
        found["Ends"] = moment_text(schedule.end, year=True)
        found["Makespan"] = f"{number_text(schedule.makespan_hours, 2)} h"
        if schedule.bound_hours is not None and schedule.bound_hours < schedule.makespan_hours:
            found["Lower bound"] = f"{number_text(schedule.bound_hours, 2)} h"
        found["Late tasks"] = str(len(schedule.late) or "None")
    if schedule.cost:
        found["Cost"] = number_text(schedule.cost, 2)
    if schedule.value:
        found["Value"] = number_text(schedule.value)
    return found
