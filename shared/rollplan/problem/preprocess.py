"""The checks that a plan passes before it is solved, and the problem that the solver then gets."""

from collections import deque
from itertools import chain, islice

import numpy as np
from msgspec import Struct

from rollplan.model import schedule
from rollplan.model.errors import InputError
from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule
from rollplan.model.values import HOUR, Clock, from_milli
from rollplan.problem.build import build
from rollplan.problem.checks.cycles import cycles
from rollplan.problem.checks.dates import dead_ends, overruns, pin_conflicts
from rollplan.problem.checks.modes import unfit_tasks
from rollplan.problem.checks.outlook import Outlook, outlook
from rollplan.problem.checks.stock import deadlocks, shortages, starvations
from rollplan.problem.checks.supply import PLENTY
from rollplan.problem.checks.words import listed, when
from rollplan.problem.horizon import fitted, furthest
from rollplan.problem.problem import UNIT, JobLink, Problem, leaves

MOST_PROBLEMS = 20
MOST_PAIRED = 30  # jobs on one stock; with more, that check waits until no schedule has been found
MOST_LINES = 8  # of one kind


class Workload(Struct, frozen=True):
    """The least unit-hours that the required tasks need of a resource or group, and when it could be through them."""

    id: str
    hours: float
    through: str


class Balance(Struct, frozen=True):
    """The most that can be left of a stock in the end; None if a recurring task gives it without end."""

    id: str
    left: float | None


class Report(Struct, frozen=True, kw_only=True):
    """`problems` are proven. `horizon` is in epoch seconds; `impossible` lists mode indices by task."""

    horizon: int
    problems: tuple[schedule.Problem, ...] = ()
    impossible: dict[str, tuple[int, ...]] = {}
    tasks: int = 0
    links: int = 0
    looks_until: str = ""
    earliest_end: str | None = None
    workloads: tuple[Workload, ...] = ()  # the busiest few
    balances: tuple[Balance, ...] = ()

    def lines(self) -> list[str]:
        """The figures in words, then the problems."""
        circle = any(problem.code == "cycle" for problem in self.problems)
        found = [f"Links: {self.links:,} between {self.tasks:,} open tasks, {'with a' if circle else 'no'} circle"]
        if self.earliest_end:
            found.append(f"Critical path: nothing can bring the end before {self.earliest_end}")
        found += [f"Workload: {w.id} has {w.hours:,g} h to do, which takes until {w.through}" for w in self.workloads]
        for name, left in ((balance.id, balance.left) for balance in self.balances):
            state = "never runs out" if left is None else f"ends with at most {left:,}"
            found.append(f"Stock: {name} {f'is {-left:,} short' if left and left < 0 else state}")
        if self.impossible:
            modes = (f"{task} (mode {', '.join(map(str, indices))})" for task, indices in self.impossible.items())
            found.append(f"Impossible modes: {listed(modes)}")
        found.append(f"Horizon: {self.looks_until}")
        return [*found, *(f"{problem.code}: {problem.message}" for problem in self.problems)]


_built: deque[tuple[Schedule | None, Problem]] = deque(maxlen=1)  # spares `prepare` a second build


def remember(problem: Problem, previous: Schedule | None) -> None:
    """Keeps a problem that was built against `previous`, for the next `prepare`."""
    _built.append((previous, problem))


def preprocess(plan: Plan, previous: Schedule | None = None) -> Report:
    """Raises InputError if the plan has more occurrences than the limit allows."""
    problem = fitted(plan, previous)
    remember(problem, previous)
    view = outlook(problem)
    problems = proven(view)
    balances = sorted((supply.balance(view.required), supply.id) for supply in view.supplies)[:MOST_LINES]
    jobs = {job.task: job for job in problem.jobs}.values()  # a recurring task counts once, whatever the horizon
    return Report(
        horizon=problem.origin + problem.horizon,
        problems=problems,
        impossible=_impossible(view),
        tasks=len(jobs),
        links=sum(isinstance(link, JobLink) for job in jobs for link in leaves(job.after)),
        looks_until=when(problem, problem.horizon),
        earliest_end=None if problems or problem.guessed else when(problem, view.earliest.makespan),
        workloads=_workloads(view),
        balances=tuple(Balance(name, None if left == PLENTY else from_milli(left)) for left, name in balances),
    )


def proven(view: Outlook) -> tuple[schedule.Problem, ...]:
    """Each stage runs only if those before it found nothing, as their faults would echo in it."""
    stages = [chain(cycles(view), unfit_tasks(view), () if view.problem.guessed else shortages(view))]
    if not view.problem.guessed:
        stages += [
            chain(deadlocks(view)),
            chain(starvations(view, MOST_PAIRED)),
            chain(pin_conflicts(view), overruns(view)),
            chain(dead_ends(view)),
        ]
    return next((found for stage in stages if (found := tuple(islice(stage, MOST_PROBLEMS)))), ())


def prepare(plan: Plan, previous: Schedule | None, report: Report, growth: int = 0) -> Problem | None:
    """The problem, its horizon's length doubled `growth` times; None if it cannot grow that often."""
    problem = next((found for before, found in tuple(_built) if before is previous and found.plan is plan), None)
    if problem is None or problem.origin + problem.horizon != report.horizon or _has_impossible(problem, report):
        problem = build(plan, report.horizon, previous, report.impossible)
    if not growth:
        return problem
    length, limit = problem.horizon - problem.now, furthest(problem)
    if problem.now + (length << growth - 1) >= limit:
        return None
    try:
        return build(plan, problem.origin + min(problem.now + (length << growth), limit), previous, report.impossible)
    except InputError:
        return None


def _has_impossible(problem: Problem, report: Report) -> bool:
    tasks = problem.plan.tasks
    return bool(report.impossible) and any(
        mode.index in report.impossible.get(tasks[job.task].id, ())
        for job in problem.jobs
        if job.began is None
        for mode in job.modes
    )


def refusal(plan: Plan, problems: tuple[schedule.Problem, ...]) -> Schedule:
    clock = Clock(plan)
    start, now = clock.moment(clock.start()), clock.moment(clock.now())
    return Schedule(plan=plan.id, status="infeasible", start=start, now=now, problems=tuple(problems))


def _impossible(view: Outlook) -> dict[str, tuple[int, ...]]:
    """A recurring task's first open occurrence has the most time, so it speaks for the rest."""
    problem, found = view.problem, {}
    for job, modes in zip(reversed(problem.jobs), reversed(view.modes), strict=True):
        if job.began is None and (job.repeats or len(modes) < len(job.modes)):
            found[problem.plan.tasks[job.task].id] = tuple(mode.index for mode in job.modes if mode not in modes)
    return {task: indices for task, indices in reversed(found.items()) if indices}


def _workloads(view: Outlook) -> tuple[Workload, ...]:
    found, now = [], np.array([view.problem.now])
    for pool in view.pools:
        if load := sum(load for j, load in pool.loads.items() if view.required[j]):
            found.append((int(pool.throughput.finish(now, np.array([float(load)]))[0]), load, "+".join(pool.ids)))
    busiest = sorted(found, reverse=True)[:MOST_LINES]
    return tuple(Workload(name, round(load / UNIT / HOUR, 2), when(view.problem, end)) for end, load, name in busiest)
