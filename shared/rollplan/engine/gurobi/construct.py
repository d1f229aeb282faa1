"""Gurobi builds a first schedule from nothing: at once if the plan fits the licence, else window by window."""

import threading
import time
from itertools import islice
from random import Random

from gurobipy import GurobiError

from rollplan.engine.gurobi.neighbours import Neighbours
from rollplan.engine.gurobi.objective import Aim, Objective
from rollplan.engine.gurobi.outcome import Outcome
from rollplan.engine.gurobi.program import TooLarge
from rollplan.engine.gurobi.rounds import SMALL
from rollplan.engine.gurobi.solve import NODES, Breadth, Effort, Solver, modelled
from rollplan.engine.gurobi.window import Range, Window, leaders
from rollplan.model.schedule import Step
from rollplan.model.values import DAY, HOUR
from rollplan.problem.problem import Job, Problem
from rollplan.problem.solution import Goal, Placement, Score, end_of

BATCH = 3  # jobs that a window adds to a large plan


def construct(
    problem: Problem,
    goal: Goal,
    *,
    floors: Score,
    seconds: float,
    seed: int,
    stop: threading.Event | None,
    threads: int = 1,
) -> Outcome:
    """Any valid schedule, with its jobs early; `improve` goes on from there. None found proves nothing."""
    began = time.monotonic()
    builder = _Builder(problem, goal, floors, Effort(began + seconds, stop, threads, Random(seed)))
    try:
        done = builder.build()
        detail = f"{builder.models} model{'s' * (builder.models != 1)}" + ("" if done else ", no schedule")
    except GurobiError as error:  # say, the licence server went away
        done, detail = False, f"failed: {error}"
    step = Step(engine="gurobi", role="construct", seconds=time.monotonic() - began, detail=detail)
    return Outcome(builder.solution if done else None, step, builder.whole, not done and builder.effort.left() > 0)


class _Builder:
    def __init__(self, problem: Problem, goal: Goal, floors: Score, effort: Effort) -> None:
        self.problem, self.floors, self.effort = problem, floors, effort
        self.solution: list[Placement | None] = [None] * len(problem.jobs)
        self.order = _link_order(problem, "lateness" in goal.terms)
        self.busy_until = [problem.now] * len(problem.capacities)
        self.models, self.whole = 0, False

    def build(self) -> bool:
        jobs = self.problem.jobs
        for j in sorted((j for j, job in enumerate(jobs) if job.running), key=lambda j: jobs[j].began or 0):
            growths = range(self._most_growth([j]) + 1)
            if not any(self._place({j: (0, self._range(j, [j], growth)[1])}) for growth in growths):
                return False
        passed: set[int] = set()  # the jobs that found no place since one last did
        repairs = 0
        while (missing := self._missing()) and self.effort.left():
            waiting = [j for j in missing if j not in passed]
            batch = waiting[: BATCH if len(self.order) > SMALL else SMALL]
            if batch and self._add(batch):
                passed.clear()
            elif batch and len(passed) < 20 * BATCH:
                passed.update(batch)
            elif repairs < 30 + len(self.order):
                repairs += 1
                self._make_room(self.effort.random.choice(missing[:BATCH]), repairs)
                passed = set(missing[: len(passed)]) if self._missing() == missing else set()
            else:
                return False
        return not missing

    def _missing(self) -> list[int]:
        jobs, end = self.problem.jobs, end_of(self.problem, self.solution)
        unplaced = (j for j in self.order if self.solution[j] is None and not jobs[j].optional)
        return [j for j in unplaced if (opens := jobs[j].opens) is None or opens < end]

    def _add(self, batch: list[int]) -> bool:
        """Places some of the batch among the jobs placed before, looking further and further ahead."""
        growth = 0
        while self.effort.left():
            jobs = batch + self._helpers(batch)
            try:
                if self._place({j: self._range(j, jobs, growth) for j in jobs}):
                    return True
            except TooLarge:
                if len(batch) == 1:
                    break
                batch = batch[: len(batch) // 2]
                continue
            if (growth := growth + 1) > self._most_growth(jobs):
                break
        return False

    def _make_room(self, j: int, tries: int) -> None:
        """Frees placed jobs too, for one that fits nowhere among them."""
        problem, random, job = self.problem, self.effort.random, self.problem.jobs[j]
        at = job.release if job.pin is None else job.pin
        order = Neighbours(problem, self.solution, random).around("", [j], (at, at)).jobs
        order = [k for k in order if self.solution[k] or k == j or problem.jobs[k].opens is None]
        count, growth = (SMALL if tries % 2 else random.randint(2, SMALL)), random.randint(0, 2)
        while count and self.effort.left():
            jobs = order[:count]
            high = max(end_of(problem, self.solution), self._range(j, jobs, growth)[1])
            try:
                ranges = {k: (0, max(high, place.end if (place := self.solution[k]) else 0)) for k in jobs}
                self._place(ranges, NODES + NODES * min(tries, 8) // 4)
                return
            except TooLarge:
                count = len(jobs) * 3 // 4

    def _helpers(self, batch: list[int]) -> list[int]:
        """Optional jobs that the batch may need: to meet an `any`, or to produce its stock."""
        jobs = self.problem.jobs
        named = {k for j in batch for k in leaders(jobs[j])}
        named.update(*(jobs[k].children for k in tuple(named)))
        stocks = {stock for j in batch for mode in jobs[j].modes for stock, _ in mode.consumes}

        def helps(j: int, job: Job) -> bool:
            return j in named or job.frozen or any(s in stocks for mode in job.modes for s, _ in mode.produces)

        idle = (j for j in self.order if jobs[j].optional and self.solution[j] is None and jobs[j].opens is None)
        return list(islice((j for j in idle if helps(j, jobs[j])), BATCH))

    def _range(self, j: int, batch: list[int], growth: int) -> Range:
        """From shortly before its people are free, for about as long as the batch takes; `growth` doubles both."""
        problem, job, reach = self.problem, self.problem.jobs[j], self._reach(batch) << growth
        ends = [place.end for k in batch for leader in leaders(problem.jobs[k]) if (place := self.solution[leader])]
        free_at = min(
            max(
                problem.now,
                *(self.busy_until[resource] for resource, _ in mode.named),
                *(min((self.busy_until[m] for m in problem.groups[group]), default=0) for group in mode.slots),
                0,
            )
            for mode in job.modes
        )
        kept = job.previous.start if job.frozen and job.previous else free_at
        high = max(free_at, kept, job.release, job.pin or 0, *ends) + reach
        return min(kept, free_at - reach), max(high, self.floors.makespan if len(self.order) <= SMALL else 0)

    def _reach(self, batch: list[int]) -> int:
        jobs = [self.problem.jobs[j] for j in batch]
        work = sum(max(mode.work for mode in job.modes) + job.setup + job.teardown for job in jobs)
        has_hours = any(len(steps.at) > 2 for steps in (*self.problem.calendars, *self.problem.capacities))
        return max(3 * DAY, 2 * work) if has_hours else max(1, work)

    def _most_growth(self, batch: list[int]) -> int:
        return ((self.problem.horizon - self.problem.now) // self._reach(batch)).bit_length()

    def _place(self, ranges: dict[int, Range], nodes: int = NODES // 4) -> bool:
        """Whether it placed a job that was missing. Raises TooLarge."""
        problem, effort = self.problem, self.effort._replace(nodes=nodes)
        lacking = [j for j in ranges if self.solution[j] is None and not problem.jobs[j].optional]
        window = Window(problem, self.solution, ranges, partial=True)
        with modelled(window, Breadth(2, 4), effort) as model:
            if not any(j in model.free for j in lacking):
                return False
            self.models += 1
            objective, solver = Objective(model, Goal(())), Solver(model, effort, warm=False)
            missing, ties = objective.missing(), objective.ties()
            lacked = solver.reached(missing)
            # One sum, so that the first schedule that Gurobi comes upon is an early one already.
            weight = 4 * (window.end - window.begin + HOUR) * sum(1 + problem.jobs[j].priority for j in ranges)
            blend = (
                missing.expr + objective.thawed().expr / (8 * len(ranges)) + (ties.expr - solver.reached(ties)) / weight
            )
            solver.minimise(Aim("first", weight * blend, step=60), weight / 2, effort.left() / 3)
            if solver.values is None or solver.reached(missing) > lacked - 0.5:
                return False
            found = solver.rebuilt([ties])
        if found is None:
            return False
        self.whole = len(ranges) == len(self.order)
        self.solution = list(found)
        for j in ranges:
            if (place := found[j]) and problem.jobs[j].pin is None:
                for resource, _ in problem.jobs[j].modes[place.mode].held(place.crew):
                    self.busy_until[resource] = max(self.busy_until[resource], place.end)
        return True


def _link_order(problem: Problem, by_due: bool) -> list[int]:
    """Each job after those it follows: first what is pinned, frozen or due, then the heads of the longest chains."""
    jobs = problem.jobs

    def walk(roots: list[int]) -> list[int]:
        order, seen = [], set()
        stack = [(j, False) for j in reversed(roots)]
        while stack:
            j, is_ready = stack.pop()
            if is_ready:
                order.append(j)
            elif j not in seen:
                seen.add(j)
                stack += [(j, True), *((k, False) for k in (*leaders(jobs[j]), *jobs[j].children))]
        return order

    tail = [0] * len(jobs)
    for j in reversed(walk(list(range(len(jobs))))):
        tail[j] += min((mode.work for mode in jobs[j].modes), default=0)
        for k in (*leaders(jobs[j]), *jobs[j].children):
            tail[k] = max(tail[k], tail[j])

    def urgency(j: int) -> tuple[bool, bool, bool, float, int]:
        job = jobs[j]
        return job.pin is None, not job.frozen, job.opens is not None, (by_due and job.due) or float("inf"), -tail[j]

    return [j for j in walk(sorted(range(len(jobs)), key=urgency)) if jobs[j].modes and not jobs[j].running]
