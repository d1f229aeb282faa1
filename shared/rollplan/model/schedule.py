"""A schedule: the answer to one revision of a plan. Unknown keys are passed over, as later versions add some."""

from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta, Struct, field

from rollplan.model.plan import Amount

SCHEDULE_FORMAT = 1

Moment = Annotated[datetime, Meta(tz=True)]
Status = Literal["optimal", "feasible", "infeasible", "unknown"]
State = Literal["planned", "started", "done"]
ProblemCode = Literal[
    "cycle", "stock_short", "stock_deadlock", "no_capacity", "no_window", "horizon_short", "pin_conflict", "conflict"
]


class Fragment(Struct, frozen=True, gc=False):
    """One unbroken stretch of work, set-up and teardown included."""

    start: Moment
    end: Moment


class Hold(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """What keeps a task from starting earlier. `task` is the next step back along the chain."""

    kind: Literal["start", "link", "resource", "calendar", "stock", "date", "actual", "stability", "children", "choice"]
    message: str
    task: str | None = None
    resource: str | None = None
    stock: str | None = None


class ScheduledTask(Struct, frozen=True, kw_only=True, gc=False):
    """A task, summary or occurrence in time."""

    id: str
    name: str | None = None
    project: str | None = None
    state: State = "planned"
    mode: int = 0
    uses: dict[str, Amount] = {}
    start: Moment
    end: Moment
    fragments: tuple[Fragment, ...] = ()
    held_by: Hold | None = None
    critical: bool = False


class Late(Struct, frozen=True):
    """Clock hours past `due`."""

    id: str
    hours: float


class Problem(Struct, frozen=True):
    """Why there is no schedule, and what would mend it."""

    code: ProblemCode
    message: str
    ids: tuple[str, ...] = ()


class Move(Struct, frozen=True, kw_only=True):
    """How one task differs from the previous schedule. Positive `hours` are later."""

    id: str
    hours: float
    previous_start: Moment
    previous_mode: int
    previous_uses: dict[str, Amount]


class ProjectShift(Struct, frozen=True):
    """How far a project's finish moved."""

    id: str
    hours: float


class Changes(Struct, frozen=True, kw_only=True):
    """Against the previous schedule. `moves` details each of `moved`; `end_hours` is how far the end moved."""

    added: tuple[str, ...] = ()
    removed: tuple[str, ...] = ()
    moved: tuple[str, ...] = ()
    moves: tuple[Move, ...] = ()
    projects: tuple[ProjectShift, ...] = ()
    end_hours: float = 0


class ProjectFinish(Struct, frozen=True):
    """When a project's last task ends."""

    id: str
    end: Moment


class ResourceUse(Struct, frozen=True):
    """Unit-hours held and on duty from `now` to the last task's end, and their ratio."""

    id: str
    busy_hours: float
    available_hours: float
    utilisation: float


class Step(Struct, frozen=True, kw_only=True):
    """One thing that really ran. For Gurobi, `warm_start` says that it accepted the start it was given."""

    engine: Literal["search", "gurobi"]
    role: Literal["repair", "construct", "improve", "bound", "diagnose"]
    warm_start: bool = False
    seconds: float
    detail: str = ""


class SolverReport(Struct, frozen=True, kw_only=True):
    """How the schedule was made. `gurobi` is `unavailable` without a usable licence, and `off` if not asked for."""

    seconds: float = 0
    steps: tuple[Step, ...] = ()
    gurobi: Literal["full", "size-limited", "unavailable", "off"] = "off"


class Schedule(Struct, frozen=True, kw_only=True):
    """`updates` names the updates it answers; `notes` are things the planner should know that stop nothing."""

    format: int = SCHEDULE_FORMAT
    plan: str = ""
    revision: int = 0
    final: bool = True
    updates: tuple[str, ...] = ()
    status: Status = "feasible"
    start: Moment | None = None
    now: Moment | None = None
    end: Moment | None = None
    makespan_hours: float | None = None
    bound_hours: float | None = None
    lateness_hours: float = 0
    value: float = 0
    cost: float = 0
    tasks: tuple[ScheduledTask, ...] = ()
    skipped: tuple[str, ...] = ()
    late: tuple[Late, ...] = ()
    problems: tuple[Problem, ...] = ()
    notes: tuple[str, ...] = ()
    changes: Changes = field(default_factory=Changes)
    projects: tuple[ProjectFinish, ...] = ()
    resources: tuple[ResourceUse, ...] = ()
    solver: SolverReport = field(default_factory=SolverReport)

    @property
    def good(self) -> bool:
        """Whether it schedules the plan."""
        return self.status in ("optimal", "feasible")
