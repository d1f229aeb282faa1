"""Checks a schedule against its plan. It reads the rules afresh and shares no code with what made the schedule.

Two rules need the previous schedule and a solver, and are not judged here: `freeze`, and that a started task keeps
the mode and people that only the previous schedule names.
"""

from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule
from rollplan.verify.rules import violations
from rollplan.verify.sheet import Sheet
from rollplan.verify.violation import Violation

__all__ = ["Violation", "verify"]


def verify(plan: Plan, schedule: Schedule) -> list[Violation]:
    """Every rule of a valid plan that the schedule breaks; none if it is valid."""
    return violations(Sheet(plan, schedule))
