"""The order of valid schedules, as the plan format defines it."""

from rollplan.changes import diff
from rollplan.model.recurrence import occurrences
from rollplan.model.values import HOUR, Clock, epoch


def ranked(plan, previous):
    """The terms in the order in which they decide; `makespan` is always among them, to break the last tie.

    `thawed` counts frozen tasks that moved. `tolerated` is the makespan, with all that `tolerance` allows as equal;
    it is spent on `changes` alone, so the makespan itself comes next.
    """
    terms = [term for term in plan.objective if previous or term != "changes"]
    if "changes" in terms and "makespan" in terms[: terms.index("changes")]:
        terms[terms.index("makespan")] = "tolerated"
        terms.insert(terms.index("changes") + 1, "makespan")
    return list(dict.fromkeys(["thawed", *terms, "makespan"]))


def allowed_makespan(plan, best):
    """In seconds."""
    clock = Clock(plan)
    return best + int(max(0, clock.start() + best - clock.now()) * plan.tolerance + 1e-9)


def is_frozen(plan, old):
    clock = Clock(plan)
    return clock.now() <= epoch(old.start) < clock.now() + clock.elapsed(plan.freeze)


def scores(plan, schedule, previous, allowed=0):
    """Each term of a verified schedule; less is better. Makespans up to `allowed` seconds are tolerated."""
    changes, makespan = diff(schedule, previous), round(schedule.makespan_hours * HOUR)
    unstarted = {task.id for task in plan.tasks if not task.repeat and not task.actual} - plan.children().keys()
    for task in plan.tasks:
        unstarted |= {one.id for one in occurrences(task, Clock(plan), epoch(schedule.end)) if not one.actual}
    frozen = {old.id for old in previous.tasks if old.id in unstarted and is_frozen(plan, old)} if previous else set()
    return {
        "thawed": len(frozen.intersection(changes.moved + changes.removed)),
        "lateness": round(schedule.lateness_hours, 4),
        "value": -round(schedule.value, 3),
        "tolerated": max(makespan, allowed),
        "makespan": makespan,
        "changes": len(changes.moved),
        "cost": round(schedule.cost, 3),
    }
