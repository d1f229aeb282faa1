"""A plan cut into equal slots of time, for the exact model. It asks the wall clock about every slot."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import combinations, groupby, product

from rollplan.model.holidays import public_holidays
from rollplan.model.plan import ALWAYS, Actual, FullMode, Task
from rollplan.model.recurrence import is_open_ended, occurrences
from rollplan.model.schedule import Fragment, ScheduledTask
from rollplan.model.values import DAY, HOUR, Clock, epoch, from_milli, milli, parse_hours, zone


class OffGrid(ValueError):
    """A time or duration that is no whole number of slots."""


@dataclass(eq=False)
class Way:
    """A mode with named people. `duty` are the slots from now on in which it can work."""

    index: int
    mode: FullMode
    held: dict[str, int]
    work: int
    duty: list[int]


@dataclass(eq=False)
class Run:
    """One way to place a job, and the slots it then takes."""

    way: Way
    start: int
    end: int
    slots: tuple[int, ...] = ()


@dataclass(eq=False)
class Job:
    """A task that is no summary, or an occurrence."""

    id: str
    task: Task
    actual: Actual | None
    due: int | None
    opens: int | None = None
    ways: list[Way] = field(default_factory=list)

    @property
    def follows_the_end(self):
        return is_open_ended(self.task) and not self.actual


def stretches(slots):
    """Rising slots as (first, one past the last) of each unbroken row."""
    rows = [[slot for _, slot in row] for _, row in groupby(enumerate(slots), lambda pair: pair[1] - pair[0])]
    return [(row[0], row[-1] + 1) for row in rows]


class Grid:
    """Slot 0 begins at the plan's start, or at a fact before that. Nothing ends later than `hours` after now."""

    def __init__(self, plan, previous=None, *, hours, step=HOUR):
        self.plan, self.step, self.clock = plan, step, Clock(plan)
        self.before = {task.id: task for task in previous.tasks} if previous else {}
        facts = [fact for task in plan.tasks for fact in (task.actual, *task.occurrences.values()) if fact]
        self.origin = min([self.clock.start(), *(self.clock.instant(fact.start) for fact in facts)])
        self.start, self.now = self.slot(self.clock.start()), self.slot(self.clock.now())
        self.size = self.now + self.slots(hours * HOUR)
        self.tasks, self.children = {task.id: task for task in plan.tasks}, plan.children()
        self.open = {ALWAYS: [True] * self.size} | {each.id: self._open(each) for each in plan.calendars}
        self.capacity = {resource.id: self._capacity(resource) for resource in plan.resources}
        self.jobs = [job for task in plan.tasks if task.id not in self.children for job in self._jobs(task)]
        for job in self.jobs:
            job.ways = self._begun_ways(job) if job.actual else self._ways(job)

    def slots(self, seconds):
        if seconds % self.step:
            raise OffGrid(f"{seconds} s is not a multiple of {self.step} s")
        return seconds // self.step

    def slot(self, time):
        return self.slots(time - self.origin)

    def at(self, instant, day_end=False):
        return self.slot(self.clock.instant(instant, day_end=day_end))

    def work(self, duration):
        return self.slots(self.clock.work(duration))

    def moment(self, slot):
        return self.clock.moment(self.origin + slot * self.step)

    def due(self, task):
        return self.at(task.due, day_end=True) if task.due else None

    def lineage(self, task):
        return [task, *(self.lineage(self.tasks[task.parent]) if task.parent else ())]

    def _covered(self, span, tz=None):
        return range(*map(self.slot, self.clock.span(span, tz)))

    def _open(self, calendar):
        tz, week = zone(calendar.timezone or self.plan.timezone), parse_hours(calendar.hours)
        for edge in {edge for day in week for hours in day for edge in hours}:
            self.slots(edge)
        closed, extra = ([self._covered(span, tz) for span in spans] for spans in (calendar.closed, calendar.open))

        def is_open(slot):
            local = datetime.fromtimestamp(self.origin + slot * self.step, tz)
            second = local.hour * HOUR + local.minute * 60 + local.second
            weekly = any(a <= second < b for a, b in week[local.weekday()]) or any(
                second + DAY < b for _, b in week[(local - timedelta(days=1)).weekday()]
            )
            holiday = calendar.holidays and local.date() in public_holidays(calendar.holidays, local.year)
            shut = holiday or any(slot in span for span in closed)
            return (weekly and not shut) or any(slot in span for span in extra)

        return [is_open(slot) for slot in range(self.size)]

    def _capacity(self, resource):
        shifts = [(self.open[s.calendar or self.plan.calendar], milli(s.capacity)) for s in resource.all_shifts()]
        levels = [sum(units for is_open, units in shifts if is_open[slot]) for slot in range(self.size)]
        for absence in resource.absences:
            for slot in self._covered(absence):
                if 0 <= slot < self.size:
                    levels[slot] = 0 if absence.amount is None else max(0, levels[slot] - milli(absence.amount))
        return levels

    def _jobs(self, task):
        if not task.repeat:
            return [Job(task.id, task, task.actual, self.due(task))]
        found = occurrences(task, self.clock, self.origin + self.size * self.step)
        return [Job(one.id, task, one.actual, self.slot(one.due), self.slot(one.opens)) for one in found]

    def _crews(self, mode):
        groups, demands = self.plan.groups(), []
        for name, amount in mode.uses.items() if self.work(mode.duration) else ():
            if name in groups:
                demands.append([[(one, milli(1)) for one in some] for some in combinations(groups[name], int(amount))])
            elif amount:
                demands.append([[(name, milli(amount))]])
        picks = [[held for demand in pick for held in demand] for pick in product(*demands)]
        return [dict(pick) for pick in sorted({tuple(sorted(pick)) for pick in picks if len(dict(pick)) == len(pick)})]

    def _way(self, job, index, held):
        mode, actual = job.task.all_modes()[index], job.actual
        is_open = self.open[job.task.calendar or (ALWAYS if held else self.plan.calendar)]
        duty = [t for t in range(self.size) if is_open[t] and all(self.capacity[r][t] >= n for r, n in held.items())]
        work = self.work(mode.duration)
        if actual and actual.end:
            work = 0
        elif actual and actual.remaining is not None:
            work = self.work(actual.remaining)
        elif actual:
            work = max(0, work - sum(self.at(actual.start) <= t < self.now for t in duty))
        return Way(index, mode, held, work, [t for t in duty if t >= self.now])

    def _ways(self, job):
        return [self._way(job, i, held) for i, mode in enumerate(job.task.all_modes()) for held in self._crews(mode)]

    def _begun_ways(self, job):
        """What was reported counts first, then the previous schedule; the rest is open."""
        actual, old, ways = job.actual, self.before.get(job.id), self._ways(job)
        modes = range(len(job.task.all_modes())) if actual.mode is None else [actual.mode]
        ways = [way for way in ways if way.index in modes]
        if actual.uses is not None:
            held = {name: milli(amount) for name, amount in actual.uses.items() if amount}
            ways = [way for way in ways if way.held == held] or [self._way(job, index, held) for index in modes]
        if old:
            ways = [way for way in ways if way.index == old.mode] or ways
            ways = [way for way in ways if self.as_before(job, way)] or ways
        return ways or [self._way(job, modes[0], {})]

    def as_before(self, job, way):
        old = self.before[job.id]
        return way.index == old.mode and way.held == {name: milli(amount) for name, amount in old.uses.items()}

    def old_start(self, name):
        """None if it lies between two slots, where nothing can stay."""
        slot, rest = divmod(epoch(self.before[name].start) - self.origin, self.step)
        return None if rest else slot

    def overhead(self, job, slot):
        """Set-up and teardown of a fragment that begins in this slot."""
        setup = 0 if job.actual and slot == self.now else self.work(job.task.setup)
        return setup + self.work(job.task.teardown)

    def runs(self, job, way):
        """Every placing, earliest first, in which it pauses only off duty; or not at all, if it may not."""
        if not way.work:
            if not job.actual:
                return [Run(way, slot, slot) for slot in range(self.now, self.size + 1)]
            end = self.at(job.actual.end) if job.actual.end else self.now
            return [Run(way, end, end)]
        runs, rows = [], stretches(way.duty)
        whole = job.task.splitting() == "never" and not job.actual
        for start in way.duty:
            left, slots = way.work, []
            for begin, end in ((max(a, start), b) for a, b in rows if b > start):
                extra = self.overhead(job, begin)
                if (work := min(left, end - begin - extra)) > 0:
                    slots += range(begin, begin + extra + work)
                    left -= work
                if not left or not slots or whole:
                    break
            if not left:
                runs.append(Run(way, start, slots[-1] + 1, tuple(slots)))
        return runs

    def fits(self, run, others):
        return all(
            amount + sum(other.way.held.get(name, 0) for other in others if slot in other.slots)
            <= self.capacity[name][slot]
            for name, amount in run.way.held.items()
            for slot in run.slots
        )

    def entry(self, job, run):
        actual = job.actual
        return ScheduledTask(
            id=job.id,
            state="planned" if not actual else "done" if actual.end else "started",
            mode=run.way.index,
            uses={name: from_milli(amount) for name, amount in run.way.held.items()},
            start=self.moment(self.at(actual.start) if actual else run.start),
            end=self.moment(run.end),
            fragments=tuple(Fragment(self.moment(a), self.moment(b)) for a, b in stretches(run.slots)),
        )

    def with_summaries(self, entries):
        found = {entry.id: entry for entry in entries}
        for name in sorted(self.children, key=lambda name: -len(self.lineage(self.tasks[name]))):
            if inside := [found[child] for child in self.children[name] if child in found]:
                states = {child.state for child in inside}
                start, end = min(child.start for child in inside), max(child.end for child in inside)
                state = states.pop() if len(states) == 1 else "started"
                found[name] = ScheduledTask(id=name, state=state, start=start, end=end)
        return tuple(found.values())
