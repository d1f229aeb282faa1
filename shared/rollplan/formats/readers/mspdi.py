"""MS Project XML."""

import re
from datetime import datetime, timedelta

from rollplan.formats.options import ReadOptions
from rollplan.formats.readers.draft import Constraint, Draft, Item, Share, Tie, nest, unique
from rollplan.formats.readers.markup import Fields
from rollplan.formats.readers.mspdi_calendars import ProjectCalendars, moment
from rollplan.model.errors import InputError
from rollplan.model.plan import ALWAYS, Absence, LinkType, Resource
from rollplan.model.values import from_milli, milli, parse_duration

_TYPES: dict[int, LinkType] = {0: "FF", 1: "FS", 2: "SF", 3: "SS"}
_CONSTRAINTS: dict[int, Constraint] = {
    2: "start_on",
    3: "finish_on",
    4: "start_from",
    5: "start_by",
    6: "finish_from",
    7: "finish_by",
}
_ELAPSED = {4, 6, 8, 10, 12, 20}  # formats; 32 more marks an estimate
_PERCENT = {19, 20}
_ALAP, _WORK_RESOURCE, _NOBODY = 1, 1, ("0", "-65535", "-1", "")
_NO_END = 2049  # MS Project's last year, which stands for "no end"; its first is 1984


def read_mspdi(root: Fields, options: ReadOptions) -> Draft:
    ours = re.fullmatch(r"rollplan id=([\w-]{1,64}) timezone=(\S+)", root.text("Subject"), re.ASCII)
    draft = Draft(root.place, options, ours[2] if ours else None)
    draft.id, draft.name, draft.scheduled = ours[1] if ours else None, root.text("Title") or None, True
    if not (ours or options.timezone):
        draft.warn("the file names no time zone, so its times were read as UTC; pass --timezone to choose")
    _Reader(draft, root).read()
    return draft


class _Reader:
    def __init__(self, draft: Draft, root: Fields) -> None:
        self.draft, self.root = draft, root
        self.tasks = [task for task in root.all("Tasks/Task") if not task.flag("IsNull")]
        for task in self.tasks:
            task.place += f": task {(task.text('ID') or task.text('UID'))[:40]}"
        self.aliases = {
            each.text("FieldID"): each.text("Alias") for each in root.all("ExtendedAttributes/ExtendedAttribute")
        }
        draft.day = 60 * root.whole("MinutesPerDay") or draft.day
        draft.start, draft.now = self.at(root, "StartDate"), self.at(root, "StatusDate")
        first = draft.start or min(filter(None, (self.at(task, "Start") for task in self.tasks)), default=None)
        first = first or draft.chosen_start
        self.begin = datetime.fromtimestamp(first, draft.zone) if first else datetime.now(draft.zone)
        self.calendars = ProjectCalendars(draft, root, self.begin.date())
        self.items: dict[str, Item] = {}  # by UID, as are the resources
        self.resources: dict[str, str | None] = {}  # None for materials and costs

    def read(self) -> None:
        tasks = [task for task in self.tasks if not self.is_project(task)]
        if all(task.text("ID").isdecimal() for task in tasks):
            tasks.sort(key=lambda task: task.whole("ID"))
        taken: set[str] = set()
        for number, task in enumerate(tasks, 1):
            name = unique(self.custom(task, "rollplan id") or task.text("ID") or task.text("UID") or str(number), taken)
            taken.add(name)
            self.draft.add(item := self.task(task, name))
            if self.items.setdefault(task.text("UID") or name, item) is not item:
                raise InputError.at(task.place, f"its UID {task.text('UID')[:40]} is used twice; give each its own")
        nest(self.draft.items, [_level(task) for task in tasks])
        for item, task in zip(self.draft.items, tasks, strict=True):
            self.links(item, task)
        for resource in self.root.all("Resources/Resource"):
            if resource.text("UID") not in _NOBODY[1:] and not resource.flag("IsNull"):
                self.resource(resource)
        for assignment in self.root.all("Assignments/Assignment"):
            if booked := self.items.get(assignment.text("TaskUID")):
                assignment.place = f"{booked.place}: assignment"
                self.assignment(booked, assignment)

    def is_project(self, task: Fields) -> bool:
        """The row that only sums up the project, unless it says something of its own."""
        if task.text("OutlineLevel") != "0" or not (task.text("ID") == "0" or task.text("UID") == "0"):
            return False
        return not (self.at(task, "Deadline") or task.whole("ConstraintType") in _CONSTRAINTS)

    def at(self, fields: Fields, name: str) -> int | None:
        found = moment(fields, name)
        return self.draft.epoch(found) if found else None

    def length(self, fields: Fields, name: str) -> int | None:
        day = self.draft.day
        return fields.parsed(name, lambda text: _seconds(text, day), "a duration like PT8H0M0S, of at most ten years")

    def custom(self, fields: Fields, alias: str) -> str | None:
        values = fields.all("ExtendedAttribute") if alias in self.aliases.values() else ()
        found = (x.element.findtext("Value") for x in values if self.aliases.get(x.text("FieldID")) == alias)
        return next(found, None) or None

    def task(self, task: Fields, name: str) -> Item:
        item = Item(name, task.place, task.text("Name") or None, self.custom(task, "rollplan project"))
        item.duration = self.length(task, "Duration")
        if item.duration is None and task.flag("Milestone"):
            item.duration = 0
        item.start, item.finish, item.due = (self.at(task, key) for key in ("Start", "Finish", "Deadline"))
        if item.finish is None and item.start == self.draft.start and not task.flag("Manual"):
            item.start = None  # not yet scheduled
        item.left_out = not task.flag("Active", True)
        item.priority, item.cost = max(1, task.number("Priority", 500)) / 500, max(0, task.number("FixedCost") / 100)
        item.actual_start, item.actual_end = self.at(task, "ActualStart"), self.at(task, "ActualFinish")
        item.done = task.number("PercentComplete") / 100
        item.remaining = self.length(task, "RemainingDuration") if item.actual_start else None
        item.calendar = self.calendars.named(task.text("CalendarUID"))
        if item.calendar is None and task.text("CalendarUID") not in ("", "-1", "0"):
            self.draft.warn("their calendar is not in the file, so the project's is used", item)
        if task.whole("DurationFormat") % 32 in _ELAPSED and item.duration:
            item.calendar = ALWAYS
        self.placement(item, task)
        if task.flag("IsSubproject") and not task.flag("Summary"):
            self.draft.warn("an inserted project's tasks are in another file, so it is read as one task", item)
        if task.flag("ExternalTask"):
            item.held = True
            self.draft.warn("tasks of another project wait for the dates that they have in this file", item)
        return item

    def placement(self, item: Item, task: Fields) -> None:
        kind, at = task.whole("ConstraintType"), self.at(task, "ConstraintDate")
        if kind in _CONSTRAINTS and at is not None:
            item.constraint = _CONSTRAINTS[kind], at
        if task.flag("Summary"):
            return
        if task.flag("Manual"):
            item.start = item.start or self.at(task, "ManualStart")
            item.finish = item.finish or self.at(task, "ManualFinish")
            item.held = True
            if item.duration and item.start and item.finish and item.finish > item.start and not item.actual_start:
                item.duration = None  # its dates are what its planner set
            self.draft.warn("manually scheduled tasks span their dates, but links and people may delay them", item)
        elif kind == _ALAP or not self.root.flag("ScheduleFromStart", True):
            item.held = True
            self.draft.warn("'as late as possible' is not kept up: they wait for the start that the file shows", item)
        elif task.number("LevelingDelay"):
            item.excuse = "levelling delays are dropped: rollplan shares out the resources itself"

    def links(self, item: Item, task: Fields) -> None:
        for link in task.all("PredecessorLink"):
            before = self.items.get(link.text("PredecessorUID"))
            if before is None or link.whole("Type", 1) not in _TYPES:
                self.draft.warn("a link from a task that is not in the file was dropped; they keep their start", item)
                item.held = True
                continue
            unit, lag = link.whole("LagFormat", 7) % 32, link.number("LinkLag")
            if unit in _PERCENT and lag:
                self.draft.warn("a lag in percent was fixed at its present length", item)
            seconds = lag / 100 * (before.duration or 0) if unit in _PERCENT else lag * 6
            item.ties.append(Tie(before.id, _TYPES[link.whole("Type", 1)], round(seconds), unit in _ELAPSED))

    def resource(self, fields: Fields) -> None:
        uid, title = fields.text("UID"), fields.text("Name")
        fields.place += f": resource {title[:40]!r}"
        if uid == "0" and title in ("", "Unassigned"):
            return
        if fields.whole("Type", _WORK_RESOURCE) != _WORK_RESOURCE or fields.flag("IsCostResource"):
            self.resources[uid] = None
            self.draft.warn("materials and cost resources set no limit and were left out", title)
            return
        name = unique(self.custom(fields, "rollplan id") or title or f"resource {uid}", self.draft.resources)
        calendar, days_off = self.calendars.of_resource(fields.text("CalendarUID"))
        capacity, unavailable = self.availability(fields)
        self.resources[uid] = name
        resource = Resource(
            id=name,
            name=title if title not in ("", name) else None,
            capacity=capacity,
            calendar=calendar,
            absences=(*days_off, *unavailable),
            cost_per_hour=max(0, fields.number("StandardRate")),
        )
        self.draft.add_resource(resource)

    def availability(self, fields: Fields) -> tuple[float, list[Absence]]:
        """The most units it ever has, and when it has fewer. Outside its periods it has none."""
        periods = []
        listed = fields.all("AvailabilityPeriods/AvailabilityPeriod")
        for period in listed or [fields]:
            begin, end = moment(period, "AvailableFrom"), moment(period, "AvailableTo")
            if end and end.minute % 5 == 4:  # 23:59 and 12:59 include their minute
                end = end.replace(second=0) + timedelta(minutes=1)
            units = max(0, period.number("AvailableUnits" if listed else "MaxUnits", 1))
            first = self.draft.epoch(begin) if begin and begin.year > 1984 else 0
            periods.append((first, self.draft.epoch(end) if end and end.year < _NO_END else None, units))
        capacity = max(units for _, _, units in periods)
        covered = self.draft.epoch(self.begin.date())
        forever = self.draft.epoch(self.begin.date().replace(year=min(self.begin.year + 30, 2199), month=1, day=1))
        short = []
        for first, last, units in sorted(periods, key=lambda period: period[0]):
            first = covered if 0 < first - covered <= 60 else first
            short += [(covered, first, capacity), (max(covered, first), last or forever, capacity - units)]
            covered = max(covered, last or forever)
        short.append((covered, forever, capacity))
        spans = [(self.draft.span(first, last), milli(units)) for first, last, units in short if first < last]
        return capacity, [Absence(from_=a, to=b, amount=from_milli(units)) for (a, b), units in spans if units]

    def assignment(self, item: Item, fields: Fields) -> None:
        uid, units = fields.text("ResourceUID"), fields.number("Units", 1)
        if fields.whole("WorkContour") or fields.number("Delay") or fields.number("LevelingDelay"):
            item.excuse = item.excuse or "splits, delays and work contours inside a task are dropped"
        if uid not in self.resources and uid not in _NOBODY:
            self.draft.warn("an assignment to a resource that is not in the file was dropped", item)
        if not (name := self.resources.get(uid)) or units <= 0:
            return
        item.uses[name] = item.uses.get(name, 0) + units
        if work := self.length(fields, "Work"):
            left = self.length(fields, "RemainingWork")
            item.shares[name] = Share(round(work / units), None if left is None else round(left / units))


def _level(task: Fields) -> int:
    return task.whole("OutlineLevel", task.text("OutlineNumber").count(".") + 1)


def _seconds(text: str, day: int) -> int:
    """Some writers spell out zero years and months, which a plan's durations do not take."""
    if plain := re.fullmatch(r"PT(\d{1,8})H(\d{1,8})M(\d{1,8})S", text):
        return int(plain[1]) * 3600 + int(plain[2]) * 60 + int(plain[3])  # work may pass ten years; a task may not
    return parse_duration(re.sub(r"^P0Y0M", "P", text), day, 5 * day)
