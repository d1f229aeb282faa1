"""How far ahead a problem looks: fitted to the plan, and doubled whenever that proves too short."""

import numpy as np
from msgspec.structs import replace

from rollplan.model.errors import InputError
from rollplan.model.limits import MAX_HORIZON_SECONDS
from rollplan.model.plan import Plan
from rollplan.model.recurrence import is_open_ended
from rollplan.model.schedule import Schedule
from rollplan.model.values import DAY, HOUR, Clock, epoch
from rollplan.problem.build import build, stretched
from rollplan.problem.checks.duty import NEVER
from rollplan.problem.checks.outlook import Outlook, outlook
from rollplan.problem.problem import Date, Problem, leaves

WEEK = 7 * DAY
ROOM = 1.5  # times the critical path and the heaviest workload, one after the other
FIRST_LOOK = 24  # times the work of an average resource; about six times its weeks at 40 hours each


def fitted(plan: Plan, previous: Schedule | None) -> Problem:
    """The problem with its first horizon. Raises InputError if even the shortest has too many occurrences."""
    finite = _without_open_ends(plan)
    problem = build(finite, _first_look(plan, previous), previous)
    while (wanted := _wanted(outlook(problem))) > problem.horizon:
        further = min(max(wanted, 2 * problem.horizon - problem.now), furthest(problem))
        problem = build(finite, problem.origin + further, previous) if _cut(problem) else stretched(problem, further)
    if finite is plan:
        return stretched(problem, wanted)
    shortest = max(outlook(problem).earliest.makespan, problem.now + 1)
    while True:
        try:
            return build(plan, problem.origin + wanted, previous)
        except InputError:
            if wanted <= shortest:
                raise
            wanted = shortest + (wanted - shortest) // 2 * (wanted - shortest > HOUR)


def furthest(problem: Problem) -> int:
    """Ten years on, or the plan's own horizon, which started tasks may outlast."""
    plan = problem.plan
    if plan.horizon is None or any(job.began is not None for job in problem.jobs):
        return problem.now + MAX_HORIZON_SECONDS
    return max(problem.now + 1, Clock(plan).instant(plan.horizon, day_end=True) - problem.origin)


def _without_open_ends(plan: Plan) -> Plan:
    """The horizon decides how many occurrences there are, so it is fitted without them."""
    if not any(task.repeat and is_open_ended(task) for task in plan.tasks):
        return plan
    tasks = (replace(t, repeat=replace(t.repeat, count=0)) if t.repeat and is_open_ended(t) else t for t in plan.tasks)
    return replace(plan, tasks=tuple(tasks))


def _first_look(plan: Plan, previous: Schedule | None) -> int:
    """A guess from the plan as written, which spares a second look if it is long enough."""
    clock = Clock(plan)
    now = clock.now()
    work = sum(clock.work((task.modes and task.modes[0].duration) or task.duration) for task in plan.tasks)
    length = max(6 * WEEK, FIRST_LOOK * work // (len(plan.resources) + 1))
    if previous and previous.end:
        length = max(length, 3 * (epoch(previous.end) - now) // 2 + 6 * WEEK)
    dates = [clock.instant(date) for task in plan.tasks if (date := task.pin or task.not_before)]
    return now + min(max([now, *dates]) - now + length, MAX_HORIZON_SECONDS)


def _cut(problem: Problem) -> bool:
    """Whether a lag from finished work may have been counted only as far as the horizon."""
    dates = (part.at for job in problem.jobs for part in leaves(job.after) if isinstance(part, Date))
    return max([0, *dates, *(job.release for job in problem.jobs)]) > problem.horizon


def _wanted(view: Outlook) -> int:
    problem, now, earliest = view.problem, view.problem.now, view.earliest
    possible = [j for j, end in enumerate(earliest.end) if end < NEVER and view.modes[j]]
    works = [[mode.work for mode in view.modes[j]] for j in possible]
    slowest = sum(map(max, works)) / max(1, sum(map(min, works)))
    path = max((earliest.end[j] for j in possible), default=now)
    for supply in view.supplies:
        if supply.scarce:  # the deliveries that all takers together would wait for
            needed = sum(map(max, supply.takes.values()))
            at, level = problem.stocks[supply.stock]
            last = int(at[min(int(level.searchsorted(min(needed, supply.last))), len(at) - 1)])
            path = max(path, last + (path - now) * (last > now))
    load = now
    for pool in view.pools:
        if pool.loads:
            load = max(
                load, int(pool.throughput.finish(np.array([now]), np.array([float(sum(pool.loads.values()))]))[0])
            )
    # Waiting for a date takes no longer when resources are scarce.
    waits = max((max(problem.jobs[j].release, problem.jobs[j].pin or 0) for j in possible), default=now) - now
    length = waits + ROOM * min(slowest, 2) * (max(0, path - now - waits) + load - now)
    length += slowest * max(map(max, works), default=0)
    before = max((job.previous.end for job in problem.jobs if job.previous), default=now)
    closes = any(len(function.at) > 2 for function in (*problem.calendars, *problem.capacities))
    end = max(now + round(length), before + (before - now) // 4) + (WEEK if closes else DAY)
    return min(end + -end % HOUR, furthest(problem))
