"""Daily updates on the list of tasks: `add`, `set` and `remove`."""

from dataclasses import dataclass, fields
from typing import Annotated

from cyclopts import Group, Parameter

from rollplan.model.errors import InputError
from rollplan.model.plan import Plan, Split
from rollplan_cli.environment import DATA
from rollplan_cli.sending import Change, Sending, amounts, identified, plain
from rollplan_cli.status import REFUSED, Failure
from rollplan_cli.terminal import warn
from rollplan_cli.times import Times
from rollplan_cli.views import words
from rollplan_cli.views.updates import settings

RESET = "none"
_Text = Annotated[str | None, DATA]
_List = Annotated[tuple[str, ...], DATA, Parameter(show_default=False)]


@Parameter(name="*", group=Group("The task", sort_key=1))
@dataclass(frozen=True, kw_only=True)
class Fields:
    duration: _Text = None
    """Its working time, such as 6h or 2d."""
    uses: _List = ()
    """A resource or group it needs, as NAME or NAME=AMOUNT. Repeat it to list them all."""
    after: _List = ()
    """A task that must finish first. Repeat it to list them all."""
    due: _Text = None
    """When it should be done, such as fri or 2027-01-15T12:00."""
    not_before: _Text = None
    """Its earliest start."""
    pin: _Text = None
    """Its exact start."""
    priority: Annotated[float | None, DATA] = None
    """The weight of each hour that it is late."""
    split: Annotated[Split | None, DATA] = None
    """When it may pause."""
    name: _Text = None
    """What people see."""
    project: _Text = None
    """The project it belongs to."""
    parent: _Text = None
    """The summary it is part of."""

    def values(self, plan: Plan) -> Change:
        written = {field.name: getattr(self, field.name) for field in fields(self)}
        return {
            key: None if value in (RESET, (RESET,)) else self._value(key, plan)
            for key, value in written.items()
            if value not in (None, ())
        }

    def _value(self, key: str, plan: Plan) -> object:
        value, flag = getattr(self, key), f"--{key.replace('_', '-')}"
        match key:
            case "uses":
                groups = plan.groups()
                needs = amounts(value, flag).items()
                return {n if n in groups else identified("resource or group", n, plan.resources): x for n, x in needs}
            case "after":
                return [identified("task", name, plan.tasks) for name in value]
            case "parent":
                return identified("task", value, plan.tasks)
            case "due" | "not_before" | "pin":
                return Times(plan).instant(value, flag)
            case "duration":
                Times(plan).check_work(value, flag)
        return plain(value, flag) if key == "priority" else value


async def add(task: str, /, *, given: Fields = Fields(), sending: Sending = Sending()) -> None:
    """Add a task: rollplan add repair --duration 3h --uses joiner --due fri

    Args:
        task: The new task's id.
    """
    if given.duration is None:
        raise InputError.at("--duration", "is missing; give its working time, such as 3h, or 0 for a milestone")

    def write(plan: Plan) -> tuple[str, Change]:
        if any(each.id == task for each in plan.tasks) and not sending.update_id:
            raise Failure(REFUSED, f"there is a task {task!r} already; change it with `rollplan set`")
        values = given.values(plan)
        return f"{task} is added: {settings(values)}.", {"type": "task.set", "id": task} | values

    await sending.send(write)


async def set_(task: str, /, *, given: Fields = Fields(), sending: Sending = Sending()) -> None:
    """Change a task: rollplan set weld --duration 6h. Each flag replaces that field, and `none` clears it.

    Args:
        task: The task's id or name.
    """
    if given == Fields():
        raise InputError.at("", "nothing to change; add a flag such as --duration 6h or --due fri")

    def write(plan: Plan) -> tuple[str, Change]:
        name, values = identified("task", task, plan.tasks), given.values(plan)
        modes = next(each.modes for each in plan.tasks if each.id == name)
        for key in ("duration", "uses"):
            own = sum(getattr(mode, key) is not None for mode in modes) if key in values else 0
            if own and own == len(modes):
                message = f"each mode of {name!r} has its own {key}, so nothing would change; send its `modes` instead"
                raise Failure(REFUSED, message)
            if own:
                warn(f"{name!r} has {words.count(own, 'mode')} that --{key} does not change")
        return f"{name} is changed: {settings(values)}.", {"type": "task.set", "id": name} | values

    await sending.send(write)


async def remove(task: str, /, *, sending: Sending = Sending()) -> None:
    """Remove a task, and the links to it.

    Args:
        task: The task's id or name.
    """

    def write(plan: Plan) -> tuple[str, Change]:
        name = identified("task", task, plan.tasks)
        return f"{name} is removed.", {"type": "task.remove", "id": name}

    await sending.send(write)
