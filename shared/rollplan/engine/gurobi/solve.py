"""Minimises a model's aims one after another, and turns the result into whole seconds."""

import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from random import Random
from typing import NamedTuple

import gurobipy as gp
from gurobipy import GRB

from rollplan.engine.gurobi import licence
from rollplan.engine.gurobi.event_model import EventModel
from rollplan.engine.gurobi.events import Layout
from rollplan.engine.gurobi.objective import Aim
from rollplan.engine.gurobi.program import Program, solved
from rollplan.engine.gurobi.rules import RULES
from rollplan.engine.gurobi.ways import Offer
from rollplan.engine.gurobi.window import Window
from rollplan.problem.solution import Solution

ROWS_FOR_AIMS = 8  # each aim that is done with is held by a row
ROWS_A_SECOND = 20_000  # under a full licence: a larger model could not be built and searched in the time
NODES = 800
_LOADING_SECONDS = 0.05  # the least that a solve is given, so that Gurobi gets as far as reading its start
_ACCEPTED = ("Loaded user MIP start", "User MIP start produced solution")
_REFUSED = "User MIP start violates"


class Effort(NamedTuple):
    """`deadline` is on the monotonic clock."""

    deadline: float
    stop: threading.Event | None
    threads: int
    random: Random
    nodes: int = NODES  # for each aim: several short rounds on different models gain more than one long one

    def left(self) -> float:
        return 0 if self.stop and self.stop.is_set() else max(0, self.deadline - time.monotonic())

    def size_limit(self) -> int:
        """The most variables, and rows, that the licence and the time allow."""
        wanted = max(licence.SIZE_LIMIT, round(ROWS_A_SECOND * min(self.left(), 60)))
        return wanted if licence.licence().fits(wanted, wanted) else licence.SIZE_LIMIT


class Breadth(NamedTuple):
    """How much choice a model offers: spare events in each span, and crews for each mode."""

    spare: int
    crews: int


@contextmanager
def modelled(window: Window, breadth: Breadth, effort: Effort) -> Iterator[EventModel]:
    """The window's model with every rule in it. Raises TooLarge."""
    limit = effort.size_limit()
    layout = Layout(Offer(window, breadth.crews, limit, effort.random), limit)
    layout.add_spare_events(limit, breadth.spare, effort.random)
    with licence.model(effort.left(), effort.stop, effort.threads, effort.random.getrandbits(30)) as made:
        model = EventModel(Program(made, limit - ROWS_FOR_AIMS), layout)
        for rule in RULES:
            rule(model)
        yield model


class Solver:
    """With `warm`, Gurobi starts from the window's own solution, and `accepted` is what its log says of that."""

    def __init__(self, model: EventModel, effort: Effort, *, warm: bool) -> None:
        self.model, self.program, self.gurobi, self.effort = model, model.program, model.program.model, effort
        self.gurobi.update()
        self.values: list[float] | None = None  # the last solution that Gurobi vouches for
        self.warm, self.accepted, self.ran = warm, False, False
        self.cut_off = False  # whether it was stopped before it had read the start
        self.proven = True  # whether each aim so far is at the least that this model allows
        self._held: list[gp.Constr] = []
        params = self.gurobi.Params
        params.MIPGap, params.NodeLimit = 0, effort.nodes
        params.IntFeasTol = 1e-7  # binaries multiply weeks of seconds
        # Measured: in the fraction of a second that a round has, presolve, cuts and heuristics leave no time to branch.
        if len(self.program.variables) <= licence.SIZE_LIMIT:
            params.Presolve = params.Cuts = params.Heuristics = 0
        params.BranchDir, params.VarBranch = 1, 0  # putting a job somewhere settles far more than barring one place

    def reached(self, aim: Aim) -> float:
        """Its value in the last solution, or in the start."""
        return self.program.value(aim.expr, self.values or self.program.start)

    def minimise(self, aim: Aim, floor: float, seconds: float) -> None:
        """Stops at `floor`. Later aims may not make this one worse."""
        gurobi, params, variables = self.gurobi, self.gurobi.Params, self.program.variables
        gurobi.setObjective(gp.LinExpr(aim.expr))
        params.BestObjStop, params.MIPGapAbs = floor + aim.step / 2, aim.step * 0.9
        params.TimeLimit = seconds if self.ran else max(seconds, _LOADING_SECONDS)
        log: list[str] | None = [] if self.warm and not self.ran else None
        if start := self.values or (self.warm and self.program.start):
            gurobi.setAttr("Start", variables, start)
        licence.optimize(gurobi, self.effort.stop, log)
        self.ran = True
        self.accepted |= any(line.startswith(_ACCEPTED) for line in log or ())
        if log is not None and gurobi.Status in (GRB.INTERRUPTED, GRB.TIME_LIMIT):
            self.cut_off = not (self.accepted or any(line.startswith(_REFUSED) for line in log))
        self.proven &= gurobi.Status in (GRB.OPTIMAL, GRB.USER_OBJ_LIMIT, GRB.INFEASIBLE)
        if self.accepted and self.values is None:
            self.values = self.program.start
        # A tie is not taken: it may be worse in the aims that rank lower.
        if gurobi.SolCount and (self.values is None or gurobi.ObjVal < self.reached(aim) - aim.step / 2):
            self.values = gurobi.getAttr("X", variables)
        if self.values is not None:
            self.hold(aim)

    def hold(self, aim: Aim) -> None:
        self._held.append(
            self.gurobi.addLConstr(gp.LinExpr(aim.expr), GRB.LESS_EQUAL, self.reached(aim) + aim.step / 4)
        )

    def rebuilt(self, aims: Sequence[Aim]) -> Solution | None:
        """Keeps the last solution's choices and finds its times anew, as whole numbers. None if there are none."""
        if self.values is None:
            return None
        gurobi, program = self.gurobi, self.program
        choices = [round(self.values[binary.index]) for binary in program.binaries]
        gurobi.setAttr("LB", program.binaries, choices)
        gurobi.setAttr("UB", program.binaries, choices)
        gurobi.setAttr("VType", program.whole, [GRB.INTEGER] * len(program.whole))
        gurobi.remove(self._held)
        gurobi.Params.BestObjStop, gurobi.Params.MIPGapAbs, gurobi.Params.TimeLimit = -GRB.INFINITY, 1e-4, 0.5
        for aim in aims:
            if aim is aims[-1] or not program.is_decided(aim.expr):
                gurobi.setObjective(gp.LinExpr(aim.expr))
                licence.optimize(gurobi)
                if not gurobi.SolCount:
                    return None
                if aim is not aims[-1]:
                    gurobi.addLConstr(gp.LinExpr(aim.expr), GRB.LESS_EQUAL, solved(aim.expr) + aim.step / 4)
        return self.model.result()

    def size(self) -> str:
        events = sum(map(len, self.model.events))
        return f"{events} events, {len(self.program.variables)} variables, {self.program.rows} rows"
