"""Why a schedule is as it is."""

from rollplan.model.errors import InputError, unknown
from rollplan.model.schedule import Schedule, ScheduledTask

__all__ = ["chain"]


def chain(schedule: Schedule, task_id: str | None = None) -> list[ScheduledTask]:
    """The tasks that lead to one, each holding the next, first cause first. None stands for the schedule's end.

    Follows the `held_by` of a reviewed schedule. Raises InputError for a task that it does not hold.
    """
    tasks = {task.id: task for task in schedule.tasks}
    if task_id is None:
        last = [task for task in schedule.tasks if task.end == schedule.end]
        at = max(last, key=lambda task: (not _is_summary(task), task.critical, task.start), default=None)
    elif task_id in schedule.skipped:
        raise InputError.at("task", f"{task_id!r} is optional and was left out, so nothing leads to it")
    elif (at := tasks.get(task_id)) is None:
        raise InputError.at("task", unknown("task", task_id, tasks))
    found: dict[str, ScheduledTask] = {}
    while at and at.id not in found:  # a lead can make two tasks hold each other
        found[at.id] = at
        at = tasks.get(at.held_by.task or "") if at.held_by else None
    return list(reversed(found.values()))


def _is_summary(task: ScheduledTask) -> bool:
    return task.held_by is not None and task.held_by.kind == "children"
