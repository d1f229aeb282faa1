"""What stands in the way of working a little earlier: off-duty time, busy resources and empty stocks."""

from bisect import bisect_left
from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

from rollplan.model.values import DAY, milli
from rollplan.verify.sheet import Entry, Sheet, load_of
from rollplan.verify.spans import pairs
from rollplan.verify.work import least_work


class Busy(NamedTuple):
    """`resource` has too little left until `until`, because of `holder`."""

    until: int
    resource: str
    holder: Entry


class Short(NamedTuple):
    """There is too little `stock` until `until`, when `maker`, or else a delivery, brings more."""

    until: int
    stock: str
    maker: Entry | None


def shortest_piece(sheet: Sheet, entry: Entry) -> int:
    """The least time worth beginning in, set-up and teardown included."""
    least = least_work(sheet, entry)
    return (entry.duration if least > 1 and entry.duration < 2 * least else least) + entry.setup + entry.teardown


class _Bookings:
    """One resource's load, and its fragments in order of their end."""

    def __init__(self, name: str, holders: list[Entry]) -> None:
        self.name, self.holders, self.load = name, holders, load_of(name, holders)
        self.rows = sorted([(b, a, i) for i, entry in enumerate(holders) for a, b in pairs(entry.edges)])

    def first_to_let_go(self, time: int) -> list[Busy]:
        """Among those who hold it at `time`."""
        found: list[Busy] = []
        for i in range(bisect_left(self.rows, (time + 1,)), len(self.rows)):
            end, begin, holder = self.rows[i]
            if found and end > found[0].until:
                break
            if begin <= time:
                found.append(Busy(end, self.name, self.holders[holder]))
        return found


class Obstacles:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self._bookings = {name: _Bookings(name, holders) for name, holders in sheet.holders.items()}

    def last_chance(self, entry: Entry, since: int, start: int) -> tuple[int, int] | None:
        """The latest on-duty time from `since` on that it would need in order to begin work before `start`."""
        if since >= start:
            return None
        if not entry.duration or self.sheet.on_duty(entry, start - 1, start):
            return start - 1, start
        needed = shortest_piece(self.sheet, entry)
        reach = 4 * DAY
        while True:  # most pauses are a night or a weekend, however long the task has been ready
            begin = max(since, start - reach)
            duty = self.sheet.on_duty(entry, begin, start)
            for i in range(len(duty) - 1, 0, -2):
                if duty[i] - duty[i - 1] >= needed:
                    return duty[i] - needed, duty[i]
            if begin == since:
                return None
            reach *= 8

    def busy(self, entry: Entry, begin: int, end: int) -> list[Busy]:
        """Those who leave it too little at some time in the span; the last to let go comes first."""
        found = []
        for name, amount in entry.held.items():
            bookings, capacity = self._bookings[name], self.sheet.timetable.capacity(name)
            steps = bookings.load.steps(begin, end) + capacity.steps(begin, end) if end - begin > 1 else []
            for time in [*sorted(steps, reverse=True), begin]:
                if bookings.load.at(time) + amount > capacity.at(time):
                    found += bookings.first_to_let_go(time)
                    break
        return sorted(found, key=lambda busy: -busy.until) if len(found) > 1 else found

    def short(self, entry: Entry, begin: int) -> Short | None:
        """The last shortage that starting at `begin` would run into."""
        found = []
        for name, amount in entry.mode.consumes.items():
            level, until = self.sheet.stocks[name], entry.start
            for time in reversed([begin, *level.steps(begin, entry.start)]) if amount else ():
                if level.at(time) < milli(amount):
                    found.append(Short(until, name, self._makers[name].get(until)))
                    break
                until = time
        return max(found, key=lambda short: short.until, default=None)

    @cached_property
    def _makers(self) -> dict[str, dict[int, Entry]]:
        makers: defaultdict[str, dict[int, Entry]] = defaultdict(dict)
        for entry in self.sheet.work:
            for name, amount in entry.mode.produces.items():
                if amount:
                    makers[name][entry.end] = entry
        return makers
