"""Plainly pushing tasks later, which the pipeline's answers are compared with."""

import threading

from msgspec.structs import replace

from rollplan.engine.options import Options
from rollplan.engine.run import run
from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule


def pushed(plan: Plan, previous: Schedule) -> Schedule:
    """The shortest of the engine's repairs, each planned task keeping its mode and people, and starting no earlier."""
    before = {each.id: each for each in previous.tasks if each.state == "planned"}
    summaries, tasks, modes = plan.children(), [], {}
    for task in plan.tasks:
        if (old := before.get(task.id)) and not task.actual and task.id not in summaries:
            mode, modes[task.id] = task.all_modes()[old.mode], old.mode
            stock = {"consumes": mode.consumes, "produces": mode.produces}
            task = replace(
                task, modes=(), duration=mode.duration, uses=old.uses, not_before=old.start.isoformat(), **stock
            )
        tasks.append(task)
    start = replace(
        previous, tasks=tuple(replace(each, mode=0) if each.id in modes else each for each in previous.tasks)
    )
    at_once = threading.Event()
    at_once.set()
    held = replace(plan, tasks=tuple(tasks), objective=tuple(term for term in plan.objective if term != "changes"))
    found = run(held, start, Options(threads=1, engine="search"), stop=at_once)
    return replace(found, tasks=tuple(replace(each, mode=modes.get(each.id, each.mode)) for each in found.tasks))
