"""What differs between a schedule and the one before it."""

from collections.abc import Iterable, Mapping
from datetime import datetime

from rollplan.model.plan import Plan
from rollplan.model.schedule import Changes, Move, ProjectFinish, ProjectShift, Schedule, ScheduledTask
from rollplan.model.values import HOUR


def changes(plan: Plan, schedule: Schedule, previous: Schedule | None) -> Changes:
    """As `diff`, also for schedules that do not name their projects."""
    if previous is None:
        return Changes()
    now, then = (found.projects or project_finishes(plan, found.tasks) for found in (schedule, previous))
    return _compared(schedule, previous, now, then)


def diff(schedule: Schedule, previous: Schedule | None) -> Changes:
    """Empty unless both schedule their plan. `moved` are the unstarted tasks whose start, mode or people differ."""
    return Changes() if previous is None else _compared(schedule, previous, schedule.projects, previous.projects)


def projects(plan: Plan) -> dict[str, str]:
    """The project of each task that has one: its own, or that of the nearest summary above it."""
    found = {task.id: task.project for task in plan.tasks if task.project is not None}
    parents = {task.id: task.parent for task in plan.tasks if task.parent is not None}
    for name in parents.keys() - found.keys():
        above = name
        while above not in found and above in parents:
            above = parents[above]
        if above in found:
            found[name] = found[above]
    return found


def project_finishes(plan: Plan, tasks: Iterable[ScheduledTask]) -> tuple[ProjectFinish, ...]:
    """Like the plan's end, a project's finish leaves out what repeats."""
    project_of = projects(plan)
    ends: dict[str, datetime] = {}
    for task in tasks:
        if (project := project_of.get(task.id)) is not None and (project not in ends or task.end > ends[project]):
            ends[project] = task.end
    return tuple(ProjectFinish(project, end) for project, end in ends.items())


def _compared(
    schedule: Schedule, previous: Schedule, now: Iterable[ProjectFinish], then: Iterable[ProjectFinish]
) -> Changes:
    if not (schedule.good and previous.good):
        return Changes()
    before = {task.id: task for task in previous.tasks}
    moves = tuple(_moves(schedule, before))
    listed = {task.id for task in schedule.tasks}
    finished = {project.id: project.end for project in then}
    shifts = (ProjectShift(p.id, _hours(p.end, finished[p.id])) for p in now if p.id in finished)
    end, old_end = _end(schedule), _end(previous)
    return Changes(
        added=tuple([task.id for task in schedule.tasks if task.id not in before]),
        removed=tuple([name for name in before if name not in listed]),
        moved=tuple([move.id for move in moves]),
        moves=moves,
        projects=tuple(shift for shift in shifts if shift.hours),
        end_hours=_hours(end, old_end) if end and old_end else 0,
    )


def _moves(schedule: Schedule, before: Mapping[str, ScheduledTask]) -> Iterable[Move]:
    for task in schedule.tasks:
        if task.state != "planned" or (old := before.get(task.id)) is None:
            continue
        hours = _hours(task.start, old.start)
        if hours or task.mode != old.mode or task.uses != old.uses:
            yield Move(
                id=task.id, hours=hours, previous_start=old.start, previous_mode=old.mode, previous_uses=old.uses
            )


def _end(schedule: Schedule) -> datetime | None:
    return schedule.end or max((task.end for task in schedule.tasks), default=None)


def _hours(new: datetime, old: datetime) -> float:
    return 0 if new == old else round((new.timestamp() - old.timestamp()) / HOUR, 6)
