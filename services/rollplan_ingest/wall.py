"""Moves the clock of plans with `clock: wall`, but only when their schedule has been overtaken."""

import time

from rollplan.bus.messages import State, encode
from rollplan.bus.plans import Plans
from rollplan.bus.store import Store
from rollplan.bus.subjects import REVISIONS, UPDATES
from rollplan.model.schedule import Schedule
from rollplan.model.values import epoch

MOST_DOUBLINGS = 5


async def tick(store: Store, plans: Plans, seconds: float) -> None:
    for plan_id in await store.keys(REVISIONS):
        head = await store.last(REVISIONS, plan_id)
        if head and head.header("Clock") == "wall":
            state = await plans.newest(plan_id)
            schedule = await plans.last_good(plan_id, state)
            if schedule and overtaken(state, schedule, time.time(), seconds):
                # Every replica gives it the same id, so it is applied once. If a user has taken it, the next differs.
                update = {"id": f"clock-{state.revision}-{state.update_seq}", "changes": [{"type": "clock.set"}]}
                await store.js.publish(UPDATES.subject(plan_id), encode(update))


def overtaken(state: State, schedule: Schedule, now: float, seconds: float) -> bool:
    """Whether a task is overdue to start or finish. The grace doubles each time that only the clock has moved."""
    if schedule.revision != state.revision:
        return False  # it is being solved, or it has problems for the planner to mend
    limit = now - seconds * 2 ** min(state.revision - state.edited, MOST_DOUBLINGS)
    return any(
        epoch(task.start if task.state == "planned" else task.end) <= limit
        for task in schedule.tasks
        if task.state != "done"
    )
