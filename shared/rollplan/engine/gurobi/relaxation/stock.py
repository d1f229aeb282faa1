"""Stock in the relaxation: at each taker's start, what has come in covers what has been taken."""

from itertools import combinations

from rollplan.engine.gurobi.relaxation.frame import Frame
from rollplan.engine.gurobi.relaxation.sheet import Linear, Sheet, fixed, is_fixed, total
from rollplan.engine.gurobi.relaxation.work import Work
from rollplan.model.values import HOUR
from rollplan.problem.checks.supply import Supply

MOST_TRIPLES = 7  # takers whose order is kept free of circles, which only matter when they start together


class Stocks:
    """Amounts are shares of all that could be taken, which keeps the rows well scaled."""

    def __init__(self, sheet: Sheet, frame: Frame, works: dict[int, Work]) -> None:
        self.sheet, self.frame = sheet, frame
        self.works = {j: work for j, work in works.items() if work.ways}
        self._orders: dict[tuple[int, int], Linear] = {}
        self._ends: dict[tuple[int, int], Linear] = {}
        self._arrivals: dict[tuple[int, int], Linear] = {}

    def add(self) -> None:
        for supply in self.frame.given.view.supplies:
            takes, gives = (self._amounts(supply, side) for side in ("consumes", "produces"))
            if takes and (demand := sum(map(max, takes.values()))) > supply.first:
                self._stock(supply, takes, gives, demand)

    def _amounts(self, supply: Supply, side: str) -> dict[int, list[int]]:
        jobs = (j for j in supply.takes if j in self.works)
        found = {j: [dict(getattr(way.mode, side)).get(supply.stock, 0) for way in self.works[j].ways] for j in jobs}
        return {j: amounts for j, amounts in found.items() if any(amounts)}

    def _stock(self, supply: Supply, takes: dict[int, list[int]], gives: dict[int, list[int]], demand: int) -> None:
        given, works, plenty = self.frame.given, self.works, demand - min(0, supply.first)
        unit = max(1.0, plenty / 1000)
        flows = supply.flows(given.earliest.end, (j for j in supply.gives if j not in works))
        arrivals = [(at, min(amount, plenty) / unit) for at, amount in flows]
        taken = {j: [amount / unit for amount in amounts] for j, amounts in takes.items()}
        made = {j: [min(amount, plenty) / unit for amount in amounts] for j, amounts in gives.items()}
        if supply.first >= 0 or any(given.required[j] and min(amounts) for j, amounts in takes.items()):
            out, back = (total(works[j].amount(amounts) for j, amounts in side.items()) for side in (taken, made))
            self.sheet.most(out, back + sum(amount for _, amount in arrivals))
            if not made and len(arrivals) == 1:
                return
        for j, own in taken.items():
            level = total(amount * self._arrived(at, j) for at, amount in arrivals) - works[j].amount(own)
            for i, amounts in made.items():
                level += self._share(works[i].amount(amounts), max(amounts), self._ends_by(i, j), at_least=False)
            for i, amounts in taken.items():
                if i != j:
                    level -= self._share(works[i].amount(amounts), max(amounts), self._first(i, j), at_least=True)
            idle = 1 - works[j].amount([float(amount > 0) for amount in own])
            self.sheet.most(0, level + plenty / unit * idle)
        for i, j, k in combinations(taken, 3) if len(taken) <= MOST_TRIPLES else ():
            if not is_fixed(circle := self._first(i, j) + self._first(j, k) + self._first(k, i)):
                self.sheet.same(circle, self.sheet.number(2, 1))

    def _share(self, amount: Linear, most: float, flag: Linear, at_least: bool) -> Linear:
        """`amount` if the flag is set, else 0: no less than that, or no more."""
        if is_fixed(amount):
            return amount.getConstant() * flag
        if is_fixed(flag):
            return flag.getConstant() * amount
        share = self.sheet.number(most)
        if at_least:
            self.sheet.most(amount - most * (1 - flag), share)
        else:
            self.sheet.most(share, amount)
            self.sheet.most(share, most * flag)
        return share

    def _arrived(self, at: int, j: int) -> Linear:
        work = self.works[j]
        if at <= work.first or at > work.last:
            return fixed(at <= work.first)
        if (at, j) not in self._arrivals:
            self._arrivals[at, j] = self.sheet.flag()
            self.sheet.most((at - self.frame.problem.now) / HOUR * self._arrivals[at, j], work.start)
        return self._arrivals[at, j]

    def _ends_by(self, i: int, j: int) -> Linear:
        """Set only if job i has ended when job j starts, or one of them is left out."""
        giver, taker, given = self.works[i], self.works[j], self.frame.given
        lasting = all(way.work for way in taker.ways)
        if given.earliest.end[i] > self.frame.last_start[j] or (lasting and (i == j or given.ancestors[i] >> j & 1)):
            return fixed(0)
        if giver.last <= taker.first or given.ancestors[j] >> i & 1:
            return fixed(1)
        if (i, j) not in self._ends:
            flag = self._ends[i, j] = self.sheet.flag()
            self.sheet.most(giver.end, taker.start + (giver.last - self.frame.problem.now) / HOUR * (1 - flag))
        return self._ends[i, j]

    def _first(self, i: int, j: int) -> Linear:
        """Whether job i starts before job j, in an order of all jobs by their starts; those left out start at 0."""
        if i > j:
            return 1 - self._first(j, i)
        if (i, j) not in self._orders:
            a, b, now = self.works[i], self.works[j], self.frame.problem.now
            if self._surely_first(i, j) or self._surely_first(j, i):
                return fixed(self._surely_first(i, j))
            flag = self._orders[i, j] = self.sheet.flag()
            self.sheet.most(a.start, b.start + (a.last - now) / HOUR * (1 - flag))
            self.sheet.most(b.start, a.start + (b.last - now) / HOUR * flag)
        return self._orders[i, j]

    def _surely_first(self, i: int, j: int) -> bool:
        given = self.frame.given
        linked = given.ancestors[j] >> i & 1 and all(way.work for way in self.works[i].ways)
        return (
            given.required[i] and given.required[j] and bool(linked or self.frame.last_start[i] < self.works[j].first)
        )
