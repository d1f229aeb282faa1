"""What Gurobi's licence allows, and quiet models under it."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Literal, NamedTuple

import gurobipy as gp
from gurobipy import GRB

SIZE_LIMIT = 2000  # variables, and rows, under the licence that comes with gurobipy
_SERVER_SECONDS = 5  # a licence server that is down must not hold up planning

_thread = threading.local()


class Licence(NamedTuple):
    """`reason` says why it is less than full."""

    kind: Literal["full", "size-limited", "unavailable"]
    reason: str = ""

    def fits(self, variables: int, rows: int) -> bool:
        """Whether a linear model of this size may be solved."""
        return self.kind == "full" or (self.kind == "size-limited" and max(variables, rows) <= SIZE_LIMIT)


@cache
def licence() -> Licence:
    """Gurobi has no call that tells its size limit, so this asks it to solve an empty model just above it."""
    try:
        with model(seconds=_SERVER_SECONDS) as probe:
            probe.addVars(SIZE_LIMIT + 1)
            probe.optimize()
    except gp.GurobiError as error:
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            return Licence("size-limited", f"the licence allows {SIZE_LIMIT:,} variables and as many constraints")
        return Licence("unavailable", str(error).strip())
    return Licence("full")


def _environment() -> gp.Env:
    """One for each thread, as they are not thread-safe. It is freed with its thread."""
    env: gp.Env | None = getattr(_thread, "env", None)
    if env is None:
        env = gp.Env(empty=True)
        env.setParam("OutputFlag", 0)  # before the start, which would print the licence
        env.setParam("ServerTimeout", _SERVER_SECONDS)
        env.start()
        _thread.env = env
    return env


@contextmanager
def model(seconds: float, stop: threading.Event | None = None, threads: int = 1, seed: int = 0) -> Iterator[gp.Model]:
    """An empty model that prints nothing and solves for at most `seconds`, or not at all if `stop` is already set."""
    with gp.Model(env=_environment()) as made:
        made.Params.TimeLimit = 0 if stop and stop.is_set() else max(0.0, seconds)
        made.Params.Threads = threads
        made.Params.Seed = seed % GRB.MAXINT
        yield made


def optimize(made: gp.Model, stop: threading.Event | None = None, log: list[str] | None = None) -> None:
    """Solves until done, out of time, or `stop` is set. What Gurobi would have printed is added to `log`."""

    def watch(running: gp.Model, where: int) -> None:
        if where == GRB.Callback.MESSAGE and log is not None:
            log.append(running.cbGet(GRB.Callback.MSG_STRING))
        elif stop is not None and stop.is_set():
            running.terminate()

    made.Params.LogToConsole = 0
    made.Params.OutputFlag = int(log is not None)
    made.optimize(watch)
