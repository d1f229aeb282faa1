"""A Gurobi model in which every variable is made together with its value in the MIP start."""

from typing import NamedTuple

import gurobipy as gp
from gurobipy import GRB

Linear = gp.LinExpr | gp.Var | float


class TooLarge(Exception):
    """The window needs more variables or rows than it may have."""


class Time(NamedTuple):
    """Seconds between `low` and `high`, which are `at` in the start."""

    expr: Linear
    low: int
    high: int
    at: int

    def plus(self, seconds: int) -> "Time":
        if not seconds:
            return self
        return Time(self.expr + seconds, self.low + seconds, self.high + seconds, self.at + seconds)


def fixed(at: int) -> Time:
    return Time(at, at, at, at)


def solved(expr: Linear) -> float:
    """The value in the last solution."""
    if isinstance(expr, gp.LinExpr):
        return expr.getValue()
    return expr.X if isinstance(expr, gp.Var) else expr


class Program:
    """Raises TooLarge as soon as it has more than `limit` variables or rows."""

    def __init__(self, model: gp.Model, limit: int) -> None:
        self.model, self.limit, self.rows = model, limit, 0
        self.variables: list[gp.Var] = []
        self.start: list[float] = []
        self.binaries: list[gp.Var] = []
        self.whole: list[gp.Var] = []  # continuous while searching, whole numbers in the end

    def _variable(self, high: float, kind: str, start: float) -> gp.Var:
        if len(self.variables) == self.limit:
            raise TooLarge
        self.variables.append(made := self.model.addVar(0, high, 0, kind))
        self.start.append(start)
        return made

    def binary(self, start: bool) -> gp.Var:
        self.binaries.append(made := self._variable(1, GRB.BINARY, start))
        return made

    def amount(self, high: float, start: float) -> gp.Var:
        return self._variable(high, GRB.CONTINUOUS, start)

    def seconds(self, high: int, start: int) -> gp.Var:
        self.whole.append(made := self.amount(high, start))
        return made

    def time(self, low: int, high: int, at: int) -> Time:
        """Counted from `low`, so that the numbers stay small however long the plan has run."""
        if low >= high:
            return fixed(low)
        at = min(max(at, low), high)
        return Time(low + self.seconds(high - low, at - low), low, high, at)

    def _row(self, left: Linear, sense: str, right: Linear) -> None:
        if self.rows == self.limit:
            raise TooLarge
        self.rows += 1
        self.model.addLConstr(gp.LinExpr(left), sense, right)

    def at_most(self, left: Linear, right: Linear) -> None:
        if not (isinstance(left, int) and isinstance(right, int) and left <= right):
            self._row(left, GRB.LESS_EQUAL, right)

    def equal(self, left: Linear, right: Linear) -> None:
        self._row(left, GRB.EQUAL, right)

    def no_later(self, first: Time, second: Time, unless: Linear = 0) -> None:
        """`first` comes no later than `second`, unless that count is 1 or more."""
        if (most := first.high - second.low) <= 0:
            return
        if first.low > second.high:
            self.at_most(1, unless)
        elif not (isinstance(unless, int) and unless):
            self.at_most(first.expr, second.expr + most * unless)

    def value(self, expr: Linear, values: list[float]) -> float:
        """With one of `values` for each variable. The model must be up to date."""
        terms = gp.LinExpr(expr)
        parts = (terms.getCoeff(k) * values[terms.getVar(k).index] for k in range(terms.size()))
        return terms.getConstant() + sum(parts)

    def is_decided(self, expr: Linear) -> bool:
        """Whether the binaries alone give it its value."""
        terms, binaries = gp.LinExpr(expr), {binary.index for binary in self.binaries}
        return all(terms.getVar(k).index in binaries for k in range(terms.size()))
