"""The event model of Rovira Sacie's thesis (equations 3.1 to 3.28), as the study's baseline.

3.19 is replaced by 3.27, as in the text. 3.9 is put on the tasks that cannot be divided, as its heading says: on all
tasks it would forbid any short fragment. Implications are indicator constraints. Times are hours from the start.
"""

import time
from dataclasses import dataclass
from itertools import combinations, product
from typing import Any, NamedTuple

import gurobipy as gp
from gurobipy import GRB, quicksum

from rollplan.engine.gurobi import licence
from rollplan.model.plan import FullMode, Plan
from rollplan.model.schedule import Fragment, Schedule, ScheduledTask
from rollplan.model.values import HOUR, Clock
from rollplan.problem.calendars import Calendars, breakpoints

QUADRATIC_LIMIT = 200  # variables, under the licence that comes with gurobipy


class Size(NamedTuple):
    variables: int
    rows: int
    quadratic: bool

    def is_licensed(self) -> bool:
        allowed = licence.licence()
        too_large = self.quadratic and self.variables > QUADRATIC_LIMIT and allowed.kind != "full"
        return allowed.fits(self.variables, self.rows) and not too_large


@dataclass
class Instance:
    """A plan of named resources, plain links and `never` or `anytime` tasks, with its capacities up to `hours`."""

    plan: Plan
    hours: float

    def __post_init__(self) -> None:
        plan, self.clock = self.plan, Clock(self.plan)
        calendars = Calendars(plan, self.clock.start(), self.clock.start() + round(self.hours * HOUR))
        capacities = {resource.id: calendars.capacity(resource) for resource in plan.resources}
        at = breakpoints(capacities.values())
        at = at[at < calendars.end]
        self.changes = ((at - calendars.begin) / HOUR).tolist()
        self.available = {name: (function.levels(at) / 1000).tolist() for name, function in capacities.items()}
        self.modes = {(task.id, m): mode for task in plan.tasks for m, mode in enumerate(task.all_modes())}
        self.modes_of = {task.id: range(len(task.all_modes())) for task in plan.tasks}
        self.divisible = {task.id for task in plan.tasks if task.splitting() == "anytime"}
        self.links = [(str(earlier), task.id) for task in plan.tasks for earlier in task.after]
        self.events = len(plan.tasks) + len(self.changes) + 1

    def seconds(self, mode: FullMode) -> int:
        return self.clock.work(mode.duration)

    def size(self) -> Size:
        """Counted without building it."""
        events, changes, modes, stocks = self.events, len(self.changes), len(self.modes), len(self.plan.stocks)
        divisible = sum(task in self.divisible for task, _ in self.modes)
        pairs = sum(len(self.modes_of[a]) * len(self.modes_of[b]) for a, b in self.links)
        rows = (
            events  # 3.1, 3.2
            + 4 * len(self.plan.tasks)  # 3.3, 3.7, 3.25, 3.26
            + pairs * events  # 3.4
            + modes * (events + 1)  # 3.5, 3.6, 3.8
            + (modes - divisible) * (events * (events - 1) // 2 + 2 * (events - 1))  # 3.9, 3.11, 3.12
            + divisible  # 3.10
            + (changes * events + (changes - 1) * (events - 1))  # 3.13
            + (changes + events + 2)  # 3.14 to 3.17
            + changes * events * len(self.available)  # 3.18
            + 3 * modes * events  # 3.21 to 3.24
            + 2 * stocks * events  # 3.20, 3.27, 3.28
        )
        return Size(events * (1 + 4 * modes + changes + stocks) + modes + 1, rows, divisible > 0)


class EventModel:
    """The variables keep the thesis's letters."""

    def __init__(self, case: Instance, model: gp.Model) -> None:
        self.case, self.model, self.events = case, model, range(case.events)
        self.t, self.makespan = model.addVars(case.events), model.addVar(obj=1)
        self.z = model.addVars(list(case.modes), self.events, vtype=GRB.BINARY)
        self.x = model.addVars(list(case.modes), vtype=GRB.BINARY)
        for rule in (self.order, self.choice, self.durations, self.renewables, self.stocks):
            rule()
        model.update()

    def on(self, task: str, mode: int, events: range) -> Any:
        return quicksum(self.z[task, mode, e] for e in events)

    def order(self) -> None:
        add, t, z, events, modes_of = self.model.addConstr, self.t, self.z, self.events, self.case.modes_of
        add(t[0] == 0)  # 3.1
        for e in events[1:]:
            add(t[e] >= t[e - 1])  # 3.2
        for i, j in self.case.links:
            for mi, mj, e in product(modes_of[i], modes_of[j], events):
                add(self.on(i, mi, events[e:]) <= len(events) * (1 - z[j, mj, e]))  # 3.4
        for task, m in self.case.modes:
            for e in events[:-1]:
                add((z[task, m, e] == 1) >> (self.makespan >= t[e + 1]))  # 3.5
            add(z[task, m, events[-1]] == 0)  # 3.6

    def choice(self) -> None:
        add = self.model.addConstr
        for task, modes in self.case.modes_of.items():
            add(quicksum(self.on(task, m, self.events) for m in modes) >= 1)  # 3.3
            add(self.x.sum(task, "*") == 1)  # 3.7
            for m in modes:
                others = quicksum(self.on(task, other, self.events) for other in modes if other != m)
                add((self.x[task, m] == 1) >> (others == 0))  # 3.8

    def durations(self) -> None:
        add, t, events = self.model.addConstr, self.t, self.events
        for (task, m), mode in self.case.modes.items():
            hours, z = self.case.seconds(mode) / HOUR, [self.z[task, m, e] for e in events]
            if task in self.case.divisible:
                add(self.x[task, m] * hours <= quicksum(z[e] * (t[e + 1] - t[e]) for e in events[:-1]))  # 3.10
                continue
            for i, f in combinations(events, 2):
                add(t[f] >= t[i] + (z[i] + z[f - 1] - z[f] - (z[i - 1] if i else 0) - 1) * hours)  # 3.9
            for e in events[1:]:
                add(quicksum(z[:e]) <= len(events) * (1 + z[e - 1] - z[e]))  # 3.11
                add(quicksum(z[e:]) <= len(events) * (1 + z[e] - z[e - 1]))  # 3.12

    def renewables(self) -> None:
        add, t, events, changes = self.model.addConstr, self.t, self.events, self.case.changes
        y = self.model.addVars(len(changes), len(events), vtype=GRB.BINARY)
        for cr, e in y:
            add((y[cr, e] == 1) >> (t[e] >= changes[cr]))  # 3.13
            if cr + 1 < len(changes) and e < events[-1]:
                add((y[cr, e] == 1) >> (t[e + 1] <= changes[cr + 1]))
            for name, available in self.case.available.items():
                held = quicksum(mode.uses.get(name, 0) * self.z[*key, e] for key, mode in self.case.modes.items())
                add((y[cr, e] == 1) >> (held <= available[cr]))  # 3.18
        for cr in range(len(changes)):
            add(y.sum(cr, "*") >= 1)  # 3.14
        for e in events:
            add(y.sum("*", e) == 1)  # 3.15
        add(y[0, 0] == 1)  # 3.16
        add(y[len(changes) - 1, events[-1]] == 1)  # 3.17

    def stocks(self) -> None:
        add, z, events, modes = self.model.addConstr, self.z, self.events, self.case.modes
        off, start, end = (self.model.addVars(list(z), vtype=GRB.BINARY) for _ in range(3))
        for task, m, e in z:
            add(off[task, m, e] == 1 - z[task, m, e])  # 3.21
            add((start[task, m, e] == 1) >> (off[task, m, e] + self.on(task, m, events[:e]) == 0))  # 3.22
            if e:
                add((end[task, m, e] == 1) >> (off[task, m, e - 1] + self.on(task, m, events[e:]) == 0))  # 3.23
            else:
                add(end[task, m, 0] == 0)  # 3.24
        for task in self.case.modes_of:
            add(start.sum(task, "*", "*") == 1)  # 3.25
            add(end.sum(task, "*", "*") == 1)  # 3.26
        for stock in self.case.plan.stocks:
            d = self.model.addVars(len(events))
            for e in events:
                taken = quicksum(mode.consumes.get(stock.id, 0) * start[*key, e] for key, mode in modes.items())
                made = quicksum(mode.produces.get(stock.id, 0) * end[*key, e] for key, mode in modes.items())
                add(d[e] == (d[e - 1] + made if e else stock.initial) - taken)  # 3.27, 3.20
                add(d[e] >= 0)  # 3.28

    def schedule(self) -> Schedule:
        """The model may keep a task on for longer than it needs; the excess is cut off."""
        clock, tasks = self.case.clock, []
        times = [clock.start() + round(self.t[e].X * HOUR) for e in self.events]
        for (task, m), mode in self.case.modes.items():
            left, pieces = self.case.seconds(mode), list[list[int]]()
            for e in self.events[:-1]:
                if self.z[task, m, e].X > 0.5 and (work := min(left, times[e + 1] - times[e])) > 0:
                    begin = pieces.pop()[0] if pieces and pieces[-1][1] == times[e] else times[e]
                    pieces.append([begin, times[e] + work])
                    left -= work
            if pieces:
                parts = tuple(Fragment(clock.moment(a), clock.moment(b)) for a, b in pieces)
                start, end = parts[0].start, parts[-1].end
                tasks.append(ScheduledTask(id=task, mode=m, uses=mode.uses, start=start, end=end, fragments=parts))
        hours = (max(task.end for task in tasks).timestamp() - clock.start()) / HOUR
        status = "optimal" if self.model.Status == GRB.OPTIMAL else "feasible"
        return Schedule(status=status, makespan_hours=round(hours, 6), tasks=tuple(tasks))


def solve(case: Instance, seconds: float, threads: int, seed: int) -> tuple[Schedule, list[float]]:
    """The schedule, and the seconds at which each better one was found, building the model included."""
    began, found = time.perf_counter(), []
    with licence.model(seconds, threads=threads, seed=seed) as model:
        built, best = EventModel(case, model), float("inf")

        def note(running: gp.Model, where: int) -> None:
            nonlocal best
            if where == GRB.Callback.MIPSOL and (hours := running.cbGet(GRB.Callback.MIPSOL_OBJ)) < best - 1e-4:
                best = hours
                found.append(round(time.perf_counter() - began, 4))

        model.optimize(note)
        return built.schedule() if model.SolCount else Schedule(status="unknown"), found
