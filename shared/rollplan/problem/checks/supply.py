"""The most that a stock could hold by each time, and in the end."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from itertools import accumulate

from rollplan.model.recurrence import is_open_ended
from rollplan.problem.checks.duty import NEVER
from rollplan.problem.problem import JobMode, Problem

PLENTY = 1 << 80


class Supply:
    """One stock. `takes`, `gives` and `nets` list, for each job that touches it, the amount in each of its `modes`."""

    def __init__(self, problem: Problem, stock: int, modes: dict[int, Sequence[JobMode]]) -> None:
        self.problem, self.stock, self.id = problem, stock, problem.plan.stocks[stock].id
        self.takes = {j: [dict(mode.consumes).get(stock, 0) for mode in found] for j, found in modes.items()}
        self.gives = {j: [dict(mode.produces).get(stock, 0) for mode in found] for j, found in modes.items()}
        self.nets = {j: list(map(int.__sub__, self.gives[j], self.takes[j])) for j in modes}
        at, level = problem.stocks[stock].at.tolist(), problem.stocks[stock].level.tolist()
        self.arrivals: list[tuple[int, int]] = list(zip(at, map(int.__sub__, level, [0, *level]), strict=True))
        self.first: int = level[0]
        self.last: int = level[-1]
        # Occurrences that open after the horizon are not among the jobs.
        self.endless = any(
            is_open_ended(task) and any(mode.produces.get(self.id) for mode in task.all_modes())
            for task in problem.plan.tasks
            if task.repeat
        )
        self.scarce = self.first < sum(map(max, self.takes.values()))

    def best_net(self, j: int, required: bool) -> int:
        return max(self.nets[j]) if required else max(0, *self.nets[j])

    def balance(self, required: Sequence[bool]) -> int:
        """The most that can be left when all is done."""
        return PLENTY if self.endless else self.last + sum(self.best_net(j, required[j]) for j in self.nets)

    def flows(self, ends: Sequence[int], jobs: Iterable[int]) -> list[tuple[int, int]]:
        """In order of time: what arrives by itself, and the most that `jobs` give if they end at `ends`."""
        flows = [(ends[j], most) for j in jobs if ends[j] < NEVER and (most := max(self.gives[j]))]
        return sorted([*self.arrivals, *flows, *[(self.problem.horizon, PLENTY)] * self.endless])


class Inflow:
    """What has come in by each time, with nothing taken."""

    def __init__(self, flows: Sequence[tuple[int, int]]) -> None:
        self._times = [at for at, _ in flows]
        self._levels = list(accumulate(accumulate(amount for _, amount in flows), max))

    def since(self, amount: int) -> int:
        """Before this time less than `amount` has come in."""
        i = bisect_left(self._levels, amount)
        return self._times[i] if i < len(self._times) else NEVER


def supplies(problem: Problem, modes: Sequence[Sequence[JobMode]]) -> list[Supply]:
    """For each stock, given the modes that each job may take."""
    touching: list[dict[int, Sequence[JobMode]]] = [{} for _ in problem.stocks]
    for j, found in enumerate(modes if problem.stocks else ()):
        for mode in found:
            for stock, _ in mode.consumes + mode.produces:
                touching[stock][j] = found
    return [Supply(problem, stock, jobs) for stock, jobs in enumerate(touching)]
