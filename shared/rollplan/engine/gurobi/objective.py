"""The terms of the ranked objective, over the window's jobs. What the fixed jobs add to them is left out."""

from collections.abc import Callable
from typing import NamedTuple

import gurobipy as gp

from rollplan.engine.gurobi.event_model import EventModel
from rollplan.engine.gurobi.program import Linear, fixed
from rollplan.model.values import HOUR, milli
from rollplan.problem.solution import COST_STEPS, Goal, has_moved


class Aim(NamedTuple):
    """Something to minimise. One unit of `expr` is `scale` units of the score."""

    name: str
    expr: Linear
    scale: int = 1
    step: float = 1  # the least gain in `expr` that counts

    @property
    def varies(self) -> bool:
        return gp.LinExpr(self.expr).size() > 0


class Objective:
    """`ranked` follows `Goal.key`."""

    def __init__(self, model: EventModel, goal: Goal) -> None:
        self.model, self.goal = model, goal
        self._stays: dict[int, Linear] = {}
        terms: dict[str, Callable[[], Aim]] = {
            "lateness": self.lateness,
            "value": self.value,
            "makespan": self.makespan,
            "changes": self.changes,
            "cost": self.cost,
        }
        end = Aim("makespan", model.end.expr)
        self.ranked = [self.thawed()]
        for term in goal.terms:
            self.ranked += [terms[term](), end] if term == "changes" and goal.allowed_end else [terms[term]()]
        self.ranked.append(end)

    def ties(self) -> Aim:
        """Start early, higher priority first, in few fragments, and do no optional job for nothing."""
        free = self.model.free.values()
        extras = gp.quicksum(HOUR * one.present for one in free if one.job.optional)
        return Aim("ties", extras + gp.quicksum(one.untidiness() for one in free), step=60)

    def missing(self) -> Aim:
        """The jobs that a partial solution still lacks. Those that count for the end come before occurrences."""
        model, lacking = self.model, gp.LinExpr()
        for free in model.free.values():
            if free.place is None and not free.job.optional:
                lacking += (1 if free.job.repeats else len(model.free)) * free.absent
        return Aim("missing", lacking)

    def moving(self) -> list[int]:
        return [*self.model.free, *sorted(self.model.window.summaries)]

    def thawed(self) -> Aim:
        return Aim("thawed", gp.quicksum(1 - self.stays(j) for j, free in self.model.free.items() if free.job.frozen))

    def lateness(self) -> Aim:
        model, total, priorities = self.model, gp.LinExpr(), []
        for j in self.moving():
            job, place = model.problem.jobs[j], model.solution[j]
            if job.due is None or not milli(job.priority) or (timing := model.timing(j)).end.high <= job.due:
                continue
            already = max(job.due, job.settled_end or job.due)  # a summary's finished children may be late
            until = model.program.time(already, timing.end.high, place.end if place else already)
            model.program.no_later(timing.end, until, unless=timing.absent)
            priorities.append(milli(job.priority) / 1000)
            total += priorities[-1] * (until.expr - already)
        return Aim("lateness", total, 1000, min(priorities, default=1))

    def value(self) -> Aim:
        model, lost = self.model, gp.LinExpr()
        for j in {*model.free, *model.wanted}:
            job = model.problem.jobs[j]
            if job.value and (j in model.free or model.solution[j] is None):
                wanted = 1 if job.opens is None else model.wanted.get(j, 0)
                lost += milli(job.value) * (wanted - model.timing(j).present)
        return Aim("value", lost)

    def makespan(self) -> Aim:
        """Ends up to the goal's `allowed_end` count alike."""
        program, end, allowed = self.model.program, self.model.end, self.goal.allowed_end
        if allowed <= end.low:
            return Aim("makespan", end.expr)
        capped = program.time(allowed, end.high, end.at)
        program.no_later(end, capped)
        return Aim("tolerated makespan", capped.expr)

    def changes(self) -> Aim:
        jobs = self.model.problem.jobs
        known = [j for j in self.moving() if jobs[j].previous and jobs[j].began is None]
        return Aim("changes", gp.quicksum(self.model.timing(j).present - self.stays(j) for j in known))

    def cost(self) -> Aim:
        return Aim("cost", gp.quicksum(free.cost() for free in self.model.free.values()), COST_STEPS, 1 / COST_STEPS)

    def stays(self, j: int) -> Linear:
        """1 only if the job has the start, mode and people that the previous schedule gave it."""
        if j in self._stays:
            return self._stays[j]
        model, program = self.model, self.model.program
        job, place, timing = model.problem.jobs[j], model.solution[j], model.timing(j)
        old = job.previous
        if old is None or not old.intact or not timing.start.low <= old.start <= timing.start.high:
            return 0
        stays = self._stays[j] = program.binary(place is not None and not has_moved(job, place))
        program.at_most(stays, model.free[j].could_stay(old) if j in model.free else timing.present)
        program.no_later(fixed(old.start), timing.start, unless=1 - stays)
        program.no_later(timing.exact_start(), fixed(old.start), unless=1 - stays)
        return stays
