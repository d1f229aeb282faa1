"""Keeps a project schedule right while reality changes. What `__all__` lists is the public interface."""

from rollplan.api import PlanWarning, connect, load_plan, load_schedule, save, solve
from rollplan.model.errors import InputError
from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule

__all__ = ["InputError", "Plan", "PlanWarning", "Schedule", "connect", "load_plan", "load_schedule", "save", "solve"]
