"""How to solve, and how it is going. Loads neither numba nor gurobipy."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

from rollplan.model.errors import InputError, unknown

Engine = Literal["auto", "search", "gurobi"]
MAX_THREADS = 256


@dataclass(frozen=True)
class Options:
    """`time_limit` is in seconds, loading and compiling aside."""

    time_limit: float = 5.0
    threads: int = 2
    seed: int = 0
    engine: Engine = "auto"

    def __post_init__(self) -> None:
        if not 0 <= self.time_limit < math.inf:
            raise InputError.at("time_limit", f"{self.time_limit} is out of range; give 0 or more seconds")
        if not 1 <= self.threads <= MAX_THREADS:
            raise InputError.at("threads", f"{self.threads} is out of range; use 1 to {MAX_THREADS}")
        if self.engine not in get_args(Engine):
            raise InputError.at("engine", unknown("engine", self.engine, get_args(Engine)))


@dataclass(frozen=True)
class Progress:
    """The best schedule so far; `makespan_hours` is None until there is one."""

    seconds: float
    makespan_hours: float | None
    bound_hours: float
    lateness_hours: float
