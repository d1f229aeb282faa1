"""The modes and crews that a free job is offered, and where in the window each of them could run."""

from collections.abc import Iterator
from functools import reduce
from itertools import islice, pairwise
from random import Random
from typing import NamedTuple

from rollplan.engine.gurobi.program import TooLarge
from rollplan.engine.gurobi.window import Window
from rollplan.problem.calendars import Spans
from rollplan.problem.crews import crews
from rollplan.problem.problem import Amounts, Job, JobMode

Choice = tuple[int, tuple[int, ...]]  # a place in `Job.modes`, and a member for each slot


class Slide(NamedTuple):
    """A job that starts anywhere from `low` to `high` ends `length` later, its pauses included."""

    low: int
    high: int
    length: int


class Way(NamedTuple):
    """A mode with a crew.

    A job that may give way can work anywhere in `stretches`. Any other starts on one of the `slides` and works
    through the `stretches` until it ends.
    """

    number: int
    mode: JobMode
    crew: tuple[int, ...]
    held: Amounts
    stretches: Spans
    slides: list[Slide]

    def is_choice(self, mode: int, crew: tuple[int, ...]) -> bool:
        return self.number == mode and sorted(self.crew) == sorted(crew)


class Offer:
    """Each free job's ways, with up to `most_crews` crews a mode besides those it has and had."""

    def __init__(self, window: Window, most_crews: int, limit: int, random: Random) -> None:
        self.window, self.limit, self.every_crew = window, limit, True
        jobs = window.problem.jobs
        choices = {j: self._choices(j, most_crews, random) for j in window.ranges}
        held = {j: [jobs[j].modes[mode].held(crew) for mode, crew in found] for j, found in choices.items()}
        needs = {need for found in held.values() for amounts in found for need in amounts}
        self.room = window.room({resource for resource, _ in needs})
        capacity = {resource: window.clipped(window.problem.capacities[resource]) for resource in self.room}
        self._on_duty = {(resource, amount): capacity[resource].at_least(amount) for resource, amount in needs}
        self._free = {(resource, amount): self.room[resource].at_least(amount) for resource, amount in needs}
        calendars = {mode.calendar for j in choices for mode in jobs[j].modes}
        self._open = {c: window.clipped(window.problem.calendars[c]).at_least(1) for c in calendars}
        self.ways = {j: [way for choice in found if (way := self._way(j, *choice))] for j, found in choices.items()}

    def _choices(self, j: int, most: int, random: Random) -> list[Choice]:
        problem = self.window.problem
        job, found = problem.jobs[j], []
        if place := self.window.solution[j]:
            found.append((place.mode, place.crew))
        if job.previous and job.previous.intact and job.previous.mode >= 0:
            found.append((job.previous.mode, job.previous.crew))
        for number, mode in enumerate(job.modes):
            named = {resource for resource, _ in mode.named}
            offered = list(islice(crews(mode.slots, problem.groups, named), most + 1))
            if len(offered) > most:
                self.every_crew = False
                offered = [next(crews(mode.slots, _shuffled(problem.groups, mode, random), named)) for _ in offered[1:]]
            found += [(number, crew) for crew in offered]
        return list({(mode, frozenset(crew)): (mode, crew) for mode, crew in found}.values())

    def _way(self, j: int, number: int, crew: tuple[int, ...]) -> Way | None:
        job, (low, high) = self.window.problem.jobs[j], self.window.ranges[j]
        mode = job.modes[number]
        held, extra = mode.held(crew), job.setup + job.teardown
        if low > high:
            return None
        if mode.work == 0:
            slides = _pinned(job, [Slide(low, high, 0)])
            return Way(number, mode, crew, (), [], slides) if slides else None
        duty = reduce(common, (self._on_duty[need] for need in held), common(self._open[mode.calendar], [(low, high)]))
        if len(duty) > self.limit // 4:  # spares the work of finding that out
            raise TooLarge
        free = reduce(common, (self._free[need] for need in held), duty)
        # Work that goes straight on is not set up again.
        head = job.setup if job.began is not None and free and free[0][0] == self.window.problem.now else 0
        least = extra + max(1, min(job.min_fragment, mode.work))
        if job.split == "anytime":
            stretches = [(a, b) for a, b in free if b - a + head * (a == free[0][0]) >= least]
            enough = sum(b - a - extra for a, b in stretches) + head >= mode.work
            return Way(number, mode, crew, held, stretches, []) if enough else None
        if head:
            duty[0], free[0] = (duty[0][0] - head, duty[0][1]), (free[0][0] - head, free[0][1])
        duty = [(a, b) for a, b in duty if b - a > extra]
        runs = [[stretch] for stretch in free] if job.split == "never" else _unhindered(duty, common(duty, free))
        slides = _pinned(job, [slide for run in runs for slide in _slides(run, mode.work, extra)])
        if job.running:
            slides = _at_once(slides, self.window.problem.now, head)
        if not slides:
            return None
        reach = [(max(low, slides[0].low), max(slide.high + slide.length for slide in slides))]
        return Way(number, mode, crew, held, common(common(duty, free), reach), slides)


def common(first: Spans, second: Spans) -> Spans:
    """The times that are in both."""
    found, i, k = [], 0, 0
    while i < len(first) and k < len(second):
        (a, b), (c, d) = first[i], second[k]
        if max(a, c) < min(b, d):
            found.append((max(a, c), min(b, d)))
        i, k = i + (b <= d), k + (d <= b)
    return found


def _shuffled(groups: tuple[tuple[int, ...], ...], mode: JobMode, random: Random) -> list[tuple[int, ...]]:
    return [tuple(random.sample(group, len(group))) if g in mode.slots else group for g, group in enumerate(groups)]


def _unhindered(duty: Spans, free: Spans) -> list[Spans]:
    """The free stretches in runs between whose members the job is only off duty, never kept out by other work."""
    following = {end: begin for (_, end), (begin, _) in pairwise(duty)}
    runs: list[Spans] = []
    for stretch in free:
        if runs and following.get(runs[-1][-1][1]) == stretch[0]:
            runs[-1].append(stretch)
        else:
            runs.append([stretch])
    return runs


def _slides(run: Spans, work: int, extra: int) -> Iterator[Slide]:
    """One for each first and last stretch that the work can have; `extra` is spent in every stretch."""
    for i, (begin, end) in enumerate(run):
        if end - begin >= work + extra:
            yield Slide(begin, end - work - extra, work + extra)
        rest = work  # for the first and the last stretch to share
        for last_begin, last_end in islice(run, i + 1, None):
            if rest < 2:
                break
            room = last_end - last_begin - extra
            least, most = max(1, rest - room), min(end - begin - extra, rest - 1)  # work in the first
            if least <= most:
                yield Slide(end - extra - most, end - extra - least, last_begin - end + rest + 2 * extra)
            rest -= room


def _pinned(job: Job, slides: list[Slide]) -> list[Slide]:
    if (pin := job.pin) is None:
        return slides
    return [Slide(pin, pin, slide.length) for slide in slides if slide.low <= pin <= slide.high]


def _at_once(slides: list[Slide], now: int, head: int) -> list[Slide]:
    """A started job's only place: the earliest. Its first stretch was lengthened back from `now` by `head`."""
    for low, high, length in slides:
        if low == now - head:
            return [Slide(now, now, length - head)]
        if high > now:
            return [Slide(start := max(low, now + (head > 0)), start, length)]
    return []
