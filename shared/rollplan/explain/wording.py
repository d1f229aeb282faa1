"""Holds in a planner's words. Each message reads on from the task's name."""

from msgspec.structs import replace

from rollplan.explain.limits import Limit, driver
from rollplan.explain.obstacles import Busy, Short, shortest_piece
from rollplan.model.schedule import Hold
from rollplan.model.values import write_duration
from rollplan.verify.links import lag_words
from rollplan.verify.sheet import Entry, Sheet
from rollplan.verify.work import least_work


def called(entry: Entry) -> str:
    """Its name, with an occurrence's number; else its id."""
    name = entry.task.name
    return f"{name} {entry.id[len(entry.task.id) :]}".rstrip() if name else entry.id


class Wording:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.when = sheet, sheet.when

    def summary(self, first: Entry) -> Hold:
        return Hold(kind="children", message=f"begins with {called(first)}", task=first.id)

    def actual(self, entry: Entry, busy: list[Busy]) -> Hold:
        began = f"was started on {self.when(entry.start)}"
        if not busy:
            return Hold(kind="actual", message=began)
        waits = self.busy(entry, busy[0])
        return replace(waits, kind="actual", message=f"{began}; the rest {waits.message}")

    def pinned(self, entry: Entry) -> Hold:
        return Hold(kind="date", message=f"is pinned to {self.when(entry.start)}")

    def date(self, time: int, phrase: str) -> Hold:
        return Hold(kind="date", message=f"{phrase} {self.when(time)}")

    def start(self) -> Hold:
        since = "now" if self.sheet.now > self.sheet.start else "the plan's start"
        return Hold(kind="start", message=f"is ready from {since}")

    def link(self, limit: Limit) -> Hold:
        link, before = limit.link, limit.before
        at_end = link.type[0] == "F"
        event = (
            f"{called(before)} {'ends' if at_end else 'starts'} ({self.when(before.end if at_end else before.start)})"
        )
        waits = "waits" if link.type[1] == "S" else "may not end"
        message = f"{waits} until {lag_words(self.sheet, link) if link.lag else ''}{event}"
        return Hold(kind="link", message=message, task=driver(self.sheet, before, at_end).id)

    def busy(self, entry: Entry, busy: Busy) -> Hold:
        more = "more comes on duty on " if busy.until > entry.edges[0] else ""
        until = f"until {more}{self.when(min(busy.until, entry.edges[0]))}"
        message = f"waits for {self._resource(busy.resource)}, busy with {called(busy.holder)} {until}"
        return Hold(kind="resource", message=message, task=busy.holder.id, resource=busy.resource)

    def short(self, entry: Entry, short: Short) -> Hold:
        name = next(stock.name or stock.id for stock in self.sheet.plan.stocks if stock.id == short.stock)
        source = f"from {called(short.maker)}" if short.maker else "with a delivery"
        message = (
            f"needs {entry.mode.consumes[short.stock]:.15g} of {name}, "
            f"and enough comes only {source} on {self.when(short.until)}"
        )
        return Hold(kind="stock", message=message, task=short.maker.id if short.maker else None, stock=short.stock)

    def stayed(self, entry: Entry) -> Hold:
        if entry.start < self.sheet.now + self.sheet.clock.elapsed(self.sheet.plan.freeze):
            return Hold(kind="stability", message="is frozen where it was, as it is about to start")
        return Hold(kind="stability", message="could start earlier, but stays where it was to spare a change")

    def choice(self) -> Hold:
        return Hold(kind="choice", message="could start earlier: nothing holds it but the solver's choice")

    def then_off_duty(self, entry: Entry, cause: Hold, free: int) -> Hold:
        """`cause` lets go at `free`. If the task starts later still, the calendar holds it, and the chain goes on."""
        if free >= entry.start:
            return cause
        sheet, start = self.sheet, entry.start
        away = next((name for name, n in entry.held.items() if sheet.timetable.capacity(name).at(start - 1) < n), None)
        if sheet.on_duty(entry, free, start):
            needed = write_duration(shortest_piece(sheet, entry))
            piece = f"of {needed}" if least_work(sheet, entry) > 1 else "long enough to set up and work in"
            why = f"the first free stretch {piece} begins on {self.when(start)}"
        elif away is None:
            why = f"the calendar {entry.calendar} is closed until {self.when(start)}"
        else:
            why = f"{self._resource(away)} is {self._absence(away, free, start)} until {self.when(start)}"
        message = f"{cause.message}{', but' if cause.kind == 'start' else '; then'} {why}"
        return replace(cause, kind="calendar", message=message, resource=away or cause.resource)

    def _absence(self, name: str, begin: int, end: int) -> str:
        if self.sheet.timetable.capacity(name).at(end - 1):
            return "not at full strength"
        spans = map(self.sheet.clock.span, self.sheet.resources[name].absences)
        return "absent" if any(since < end and begin < until for since, until in spans) else "off duty"

    def _resource(self, name: str) -> str:
        return self.sheet.resources[name].name or name
