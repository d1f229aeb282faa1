"""What the pipeline's answers are compared with: pushing tasks later, and Gurobi without its start."""

import threading
import time

from msgspec.structs import replace

from rollplan.engine.bounds import floors
from rollplan.engine.gurobi.improve import improve
from rollplan.engine.options import Options
from rollplan.engine.run import run
from rollplan.engine.search.search import Search
from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule
from rollplan.problem.preprocess import prepare, preprocess
from rollplan.problem.solution import Goal, score


def pushed(plan: Plan, previous: Schedule) -> Schedule:
    """The engine's repair, with each planned task held to its mode and people, and to starting no earlier."""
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
    found = run(replace(plan, tasks=tuple(tasks)), start, Options(threads=1, engine="search"), stop=at_once)
    return replace(found, tasks=tuple(replace(each, mode=modes.get(each.id, each.mode)) for each in found.tasks))


def gurobi_race(plan: Plan, previous: Schedule, seconds: float, seed: int) -> dict[str, float | None] | None:
    """Seconds to the score that a started Gurobi reaches from the repaired schedule, with that start and without.

    Both runs build the same model, and stop at that score. None in place of a time: not reached in `seconds`.
    """
    if not (problem := prepare(plan, previous, preprocess(plan, previous))) or not problem.jobs:
        return None
    goal, search = Goal(plan.objective), Search(problem, 1, seed)
    search.first(goal)
    if (repaired := search.solution()) is None:
        return None
    effort = {"seed": seed, "round": 0, "stop": None}
    best = improve(problem, repaired, goal, floors=floors(problem), seconds=seconds / 4, **effort).solution
    target, times = score(problem, best or repaired), {}
    for name, warm in (("warm", True), ("cold", False)):
        began = time.perf_counter()
        found = improve(problem, repaired, goal, floors=target, seconds=seconds, warm=warm, **effort).solution
        spent = time.perf_counter() - began
        # A schedule that is no better than the start is not handed back; then stopping early is the sign.
        reached = (
            found is not None and goal.key(score(problem, found)) <= goal.key(target) if best else spent < 0.8 * seconds
        )
        times[name] = round(spent, 4) if reached else None
    return times
