"""GanttProject files. They count in whole days, which become days of eight hours."""

from datetime import date, timedelta

from msgspec.structs import replace

from rollplan.formats.options import ReadOptions
from rollplan.formats.readers.draft import WEIGHTS, YEARS, Draft, Item, Tie, unique
from rollplan.formats.readers.markup import Fields
from rollplan.formats.readers.weeks import OFFICE_HOURS, weekly_hours
from rollplan.model.errors import InputError
from rollplan.model.limits import MAX_NESTING
from rollplan.model.plan import Absence, Calendar, LinkType, Resource, Span
from rollplan.model.values import WEEKDAYS

_TYPES: dict[int, LinkType] = {1: "SS", 2: "FS", 3: "FF", 4: "SF"}
_PRIORITIES = {"3": "lowest", "0": "low", "2": "high", "4": "highest"}
_YEARS_AHEAD = 10  # for which a yearly holiday is written out
_DAY = timedelta(days=1)


def read_gan(root: Fields, options: ReadOptions) -> Draft:
    draft = Draft(root.place, options)
    draft.name, draft.scheduled = root.text("name") or None, True
    tasks: list[tuple[Item, Fields]] = []
    _tasks(draft, root.all("tasks/task"), None, 0, tasks)
    calendar = _calendar(root, [day.year for _, task in tasks if (day := _date(task, "start"))])
    draft.calendar, draft.calendars = calendar.id, [calendar]
    draft.warn(f"GanttProject counts whole days; a day was taken to be 8 hours, {OFFICE_HOURS[0]} {draft.timezone}")
    items = {item.id: item for item, _ in tasks}
    for item, task in tasks:
        for link in task.all("depend"):
            if link.text("id") in items and link.whole("type", 2) in _TYPES:
                tie = Tie(item.id, _TYPES[link.whole("type", 2)], link.whole("difference") * draft.day)
                items[link.text("id")].ties.append(tie)
            else:
                draft.warn("a link of unknown type, or to a task that is not in the file, was dropped", item)
    _people(draft, root, items)
    return draft


def _day(text: str) -> date:
    day = date.fromisoformat(text[:10])
    if day.year not in YEARS:
        raise ValueError(text)
    return day


def _date(fields: Fields, name: str) -> date | None:
    return fields.parsed(name, _day, "a date like 2027-01-11")


def _tasks(draft: Draft, tasks: list[Fields], parent: str | None, depth: int, found: list[tuple[Item, Fields]]) -> None:
    for task in tasks:
        task.place = f"{draft.filename}: task {task.text('id')[:40]}"
        if depth > MAX_NESTING:
            raise InputError.at(task.place, f"nested too deeply; use at most {MAX_NESTING} levels")
        item = Item(task.text("id"), task.place, task.text("name") or None, parent=parent, held=True)
        item.duration = 0 if task.flag("meeting") else round(task.number("duration", 1) * draft.day)
        item.done = task.number("complete") / 100
        item.priority = WEIGHTS[_PRIORITIES.get(task.text("priority"), "medium")]
        if not task.flag("cost-calculated", True):
            item.cost = max(0, task.number("cost-manual-value"))
        if start := _date(task, "start"):
            item.start = draft.epoch(start)
        if task.whole("thirdDate-constraint") == 1 and (earliest := _date(task, "thirdDate")):
            item.not_before = draft.epoch(earliest)
        draft.add(item)
        found.append((item, task))
        _tasks(draft, task.all("task"), item.id, depth + 1, found)


def _calendar(root: Fields, years: list[int]) -> Calendar:
    week = next(iter(root.all("calendars/day-types/default-week")), None)
    off = {day for day in WEEKDAYS if week.flag(day)} if week else {"sat", "sun"}
    if any(option.flag("value") for option in root.all("calendars/day-types/only-show-weekends")):
        off = set()
    yearly = range(min(years, default=0), min(max(years, default=0) + _YEARS_AHEAD + 1, YEARS.stop)) if years else ()
    kinds: dict[date, str] = {}
    for entry in sorted(root.all("calendars/date"), key=lambda entry: bool(entry.text("year"))):  # single days win
        month, day = entry.whole("month"), entry.whole("date")
        for year in [entry.whole("year")] if entry.text("year") else yearly:
            try:
                kinds[_day(f"{year:04}-{month:02}-{day:02}")] = entry.text("type") or "HOLIDAY"
            except ValueError:
                if entry.text("year") or (month, day) != (2, 29):
                    raise InputError.at(
                        root.place, f"the holiday {year}-{month}-{day} is no date; correct it"
                    ) from None
    begin, end = OFFICE_HOURS[0].split("-")
    return Calendar(
        id="standard",
        hours=weekly_hours([() if day in off else OFFICE_HOURS for day in WEEKDAYS]),
        closed=tuple(str(day) for day in sorted(kinds) if kinds[day] == "HOLIDAY"),
        open=tuple(
            Span(from_=f"{day}T{begin}", to=f"{day}T{end}") for day in sorted(kinds) if kinds[day] == "WORKING_DAY"
        ),
    )


def _people(draft: Draft, root: Fields, items: dict[str, Item]) -> None:
    names: dict[str, str] = {}
    for person in root.all("resources/resource"):
        name = names[person.text("id")] = unique(person.text("name") or person.text("id"), draft.resources)
        daily = next((rate.number("value") for rate in person.all("rate")), 0)
        draft.add_resource(Resource(id=name, cost_per_hour=max(0, daily) / 8))
    for leave in root.all("vacations/vacation"):
        first, back = _date(leave, "start"), _date(leave, "end")
        if first and back and leave.text("resourceid") in names:
            resource = draft.resources[names[leave.text("resourceid")]]
            absence = Absence(from_=str(first), to=str(max(first, back - _DAY)))
            draft.resources[resource.id] = replace(resource, absences=(*resource.absences, absence))
    for booking in root.all("allocations/allocation"):
        item, person_id = items.get(booking.text("task-id")), booking.text("resource-id")
        if item and person_id not in names:
            draft.warn("an assignment to a resource that is not in the file was dropped", item)
        elif item and (load := booking.number("load", 100)) > 0:
            item.uses[names[person_id]] = load / 100
