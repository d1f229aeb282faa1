"""What a valid plan says, although its author hardly meant it."""

from collections.abc import Iterator

from rollplan.model.errors import listed
from rollplan.model.plan import ALWAYS, Plan
from rollplan.model.recurrence import is_open_ended


def oversights(plan: Plan) -> Iterator[str]:
    shifts = [shift for resource in plan.resources for shift in resource.all_shifts()]
    named = {shift.calendar for shift in shifts} | {task.calendar for task in plan.tasks}
    unused = [calendar.id for calendar in plan.calendars if calendar.id not in named]
    if unused and plan.calendar == ALWAYS and (not shifts or any(shift.calendar is None for shift in shifts)):
        yield (
            f"nothing uses the calendar {unused[0]!r}, so what names no calendar works around the clock; "
            f"add `calendar: {unused[0]}` to the plan"
        )
    instant = [task.id for task in plan.tasks if task.uses and task.duration == 0 and not task.modes]
    if instant:
        names = listed(map(repr, instant))
        yield f"a task with no duration is a milestone and holds nobody; give a `duration` or drop `uses` ({names})"
    endless = [task.id for task in plan.tasks if is_open_ended(task)]
    if endless and all(task.repeat for task in plan.tasks):
        yield (
            "a repeat with no `until` or `count` lasts as long as the tasks that do not repeat, and there are none; "
            f"give it one of the two, or it never occurs ({listed(map(repr, endless))})"
        )
