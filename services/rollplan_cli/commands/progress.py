"""Daily updates on progress and time: `start`, `progress`, `finish` and `clock`."""

import time
from typing import Annotated

from cyclopts import Parameter

from rollplan.model.errors import InputError
from rollplan.model.plan import Plan, Task
from rollplan.model.values import write_duration
from rollplan_cli.environment import DATA
from rollplan_cli.sending import Change, Sending, amounts, given, identified
from rollplan_cli.status import REFUSED, Failure
from rollplan_cli.times import Times
from rollplan_cli.undoing import Undo, unreported

TaskName = Annotated[str, Parameter(help="The task's id or name; for one occurrence of a recurring task, ID#2.")]
At = Annotated[
    str | None,
    DATA,
    Parameter(
        allow_leading_hyphen=True, help="When, such as 09:30, 'tue 09:30', -2h or 2027-01-12T09:30. Default: now."
    ),
]


async def start(
    task: TaskName,
    /,
    *,
    at: At = None,
    uses: Annotated[tuple[str, ...], DATA, Parameter(show_default=False)] = (),
    mode: Annotated[int | None, DATA] = None,
    undo: Undo = False,
    sending: Sending = Sending(),
) -> None:
    """Report that a task has started.

    Args:
        uses: Who and what work on it, as NAME or NAME=AMOUNT; may be repeated. Default: as scheduled.
        mode: The mode it runs in, counted from 0. Default: as scheduled.
    """

    def write(plan: Plan) -> tuple[str, Change]:
        times, (found, name) = Times(plan), _named(plan, task)
        if undo:
            return f"{name} has not started.", unreported(found, name, keep_start=False)
        moment = at and times.happened(at, "--at")
        held = {identified("resource", key, plan.resources): n for key, n in amounts(uses, "--uses").items()}
        change = given(type="task.start", id=name, at=moment, mode=mode, uses=held or None)
        return f"{name} started {times.said(moment)}.", change

    await sending.send(write, rewrites=undo)


async def progress(task: TaskName, remaining: str, /, *, sending: Sending = Sending()) -> None:
    """Report how much of a task is left. One that was not reported as started counts as started.

    Args:
        remaining: The work left, such as 3h or 2d; or how much is done, such as 40%.
    """

    def write(plan: Plan) -> tuple[str, Change]:
        found, name = _named(plan, task)
        left = _left(plan, found, name, remaining) if remaining.endswith("%") else remaining
        Times(plan).check_work(left, "REMAINING")
        return f"{name} has {left} of work left.", {"type": "task.progress", "id": name, "remaining": left}

    await sending.send(write)


async def finish(task: TaskName, /, *, at: At = None, undo: Undo = False, sending: Sending = Sending()) -> None:
    """Report that a task is done, whether or not it was reported as started."""

    def write(plan: Plan) -> tuple[str, Change]:
        times, (found, name) = Times(plan), _named(plan, task)
        if undo:
            return f"{name} is under way again.", unreported(found, name, keep_start=True)
        moment = at and times.happened(at, "--at")
        return f"{name} finished {times.said(moment)}.", given(type="task.finish", id=name, at=moment)

    await sending.send(write, rewrites=undo)


async def clock(now: str, /, *, sending: Sending = Sending()) -> None:
    """Move the status date forward. Work that nobody reported as started slips to it or later.

    Args:
        now: A time such as 14:00, 'tue 09:00', +2h or 2027-01-12T09:00; `real` for the real time once; `wall` to
            keep following the real time, and `manual` to stop that.
    """

    def write(plan: Plan) -> tuple[str, Change]:
        if now in ("wall", "manual"):
            how = "follows the real time" if now == "wall" else "moves only when told"
            return f"The plan's clock {how}.", {"type": "plan.set", "clock": now}
        times = Times(plan)
        moment = times.clock.text(int(time.time())) if now == "real" else times.instant(now, "NOW")
        return f"It is now {times.said(moment)}.", {"type": "clock.set", "now": moment}

    await sending.send(write)


def _named(plan: Plan, written: str) -> tuple[Task, str]:
    """The task, and its own id or its occurrence's."""
    tasks = {task.id: task for task in plan.tasks}
    owner, _, number = written.rpartition("#")
    if owner and number.isdigit() and not any(written in (task.id, task.name) for task in plan.tasks):
        name = identified("task", owner, plan.tasks)
        return tasks[name], f"{name}#{number}"
    name = identified("task", written, plan.tasks)
    return tasks[name], name


def _left(plan: Plan, task: Task, name: str, percent: str) -> str:
    try:
        done = float(percent[:-1])
    except ValueError:
        done = -1
    if not 0 <= done <= 100:
        raise InputError.at("REMAINING", f"{percent!r} is not a share that is done; use 0% to 100%")
    actual = task.occurrences.get(name.rpartition("#")[2]) if task.repeat else task.actual
    lengths = [Times(plan).clock.work(mode.duration) for mode in task.all_modes()]
    mode = actual.mode if actual else None
    if mode is None and len(set(lengths)) > 1:
        raise Failure(REFUSED, f"the modes of {task.id!r} differ in length; give the work left, such as 3h")
    return write_duration(round(lengths[mode or 0] * (100 - done) / 100))
