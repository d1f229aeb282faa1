"""The last step before anyone sees a schedule: verify it, then add what a planner wants to know about it."""

from collections.abc import Iterable

from msgspec.structs import replace

from rollplan.changes import changes, project_finishes, projects
from rollplan.explain.holds import reasons
from rollplan.explain.utilisation import utilisation
from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule
from rollplan.verify.rules import violations
from rollplan.verify.sheet import Sheet
from rollplan.verify.violation import Violation

SHOWN = 5  # violations in an error's text


class InvalidSchedule(Exception):
    """A schedule that breaks its plan's rules. `violations` lists them all."""

    def __init__(self, violations: Iterable[Violation]) -> None:
        self.violations = tuple(violations)
        super().__init__(self.violations)

    def __str__(self) -> str:
        more = len(self.violations) - SHOWN
        return "; ".join(map(str, self.violations[:SHOWN])) + (f"; and {more:,} more" if more > 0 else "")


def review(plan: Plan, schedule: Schedule, previous: Schedule | None, *, explain: bool = True) -> Schedule:
    """The schedule with its names, projects, changes and utilisation; with `explain`, also `held_by` and `critical`.

    Raises InvalidSchedule. An `infeasible` or `unknown` answer has nothing to review and comes back as it is.
    """
    if not schedule.good and not schedule.tasks:
        return schedule
    sheet = Sheet(plan, schedule)
    if found := violations(sheet):
        raise InvalidSchedule(found)
    holds, critical = reasons(sheet, previous) if explain else ({}, set())
    project_of, tasks = projects(plan), []
    for shown in schedule.tasks:
        task = sheet.entries[shown.id].task
        hold, project = holds.get(shown.id), project_of.get(task.id)
        tasks.append(replace(shown, name=task.name, project=project, held_by=hold, critical=shown.id in critical))
    named = replace(schedule, tasks=tuple(tasks), projects=project_finishes(plan, tasks), resources=utilisation(sheet))
    return replace(named, changes=changes(plan, named, previous))
