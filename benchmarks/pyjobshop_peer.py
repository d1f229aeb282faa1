"""A research instance solved by PyJobShop on CP-SAT, with the answer as a schedule for our verifier."""

from pyjobshop import Model, SolveStatus

from rollplan.model.plan import Plan
from rollplan.model.schedule import Fragment, Schedule, ScheduledTask
from rollplan.model.values import HOUR, Clock


def can_express(plan: Plan) -> bool:
    """It has budgets, but no stock that tasks add to."""
    return not any(mode.produces for task in plan.tasks for mode in task.all_modes())


def solve(plan: Plan, seconds: float, threads: int, seed: int) -> Schedule:
    """`seconds` are CP-SAT's alone: building the model is not counted."""
    clock, model = Clock(plan), Model()
    renewables = {resource.id: model.add_renewable(resource.capacity) for resource in plan.resources}
    budgets = {stock.id: model.add_consumable(stock.initial) for stock in plan.stocks}
    tasks = {}
    for task in plan.tasks:
        release = clock.instant(task.not_before or plan.start) - clock.start()
        tasks[task.id] = model.add_task(earliest_start=release // HOUR)
        for mode in task.all_modes():
            needs = [renewables[name] for name in mode.uses] + [budgets[name] for name in mode.consumes]
            model.add_mode(tasks[task.id], needs, mode.duration, [*mode.uses.values(), *mode.consumes.values()])
    for task in plan.tasks:
        for earlier in task.after:
            model.add_end_before_start(tasks[earlier], tasks[task.id])
    model.set_objective(weight_makespan=1)
    result = model.solve(time_limit=seconds, display=False, num_workers=threads, random_seed=seed)
    if result.status not in (SolveStatus.OPTIMAL, SolveStatus.FEASIBLE):
        return Schedule(status="infeasible" if result.status == SolveStatus.INFEASIBLE else "unknown")
    placed, first_mode = [], 0
    for task, found in zip(plan.tasks, result.best.tasks, strict=True):
        start, end = (clock.moment(clock.start() + hours * HOUR) for hours in (found.start, found.end))
        mode, modes = found.mode - first_mode, task.all_modes()  # it numbers modes across all tasks
        uses, fragments = (modes[mode].uses, (Fragment(start, end),)) if end > start else ({}, ())
        placed.append(ScheduledTask(id=task.id, mode=mode, uses=uses, start=start, end=end, fragments=fragments))
        first_mode += len(modes)
    return Schedule(
        status="optimal" if result.status == SolveStatus.OPTIMAL else "feasible",
        makespan_hours=max(found.end for found in result.best.tasks),
        bound_hours=result.lower_bound,
        tasks=tuple(placed),
    )
