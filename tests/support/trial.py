"""One random plan through the engine, as the product runs it."""

from rollplan.engine.run import run
from rollplan.model.values import milli
from rollplan.review import review
from rollplan.verify import verify
from tests.support.grid import Grid
from tests.support.verdict import verdict


def trial(case, options, exact):
    """The final schedule and the verdict on it. The schedules offered on the way must be valid and honest too."""
    plan, previous, offered = case.plan, case.previous, []
    final = run(plan, previous, options, on_schedule=offered.append, check=lambda found: not verify(plan, found))
    found = verdict(plan, previous, final, exact)
    early = [f"on the way, {fault}" for each in offered for fault in verdict(plan, previous, each, exact).faults]
    if faults := found.faults or early[:1] or list(_restaffed(case, final)):
        return final, found._replace(faults=faults)
    return review(plan, final, previous), found


def _restaffed(case, schedule):
    """A started task keeps the previous schedule's mode and people; the verifier has only the plan."""
    tasks = {task.id: task for task in schedule.tasks if task.state == "started" and task.fragments}
    for job in Grid(case.plan, case.previous, hours=1).jobs if tasks else ():
        if task := tasks.get(job.id):
            held = {name: milli(amount) for name, amount in task.uses.items()}
            if all((way.index, way.held) != (task.mode, held) for way in job.ways):
                yield f"restaffed: {task.id} has started, yet goes on in mode {task.mode} with {task.uses}"
