"""The relaxation, whole: every valid schedule within the premises has a solution in it that scores no worse."""

from collections.abc import Collection

from rollplan.engine.gurobi.relaxation.frame import Frame
from rollplan.engine.gurobi.relaxation.links import Links, inside
from rollplan.engine.gurobi.relaxation.sharing import capacities, orders, queues
from rollplan.engine.gurobi.relaxation.sheet import SECOND, Linear, Point, Sheet, fixed, total
from rollplan.engine.gurobi.relaxation.stock import Stocks
from rollplan.engine.gurobi.relaxation.work import Work
from rollplan.model.values import HOUR, milli
from rollplan.problem.checks.duty import NEVER
from rollplan.problem.solution import COST_STEPS

# How many of a score's whole units make one of the model's.
SCALES = {"thawed": 1, "lateness": 1000 * HOUR, "value": 1000, "makespan": HOUR, "changes": 1, "cost": COST_STEPS}


class Relaxation:
    """`terms` holds each of the terms asked for, in the model's units. `due` is set if a job belongs to the plan."""

    def __init__(self, sheet: Sheet, frame: Frame, terms: Collection[str]) -> None:
        self.sheet, self.frame, self.given, self.jobs = sheet, frame, frame.given, frame.problem.jobs
        timed = {i for j, link in frame.lagging for i in (j, *inside(self.jobs, link.job))}
        self.works = {j: Work(sheet, frame, j, j in timed) for j in frame.ways}
        self.end = sheet.number(least=self._hours(self.given.earliest.makespan))
        self.due = {j: self._due(j) for j in self.works}
        self._kept: dict[int, Linear] = {}
        Links(sheet, frame, self.works).add()
        capacities(sheet, frame, self.works, self._end_in_spans() if "makespan" in terms else None)
        Stocks(sheet, frame, self.works).add()
        self.terms: dict[str, Linear] = {term: getattr(self, f"_{term}")() for term in terms}
        for tighten in (orders, queues):
            tighten(sheet, frame, self.works, spare=len(self.works) + len(SCALES))

    def _hours(self, time: int) -> float:
        return (time - self.frame.problem.now) / HOUR

    def _end_in_spans(self) -> Point:
        at, first = self.frame.at, min(max(self.given.earliest.makespan, self.frame.at[0]), self.frame.until)
        rooms = {k: (max(first, at[k]), min(at[k + 1], self.frame.until)) for k in range(self.frame.overflow + 1)}
        point = Point(self.sheet, self.frame, fixed(1), {k: (a, b) for k, (a, b) in rooms.items() if a <= b})
        self.sheet.most(point.time, self.end + max(0, -self._hours(self.given.earliest.makespan)))
        return point

    def _due(self, j: int) -> Linear:
        """Ties the job to the schedule's end: it lies before it, or is an occurrence that counts if it opens first."""
        job, work, sheet = self.jobs[j], self.works[j], self.sheet
        if not job.repeats and work.ways:
            slack = max(0, -self._hours(self.given.earliest.makespan))  # the end lies in the past if nothing is done
            tail = self.given.tails.from_end[j] / HOUR
            sheet.most(work.end + tail * work.present, self.end + slack * (1 - work.present))
        if self.given.is_open(j) or job.opens is None:
            return fixed(1)
        due = sheet.flag() if job.optional else work.present
        opens, first = self._hours(job.opens), self._hours(self.given.earliest.makespan)
        longest = self._hours(self.frame.at[-1]) + max(0, *self.given.tails.from_end) / HOUR
        sheet.most(self.end, opens + max(0, longest - opens) * due)
        sheet.most(first + (opens + SECOND - first) * due, self.end)
        if job.optional:
            sheet.most(work.present, due)
        return due

    def _makespan(self) -> Linear:
        return self.end + self.frame.problem.now / HOUR

    def _lateness(self) -> Linear:
        parts, earliest = [], self.given.earliest
        for j, job in enumerate(self.jobs):
            if job.due is None or not milli(job.priority):
                continue
            ends = [job.due, job.due if job.settled_end is None else job.settled_end]
            ends += [earliest.end[j]] if self.given.required[j] and earliest.end[j] < NEVER else []
            works = [work for i in inside(self.jobs, j) if (work := self.works.get(i)) and work.last > job.due]
            least = (max(ends) - job.due) / HOUR
            late = self.sheet.number(least=least) if works else fixed(least)
            for work in works:
                self.sheet.most(work.end - self._hours(job.due) * work.present, late)
            parts.append(milli(job.priority) / 1000 * late)
        return total(parts)

    def _value(self) -> Linear:
        lost = [milli(self.jobs[j].value) / 1000 * (self.due[j] - work.present) for j, work in self.works.items()]
        ends = self.given.earliest.end
        gone = (j for j in range(len(ends)) if ends[j] >= NEVER and j not in self.works and self.given.is_open(j))
        return total(lost) + sum(milli(self.jobs[j].value) for j in gone) / 1000

    def _thawed(self) -> Linear:
        frozen = [self.due[j] - self._stays(j) for j in self.works if self.jobs[j].frozen]
        return total(frozen) + len(self.given.thawing() - self.works.keys())

    def _changes(self) -> Linear:
        placed = [j for j, job in enumerate(self.jobs) if job.previous and job.began is None]
        moved = sum(self.given.required[j] and self.given.must_move(j) for j in placed if j not in self.works)
        return total(self.works[j].present - self._stays(j) for j in placed if j in self.works) + moved

    def _stays(self, j: int) -> Linear:
        """Set only if the job has its previous start, mode and crew."""
        job, work, sheet = self.jobs[j], self.works[j], self.sheet
        if job.previous is None or not work.ways or self.given.must_move(j):
            return fixed(0)
        if j not in self._kept:
            mode, start = job.modes[job.previous.mode], self._hours(job.previous.start)
            held = sorted(mode.held(job.previous.crew))
            same = [
                w.mode.index == mode.index and bool(w.mode.slots or sorted(w.mode.named) == held) for w in work.ways
            ]
            flag = self._kept[j] = sheet.flag()
            sheet.most(flag, work.amount(list(map(float, same))))
            sheet.most(start * flag, work.start)
            sheet.most(work.start, start + max(0, self._hours(work.last) - start) * (1 - flag))
        return self._kept[j]

    def _cost(self) -> Linear:
        parts = []
        for work in self.works.values():
            parts.append(work.amount([way.mode.cost for way in work.ways]))
            for way, hours in zip(work.ways, work.hours, strict=True):
                parts.append(self.given.hourly(way.mode) * total(hours.values()))
        return total(parts)
