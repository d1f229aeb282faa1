"""The relaxation for a plan on a common time step: a flag for each start that `Slots` has left."""

import gurobipy as gp
import numpy as np
from gurobipy import GRB
from numpy.typing import ArrayLike

from rollplan.engine.bounds.slots import Arc, Flags, Slots
from rollplan.engine.gurobi.relaxation.sheet import Linear, Sheet, TooBig
from rollplan.problem.calendars import Ints


class Timetable:
    """`steps` is the makespan, in steps from `now`."""

    def __init__(self, sheet: Sheet, table: Slots, starts: Flags) -> None:
        self.sheet, self.table = sheet, table
        self.mode, self.start = starts.nonzero()
        self.job, self.end = table.owner[self.mode], self.start + table.sizes[self.mode]
        sheet.variables += len(self.mode)
        if not sheet.has_room(0, 0):
            raise TooBig
        self.flags = [sheet.model.addVar(vtype=GRB.BINARY) for _ in self.mode]
        self.own = [(self.job == place).nonzero()[0] for place in range(len(table.jobs))]
        for own in self.own:
            sheet.same(self._sum(own, np.ones(len(own))), 1)
        sheet.model.Params.IntFeasTol = 1e-6  # there is no big coefficient here
        self.steps = sheet.number(table.count, kind=GRB.INTEGER)
        for place in set(range(len(self.own))) - {arc.before for arc in table.arcs if arc.from_end and arc.lag >= 0}:
            sheet.most(self._sum(self.own[place], self.end[self.own[place]]), self.steps)
        self._resources()
        self._stocks()
        self._links()

    def _sum(self, flags: Ints, weights: ArrayLike) -> Linear:
        return gp.LinExpr(np.asarray(weights, float).tolist(), [self.flags[k] for k in flags.tolist()])

    def _resources(self) -> None:
        for time in range(self.table.count):
            running = ((self.start <= time) & (time < self.end)).nonzero()[0]
            for units, level in zip(self.table.units[:, self.mode[running]], self.table.levels[:, time], strict=True):
                most = np.zeros(len(self.own), np.int64)
                np.maximum.at(most, self.job[running], units)
                if most.sum() > level:
                    unit = np.gcd.reduce(units)
                    self.sheet.most(self._sum(running[units > 0], units[units > 0] // unit), float(level // unit))

    def _stocks(self) -> None:
        table, given = self.table, self.table.given
        for nets, most in table.budgets:
            self._covered(nets[self.mode], most)
        for supply in given.view.supplies:
            flows = supply.flows(given.earliest.end, (j for j in supply.gives if not given.required[j]))
            takes = np.array([dict(mode.consumes).get(supply.stock, 0) for mode in table.modes])[self.mode]
            gives = np.array([dict(mode.produces).get(supply.stock, 0) for mode in table.modes])[self.mode]
            if supply.first < 0 or not supply.scarce or (len(flows) == 1 and not gives.any()):
                continue
            for time in np.unique(self.start[takes > 0]).tolist():
                net = takes * (self.start <= time) - gives * (self.end <= time)
                level = sum(amount for at, amount in flows if at <= given.problem.now + time * table.step)
                self._covered(net, level)

    def _covered(self, amounts: Ints, level: int) -> None:
        """Scaled down, so that Gurobi's tolerance is wider than any rounding."""
        unit = max(1000, int(np.abs(amounts).max()) // 1000)
        self.sheet.most(self._sum(amounts.nonzero()[0], amounts[amounts != 0] / unit), level / unit)

    def _links(self) -> None:
        """A row for each time at which a link could break is much the stronger; without room, one row must do."""
        times = {arc: self._times(arc) for arc in self.table.arcs}
        risks = {arc: range(int(target.min()), int(anchor.max())) for arc, (anchor, target) in times.items()}
        arcs = sorted((arc for arc in risks if risks[arc]), key=lambda arc: len(risks[arc]))
        for done, arc in enumerate(arcs):
            (anchor, target), before, after = times[arc], self.own[arc.before], self.own[arc.after]
            if not self.sheet.has_room(0, len(risks[arc]) + len(arcs) - done):
                self.sheet.most(self._sum(before, anchor), self._sum(after, target))
                continue
            for time in risks[arc]:
                clash = np.concatenate([before[anchor > time], after[target <= time]])
                self.sheet.most(self._sum(clash, np.ones(len(clash))), 1)

    def _times(self, arc: Arc) -> tuple[Ints, Ints]:
        anchor = (self.end if arc.from_end else self.start)[self.own[arc.before]]
        return anchor + arc.lag, (self.end if arc.to_end else self.start)[self.own[arc.after]]
