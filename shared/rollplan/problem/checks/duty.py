"""When a mode could be on duty, and how early a job could be done if it had everything to itself."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from functools import reduce
from heapq import nlargest
from itertools import accumulate, combinations, groupby, islice
from math import comb
from operator import and_, countOf, or_, sub

import numpy as np

from rollplan.model.values import milli
from rollplan.problem.calendars import Ints, Steps, breakpoints
from rollplan.problem.crews import crews
from rollplan.problem.problem import UNIT, Job, JobMode, Problem

NEVER = 1 << 60
MOST_CREWS = 64  # told apart for one mode; beyond that, a mode is on duty whenever some crew is
MOST_EXACT = 60  # jobs; in a larger plan, crews with nearly the same hours count as one


class Duty:
    """Stretches of time. The last one begins at the horizon or earlier and never ends, unless there are none."""

    def __init__(self, starts: list[int], ends: list[int]) -> None:
        self.starts, self.ends = starts, ends
        self.before = [0, *accumulate(map(sub, ends, starts))]  # the time on duty before each stretch

    def worked(self, time: int) -> int:
        i = bisect_right(self.ends, time)
        return self.before[i] + max(0, time - self.starts[i])

    def reached(self, worked: int) -> int:
        """The first time by which `worked` seconds, more than 0, have been on duty."""
        i = bisect_left(self.before, worked) - 1
        return self.starts[i] + worked - self.before[i]

    def place(self, job: Job, work: int, earliest: int) -> tuple[int, int]:
        """No start from `earliest` on, and no end, comes sooner than these."""
        starts, ends, extra = self.starts, self.ends, job.setup + job.teardown
        i = bisect_right(ends, earliest)
        start = starts[i] if starts[i] > earliest else earliest
        if job.split != "never" and not extra and not job.min_fragment:
            end = start + work
            return start, end if end <= ends[i] else self.reached(self.before[i] + end - starts[i])
        least = work if job.split == "never" else max(1, min(job.min_fragment, work))
        first, begin = NEVER, start
        while True:
            overhead = job.teardown if job.began is not None and begin == job.release else extra
            if (piece := ends[i] - begin - overhead) >= least:
                first = min(first, begin)
                if piece >= work:
                    return first, begin + overhead + max(work, least)
                work -= piece
            i += 1
            begin = starts[i]

    def divides(self, job: Job, work: int, end: int) -> bool:
        """Whether the longest stretches before `end` hold the work, as few of them as `min_fragment` leaves it."""
        if not job.min_fragment:
            return True
        pieces = nlargest(max(1, work // job.min_fragment), self.lengths(job.release, end))
        return sum(max(0, piece - job.setup - job.teardown) for piece in pieces) >= work

    def lengths(self, begin: int, end: int) -> list[int]:
        return [min(b, end) - max(a, begin) for a, b in zip(self.starts, self.ends, strict=True) if b > begin]

    def closes(self, time: int) -> int:
        """The end of the stretch that holds `time`, or else of the next one."""
        return self.ends[bisect_right(self.ends, time)]

    def ending(self, earliest: int) -> int:
        """The first time from `earliest` on at which work can end."""
        return max(earliest, self.starts[bisect_left(self.ends, earliest)] + 1)


class Roster:
    """A set of times is a mask, with one bit for each stretch between two breakpoints; the last is the far future."""

    def __init__(self, problem: Problem, capacities: Sequence[Steps]) -> None:
        self.problem, self.capacities = problem, capacities
        self.at = breakpoints([*problem.calendars, *capacities])
        self.far = 1 << (len(self.at) - 1)
        self.most = [sum(milli(shift.capacity) for shift in r.all_shifts()) for r in problem.plan.resources]
        self.open = [self._mask(calendar, 1) for calendar in problem.calendars]
        self._enough: dict[tuple[int, int], int] = {}
        self._masks: dict[object, list[int]] = {}
        self._crews: dict[object, list[int]] = {}
        self._options: dict[object, list[Duty]] = {}
        self._duties: dict[int, Duty] = {}

    def options(self, mode: JobMode) -> list[Duty]:
        """Whichever crew the mode takes, it is on duty within one of these."""
        key = (mode.calendar, mode.named, mode.slots)
        if (found := self._options.get(key)) is None:
            masks = self.masks(mode) if len(self.problem.jobs) <= MOST_EXACT else _merged(self.masks(mode))
            found = self._options[key] = [self.duty(mask) for mask in masks]
        return found

    def masks(self, mode: JobMode) -> list[int]:
        if (found := self._masks.get(kind := (mode.calendar, mode.named, mode.slots))) is None:
            mask, groups = self.held(mode, ()), self.problem.groups
            taken = frozenset(r for r, _ in mode.named for group in mode.slots if r in groups[group])
            if (key := (mode.slots, taken)) not in self._crews:
                self._crews[key] = self._crew_masks(mode.slots, taken)
            found = self._masks[kind] = _widest(mask & crew for crew in self._crews[key])
        return found

    def held(self, mode: JobMode, crew: Sequence[int]) -> int:
        """When the mode is on duty with this crew."""
        return reduce(and_, (self.enough(*need) for need in mode.held(crew)), self.open[mode.calendar])

    def enough(self, resource: int, amount: int) -> int:
        if (found := self._enough.get((resource, amount))) is None:
            found = self._mask(self.capacities[resource], amount) if amount <= self.most[resource] else 0
            self._enough[resource, amount] = found
        return found

    def duty(self, mask: int) -> Duty:
        if (found := self._duties.get(mask)) is None:
            edges = [*self.edges(mask).tolist(), 2 * NEVER]
            found = self._duties[mask] = Duty(edges[:-1:2], edges[1::2])
        return found

    def edges(self, mask: int) -> Ints:
        """The times at which the mask begins and ceases to hold, in turn."""
        changes = np.frombuffer((mask ^ mask << 1).to_bytes(len(self.at) // 8 + 1, "little"), dtype=np.uint8)
        return self.at[np.unpackbits(changes, count=len(self.at), bitorder="little").view(np.bool_)]

    def lagged(self, anchor: int, lag: int, calendar: int) -> int:
        """No earlier time lies `lag` seconds of the calendar's open time after `anchor`."""
        duty = self.duty(self.open[calendar])
        # Counting backwards, it is closed time that gives room, and there may be any amount of it past the horizon.
        wanted = duty.worked(min(anchor, self.problem.horizon) if lag < 0 else anchor) + lag
        return duty.reached(wanted) if wanted > 0 else -NEVER

    def _mask(self, function: Steps, amount: int) -> int:
        bits = np.packbits(function.levels(self.at) >= amount, bitorder="little")
        return int.from_bytes(bits.tobytes(), "little") | self.far

    def _crew_masks(self, slots: tuple[int, ...], taken: frozenset[int]) -> list[int]:
        groups, everything = self.problem.groups, 2 * self.far - 1
        members = [member for group in set(slots) for member in groups[group]]
        if len(set(members)) < len(members):  # no member fills two slots
            ways = list(islice(crews(slots, groups, taken), MOST_CREWS + 1))
            if len(ways) <= MOST_CREWS:
                return _widest(reduce(and_, (self.enough(member, UNIT) for member in way)) for way in ways)
        found = [everything]
        for group, same in groupby(slots):
            masks = [self.enough(member, UNIT) for member in groups[group] if member not in taken]
            teams = _teams(masks, len(list(same)))
            found = _widest(mask & team for mask in found for team in teams)
        return found


def together(masks: Iterable[int], count: int) -> list[int]:
    """For 0 to `count`, when at least that many of the masks hold."""
    at_least = [-1] + [0] * count
    for mask in masks:
        for k in range(count, 0, -1):
            at_least[k] |= at_least[k - 1] & mask
    return at_least


def _teams(masks: list[int], size: int) -> list[int]:
    """When `size` of the members are on duty together, for each pick that no other outdoes."""
    kept: list[int] = []
    for mask in sorted(masks, key=int.bit_count, reverse=True):
        if countOf(map(mask.__and__, kept), mask) < size:
            kept.append(mask)
        if comb(len(kept), size) > MOST_CREWS:
            return [together(masks, size)[size]]
    return [reduce(and_, team) for team in combinations(kept, size)]


def _merged(masks: list[int]) -> list[int]:
    kept: list[int] = []
    for mask in masks:
        bits = mask.bit_count()
        for k, other in enumerate(kept):
            if 8 * (bits - (mask & other).bit_count()) <= bits:
                kept[k] |= mask
                break
        else:
            kept.append(mask)
    return kept


def _widest(masks: Iterable[int]) -> list[int]:
    kept: list[int] = []
    ranked = sorted(set(masks) - {0}, key=int.bit_count, reverse=True)
    for mask in ranked:
        if mask not in map(mask.__and__, kept):
            kept.append(mask)
        if len(kept) > MOST_CREWS:
            return [reduce(or_, ranked)]
    return kept
