"""Why a plan that passed the checks has no schedule: Gurobi's IIS on the relaxation, confirmed by a second model."""

import threading
from collections.abc import Collection, Iterable, Iterator, Sequence
from time import monotonic

import gurobipy as gp
from gurobipy import GRB
from msgspec.structs import replace

from rollplan.engine.bounds.premises import premises
from rollplan.engine.gurobi.conflicts import Rule, worded
from rollplan.engine.gurobi.licence import licence, optimize
from rollplan.engine.gurobi.relaxation.fitting import first_fit, frames
from rollplan.engine.gurobi.relaxation.frame import Frame
from rollplan.engine.gurobi.relaxation.links import inside
from rollplan.engine.gurobi.relaxation.model import Relaxation
from rollplan.engine.gurobi.relaxation.windows import latest_times
from rollplan.model import schedule
from rollplan.model.limits import MAX_HORIZON_SECONDS
from rollplan.model.schedule import Step
from rollplan.model.values import Clock, parse_hours
from rollplan.problem.build import stretched
from rollplan.problem.checks.outlook import Outlook, outlook
from rollplan.problem.checks.stock import starvations
from rollplan.problem.problem import JobLink, Problem, leaves

WHOLE = 60  # jobs in one model; a larger plan is looked at in parts
MOST_PAIRED = 2000
PINS = 12  # in one part
NEVER_SHORT = 1 << 61


def diagnose(
    problem: Problem, *, seconds: float, stop: threading.Event | None = None
) -> tuple[tuple[schedule.Problem, ...], Step | None]:
    """Problems only if it is proven that there is no schedule. The step is None if Gurobi did not run."""
    if problem.guessed:
        return (), None
    inquiry = _Inquiry(problem, seconds, stop)
    found = tuple(starvations(inquiry.view, MOST_PAIRED))
    if not found and licence().kind != "unavailable":
        found = next(((cause,) for part in _parts(inquiry.view) if (cause := inquiry.conflict(part))), ())
    if not inquiry.solved:
        return found, None
    detail = f"{'a conflict' if found else 'no conflict'} found in {inquiry.solved} models"
    return found, Step(engine="gurobi", role="diagnose", seconds=round(monotonic() - inquiry.began, 4), detail=detail)


class _Inquiry:
    def __init__(self, problem: Problem, seconds: float, stop: threading.Event | None) -> None:
        self.began, self.stop, self.solved = monotonic(), stop, 0
        self.deadline, self.limit = self.began + seconds, problem.now + MAX_HORIZON_SECONDS
        # Ten years of calendars show where the hours run out for good.
        if len(problem.jobs) <= WHOLE and _may_run_out(problem):
            problem = stretched(problem, self.limit)
        self.view = outlook(problem)
        self.problem = self.view.problem

    def conflict(self, part: Sequence[int]) -> schedule.Problem | None:
        over = monotonic() >= self.deadline or (self.stop and self.stop.is_set())
        if over or not self._is_impossible(self.view, part):
            return None
        jobs = self.problem.jobs
        wanted = [j for j in part if not jobs[j].optional and jobs[j].began is None]
        core = self._core(part, wanted)
        if core is None or not self._is_impossible(self._asking(core), part):
            core = wanted
        rules: list[Rule] = ["pins", "horizon", "stock"]
        mends = [rule for rule in rules if self._is_impossible(self._asking(core, rule), part) is False]
        return worded(self.view, core, mends)

    def _asking(self, wanted: Collection[int], without: Rule | None = None) -> Outlook:
        """The plan with every task optional but those `wanted`, and perhaps without one kind of rule."""
        jobs = []
        for j, job in enumerate(self.problem.jobs):
            job = job if job.began is not None or job.children or j in wanted else replace(job, optional=True)
            jobs.append(replace(job, pin=None) if without == "pins" else job)
            jobs[j] = replace(jobs[j], deadline=None) if without == "horizon" else jobs[j]
        stocks = self.problem.stocks
        if without == "stock":
            stocks = tuple(stock._replace(level=stock.level + NEVER_SHORT) for stock in stocks)
        return Outlook(replace(self.problem, jobs=tuple(jobs), stocks=stocks))

    def _is_impossible(self, view: Outlook, part: Sequence[int]) -> bool | None:
        """None if it could not be settled."""
        with first_fit(self._frames(view, part), (), self.deadline, self.stop) as relaxation:
            return None if relaxation is None else self._has_no_solution(relaxation)

    def _core(self, part: Sequence[int], wanted: Sequence[int]) -> list[int] | None:
        """Those of the `wanted` jobs that the IIS needs."""
        with first_fit(self._frames(self._asking(()), part), (), self.deadline, self.stop) as relaxation:
            if relaxation is None:
                return None
            sheet, works, made = relaxation.sheet, relaxation.works, relaxation.sheet.model
            made.update()
            rules = made.getConstrs()
            rows = {j: sheet.most(relaxation.due[j], works[j].present) for j in wanted if j in works}
            if not self._has_no_solution(relaxation):
                return None
            made.setAttr("IISConstrForce", rules, [1] * len(rules))
            for side in ("IISLBForce", "IISUBForce"):
                made.setAttr(side, made.getVars(), [1] * made.NumVars)
            made.Params.TimeLimit = max(0.0, self.deadline - monotonic()) / 2  # the rest is for confirming it
            try:
                made.computeIIS()
                return [j for j, row in rows.items() if row.IISConstr]
            except (AttributeError, gp.GurobiError):  # out of time
                return None

    def _has_no_solution(self, relaxation: Relaxation) -> bool | None:
        made = relaxation.sheet.model
        made.Params.TimeLimit = max(0.0, self.deadline - monotonic())
        optimize(made, self.stop)
        self.solved += 1
        return True if made.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD) else False if made.SolCount else None

    def _frames(self, view: Outlook, part: Sequence[int]) -> Iterator[Frame]:
        """Spans reach as far as some job is tied down, by a pin, the horizon or the end of its calendars."""
        given, now = premises(view, {}), view.problem.now
        latest = latest_times(given, self.limit if view.problem.horizon >= self.limit else None)
        near = now + MAX_HORIZON_SECONDS // 2
        ends = [latest[1][j] if latest[1][j] < near else 2 * given.earliest.end[j] - latest[0][j] for j in part]
        ends += [given.earliest.end[j] + given.tails.lengths[j] for j in part if latest[0][j] < near]
        until = max([now, *(end for end in ends if end < near)])
        return frames(given, latest, part, [until, (now + until) // 2] if until > now else [now])


def _may_run_out(problem: Problem) -> bool:
    plan, clock = problem.plan, Clock(problem.plan)
    spans = [
        *(span for r in plan.resources for span in r.absences),
        *(span for c in plan.calendars for span in c.closed),
    ]
    far = problem.origin + problem.now + MAX_HORIZON_SECONDS
    return any(not any(parse_hours(c.hours)) for c in plan.calendars) or any(
        clock.span(span)[1] >= far for span in spans
    )


def _parts(view: Outlook) -> Iterator[list[int]]:
    """The whole of a small plan; else neighbouring pins, the jobs that touch each stock, and the longest jobs."""
    jobs = view.problem.jobs
    pinned = sorted((j for j, job in enumerate(jobs) if job.pin is not None), key=lambda j: jobs[j].pin or 0)
    running = [j for j, job in enumerate(jobs) if job.began is not None and job.modes]
    every = [j for j, job in enumerate(jobs) if job.modes]
    if len(every) <= WHOLE:
        yield list(dict.fromkeys([*pinned, *running, *every]))
    if len(every) <= PINS:
        return
    for first in range(0, max(len(pinned) - PINS // 2, bool(pinned)), PINS // 2):
        yield _with_forerunners(view, [*pinned[first : first + PINS], *running[: PINS * (not first)]])
    for supply in view.supplies:
        if supply.scarce:
            yield _with_forerunners(view, sorted(supply.takes, key=view.earliest.start.__getitem__))
    if view.problem.plan.horizon:
        yield _with_forerunners(view, sorted(every, key=view.earliest.end.__getitem__, reverse=True)[:PINS])


def _with_forerunners(view: Outlook, first: Iterable[int]) -> list[int]:
    jobs, found = view.problem.jobs, list(dict.fromkeys(first))
    for j in found:
        if len(found) >= WHOLE:
            break
        links = (link for link in leaves(jobs[j].after) if isinstance(link, JobLink))
        found += dict.fromkeys(i for link in links for i in inside(jobs, link.job) if i not in found)
    return found[:WHOLE]
