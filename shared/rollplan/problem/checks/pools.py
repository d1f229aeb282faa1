"""Workload against capacity, for each resource, each group, and groups that share members."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rollplan.problem.calendars import Ints, Steps, breakpoints
from rollplan.problem.checks.duty import Roster
from rollplan.problem.checks.earliest import length
from rollplan.problem.problem import ALWAYS_OPEN, UNIT, JobMode

Floats = NDArray[np.float64]
ROUNDING = 1e-11  # workloads outgrow 64-bit integers, so they are floats, and understated by this share


class Throughput:
    """How much work a capacity gets through. After its last step it has the level `most` for ever."""

    def __init__(self, capacity: Steps, most: int) -> None:
        self.at, self.level = capacity.at, capacity.level.astype(np.float64)
        self.level[-1] = max(most, 1)
        self.before = np.concatenate([[0], (np.diff(self.at) * self.level[:-1]).cumsum()])

    def by(self, times: Ints) -> Floats:
        i = np.searchsorted(self.at, times, side="right") - 1
        return np.asarray(self.before[i] + (times - self.at[i]) * self.level[i])

    def finish(self, begins: Ints, loads: Floats) -> Ints:
        """No load, more than 0 and begun at its time, is through sooner."""
        wanted = (self.by(begins) + loads) * (1 - ROUNDING)
        i = np.searchsorted(self.before, wanted) - 1
        rest = np.minimum((wanted - self.before[i]) / np.maximum(self.level[i], 1), 2.0**59)
        return np.asarray(self.at[i] + np.ceil(rest).astype(np.int64))


class Pool:
    """Resources counted together. Each job holds at least `held` thousandths of them, and `loads` x seconds."""

    def __init__(self, roster: Roster, ids: tuple[str, ...], members: frozenset[int]) -> None:
        self.roster, self.ids, self.members = roster, ids, members
        self.most = sum(roster.most[member] for member in members)
        self._outside: dict[int, int] = {}
        self.held: dict[int, int] = {}
        self.loads: dict[int, int] = {}

    def units(self, mode: JobMode) -> int:
        """The least that a mode holds of the pool, whoever is picked."""
        held = sum([amount for r, amount in mode.named if r in self.members])
        for group in set(mode.slots):
            if (outside := self._outside.get(group)) is None:
                outside = self._outside[group] = len(set(self.roster.problem.groups[group]) - self.members)
            held += UNIT * max(0, mode.slots.count(group) - outside)
        return held

    @cached_property
    def capacity(self) -> Steps:
        functions = [self.roster.capacities[member] for member in self.members]
        at = breakpoints([*functions, self.roster.problem.calendars[ALWAYS_OPEN]])
        changes = np.zeros(len(at), np.int64)
        for function in functions:
            places = at.searchsorted(function.at)
            changes[places] += function.level
            changes[places[1:]] -= function.level[:-1]
        return Steps(at, changes.cumsum())

    @cached_property
    def throughput(self) -> Throughput:
        return Throughput(self.capacity, self.most)


def pools(roster: Roster, modes: Sequence[Sequence[JobMode]]) -> list[Pool]:
    problem = roster.problem
    names: dict[frozenset[int], tuple[str, ...]] = {
        frozenset([r]): (x.id,) for r, x in enumerate(problem.plan.resources)
    }
    group_ids = list(problem.plan.groups())
    sets = [frozenset(group) for group in problem.groups]
    for group, members in enumerate(sets):
        names.setdefault(members, (group_ids[group],))
    kinds = [tuple([(mode.named, mode.slots) for mode in found]) for found in modes]
    for kind in set(kinds):  # a job that may take one or another loads only their union for certain
        if len(kind) > 1 and len(parts := {(tuple(r for r, _ in named), slots[:1]) for named, slots in kind}) > 1:
            options = [sets[slots[0]] if slots else frozenset(named[:1]) for named, slots in sorted(parts)]
            if all(options) and len(names) < 2 * (len(problem.capacities) + len(sets)) + 8:
                names.setdefault(
                    frozenset().union(*options), tuple(dict.fromkeys(i for o in options for i in names[o]))
                )
    if len(everyone := frozenset().union(*sets)) < sum(map(len, sets)):
        names.setdefault(everyone, tuple(group_ids))
    found = [Pool(roster, ids, members) for members, ids in names.items()]
    _load(found, roster, modes, kinds)
    return found


def _load(found: list[Pool], roster: Roster, modes: Sequence[Sequence[JobMode]], kinds: Sequence[object]) -> None:
    problem = roster.problem
    having: list[list[Pool]] = [[] for _ in problem.capacities]
    for pool in found:
        for member in pool.members:
            having[member].append(pool)
    near = [
        list(dict.fromkeys(p for r in group for p in having[r] if len(p.members) > 1 or len(group) < 4))
        for group in problem.groups
    ]
    asked: dict[object, list[tuple[Pool, list[int]]]] = {}
    for j, options in enumerate(modes):
        if not options:
            continue
        if (held := asked.get(kinds[j])) is None:
            touched = [pool for r, _ in options[0].named for pool in having[r]]
            touched += [pool for group in options[0].slots for pool in near[group]]
            held = [(pool, units) for pool in dict.fromkeys(touched) if all(units := list(map(pool.units, options)))]
            asked[kinds[j]] = held
        lengths = [length(problem.jobs[j], mode) for mode in options]
        for pool, units in held:
            pool.held[j], pool.loads[j] = min(units), min(map(int.__mul__, units, lengths))
