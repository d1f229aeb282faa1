"""The search on one problem: an island for each thread, run in stages."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Literal

from rollplan.engine.search.compiler import compiling
from rollplan.engine.search.genomes import genome_of, repairs, solution_of
from rollplan.engine.search.island import Island
from rollplan.engine.search.kernels import layout
from rollplan.engine.search.kernels.evolve import evolve
from rollplan.engine.search.kernels.layout import (
    BROKEN,
    CAPPED,
    CHANGES,
    CROWD,
    MAKESPAN,
    STRAIN,
    THAWED,
    TIES,
    Champion,
)
from rollplan.engine.search.mirror import mirrored
from rollplan.engine.search.tables import pack
from rollplan.model.plan import PLAN_FORMAT, Plan, Task
from rollplan.problem.build import build
from rollplan.problem.problem import Problem
from rollplan.problem.solution import Goal, Score, Solution

# explore: far and wide, paying no heed to changes; calm: near the previous schedule; polish: near the best, for ties
Manner = Literal["explore", "calm", "polish"]

_ENTRIES = {name: getattr(layout, name.upper()) for name in Score._fields}


class Search:
    """Only the thread that made it calls it; the other islands run while a stage is open."""

    def __init__(self, problem: Problem, threads: int, seed: int) -> None:
        self._problem, self._threads, self._seed = problem, threads, seed
        self._packed = pack(problem)
        self._islands = [Island(problem, self._packed, seed, 0)]
        self._repairs = repairs(problem, self._packed[0]) if any(job.previous for job in problem.jobs) else []
        self._rank: list[int] = []
        self._calm = self._reflected = False

    def first(self, goal: Goal) -> None:
        """Repairs the previous schedule, or else builds one."""
        if "changes" in goal.terms:  # the least disturbing one, however late it ends
            self._restart(goal._replace(allowed_end=self._problem.horizon), "polish")
        else:
            self._restart(goal, "explore")
        island = self._islands[0]
        for genome in self._repairs:
            island.offer(genome)
        if self.score() is None:
            island.breed(1)

    @contextmanager
    def stage(
        self, goal: Goal, manner: Manner, seeds: Sequence[Solution], seconds: float
    ) -> Iterator[Callable[[], None]]:
        """Yields a function that gives this thread's island its next slice."""
        began, over = time.monotonic(), threading.Event()
        self._widen()
        self._restart(goal, manner)
        genomes = [genome_of(self._problem, self._packed[0], seed, calm=self._calm) for seed in seeds]
        if manner == "calm":
            genomes += self._repairs

        def step(island: Island) -> None:
            for genome in genomes if island.best is None else ():
                island.offer(genome)
            progress = min(1.0, (time.monotonic() - began) / max(seconds, 1e-9))
            island.step(seconds, progress, diverse=manner == "explore")

        def keep_stepping(island: Island) -> None:
            while not over.is_set():
                step(island)

        with ThreadPoolExecutor(self._threads, "search") as pool:
            others = [pool.submit(keep_stepping, island) for island in self._islands[1:]]
            try:
                yield lambda: step(self._islands[0])
            finally:
                over.set()
            for other in others:
                other.result()

    def offer(self, solution: Solution) -> None:
        self._islands[0].offer(genome_of(self._problem, self._packed[0], solution, calm=self._calm))

    def score(self) -> Score | None:
        """Of the best valid solution of this stage."""
        best = self._best()
        if best is None or best.score[BROKEN]:
            return None
        return Score(*(int(best.score[entry]) for entry in _ENTRIES.values()))

    def solution(self) -> Solution | None:
        best = self._best()
        return None if best is None or best.score[BROKEN] else solution_of(self._problem, self._packed[0], best)

    def cramped(self) -> bool:
        """Whether the best solution lacks a wanted job for which there was no room before the horizon."""
        best = self._best()
        return best is not None and bool(best.score[layout.UNFIT])

    def children(self) -> int:
        return sum(island.children for island in self._islands)

    def barren(self) -> int:
        """How many children each island has bred, at least, since it last improved."""
        return min(island.barren for island in self._islands)

    def _best(self) -> Champion | None:
        found = [best for island in self._islands if (best := island.best) is not None]
        return min(found, key=lambda best: best.score[self._rank].tolist(), default=None)

    def _widen(self) -> None:
        """The other islands and the mirror wait until the first schedule is out."""
        if not self._reflected:
            self._reflected = True
            image = mirrored(self._problem)
            backward = pack(image)
            self._islands += [Island(self._problem, self._packed, self._seed, k) for k in range(1, self._threads)]
            for island in self._islands:
                island.reflect(backward, image.horizon)

    def _restart(self, goal: Goal, manner: Manner) -> None:
        terms = [_ENTRIES[term] for term in goal.terms]
        rank = [BROKEN, THAWED]
        for term in terms:
            rank += (
                [CAPPED] if term == MAKESPAN else [term, MAKESPAN] if term == CHANGES and goal.allowed_end else [term]
            )
        self._rank = [*rank, TIES]
        self._calm = manner != "explore" and CHANGES in terms and bool(self._repairs)
        guide = self._rank
        if manner == "explore":
            guide = [*(entry for entry in rank if entry != CHANGES), CROWD]
        elif manner == "calm" and goal.allowed_end:
            guide = [STRAIN if entry == CHANGES else entry for entry in self._rank if entry != CAPPED]
        guess = self._problem.now + (self._problem.horizon - self._problem.now) // 3  # until there is a schedule
        for island in self._islands:
            island.restart(self._rank, guide, calm=self._calm, least_end=guess, allowed_end=goal.allowed_end)


def warm_up(announce: Callable[[str], None] | None = None) -> None:
    """Loads the kernels, or compiles them if they are not in the cache."""
    with compiling(evolve, announce) as needed:
        if needed:
            plan = Plan(format=PLAN_FORMAT, id="warm-up", start="2000-01-01", tasks=(Task(id="only"),))
            Search(build(plan, 0), 1, 0).first(Goal(()))
