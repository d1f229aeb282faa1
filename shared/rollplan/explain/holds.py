"""What holds each task's start, and which tasks are critical.

A start is explained by the last chance the task had to begin earlier, in its mode and with its people, while all
other tasks stay where they are. A task is critical if it ends the schedule, or holds up one that is critical.
"""

from rollplan.explain.limits import Limit, dates, driver, link_limits
from rollplan.explain.obstacles import Obstacles, shortest_piece
from rollplan.explain.wording import Wording
from rollplan.model.schedule import Hold, Schedule
from rollplan.model.values import epoch
from rollplan.verify.sheet import Entry, Sheet
from rollplan.verify.spans import pairs
from rollplan.verify.work import pin_of


def reasons(sheet: Sheet, previous: Schedule | None) -> tuple[dict[str, Hold], set[str]]:
    """The hold on each task of a valid schedule, and the ids of the critical ones."""
    finder = _Finder(sheet, previous)
    return {name: finder.hold(entry) for name, entry in sheet.entries.items()}, finder.critical()


class _Finder:
    def __init__(self, sheet: Sheet, previous: Schedule | None) -> None:
        self.sheet, self.obstacles, self.words = sheet, Obstacles(sheet), Wording(sheet)
        self.before = {task.id: task.start for task in previous.tasks} if previous else {}

    def hold(self, entry: Entry) -> Hold:
        sheet, words = self.sheet, self.words
        if entry.id in sheet.children:
            return words.summary(driver(sheet, entry, at_end=False))
        if entry.actual:
            chance = self.obstacles.last_chance(entry, sheet.now, entry.edges[0]) if entry.edges else None
            return words.actual(entry, self.obstacles.busy(entry, *chance) if chance else [])
        if entry.task.pin and pin_of(sheet, entry) is not None:
            return words.pinned(entry)
        limits = link_limits(sheet, entry)
        ready, link, date = self._ready(entry, limits)
        chance = self.obstacles.last_chance(entry, ready, entry.start)
        if chance is None:
            cause = words.link(link) if link else words.date(ready, date) if date else words.start()
            return words.then_off_duty(entry, cause, ready)
        begin, end = chance
        busy = self.obstacles.busy(entry, begin, end)
        short = self.obstacles.short(entry, begin) if entry.mode.consumes else None
        if short and not (busy and busy[0].until > short.until):
            return words.then_off_duty(entry, words.short(entry, short), short.until)
        if busy:
            return words.then_off_duty(entry, words.busy(entry, busy[0]), busy[0].until)
        if link := next((limit for limit in limits if self._binds_end(entry, limit)), None):
            return words.link(link)
        stayed = entry.id in self.before and epoch(self.before[entry.id]) == entry.start
        return words.stayed(entry) if stayed else words.choice()

    def _ready(self, entry: Entry, limits: list[Limit]) -> tuple[int, Limit | None, str | None]:
        """When its links and dates let it start, and the link or the date that says so."""
        ready, link, date = self.sheet.now, None, None
        if entry.opens is not None or entry.task.not_before or entry.task.parent:
            for time, phrase in dates(self.sheet, entry):
                if time > ready:
                    ready, date = time, phrase
        for limit in limits:
            if limit.time >= ready and limit.link.type[1] == "S":
                ready, link = limit.time, limit
        return ready, link, date

    def _binds_end(self, entry: Entry, limit: Limit) -> bool:
        """Whether ending any earlier would break an FF or SF link."""
        if limit.link.type[1] == "S":
            return False
        if limit.time == entry.end or not entry.edges:
            return limit.time == entry.end
        shortest = shortest_piece(self.sheet, entry)
        last = entry.edges[-2]
        at_once = entry.end - last <= shortest and not self.sheet.on_duty(entry, last - 1, last)
        return at_once and self.obstacles.last_chance(entry, max(limit.time - shortest, self.sheet.now), last) is None

    def critical(self) -> set[str]:
        sheet, found = self.sheet, set[str]()
        pending = [entry for entry in sheet.work if entry.end == sheet.end and entry.opens is None]
        while pending:
            entry = pending.pop()
            if entry.id not in found and entry.shown.state != "done":
                found.add(entry.id)
                pending += self._holding_up(entry)
        return found.union(
            owner.id for name in found if name in sheet.tasks for owner in sheet.lineage(sheet.tasks[name])
        )

    def _holding_up(self, entry: Entry) -> list[Entry]:
        """Every task that it follows, or resumes after, with no chance to work in between."""
        sheet, obstacles, found = self.sheet, self.obstacles, []
        edges = entry.edges or [entry.start]
        chance = obstacles.last_chance(entry, sheet.now, edges[0])
        for limit in link_limits(sheet, entry):
            if limit.link.type[1] == "F":
                tight = self._binds_end(entry, limit)
            else:
                tight = limit.time > chance[0] if chance else limit.time >= sheet.now
            if tight:
                found.append(driver(sheet, limit.before, at_end=limit.link.type[0] == "F"))
        if chance and not entry.actual and entry.mode.consumes and (short := obstacles.short(entry, chance[0])):
            found += [short.maker] if short.maker else []
        pauses = pairs(entry.edges[1:-1]) if entry.task.splitting() == "anytime" else ()
        for missed in filter(None, [chance, *(obstacles.last_chance(entry, *pause) for pause in pauses)]):
            found += [busy.holder for busy in obstacles.busy(entry, *missed)]
        return found
