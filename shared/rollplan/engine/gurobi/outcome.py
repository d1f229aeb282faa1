"""What one run of Gurobi came to."""

from typing import NamedTuple

from rollplan.model.schedule import Step
from rollplan.problem.solution import Solution


class Outcome(NamedTuple):
    """`solution` is there only if it is better than the one given.

    `whole` says that the model held every job, and `exhausted` that another round would be no use. Neither proves
    anything about the plan: a model has only so many events.
    """

    solution: Solution | None
    step: Step
    whole: bool = False
    exhausted: bool = False
    ran: bool = True  # false if no model was solved
    at_floors: bool = False  # whether Gurobi itself came to a schedule that is as good as the floors
