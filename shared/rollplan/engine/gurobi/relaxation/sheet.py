"""A Gurobi model that counts its size, and times within it. Times are hours from `now`."""

from collections.abc import Iterable, Sequence
from itertools import accumulate

import gurobipy as gp
from gurobipy import GRB

from rollplan.engine.gurobi.relaxation.frame import Frame
from rollplan.model.values import HOUR

Linear = gp.LinExpr
SECOND = 1 / HOUR


class TooBig(Exception):
    """The model has outgrown the size it is allowed."""


class Sheet:
    def __init__(self, model: gp.Model, room: int) -> None:
        self.model, self.room, self.variables, self.rows = model, room, 0, 0
        model.Params.IntFeasTol = 1e-8  # a second must not hide in a big coefficient
        model.Params.MIPGap = 0

    def number(self, most: float = GRB.INFINITY, least: float = 0, kind: str = GRB.CONTINUOUS) -> Linear:
        self.variables += 1
        if self.variables > self.room:
            raise TooBig
        return Linear(self.model.addVar(least, most, 0, kind))

    def flag(self) -> Linear:
        return self.number(1, kind=GRB.BINARY)

    def choice(self, count: int, made: Linear) -> list[Linear]:
        """`count` flags, one of which is set if `made` is."""
        if count == 1:
            return [made]
        flags = [self.flag() for _ in range(count)]
        self.same(total(flags), made)
        return flags

    def most(self, left: Linear | float, right: Linear | float) -> gp.Constr:
        return self._row(left, GRB.LESS_EQUAL, right)

    def same(self, left: Linear | float, right: Linear | float) -> gp.Constr:
        return self._row(left, GRB.EQUAL, right)

    def has_room(self, variables: int, rows: int) -> bool:
        return max(self.variables + variables, self.rows + rows) <= self.room

    def _row(self, left: Linear | float, sense: str, right: Linear | float) -> gp.Constr:
        self.rows += 1
        if self.rows > self.room:
            raise TooBig
        return self.model.addLConstr(Linear() + left - right, sense, 0)


def total(parts: Iterable[Linear]) -> Linear:
    return gp.quicksum(parts)


def fixed(value: float) -> Linear:
    return Linear(float(value))


def is_fixed(linear: Linear) -> bool:
    return not linear.size()


class Point:
    """A time in one of some spans: a flag for each, and how far into it. All is 0 if its job is left out."""

    def __init__(self, sheet: Sheet, frame: Frame, present: Linear, rooms: dict[int, tuple[int, int]]) -> None:
        """`rooms` holds the first and the last time that it may have in each span."""
        self.frame = frame
        self.flags = dict(zip(rooms, sheet.choice(len(rooms), present), strict=True))
        self.into: dict[int, Linear] = {}
        for k, (first, last) in rooms.items():
            self.into[k] = (first - frame.at[k]) / HOUR * self.flags[k]
            if last > first:
                self.into[k] += (further := sheet.number((last - first) / HOUR))
                if not is_fixed(self.flags[k]):
                    sheet.most(further, (last - first) / HOUR * self.flags[k])
        self.time = self.counted([True] * (frame.overflow + 1))

    def counted(self, counts: Sequence[bool]) -> Linear:
        """The time before it in the spans that count."""
        at = self.frame.at
        before = [0, *accumulate((at[k + 1] - at[k]) / HOUR * count for k, count in enumerate(counts))]
        return total(before[k] * flag + counts[k] * self.into[k] for k, flag in self.flags.items())

    def before(self, k: int) -> Linear:
        """How much of span `k` lies before it."""
        later = total(flag for span, flag in self.flags.items() if span > k)
        return (self.frame.at[k + 1] - self.frame.at[k]) / HOUR * later + self.into.get(k, 0)

    def clamped(self) -> Linear:
        """Its time, or the overflow's beginning if that is sooner."""
        return self.time - self.into.get(self.frame.overflow, 0)
