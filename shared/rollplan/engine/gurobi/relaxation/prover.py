"""Raises one term's floor, by asking the relaxations for a schedule that beats the best."""

import threading
from contextlib import suppress
from math import ceil
from time import monotonic

import gurobipy as gp
from gurobipy import GRB

from rollplan.engine.bounds.grid import rounded_up, unit_of
from rollplan.engine.bounds.premises import Premises
from rollplan.engine.bounds.slots import Slots, slots
from rollplan.engine.gurobi.licence import model, optimize
from rollplan.engine.gurobi.relaxation.fitting import first_fit, frames, room
from rollplan.engine.gurobi.relaxation.model import SCALES
from rollplan.engine.gurobi.relaxation.sheet import Linear, Sheet, TooBig
from rollplan.engine.gurobi.relaxation.timetable import Timetable
from rollplan.engine.gurobi.relaxation.windows import latest_times
from rollplan.problem.checks.duty import NEVER
from rollplan.problem.solution import Score

MARGIN = 0.1  # of a term's unit: room for Gurobi's rounding
DOUBT = 1e-11  # of a figure: the same, for very large ones


class Prover:
    """`given` limits the term to less than `best` has. `models` tells the size of each that was solved."""

    def __init__(
        self, given: Premises, term: str, floor: int, best: Score, seconds: float, stop: threading.Event | None
    ) -> None:
        self.given, self.term, self.floor, self.best, self.stop = given, term, floor, best, stop
        self.reached: int = getattr(best, term)
        self.deadline = monotonic() + seconds
        self.models: list[str] = []

    def prove(self) -> int:
        table = slots(self.given) if self.term == "makespan" else None
        if table is None:
            self._by_spans(1)
            return self.floor
        # Spans settle the choice of modes and people quickly; steps see what several jobs hold at once.
        choices = len(table.modes) > len(table.jobs) or any(mode.slots for mode in table.modes)
        self._by_spans(0.5 if choices else 0.1)
        if self.floor < self.reached:
            self._by_steps(table)
        return self.floor

    def _raise(self, floor: int) -> None:
        floor = rounded_up(self.given.view, floor) if self.term == "makespan" else floor
        self.floor = max(self.floor, min(floor, self.reached))

    def _until(self, share: float) -> float:
        return monotonic() + share * (self.deadline - monotonic())

    def _by_spans(self, share: float) -> None:
        given, end, until = self.given, self.best.makespan, self._until(share)
        latest, beyond = latest_times(given), given.limits.get("makespan", end)
        jobs = [j for j, job in enumerate(given.jobs) if job.modes and (not job.repeats or job.release < beyond)]
        jobs.sort(key=lambda j: (latest[1][j] - given.earliest.end[j], -given.tails.lengths[j]))
        limited = max([end, *(latest[1][j] for j in jobs if latest[1][j] < NEVER)])
        candidates = frames(given, latest, jobs, list(dict.fromkeys([limited, (limited + end) // 2, end])))
        with first_fit(candidates, given.limits, self.deadline, self.stop) as relaxation:
            if relaxation is None:
                return
            for name, limit in given.limits.items():
                relaxation.sheet.most(
                    relaxation.terms[name], (limit + abs(limit) * DOUBT + self._margin(name)) / SCALES[name]
                )
            scale, unit = SCALES[self.term], unit_of(given.problem, self.term)
            goal, enough = relaxation.terms[self.term], (self.floor + self._margin(self.term)) / scale
            least = self._least(relaxation.sheet, goal, enough, until, f"{len(relaxation.works)} tasks in spans")
            self._raise(unit * ceil((least * scale * (1 - DOUBT) - self._margin(self.term)) / unit))

    def _by_steps(self, table: Slots) -> None:
        now, until = self.given.problem.now, self._until(0.3)
        self._raise(now + table.step * table.fewest_steps(max(0, (self.floor - now) // table.step)))
        starts = table.narrow(table.starts)
        if starts is not None and starts.sum() < 3 * room():
            starts = table.shave(starts, lambda: monotonic() < until and not (self.stop and self.stop.is_set()))
        if starts is None:
            self._raise(NEVER)
            return
        with suppress(TooBig), model(self.deadline - monotonic(), self.stop) as made:
            timetable = Timetable(sheet := Sheet(made, room()), table, starts)
            enough = (self.floor - now) / table.step + MARGIN
            least = self._least(sheet, timetable.steps, enough, self.deadline, f"{table.count} steps")
            self._raise(now + table.step * ceil(least - MARGIN))

    def _margin(self, term: str) -> float:
        """A cost is rounded to its unit, not counted in it."""
        return unit_of(self.given.problem, term) * (MARGIN + 0.5 * (term == "cost"))

    def _least(self, sheet: Sheet, goal: Linear, enough: float, until: float, name: str) -> float:
        """Gurobi's bound on the goal. It stops at a solution of `enough`, after which it has nothing to add."""
        made = sheet.model
        made.setObjective(goal)
        made.Params.TimeLimit = max(0.0, until - monotonic())
        made.Params.BestObjStop = enough
        optimize(made, self.stop)
        self.models.append(f"{name}: {sheet.variables:,} variables, {sheet.rows:,} rows")
        if made.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD):  # no term is unbounded below
            return NEVER
        if made.Status in (GRB.OPTIMAL, GRB.TIME_LIMIT, GRB.INTERRUPTED, GRB.USER_OBJ_LIMIT):
            with suppress(AttributeError, gp.GurobiError):  # it may have stopped before it had one
                return max(0.0, min(made.ObjBound, NEVER))
        return 0
