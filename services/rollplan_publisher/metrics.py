"""The publisher's metrics. Those by plan are read from the streams, so replicas agree and deleted plans drop out."""

import time
from collections.abc import Iterable
from typing import get_args

from prometheus_client import Counter, Gauge, Histogram

from rollplan.bus.messages import Outcome
from rollplan.bus.store import Store
from rollplan.bus.subjects import GOOD, REVISIONS, SCHEDULES
from rollplan.model.schedule import ProblemCode, Schedule

LATENCY = Histogram(
    "rollplan_replan_latency_seconds",
    "From an update being stored to the first schedule that includes it",
    buckets=(0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300),
)
PROBLEMS = Counter("rollplan_problems", "Problems published", ["code"])
for _code in get_args(ProblemCode):
    PROBLEMS.labels(_code)  # Prometheus counts an increase only in a series that it has already seen
TASKS_MOVED = Histogram(
    "rollplan_tasks_moved",
    "Tasks moved by a revision's final schedule",
    buckets=(0, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000),
)
BEHIND = Gauge("rollplan_revisions_behind", "Revisions that no schedule answers yet", ["plan"])
_BY_HEADER = {
    "Makespan": Gauge("rollplan_makespan_hours", "Makespan of the last good schedule", ["plan"]),
    "Gap": Gauge("rollplan_gap_ratio", "Its makespan less its bound, as a fraction of the makespan", ["plan"]),
    "Late": Gauge("rollplan_late_tasks", "Its tasks that end after they are due", ["plan"]),
}


def figures(schedule: Schedule) -> dict[str, float | None]:
    """The headers from which `measure` reads a good schedule's gauges."""
    makespan, bound = schedule.makespan_hours, schedule.bound_hours
    gap = None if bound is None else round(max(0, makespan - bound) / makespan, 6) if makespan else 0
    return {"Makespan": makespan, "Gap": gap, "Late": len(schedule.late)}


def published(schedule: Schedule, newly_answered: Iterable[Outcome]) -> None:
    for outcome in newly_answered:
        LATENCY.observe(max(0, time.time() - outcome.stored))
    for problem in schedule.problems:
        PROBLEMS.labels(problem.code).inc()
    if schedule.final and schedule.good:
        TASKS_MOVED.observe(len(schedule.changes.moved))


async def measure(store: Store) -> None:
    readings: list[tuple[Gauge, str, float]] = []
    for plan_id in await store.keys(REVISIONS):
        if (head := await store.last(REVISIONS, plan_id)) and head.number("Exists"):
            current = await store.last(SCHEDULES, plan_id)
            behind = head.number("Revision") - (current.number("Revision") if current else 0)
            readings.append((BEHIND, plan_id, max(0, behind)))
            if good := current if current and current.header("Makespan") else await store.last(GOOD, plan_id):
                shown = ((gauge, good.header(name)) for name, gauge in _BY_HEADER.items())
                readings += [(gauge, plan_id, float(value)) for gauge, value in shown if value]
    for gauge in (BEHIND, *_BY_HEADER.values()):
        gauge.clear()
    for gauge, plan_id, reading in readings:
        gauge.labels(plan_id).set(reading)
