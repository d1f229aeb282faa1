"""Lays a problem's resources, calendars and stocks out as lanes and budgets."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from rollplan.engine.search.kernels.layout import LANE, NEVER, SEGMENT, Array
from rollplan.model.values import HOUR
from rollplan.problem.calendars import Ints, Steps
from rollplan.problem.problem import ALWAYS_OPEN, UNIT, JobMode, Problem

GUARD = 1 << 62
WORD_BITS = 63
SHARED = 0.2  # the share of modes that must use a resource for it to be worth a place in a word


class _Field(NamedTuple):
    """A steady resource's place in a word: amounts are counted in `step`s, and `most` is more than there is."""

    lane: int
    shift: int
    step: int
    most: int


class Lanes:
    """A resource's lane has the resource's own number, so that a crew reads the same in both."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        modes = [mode for job in problem.jobs for mode in job.modes]
        self._pieces: list[tuple[Ints, Ints]] = []
        self._rows: list[tuple[int, float, int, bool]] = []  # guard, rate, bookings expected, gate
        amounts: dict[int, list[int]] = {}
        for mode in modes:
            for resource, amount in mode.named:
                amounts.setdefault(resource, []).append(amount)
        picks: Counter[int] = Counter()
        for group, count in Counter(group for mode in modes for group in mode.slots).items():
            picks.update(dict.fromkeys(problem.groups[group], 1 + count // max(1, len(problem.groups[group]))))
        steady = [
            resource
            for resource, used in amounts.items()
            if len(used) >= SHARED * len(modes)
            and resource not in picks
            and problem.capacities[resource].at[1:].tolist() == [problem.horizon]
        ]
        for resource, capacity in enumerate(problem.capacities):
            bookings = 0 if resource in steady else len(amounts.get(resource, ())) + picks[resource]
            rate = problem.plan.resources[resource].cost_per_hour / HOUR
            self._add(capacity if bookings else None, GUARD, bookings, rate)
        self._fields: dict[int, _Field] = {}
        self._idle = len(self._rows)  # the first word, of which a job that holds nothing takes nothing
        self._words(steady, amounts)
        self._gates = {
            calendar: self._add(problem.calendars[calendar], GUARD, 0, gate=True)
            for calendar in sorted({mode.calendar for mode in modes} - {ALWAYS_OPEN})
        }
        budgets, cycled, delivered = kinds_of_stock(problem)
        self.budgets = {stock: number for number, stock in enumerate(sorted(budgets))}
        self.stocks = {stock: self._add(problem.stocks[stock], 0, 16) for stock in sorted(cycled | delivered)}

    def needs(self, mode: JobMode) -> dict[int, int]:
        """What the mode takes of each lane, its crew aside."""
        needs: dict[int, int] = {}
        for resource, amount in mode.named:
            if field := self._fields.get(resource):
                needs[field.lane] = needs.get(field.lane, 0) + (min(amount // field.step, field.most) << field.shift)
            else:
                needs[resource] = amount
        if mode.calendar != ALWAYS_OPEN:
            needs[self._gates[mode.calendar]] = 1
        return needs if needs or mode.slots else {self._idle: 0}

    def never_pauses(self, lane: int) -> bool:
        return len(self._pieces[lane][0]) == 4 and not self._rows[lane][3] and self._pieces[lane][1][0] > 0

    def arrays(self) -> tuple[Array, Array]:
        """The lanes, with room for their expected bookings, and their empty segments."""
        lanes = np.zeros(len(self._rows), LANE)
        lanes["guard"], lanes["rate"], bookings, lanes["gate"] = zip(*self._rows, strict=True)
        counts = np.array([len(at) for at, _ in self._pieces])
        rooms = counts + 2 * np.array(bookings) + 4
        lanes["base_count"], lanes["base"] = counts, counts.cumsum() - counts
        lanes["room"], lanes["first"] = rooms, rooms.cumsum() - rooms
        segments = np.zeros(counts.sum(), SEGMENT)
        segments["at"] = np.concatenate([at for at, _ in self._pieces])
        segments["free"] = segments["duty"] = np.concatenate([free for _, free in self._pieces])
        return lanes, segments

    def _add(self, levels: Steps | None, guard: int, bookings: int, rate: float = 0, *, gate: bool = False) -> int:
        """Two more segments close the lane; all suffices in the first, which is how a search for room ends."""
        nothing = np.zeros(0, np.int64)
        piece = (nothing, nothing)
        if levels is not None:
            free = levels.level + guard
            if guard:
                free[-1] = guard - 1  # past the horizon, not even nothing fits
            piece = (np.append(levels.at, [NEVER, 2 * NEVER]), np.append(free, [(1 << WORD_BITS) - 1] * 2))
        self._pieces.append(piece)
        self._rows.append((guard, rate, bookings, gate))
        return len(self._rows) - 1

    def _words(self, steady: list[int], amounts: dict[int, list[int]]) -> None:
        problem, bookings = self.problem, len(self.problem.jobs)
        span = np.array([problem.now, problem.horizon], np.int64)
        level, guard, shift = 0, 1, 1  # a guard with no field below it, so that an empty word closes too
        for resource in steady:
            step = math.gcd(*amounts[resource])
            units = int(problem.capacities[resource].level[0]) // step
            width = (units + 1).bit_length()
            if shift + width + 1 > WORD_BITS:
                self._add(Steps(span, np.array([level, 0], np.int64)), guard, bookings)
                level, guard, shift = 0, 1, 1
            self._fields[resource] = _Field(len(self._rows), shift, step, units + 1)
            level, guard, shift = level + (units << shift), guard + (1 << (shift + width)), shift + width + 1
        self._add(Steps(span, np.array([level, 0], np.int64)), guard, bookings)


def kinds_of_stock(problem: Problem) -> tuple[set[int], set[int], set[int]]:
    """Of the stocks that jobs take: those that nothing adds to, those that jobs add to, and those only delivered."""
    modes = [mode for job in problem.jobs for mode in job.modes]
    taken = {stock for mode in modes for stock, _ in mode.consumes}
    cycled = taken & {stock for mode in modes for stock, _ in mode.produces}
    delivered = {stock for stock in taken - cycled if len(problem.stocks[stock].at) > 1}
    return taken - cycled - delivered, cycled, delivered


def scarcity(problem: Problem) -> tuple[list[float], list[float]]:
    """What a thousandth of each resource, and one member of each group, is of all that is on duty on average."""
    length = problem.horizon - problem.now
    means = [float(np.diff(at) @ level[:-1].astype(np.float64)) / length for at, level in problem.capacities]
    groups = [UNIT / max(1.0, sum(means[member] for member in group)) for group in problem.groups]
    return [1 / max(1.0, mean) for mean in means], groups
