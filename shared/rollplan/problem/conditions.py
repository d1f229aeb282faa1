"""Turns a plan's links into conditions between jobs; a link from something that has happened becomes a date."""

from collections.abc import Iterator, Mapping, Sequence

from rollplan.model.plan import ALWAYS, Condition, Link, Task
from rollplan.problem.context import Context
from rollplan.problem.problem import ALWAYS_OPEN, AllOf, AnyOf, Date, JobCondition, JobLink


class Linker:
    """`jobs` numbers what is still open; `began` and `ended` hold the facts, a summary's from its children."""

    def __init__(
        self, context: Context, jobs: Mapping[str, int], began: Mapping[str, int], ended: Mapping[str, int]
    ) -> None:
        self.context, self.jobs, self.began, self.ended = context, jobs, began, ended

    def every(self, conditions: Sequence[Condition], calendar: str, needed: bool = False) -> Iterator[JobCondition]:
        for condition in conditions:
            if isinstance(condition, str):
                if condition in self.jobs and condition not in self.ended:
                    yield JobLink(self.jobs[condition], needed=needed)
                else:
                    yield from self._link(condition, Link(), calendar, needed)
            elif condition.task is not None:
                yield from self._link(condition.task, condition, calendar, needed)
            elif condition.all:
                yield from self.every(condition.all, calendar, needed)
            elif condition.any:
                options = [tuple(self.every([part], calendar, needed=True)) for part in condition.any]
                yield AnyOf(tuple(option[0] if len(option) == 1 else AllOf(option) for option in options))

    def of(self, task: Task, ancestors: Sequence[Task]) -> tuple[JobCondition, ...]:
        calendar = task.calendar or self.context.plan.calendar
        conditions = task.after
        for owner in ancestors:
            conditions += owner.after
        return tuple(self.every(conditions, calendar)) if conditions else ()

    def _link(self, name: str, link: Link, calendar: str, needed: bool) -> Iterator[JobCondition]:
        clock = self.context.clock
        from_end, to_end = link.type[0] == "F", link.type[1] == "F"
        lag = clock.elapsed(link.lag) if link.elapsed else clock.work(link.lag)
        calendar = ALWAYS if link.elapsed or lag == 0 else calendar
        fact = (self.ended if from_end else self.began).get(name)
        if fact is not None:
            yield Date(self.context.lagged(fact, lag, calendar), to_end)
        if name in self.jobs and (fact is None or from_end):
            number = self.context.calendar(calendar) if lag else ALWAYS_OPEN
            yield JobLink(self.jobs[name], from_end, to_end, lag, number, needed and fact is None)
        elif fact is None and needed:  # a summary of recurring tasks only, which is never in a schedule
            yield AnyOf(())
