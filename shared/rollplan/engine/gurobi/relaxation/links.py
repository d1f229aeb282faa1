"""Conditions in the relaxation."""

from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from rollplan.engine.gurobi.relaxation.frame import Frame
from rollplan.engine.gurobi.relaxation.sheet import Linear, Sheet, total
from rollplan.engine.gurobi.relaxation.work import Work
from rollplan.model.values import HOUR
from rollplan.problem.checks.duty import NEVER
from rollplan.problem.problem import ALWAYS_OPEN, AllOf, AnyOf, Date, Job, JobCondition, JobLink


def inside(jobs: Sequence[Job], j: int) -> Iterator[int]:
    """The job itself, or all the work under a summary."""
    if not jobs[j].children:
        yield j
    for child in jobs[j].children:
        yield from inside(jobs, child)


class Links:
    def __init__(self, sheet: Sheet, frame: Frame, works: dict[int, Work]) -> None:
        self.sheet, self.frame, self.works, self.given = sheet, frame, works, frame.given
        # Times alone would let links be met in a circle, each leaning on the next.
        self.ranks = {j: sheet.number(len(works)) for j in works} if frame.given.view.network.circular else {}

    def add(self) -> None:
        for j, work in self.works.items():
            for condition in self.given.jobs[j].after if work.ways else ():
                self._meet(j, condition, work.present)

    def _meet(self, j: int, condition: JobCondition, when: Linear) -> None:
        if isinstance(condition, AllOf):
            for part in condition.parts:
                self._meet(j, part, when)
        elif isinstance(condition, AnyOf):
            for part, picked in zip(condition.parts, self.sheet.choice(len(condition.parts), when), strict=True):
                self._meet(j, part, picked)
        elif isinstance(condition, Date):
            self._date(j, condition.at, condition.to_end, when)
        elif condition.job in self.works:
            self._link(j, condition, when)
        else:
            self._date(j, self.given.earliest.linked(condition), condition.to_end, when)
            if self.given.jobs[condition.job].children:
                self._summary(j, condition, when)

    def _date(self, j: int, time: int, to_end: bool, when: Linear) -> None:
        work, earliest = self.works[j], self.given.earliest
        if time >= NEVER:
            self.sheet.most(when, 0)
        elif time > (earliest.end if to_end else earliest.start)[j]:
            self.sheet.most((time - self.frame.problem.now) / HOUR * when, work.end if to_end else work.start)

    def _summary(self, j: int, link: JobLink, when: Linear) -> None:
        under = list(inside(self.given.jobs, link.job))
        known = [i for i in under if i in self.works]
        sure = link.needed or self.given.required[link.job]
        if link.from_end:
            for i in known:
                self._link(j, replace(link, job=i, needed=False), when)
            if link.needed and known == under:
                self.sheet.most(when, total(self.works[i].present for i in under))
        elif known == under:
            binds = when if sure else self.sheet.flag()
            for i in () if sure else under:
                self.sheet.most(when + self.works[i].present - 1, binds)
            self._meet(j, AnyOf(tuple(replace(link, job=i, needed=True) for i in under)), binds)
            for i in under:
                self._rank(i, j, 2 - when - self.works[i].present)

    def _link(self, j: int, link: JobLink, when: Linear) -> None:
        sheet, frame, before, after = self.sheet, self.frame, self.works[link.job], self.works[j]
        if link.needed and not self.given.required[link.job]:
            sheet.most(when, before.present)
        anchor, target = before.end if link.from_end else before.start, after.end if link.to_end else after.start
        if link.calendar != ALWAYS_OPEN and before.points and after.points:
            counts = [frame.holds(frame.roster.open[link.calendar], k) for k in range(frame.overflow)]
            counts.append(link.lag > 0)  # whichever asks less of the overflow
            anchor, target = before.points[link.from_end].counted(counts), after.points[link.to_end].counted(counts)
        lag, void = link.lag / HOUR, 2 - when - before.present
        sheet.most(anchor + lag, target + max(0, (before.last - frame.problem.now) / HOUR + lag) * void)
        self._rank(link.job, j, void)

    def _rank(self, i: int, j: int, void: Linear) -> None:
        if self.ranks:
            self.sheet.most(self.ranks[i] + 1, self.ranks[j] + (len(self.ranks) + 1) * void)
