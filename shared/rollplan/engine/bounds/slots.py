"""A plan of unbroken tasks on a common time step, as a table of the starts that each mode still has.

Starts are struck out by links, by what other jobs surely hold, and by stock budgets. If a job is left with none, no
schedule ends by the limit.
"""

from bisect import bisect_left
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rollplan.engine.bounds.grid import time_step
from rollplan.engine.bounds.premises import Premises
from rollplan.problem.calendars import Ints
from rollplan.problem.checks.earliest import length
from rollplan.problem.checks.order import clock_links
from rollplan.problem.problem import JobMode

Flags = NDArray[np.bool_]
MOST_CELLS = 400_000  # modes x steps
FAR = 1 << 30


class Arc(NamedTuple):
    """A link between two places in `Slots.jobs`, with its lag in steps."""

    before: int
    after: int
    from_end: bool
    to_end: bool
    lag: int


class Slots:
    """Rows are modes, those of one job together; columns are steps from `now`. Only required jobs are in it."""

    def __init__(self, given: Premises, step: int, count: int) -> None:
        view, now = given.view, given.problem.now
        self.given, self.step, self.count = given, step, count
        self.jobs = [j for j in view.network.order if given.required[j] and given.jobs[j].modes]
        self.modes: list[JobMode] = [mode for j in self.jobs for mode in view.modes[j]]
        self.owner = np.repeat(np.arange(len(self.jobs)), [len(view.modes[j]) for j in self.jobs])
        self.firsts = np.searchsorted(self.owner, np.arange(len(self.jobs)))
        self.sizes = np.array([length(given.jobs[j], mode) // step for j in self.jobs for mode in view.modes[j]])
        times = now + step * np.arange(count + 1)
        pools = [pool for pool in view.pools if any(map(pool.units, self.modes))]
        self.units = np.array([list(map(pool.units, self.modes)) for pool in pools], np.int64).reshape(
            -1, len(self.modes)
        )
        self.levels = np.array([pool.capacity.levels(times[:-1]) for pool in pools], np.int64).reshape(-1, count)
        self._most = np.array([max(1, pool.most) for pool in pools]).reshape(-1, 1)
        places = {j: place for place, j in enumerate(self.jobs)}
        self.arcs = [
            Arc(places[link.job], place, link.from_end, link.to_end, link.lag // step)
            for place, j in enumerate(self.jobs)
            for link in clock_links(given.jobs[j])
            if link.job in places
        ]
        self.budgets = list(self._budgets())
        self._ends = np.minimum(np.arange(count + 1) + self.sizes[:, None], count)
        self.starts = self._first_starts(times)

    def _budgets(self) -> list[tuple[Ints, int]]:
        """For each stock, what each mode takes net, and the most that all may."""
        found, required = [], self.given.required
        for supply in self.given.view.supplies:
            if not supply.endless and (
                supply.first >= 0 or any(required[j] and min(t) for j, t in supply.takes.items())
            ):
                nets = [-net for j in self.jobs for net in supply.nets.get(j, [0] * len(self.given.view.modes[j]))]
                found.append(
                    (np.array(nets), supply.last + sum(max(0, *n) for j, n in supply.nets.items() if not required[j]))
                )
        return found

    def _first_starts(self, times: Ints) -> Flags:
        given, roster, rows = self.given, self.given.view.roster, []
        for j in self.jobs:
            job = given.jobs[j]
            fixed = given.earliest.start[j] if job.pin is not None or j in given.view.firm.fragments else None
            fixed = given.earliest.kept.get(j, fixed)
            for mode in given.view.modes[j]:
                size = length(job, mode)
                row = (times >= given.earliest.start[j]) & (times + size + given.tails.from_end[j] <= times[-1])
                if size and len(roster.at) > 2:
                    fits = np.zeros(len(times), np.bool_)
                    for duty in roster.options(mode):
                        i = np.searchsorted(duty.ends, times, side="right")
                        fits |= (np.array(duty.starts)[i] <= times) & (times + size <= np.array(duty.ends)[i])
                    row &= fits
                rows.append(row if fixed is None else row & (times == fixed))
        return np.array(rows)

    def narrow(self, starts: Flags) -> Flags | None:
        """What is left of these starts when nothing more can be struck out; None if some job has none."""
        columns, left = np.arange(self.count + 1), -1
        while (alive := np.asarray(starts.any(axis=1))).any() and left != (left := int(np.count_nonzero(starts))):
            if not np.logical_or.reduceat(alive, self.firsts).all():
                return None
            first = np.where(alive, starts.argmax(axis=1), FAR)
            last = np.where(alive, self.count - starts[:, ::-1].argmax(axis=1), -FAR)
            low, high = self._by_links(first, last, alive)
            starts = starts & (columns >= low[:, None]) & (columns <= high[:, None]) & self._affordable(alive)[:, None]
            if len(self.units):
                starts &= self._by_resources(np.maximum(first, low), np.minimum(last, high))
        return starts if alive.any() else None

    def _by_links(self, first: Ints, last: Ints, alive: Flags) -> tuple[Ints, Ints]:
        shortest = self._least(np.where(alive, self.sizes, FAR)).tolist()
        early = self._least(first).tolist(), self._least(first + self.sizes).tolist()
        late = (-self._least(-last)).tolist(), (-self._least(-last - self.sizes)).tolist()
        for before, after, from_end, to_end, lag in self.arcs:
            if (time := early[from_end][before] + lag) > early[to_end][after]:
                early[to_end][after] = time
                early[1][after] = max(early[1][after], early[0][after] + shortest[after])
        for before, after, from_end, to_end, lag in reversed(self.arcs):
            if (time := late[to_end][after] - lag) < late[from_end][before]:
                late[from_end][before] = time
                late[0][before] = min(late[0][before], late[1][before] - shortest[before])
        low, high = np.array(early)[:, self.owner], np.array(late)[:, self.owner]
        return np.maximum(low[0], low[1] - self.sizes), np.minimum(high[0], high[1] - self.sizes)

    def _by_resources(self, first: Ints, last: Ints) -> Flags:
        """The starts that leave room for what the other jobs hold wherever they are put."""
        columns, dead = np.arange(self.count), (first > last)[:, None]
        sure = (columns >= last[:, None]) & (columns < (first + self.sizes)[:, None])
        blocked = np.zeros(sure.shape, np.bool_)
        for units, level in zip(self.units, self.levels, strict=True):
            own = self._least(np.where(dead, level.max() + 1, sure * units[:, None]))
            blocked |= (units[:, None] > level - own.sum(axis=0) + own[self.owner]) & (units > 0)[:, None]
        before = np.zeros((len(first), self.count + 1), np.int32)
        np.cumsum(blocked, axis=1, out=before[:, 1:])
        return np.asarray(np.take_along_axis(before, self._ends, axis=1) == before)

    def _affordable(self, alive: Flags) -> Flags:
        for nets, most in self.budgets:
            least = self._least(np.where(alive, nets, nets.max()))
            alive = alive & (nets - least[self.owner] + least.sum() <= most)
        return alive

    def _least(self, by_mode: Ints) -> Ints:
        return by_mode if len(self.firsts) == len(by_mode) else np.minimum.reduceat(by_mode, self.firsts)

    def shave(self, starts: Flags, goes_on: Callable[[], bool]) -> Flags | None:
        """Tries each mode, and the first and the last starts of each job, and strikes out those that lead nowhere."""
        left: Flags | None = starts
        struck = True
        while struck:
            struck = False
            for place in np.argsort(-self._least(self.sizes * (self.units / self._most).sum(axis=0)), kind="stable"):
                rows = (self.owner == place).nonzero()[0]
                for trial in range(-2, len(rows) * (len(rows) > 1)):
                    while left is not None and goes_on() and (part := self._dead_end(left, rows, trial)) is not None:
                        left, struck = self.narrow(left & ~part), True
        return left

    def _dead_end(self, starts: Flags, rows: Ints, trial: int) -> Flags | None:
        """A job's mode number `trial`, or for -1 and -2 its first and last starts, if they can be shown to fail."""
        part = np.zeros(starts.shape, np.bool_)
        if trial >= 0:
            part[rows[trial]] = starts[rows[trial]]
        else:
            columns = np.flatnonzero(starts[rows].any(axis=0))[:: 1 if trial == -1 else -1]
            some = np.ix_(rows, columns[: 1 + len(columns) // 6])
            part[some] = starts[some]
        supposed = starts.copy()
        supposed[rows] = part[rows]
        return part if part.any() and self.narrow(supposed) is None else None

    def fewest_steps(self, floor: int) -> int:
        """The least number of steps from `floor` on that narrowing does not rule out; `count` + 1 if it does all."""
        steps = range(floor, self.count + 1)
        return floor + bisect_left(steps, True, key=lambda count: self.narrow(self.ending_by(count)) is not None)

    def ending_by(self, count: int) -> Flags:
        """The starts that are left if the schedule has only `count` steps."""
        tails = np.array([self.given.tails.from_end[j] // self.step for j in self.jobs])[self.owner]
        return np.asarray(self.starts & (np.arange(self.count + 1) <= (count - self.sizes - tails)[:, None]))


def slots(given: Premises) -> Slots | None:
    """Up to the premises' limit on the makespan; None if the plan is not of this kind, or the table too large."""
    view, problem, step = given.view, given.problem, time_step(given.view)
    count = (given.limits["makespan"] - problem.now) // step
    modes = [modes for modes, required in zip(view.modes, given.required, strict=True) if required]
    if step == 1 or count < 1 or not 0 < count * sum(map(len, modes)) <= MOST_CELLS:
        return None
    pauses = any(len(function.at) > 2 for function in (*problem.calendars, *problem.capacities))
    for job, found, required in zip(given.jobs, view.modes, given.required, strict=True):
        unsure = (job.began is not None and job.setup) or (
            pauses and job.split != "never" and any(m.work for m in found)
        )
        if required and job.modes and (unsure or not found):
            return None
    return Slots(given, step, count) if problem.now + count * step <= problem.horizon else None
