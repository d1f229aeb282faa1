"""The solver's metrics."""

from itertools import product
from typing import get_args

from prometheus_client import Counter, Gauge, Histogram

from rollplan.model.schedule import Schedule, SolverReport, Status, Step

SECONDS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300)

SOLVE_SECONDS = Histogram("rollplan_solve_seconds", "Time of one solve", ["start", "status"], buckets=SECONDS)
ENGINE_SECONDS = Histogram(
    "rollplan_engine_seconds", "Time of one step of a solve", ["engine", "role"], buckets=SECONDS
)
WARM_STARTS = Counter("rollplan_gurobi_warm_starts", "Starts given to Gurobi, by whether it took them", ["accepted"])
SOLVES_SPARED = Counter("rollplan_solves_spared", "Revisions answered without a solve, as they affect no schedule")
LICENCE = Gauge("rollplan_gurobi_licence", "1 for the kind of licence that the solver runs with", ["kind"])


def begin(licence: str) -> None:
    for kind in get_args(SolverReport.__annotations__["gurobi"]):
        LICENCE.labels(kind).set(kind == licence)
    # Prometheus counts an increase only in a series that it has already seen.
    for labels in product(("warm", "cold"), get_args(Status)):
        SOLVE_SECONDS.labels(*labels)
    for labels in product(*(get_args(Step.__annotations__[key]) for key in ("engine", "role"))):
        ENGINE_SECONDS.labels(*labels)
    for accepted in ("true", "false"):
        WARM_STARTS.labels(accepted)


def solved(schedule: Schedule, warm: bool, seconds: float) -> None:
    SOLVE_SECONDS.labels("warm" if warm else "cold", schedule.status).observe(seconds)
    for step in schedule.solver.steps:
        ENGINE_SECONDS.labels(step.engine, step.role).observe(step.seconds)
        if (step.engine, step.role) == ("gurobi", "improve"):
            WARM_STARTS.labels(str(step.warm_start).lower()).inc()
