"""An exact discrete-time model on CP-SAT: for each task and slot, whether it works then.

It follows chapter 2.4 of J. Rovira Sacie's thesis, extended to every rule and to the ranked objective. Its answer is
the best on its grid and within its hours; continuous time or a later end can do better.
"""

from collections import defaultdict
from itertools import accumulate, product
from typing import NamedTuple

from ortools.sat.python.cp_model import INFEASIBLE, OPTIMAL, UNKNOWN, CpModel, CpSolver, LinearExpr

from rollplan.model.plan import ALWAYS, Link
from rollplan.model.schedule import Late, Schedule
from rollplan.model.values import HOUR, epoch, milli
from tests.support.grid import Grid, Run
from tests.support.ranking import allowed_makespan, is_frozen, ranked

total = LinearExpr.sum


class Exact(NamedTuple):
    """`shortest` is as good as `best` down to the makespan, with no tolerance spent. Both are None if there is none."""

    best: Schedule | None
    shortest: Schedule | None
    proven: bool  # False if the time ran out


def solve_exactly(plan, previous=None, *, hours=192, step=HOUR, seconds=30) -> Exact:
    """`seconds` is CP-SAT's deterministic time for each term, so a busy machine gives the same answer."""
    model, solver = _Model(Grid(plan, previous, hours=hours, step=step)), CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.max_deterministic_time = seconds
    solver.parameters.cp_model_probing_level = 0
    solver.parameters.symmetry_level = 0
    solver.parameters.max_presolve_iterations = 1
    best = shortest = None
    proven, values = True, {}
    for term in ranked(plan, previous):
        goal = model.terms["makespan" if term == "tolerated" else term]
        if isinstance(goal, int):
            continue
        model.minimize(goal)
        status = solver.solve(model)
        if status in (INFEASIBLE, UNKNOWN):
            return Exact(best, shortest or best, proven and status == INFEASIBLE)
        proven &= status == OPTIMAL
        best, values[term] = model.schedule(solver), solver.value(goal)
        if term == "tolerated":
            shortest, values[term] = best, allowed_makespan(plan, values[term] * step) // step
        model.add(goal <= values[term])
        model.clear_hints()
        for index, value in enumerate(solver.response_proto.solution):
            model.add_hint(model.get_int_var_from_proto_index(index), value)
    return Exact(best, shortest or best, proven)


class _Times(NamedTuple):
    """`rank` orders the tasks so that every link that counts points forwards."""

    present: object
    start: object
    end: object
    rank: object


class _Model(CpModel):
    def __init__(self, grid):
        super().__init__()
        self.grid, self.times = grid, {}
        self.uses = {}  # job -> way -> whether it is chosen
        self.works = {}  # job -> way -> slot -> literals, one of which is true if it works then
        self.picks = {}  # job -> run -> whether it is chosen
        for job in grid.jobs:
            self._place(job)
        for name in sorted(grid.children, key=lambda name: -len(grid.lineage(grid.tasks[name]))):
            self._span(name)
        self.end = self._extreme(
            self.add_max_equality, [name for name in self.times if name in grid.tasks], "end", grid.start
        )
        for job in grid.jobs:
            if not job.actual:
                self._dates(job)
                for condition in (each for owner in grid.lineage(job.task) for each in owner.after):
                    self.add_implication(self.times[job.id].present, self._met(job, condition, needed=False))
        self._go_on()
        self._share_resources()
        for stock in grid.plan.stocks:
            self._share_stock(stock)
        self.terms = self._terms()

    def flag(self):
        return self.new_bool_var("")

    def time(self):
        return self.new_int_var(0, self.grid.size, "")

    def _new_times(self, name):
        self.times[name] = _Times(self.flag(), self.time(), self.time(), self.new_int_var(0, len(self.grid.tasks), ""))
        return self.times[name]

    def _place(self, job):
        grid, times = self.grid, self._new_times(job.id)
        self.uses[job] = {way: self.flag() for way in job.ways}
        self.works[job], self.picks[job] = {way: defaultdict(list) for way in job.ways}, {}
        self.add_exactly_one([~times.present, *self.uses[job].values()])
        if job.actual or not (job.task.optional or job.follows_the_end):
            self.add(times.present == 1)
        if job.actual:
            self.add(times.start == grid.at(job.actual.start))
        for way, used in self.uses[job].items():
            if way.work and job.task.splitting() == "anytime":
                self._place_freely(job, way, used)
                continue
            picks = {run: self.flag() for run in grid.runs(job, way)}
            self.picks[job] |= picks
            self.add_exactly_one([~used, *picks.values()])
            for run, pick in picks.items():
                self.add(times.end == run.end).only_enforce_if(pick)
                if not job.actual:
                    self.add(times.start == run.start).only_enforce_if(pick)
                for slot in run.slots:
                    self.works[job][way][slot].append(pick)

    def _place_freely(self, job, way, used):
        grid, times, task = self.grid, self.times[job.id], job.task
        on, begins = ({slot: self.flag() for slot in way.duty} for _ in range(2))
        first, last = ({slot: self.flag() for slot in way.duty} for _ in range(2))
        least = 1 if job.actual else max(1, min(way.work, grid.work(task.min_fragment or 0)))
        for slot, works in on.items():
            self.works[job][way][slot].append(works)
            self.add_implication(works, used)
            self.add_bool_or([~works, begins[slot], on.get(slot - 1, False)])
            self.add(begins[slot] + on.get(slot - 1, 0) <= 1)
            for later in range(slot, slot + grid.overhead(job, slot) + least):
                self.add_bool_or([~begins[slot], on.get(later, False)])
            self.add(times.start <= slot).only_enforce_if(works)
            self.add(times.end > slot).only_enforce_if(works)
            self.add_bool_and([works]).only_enforce_if(first[slot])
            self.add_bool_and([works]).only_enforce_if(last[slot])
            self.add(times.end == slot + 1).only_enforce_if(last[slot])
            if not job.actual:
                self.add(times.start == slot).only_enforce_if(first[slot])
        self.add_exactly_one([~used, *first.values()])
        self.add_exactly_one([~used, *last.values()])
        overhead = total([grid.overhead(job, slot) * begin for slot, begin in begins.items()])
        self.add(total(list(on.values())) == way.work * used + overhead)

    def _extreme(self, equality, names, side, neutral):
        """The least or greatest start or end among those present, or `neutral`."""
        result, values = self.time(), [neutral]
        for name in names:
            times, value = self.times[name], self.time()
            self.add(value == getattr(times, side)).only_enforce_if(times.present)
            self.add(value == neutral).only_enforce_if(~times.present)
            values.append(value)
        equality(result, values)
        return result

    def _span(self, name):
        inside = [child for child in self.grid.children[name] if child in self.times]
        times = self._new_times(name)
        self.add_max_equality(times.present, [0, *(self.times[child].present for child in inside)])
        self.add(times.start == self._extreme(self.add_min_equality, inside, "start", self.grid.size))
        self.add(times.end == self._extreme(self.add_max_equality, inside, "end", 0))
        for child in inside:
            self.add(times.rank > self.times[child].rank).only_enforce_if(self.times[child].present)

    def _has_begun(self, name):
        return bool(self.grid.tasks[name].actual) or any(map(self._has_begun, self.grid.children.get(name, ())))

    def _dates(self, job):
        grid, times = self.grid, self.times[job.id]
        dates = [grid.at(owner.not_before) for owner in grid.lineage(job.task) if owner.not_before]
        rules = [times.start >= max(grid.now, job.opens or 0, *dates)]
        if job.task.pin and not grid.start <= grid.at(job.task.pin) < grid.now:
            rules.append(times.start == grid.at(job.task.pin))
        if grid.plan.horizon:
            rules.append(times.end <= grid.at(grid.plan.horizon, day_end=True))
        if job.follows_the_end:
            rules.append(self.end > job.opens)
            if not job.task.optional:
                self.add(self.end <= job.opens).only_enforce_if(~times.present)
        for rule in rules:
            self.add(rule).only_enforce_if(times.present)

    def _met(self, job, condition, needed):
        """A literal that can be true only if the condition holds."""
        grid, met = self.grid, self.flag()
        link = Link(task=condition) if isinstance(condition, str) else condition
        if link.any:
            self.add_bool_or([self._met(job, part, True) for part in link.any]).only_enforce_if(met)
        elif link.all:
            self.add_bool_and([self._met(job, part, needed) for part in link.all]).only_enforce_if(met)
        else:
            theirs, mine = self.times[link.task], self.times[job.id]
            anchor, target = (
                t.start if side == "S" else t.end for t, side in zip((theirs, mine), link.type, strict=True)
            )
            lag = grid.slots(grid.clock.elapsed(link.lag)) if link.elapsed else grid.work(link.lag)
            calendar = job.task.calendar or grid.plan.calendar
            if lag and not link.elapsed and calendar != ALWAYS:
                anchor, target = (self._open_slots_before(time, calendar) for time in (anchor, target))
            self.add(target >= anchor + lag).only_enforce_if(met, theirs.present)
            if link.type[0] == "F" or not self._has_begun(link.task):
                self.add(mine.rank > theirs.rank).only_enforce_if(met, theirs.present)
            if needed:
                self.add_implication(met, theirs.present)
        return met

    def _open_slots_before(self, time, calendar):
        count = self.time()
        self.add_element(time, list(accumulate(map(int, self.grid.open[calendar]), initial=0)), count)
        return count

    def _go_on(self):
        """Whoever the solver picks for them, started tasks go on as early as they can, the oldest first."""
        grid = self.grid
        running = [job for job in grid.jobs if job.actual and job.task.splitting() != "anytime"]
        running.sort(key=lambda job: grid.at(job.actual.start))
        for ways in product(*(job.ways for job in running)):
            chosen, placed = [self.uses[job][way] for job, way in zip(running, ways, strict=True)], []
            for job, way in zip(running, ways, strict=True):
                run = next((run for run in self.picks[job] if run.way is way and grid.fits(run, placed)), None)
                self.add_bool_or([self.picks[job][run]] if run else []).only_enforce_if(chosen)
                placed += [run] if run else []

    def _share_resources(self):
        loads = defaultdict(list)
        for way, slots in (pair for ways in self.works.values() for pair in ways.items()):
            for (name, amount), (slot, literals) in product(way.held.items(), slots.items()):
                loads[name, slot] += [amount * literal for literal in literals]
        for (name, slot), load in loads.items():
            self.add(total(load) <= self.grid.capacity[name][slot])

    def _share_stock(self, stock):
        grid = self.grid

        def flow(job, side):
            amounts = {way: milli(getattr(way.mode, side).get(stock.id, 0)) for way in job.ways}
            return [(amount, self.uses[job][way]) for way, amount in amounts.items() if amount]

        for job in grid.jobs:
            if job.actual or not (takes := flow(job, "consumes")):
                continue
            start, level = self.times[job.id].start, [milli(stock.initial)]
            for delivery in stock.deliveries:
                self.add(start >= grid.at(delivery.at)).only_enforce_if(arrived := self.flag())
                level.append(milli(delivery.amount) * arrived)
            for other in grid.jobs:
                for amount, used in flow(other, "produces"):
                    self.add(self.times[other.id].end <= start).only_enforce_if(made := self.flag())
                    self.add_implication(made, used)
                    level.append(amount * made)
                for amount, used in flow(other, "consumes"):
                    self.add(self.times[other.id].start > start).only_enforce_if(used, ~(taken := self.flag()))
                    level.append(-amount * taken)
            for _, used in takes:
                self.add(total(level) >= 0).only_enforce_if(used)

    def _moved(self, name, job=None):
        times, moved, old = self.times[name], self.flag(), self.grid.old_start(name)
        self.add(old is not None and times.start == old).only_enforce_if(times.present, ~moved)
        for way in job.ways if job else ():
            if not self.grid.as_before(job, way):
                self.add_implication(self.uses[job][way], moved)
        return moved

    def _terms(self):
        grid, parts = self.grid, defaultdict(list)
        rates = {resource.id: resource.cost_per_hour for resource in grid.plan.resources}
        summaries = [(name, grid.tasks[name], grid.due(grid.tasks[name])) for name in grid.children]
        for name, task, due in [*summaries, *((job.id, job.task, job.due) for job in grid.jobs)]:
            if due is not None:
                late = self.new_int_var(0, max(0, grid.size - due), "")
                self.add(late >= self.times[name].end - due).only_enforce_if(self.times[name].present)
                parts["lateness"].append(milli(task.priority) * late)
        parts["changes"] = [
            self._moved(name) for name in grid.children if name in grid.before and not self._has_begun(name)
        ]
        for job in grid.jobs:
            present = self.times[job.id].present
            if job.task.optional and job.task.value:
                parts["value"].append(-milli(job.task.value) * present)
            if job.id in grid.before and not job.actual:
                parts["changes"].append(moved := self._moved(job.id, job))
                if is_frozen(grid.plan, grid.before[job.id]):
                    parts["thawed"] += [moved, dropped := self.flag()]
                    self.add(job.follows_the_end and self.end <= job.opens).only_enforce_if(~present, ~dropped)
            for way, used in self.uses[job].items():
                parts["cost"] += [round(way.mode.cost * 1e6) * used] if way.mode.cost else []
                if rate := round(
                    sum(rates[name] * amount for name, amount in way.held.items()) * 1000 * grid.step / HOUR
                ):
                    parts["cost"] += [rate * literal for each in self.works[job][way].values() for literal in each]
        sums = {
            term: total(parts[term]) if parts[term] else 0
            for term in ("thawed", "lateness", "value", "changes", "cost")
        }
        return sums | {"makespan": self.end - grid.start}

    def schedule(self, solver):
        grid, entries, cost = self.grid, [], solver.value(self.terms["cost"]) / 1e6
        end, dues = solver.value(self.end), {name: grid.due(grid.tasks[name]) for name in grid.children}
        for job in grid.jobs:
            times, dues[job.id] = self.times[job.id], job.due
            for way in (way for way, used in self.uses[job].items() if solver.value(used)):
                slots = sorted(slot for slot, each in self.works[job][way].items() if any(map(solver.value, each)))
                entries.append(grid.entry(job, Run(way, solver.value(times.start), solver.value(times.end), slots)))
        tasks, hours = grid.with_summaries(entries), grid.step / HOUR
        owners = grid.tasks | {job.id: job.task for job in grid.jobs}
        over = {task.id: grid.slot(epoch(task.end)) - dues[task.id] for task in tasks if dues[task.id] is not None}
        late = [Late(name, slots * hours) for name, slots in over.items() if slots > 0]
        absent = [job for job in grid.jobs if not solver.value(self.times[job.id].present)]
        return Schedule(
            plan=grid.plan.id,
            start=grid.moment(grid.start),
            end=grid.moment(end),
            makespan_hours=(end - grid.start) * hours,
            lateness_hours=sum(owners[each.id].priority * each.hours for each in late),
            value=sum(owners[task.id].value for task in tasks if owners[task.id].optional),
            cost=cost,
            tasks=tasks,
            skipped=tuple(job.id for job in absent if not job.follows_the_end or job.opens < end),
            late=tuple(late),
        )
