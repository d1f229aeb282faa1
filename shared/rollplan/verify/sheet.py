"""A schedule laid beside its plan, in epoch seconds and thousandths."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from functools import cached_property
from itertools import islice

from msgspec import Struct

from rollplan.model.errors import unknown
from rollplan.model.limits import MAX_AMOUNT, MAX_HORIZON_SECONDS, MAX_TASKS
from rollplan.model.plan import ALWAYS, Actual, FullMode, Plan, Task
from rollplan.model.recurrence import Occurrence, occurrences
from rollplan.model.schedule import Schedule, ScheduledTask
from rollplan.model.values import DAY, WEEKDAYS, Clock, milli
from rollplan.verify.spans import FOREVER, Edges, Levels, common
from rollplan.verify.timetable import Timetable
from rollplan.verify.violation import Violation

EARLIEST = -2_209_200_000  # a little before 1900, the first year a plan can name
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


class Entry(Struct, gc=False):
    """A scheduled task, summary or occurrence. It runs only while `calendar` is open."""

    id: str
    shown: ScheduledTask
    task: Task
    mode: FullMode
    start: int
    end: int
    edges: Edges  # of its fragments
    held: dict[str, int]
    calendar: str
    duration: int
    setup: int
    teardown: int
    actual: Actual | None
    due: int | None
    opens: int | None = None  # None unless it is an occurrence
    duties: list[Edges] | None = None  # kept by `Sheet.on_duty`


class Sheet:
    """`entries` are the schedule's tasks by id, and `work` those that are no summary.

    If `unreadable` lists anything, the rest is incomplete.
    """

    def __init__(self, plan: Plan, schedule: Schedule) -> None:
        self.plan, self.schedule, self.clock = plan, schedule, Clock(plan)
        self.start, self.now = self.clock.start(), self.clock.now()
        self.tasks = {task.id: task for task in plan.tasks}
        self.resources = {resource.id: resource for resource in plan.resources}
        self.children = plan.children()
        self.unreadable: list[Violation] = []
        self.entries: dict[str, Entry] = {}
        self.occurrences: dict[str, tuple[Task, Occurrence]] = {}  # those the schedule must account for
        self.strays: list[str] = []  # listed, but not in the plan
        self._latest = self.now + 2 * MAX_HORIZON_SECONDS
        self._words: dict[int, str] = {}
        self.end = self.start
        if schedule.good:
            self._read()
        else:
            message = f"its status is {schedule.status}, so it schedules nothing"
            self.unreadable.append(Violation("no_schedule", message))
        self.work = [entry for entry in self.entries.values() if entry.id not in self.children]

    def _read(self) -> None:
        others = []
        for shown in self.schedule.tasks:
            task = self.tasks.get(shown.id)
            if task is None or task.repeat:
                others.append(shown)
            elif entry := self._add(shown, task, task.actual):
                if task.due:
                    entry.due = self.clock.instant(task.due, day_end=True)
                if entry.end > self.end:
                    self.end = entry.end
        every = (
            (task, one) for task in self.plan.tasks if task.repeat for one in occurrences(task, self.clock, self.end)
        )
        self.occurrences = {one.id: (task, one) for task, one in islice(every, MAX_TASKS + 1)}
        if len(self.occurrences) > MAX_TASKS:
            message = f"by its end, {self.when(self.end)}, more than the limit of {MAX_TASKS:,} occurrences open"
            self.unreadable.append(Violation("malformed", message))
        for shown in others:
            if shown.id not in self.occurrences:
                self.strays.append(shown.id)
                continue
            task, occurrence = self.occurrences[shown.id]
            if entry := self._add(shown, task, occurrence.actual):
                entry.opens, entry.due = occurrence.opens, occurrence.due

    def _add(self, shown: ScheduledTask, task: Task, actual: Actual | None) -> Entry | None:
        try:
            entry = self._entry(shown, task, actual)
        except ValueError as error:
            self.unreadable.append(Violation("malformed", f"{shown.id} {error}", (shown.id,)))
            return None
        self.entries[shown.id] = entry
        return entry

    def _entry(self, shown: ScheduledTask, task: Task, actual: Actual | None) -> Entry:
        if shown.id in self.entries:
            raise ValueError("is listed twice")
        modes, work, seconds = task.all_modes(), self.clock.work, self._seconds
        if not 0 <= shown.mode < len(modes):
            raise ValueError(f"has no mode {shown.mode}; its modes count from 0 to {len(modes) - 1}")
        held = {}
        for name, amount in shown.uses.items():
            if name not in self.resources:
                raise ValueError(f"uses an {unknown('resource', name, self.resources)}")
            if not 0 <= amount <= MAX_AMOUNT:
                raise ValueError(f"uses {amount} of {name}, which is no amount")
            if thousandths := milli(amount):
                held[name] = thousandths
        start, end = seconds(shown.start), seconds(shown.end)
        if end < start:
            raise ValueError(f"ends at {self.when(end)}, before it starts at {self.when(start)}")
        edges: Edges = []
        for fragment in shown.fragments:
            begin = start if fragment.start is shown.start else seconds(fragment.start)
            finish = end if fragment.end is shown.end else seconds(fragment.end)
            if finish <= begin or (edges and begin <= edges[-1]):
                raise ValueError(
                    f"has a fragment at {self.when(begin)} that is empty, out of order or touches the last"
                )
            edges += (begin, finish)
        mode = modes[shown.mode]
        return Entry(
            shown.id,
            shown,
            task,
            mode,
            start,
            end,
            edges,
            held,
            task.calendar or (ALWAYS if held else self.plan.calendar),
            work(mode.duration),
            work(task.setup) if task.setup else 0,
            work(task.teardown) if task.teardown else 0,
            actual,
            None,
        )

    def _seconds(self, moment: datetime) -> int:
        if moment.tzinfo is None or moment.microsecond:
            raise ValueError(f"has the time {moment.isoformat()}; times need an offset, and whole seconds")
        if not EARLIEST <= (seconds := int(moment.timestamp())) <= self._latest:
            raise ValueError(f"has the time {moment.isoformat()}, which is out of any plan's reach")
        return seconds

    @cached_property
    def last(self) -> int:
        """The end of all work, occurrences included."""
        return max([self.now, *(entry.end for entry in self.work)])

    @cached_property
    def timetable(self) -> Timetable:
        first = min([self.now, *(entry.start for entry in self.entries.values())])
        return Timetable(self.plan, self.clock, first, max(self.last, self.end) + DAY)

    @cached_property
    def holders(self) -> dict[str, list[Entry]]:
        """Who holds each resource from now on."""
        found = defaultdict(list)
        for entry in self.work:
            if entry.edges:
                for name in entry.held:
                    found[name].append(entry)
        return dict(found)

    @cached_property
    def stocks(self) -> dict[str, Levels]:
        """Each stock's level once everything at an instant has come and gone."""
        flows = {
            stock.id: [
                (-FOREVER, milli(stock.initial)),
                *((self.clock.instant(delivery.at), milli(delivery.amount)) for delivery in stock.deliveries),
            ]
            for stock in self.plan.stocks
        }
        for entry in self.work if flows else ():
            for name, amount in entry.mode.consumes.items():
                flows[name].append((entry.start, -milli(amount)))
            for name, amount in entry.mode.produces.items():
                flows[name].append((entry.end, milli(amount)))
        return {name: Levels(changes) for name, changes in flows.items()}

    def on_duty(self, entry: Entry, begin: int, end: int) -> Edges:
        if entry.duties is None:
            entry.duties = self.timetable.duties(entry.calendar, entry.held)
        edges = [begin, end] if begin < end else []
        for duty in entry.duties:
            first = bisect_right(duty, begin)
            if not (first & 1 and end <= duty[first]):  # most often it is on duty throughout
                edges = common(edges, duty)
        return edges

    def lineage(self, task: Task) -> Iterator[Task]:
        """The task, then the summaries above it."""
        yield task
        while task.parent is not None:
            task = self.tasks[task.parent]
            yield task

    def spanned(self, summary: str) -> list[Entry]:
        """The scheduled children that a summary spans: occurrences are not among them."""
        return [self.entries[child] for child in self.children[summary] if child in self.entries]

    def when(self, time: int) -> str:
        """Such as `Mon 11 Jan 09:00`, with the year if it is not that of `now`."""
        if (words := self._words.get(time)) is None:
            at = datetime.fromtimestamp(time, self.clock.zone)
            year = "" if at.year == self._year else f" {at.year}"
            words = (
                f"{WEEKDAYS[at.weekday()].title()} {at.day} {MONTHS[at.month - 1]}{year} {at.hour:02}:{at.minute:02}"
            )
            words = self._words[time] = f"{words}:{at.second:02}" if at.second else words
        return words

    @cached_property
    def _year(self) -> int:
        return self.clock.moment(self.now).year


def load_of(resource: str, holders: list[Entry]) -> Levels:
    changes = []
    for entry in holders:
        amount = entry.held[resource]
        for edge in entry.edges:
            changes.append((edge, amount))
            amount = -amount
    return Levels(changes)
