"""Cuts time into spans, and lists each job's ways and the spans in which they can work.

The last span, the overflow, stands for all time after the others: everything is on duty there, without limit.
"""

from collections.abc import Sequence
from itertools import groupby, islice
from typing import Literal, NamedTuple

import numpy as np
from msgspec.structs import replace

from rollplan.engine.bounds.premises import Premises
from rollplan.model.plan import Split
from rollplan.problem.checks.duty import NEVER
from rollplan.problem.checks.earliest import length
from rollplan.problem.crews import crews
from rollplan.problem.problem import ALWAYS_OPEN, Date, JobLink, JobMode, leaves

MOST_CREWS = 8  # told apart in one mode; beyond that its groups are pooled
Detail = Literal["windows", "crews", "pools"]  # spans cut at every job's window too; or not; and no crews named


class Way(NamedTuple):
    """A mode with its crew among the named resources, or pooled. `stretches` are runs of spans on duty."""

    mode: JobMode
    split: Split
    work: int
    extra: int  # for each fragment
    least: int  # the shortest fragment
    stretches: list[list[int]]


class Frame:
    """`at` holds the spans' edges. Jobs that are not in `ways` are left to their earliest times."""

    def __init__(
        self, given: Premises, latest: tuple[list[int], list[int]], jobs: Sequence[int], until: int, detail: Detail
    ) -> None:
        self.given, self.problem, self.roster = given, given.problem, given.view.roster
        self.until = max(self.problem.now, min(until, self.problem.horizon))
        modes = {
            j: [way for mode in given.view.modes[j] for way in self._crewed(mode, detail != "pools")] for j in jobs
        }
        self.lagging = {
            (j, link)
            for j in jobs
            for link in leaves(given.jobs[j].after)
            if isinstance(link, JobLink) and link.calendar != ALWAYS_OPEN
        }
        self.at: list[int] = [*self._edges(modes, latest[1] if detail == "windows" else None), self._far_end(jobs)]
        self.overflow = len(self.at) - 2
        self.places = (np.searchsorted(self.roster.at, self.at[:-2], side="right") - 1).tolist()
        self.last_start, self.last_end = ({j: min(times[j], self.at[-1]) for j in jobs} for times in latest)
        self.ways = {j: [way for mode in modes[j] if (way := self._way(j, mode))] for j in jobs}

    def size(self) -> int:
        """About as many variables as its model will have."""
        spans = ([k for way in ways for stretch in way.stretches for k in stretch] for ways in self.ways.values())
        return sum(3 * len(set(each)) + len(each) for each in spans)

    def window(self, j: int) -> list[int]:
        """The spans that reach into the job's time window."""
        first, last = self.given.earliest.start[j], self.last_end[j]
        return [k for k in range(self.overflow + 1) if self.at[k + 1] >= first and self.at[k] <= last]

    def first_piece(self, j: int) -> tuple[int, int]:
        """The time in which a pinned job surely works."""
        job = self.given.jobs[j]
        works = [mode.work for mode in self.given.view.modes[j]]
        if job.pin is None or not all(works or [0]):
            return self.until, self.until
        least = min(works) if job.split == "never" else max(1, min(job.min_fragment, *works))
        return job.pin, job.pin + job.setup + job.teardown + least

    def holds(self, mask: int, k: int) -> bool:
        return k == self.overflow or bool(mask >> self.places[k] & 1)

    def _crewed(self, mode: JobMode, crewed: bool) -> list[JobMode]:
        if not mode.slots or not crewed:
            return [mode]
        found = islice(crews(mode.slots, self.problem.groups, {r for r, _ in mode.named}), MOST_CREWS + 1)
        held = [tuple(sorted(mode.held(crew))) for crew in found]
        return [mode] if len(held) > MOST_CREWS else [replace(mode, named=h, slots=()) for h in dict.fromkeys(held)]

    def _edges(self, modes: dict[int, list[JobMode]], last_ends: list[int] | None) -> list[int]:
        problem, every = self.problem, [mode for found in modes.values() for mode in found]
        used = {r for mode in every for r, _ in mode.named}.union(*(problem.groups[g] for m in every for g in m.slots))
        calendars = {mode.calendar for mode in every} | {link.calendar for _, link in self.lagging}
        functions = [*(problem.capacities[r] for r in used), *(problem.calendars[c] for c in calendars)]
        times = {time for function in functions for time in function.at[function.at < self.until].tolist()}
        # Work that gives way to other work is told apart only by span, so spans end where windows do.
        if any(problem.jobs[j].split == "anytime" for j in modes):
            times.update(problem.jobs[j].release for j in modes)
            if last_ends:
                times.update(time for j in modes for time in (self.given.earliest.start[j], last_ends[j]))
            times.update(time for j in modes for time in self.first_piece(j))
            times.update(time for stock in problem.stocks for time in stock.at.tolist())
            times.update(time for j in modes for span in self.given.view.firm.fragments.get(j, ()) for time in span)
        return sorted({problem.now, self.until, *(time for time in times if problem.now < time < self.until)})

    def _far_end(self, chosen: Sequence[int]) -> int:
        """After the last date that matters, idle time can be cut out of any schedule until it ends by then."""
        dates, busy = [self.until, self.problem.horizon * any(s.endless for s in self.given.view.supplies)], 1
        dates += [int(stock.at[-1]) for stock in self.problem.stocks]
        dates += [end for end in self.given.earliest.end if end < NEVER]
        for j in chosen:
            job = self.given.jobs[j]
            dates += [job.release, job.pin or 0, job.previous.start if job.previous else 0]
            busy += max((length(job, mode) for mode in job.modes), default=0) + 1
            for link in leaves(job.after):
                time = link.at if isinstance(link, Date) else self.given.earliest.linked(link)
                dates.append(time if time < NEVER else 0)
                busy += max(0, link.lag) if isinstance(link, JobLink) else 0
        return max(dates) + busy

    def _way(self, j: int, mode: JobMode) -> Way | None:
        job = self.given.jobs[j]
        split, work, extra = job.split, mode.work, job.setup + job.teardown
        least = work if split == "never" else max(1, min(job.min_fragment, work))
        if not work:
            return Way(mode, "never", 0, 0, 0, [])
        if job.began is not None and extra:  # its first set-up may be waived, so all are
            firm = self.given.view.firm.fragments.get(j)
            split, work, extra = "anytime", sum(b - a for a, b in firm) if firm else length(job, mode), 0
        if split == "never":
            work, least, extra = work + extra, work + extra, 0
        elif mode.slots:  # on duty with some crew is not on duty with its own
            split = "anytime"
        mask, first, last = 0, self.given.earliest.start[j], self.last_end[j]
        for option in self.roster.masks(mode):
            mask |= option
        spans = [
            k for k in self.window(j) if self.at[k + 1] > first and self.at[k] < last and mask and self.holds(mask, k)
        ]
        runs = [[k for _, k in run] for _, run in groupby(enumerate(spans), key=lambda pair: pair[1] - pair[0])]
        runs = [
            run
            for run in runs
            if run[-1] == self.overflow
            or min(self.at[run[-1] + 1], last) - max(self.at[run[0]], first) >= least + extra
        ]
        if extra and runs and runs[-1][-1] == self.overflow and 0 < self.until - self.at[runs[-1][0]] <= extra:
            split = "anytime"  # the stretch that the overflow cuts off may be one to pass over
        return Way(mode, split, work, extra, least + extra, runs) if runs else None
