"""The numbering and the calendars that every step of building a problem shares."""

from collections.abc import Mapping

import numpy as np

from rollplan.model.plan import ALWAYS, Amount, FullMode, Plan, Task
from rollplan.model.values import DAY, Clock, milli
from rollplan.problem.calendars import Calendars, Steps
from rollplan.problem.problem import ALWAYS_OPEN, Amounts, JobMode


class Context:
    """Times are seconds from the plan's start, as in the problem."""

    def __init__(self, plan: Plan, horizon: int) -> None:
        self.plan, self.clock = plan, Clock(plan)
        self.origin = self.clock.start()
        self.now = self.clock.now() - self.origin
        self.horizon = max(horizon - self.origin, self.now + 1)
        self.resources = {resource.id: i for i, resource in enumerate(plan.resources)}
        self.stocks = {stock.id: i for i, stock in enumerate(plan.stocks)}
        members = plan.groups()
        self.group_numbers = {name: i for i, name in enumerate(members)}
        self.groups = tuple(tuple(self.resources[name] for name in names) for names in members.values())
        self.calendar_numbers = {ALWAYS: ALWAYS_OPEN}
        self.ahead = self.between(self.now, self.horizon)
        self._past: Calendars | None = None

    def between(self, begin: int, end: int) -> Calendars:
        return Calendars(self.plan, self.origin + begin, self.origin + end)

    def past(self, since: int) -> Calendars:
        """Calendars from `since`, or earlier, up to now."""
        if self._past is None or self._past.begin > self.origin + since:
            self._past = self.between(since - 30 * DAY, self.now)
        return self._past

    def at(self, instant: str, *, day_end: bool = False) -> int:
        return self.clock.instant(instant, day_end=day_end) - self.origin

    def calendar(self, name: str) -> int:
        return self.calendar_numbers.setdefault(name, len(self.calendar_numbers))

    def calendars(self) -> tuple[Steps, ...]:
        return tuple(self.ahead.open(name).shifted(-self.origin) for name in self.calendar_numbers)

    def calendar_of(self, task: Task, holds_something: bool) -> str:
        return task.calendar or (ALWAYS if holds_something else self.plan.calendar)

    def mode(self, task: Task, index: int, mode: FullMode) -> JobMode:
        work = self.clock.work(mode.duration)
        named, slots = [], []
        for name, amount in mode.uses.items() if work else ():
            if name in self.group_numbers:
                group = self.group_numbers[name]
                slots += [group] * min(int(amount), len(self.groups[group]) + 1)  # one too many is as impossible
            elif amount:
                named.append((self.resources[name], milli(amount)))
        if len(slots) > 1:
            slots.sort(key=lambda group: (len(self.groups[group]), group))
        return JobMode(
            index=index,
            work=work,
            calendar=self.calendar(self.calendar_of(task, bool(named or slots))) if work else ALWAYS_OPEN,
            named=tuple(named),
            slots=tuple(slots),
            consumes=numbered(mode.consumes, self.stocks),
            produces=numbered(mode.produces, self.stocks),
            cost=mode.cost,
        )

    def lagged(self, anchor: int, lag: int, calendar: str) -> int:
        """The first time that lies `lag` seconds of open time after a past `anchor`; past the horizon if none does."""
        if calendar == ALWAYS or lag <= 0:
            return anchor + lag
        for calendars in (self.past(anchor), self.ahead):
            at, level = calendars.open(calendar).shifted(-self.origin)
            at = at.clip(anchor)
            worked = (np.diff(at) * level[:-1]).cumsum()
            if (i := int(np.searchsorted(worked, lag))) < len(worked):
                return int(at[i + 1] - (worked[i] - lag))
            lag -= int(worked[-1]) if len(worked) else 0
        return self.horizon + lag


def numbered(amounts: Mapping[str, Amount], numbers: Mapping[str, int]) -> Amounts:
    return tuple([(numbers[name], milli(amount)) for name, amount in amounts.items() if amount]) if amounts else ()
