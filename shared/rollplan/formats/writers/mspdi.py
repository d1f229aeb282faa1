"""A plan, with its schedule's dates if it has one, as MS Project XML. MS Project minds the order of elements."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from rollplan.formats import entries
from rollplan.formats.writers.mspdi_calendars import Fields, WorkingTime, local
from rollplan.formats.writers.plain import Losses, plain_tasks, seconds_within
from rollplan.model.limits import MAX_HORIZON_SECONDS
from rollplan.model.plan import Plan, Resource, Span, Task
from rollplan.model.schedule import Schedule
from rollplan.model.values import DAY, Clock, epoch, from_milli, milli
from rollplan.problem.calendars import Calendars, on_duty

_TASK_ID, _TASK_PROJECT, _RESOURCE_ID = 188744016, 188744015, 205521140
_CUSTOM_FIELDS = (
    (_TASK_ID, "Text30", "rollplan id"),
    (_TASK_PROJECT, "Text29", "rollplan project"),
    (_RESOURCE_ID, "Text30", "rollplan id"),
)
_LINK_TYPES = {"FF": 0, "FS": 1, "SF": 2, "SS": 3}
_HOURS, _ELAPSED_HOURS, _DAYS = 5, 6, 7
_AS_SOON_AS_POSSIBLE, _MUST_START_ON, _NO_EARLIER_THAN = 0, 2, 4
_USUAL_PRIORITY, _TOP_PRIORITY = 500, 1000
_LAG_UNIT = 6  # seconds
_YEARS_AHEAD = 3 * 365 * DAY


def project_xml(plan: Plan, schedule: Schedule | None) -> tuple[bytes, tuple[str, ...]]:
    """The file, and warnings of what was fixed or left out."""
    project = _Project(plan, schedule)
    root = Element("Project", xmlns="http://schemas.microsoft.com/project")
    _fill(root, project.fields())
    indent(root)
    return tostring(root, "UTF-8", xml_declaration=True) + b"\n", project.losses.warnings()


def _fill(parent: Element, fields: Fields) -> None:
    for tag, values in fields.items():
        for value in values if isinstance(values, list) else [values]:
            if isinstance(value, dict):
                _fill(SubElement(parent, tag), value)
            elif value is not None:
                SubElement(parent, tag).text = entries.printable(str(int(value) if isinstance(value, bool) else value))


def _duration(seconds: float) -> str:
    hours, rest = divmod(round(seconds), 3600)
    return f"PT{hours}H{rest // 60}M{rest % 60}S"


def _calendars(plan: Plan, schedule: Schedule | None, clock: Clock) -> Calendars:
    """Over every date that the plan or schedule names, and some years more."""
    spans: list[str | Span] = [span for calendar in plan.calendars for span in (*calendar.closed, *calendar.open)]
    spans += [absence for resource in plan.resources for absence in resource.absences]
    now, actuals = clock.now(), [task.actual for task in plan.tasks if task.actual]
    first = min([clock.start(), *(clock.instant(actual.start) for actual in actuals)])
    ends = [now, *(epoch(task.end) for task in (schedule.tasks if schedule else ()))]
    last = max([max(ends) + _YEARS_AHEAD, *(clock.span(span)[1] for span in spans)])
    return Calendars(plan, first - 2 * DAY, min(last, now + MAX_HORIZON_SECONDS) + 3 * DAY)


class _Project:
    def __init__(self, plan: Plan, schedule: Schedule | None) -> None:
        self.plan, self.schedule, self.clock, self.losses = plan, schedule, Clock(plan), Losses()
        self.now, self.calendars = self.clock.now(), _calendars(plan, schedule, self.clock)
        self.tasks = {task.id: task for task in plain_tasks(plan, schedule, self.calendars, self.losses)}
        self.time = WorkingTime(plan, self.calendars, self.losses)
        self.uids = {name: uid for uid, name in enumerate(self.tasks, 1)}
        self.resources = {resource.id: (uid, resource) for uid, resource in enumerate(plan.resources, 1)}
        self.placed = {task.id: task for task in schedule.tasks} if schedule else {}
        self.summaries = {task.parent for task in self.tasks.values()}
        highest = max((task.priority for task in plan.tasks), default=1)
        self.priority_unit = min(_USUAL_PRIORITY, _TOP_PRIORITY / max(highest, 1))
        if self.priority_unit != _USUAL_PRIORITY:
            self.losses.add(f"has priorities up to twice the usual, so all are scaled to make {highest} the highest")

    def local(self, instant: int | None) -> str | None:
        return None if instant is None else local(self.clock, instant)

    def instant(self, text: str | None, day_end: bool = False) -> int | None:
        return None if text is None else self.clock.instant(text, day_end=day_end)

    def fields(self) -> Fields:
        plan = self.plan
        resources = [self.resource(uid, resource) for uid, resource in self.resources.values()]
        assignments = [fields for task in self.tasks.values() for fields in self.assignments(task)]
        return {
            "SaveVersion": 14,
            "Title": plan.name or plan.id,
            "Subject": f"rollplan id={plan.id} timezone={plan.timezone}",
            "ScheduleFromStart": 1,
            "StartDate": self.local(self.clock.start()),
            "FinishDate": self.local(epoch(self.schedule.end)) if self.schedule and self.schedule.end else None,
            "CalendarUID": self.time.uids[plan.calendar],
            "MinutesPerDay": round(plan.hours_per_day * 60),
            "MinutesPerWeek": round(plan.hours_per_day * 60 * 5),
            "DaysPerMonth": 20,
            "StatusDate": self.local(self.now) if self.now > self.clock.start() else None,
            "NewTasksAreManual": 0,
            "ExtendedAttributes": {
                "ExtendedAttribute": [
                    {"FieldID": n, "FieldName": name, "Alias": alias} for n, name, alias in _CUSTOM_FIELDS
                ]
            },
            "Calendars": {"Calendar": self.time.elements},
            "Tasks": {"Task": [self.task(task) for task in self.tasks.values()]},
            "Resources": {"Resource": resources},
            "Assignments": {"Assignment": [{"UID": uid, **fields} for uid, fields in enumerate(assignments, 1)]},
        }

    def resource(self, uid: int, resource: Resource) -> Fields:
        calendar, units, periods = self.time.resource(resource)
        return {
            "UID": uid,
            "ID": uid,
            "Name": resource.name or resource.id,
            "Type": 1,
            "Group": ", ".join(resource.groups) or None,
            "MaxUnits": from_milli(units),
            "StandardRate": resource.cost_per_hour,
            "StandardRateFormat": 2,
            "CalendarUID": calendar,
            "ExtendedAttribute": {"FieldID": _RESOURCE_ID, "Value": resource.id},
            "AvailabilityPeriods": periods,
        }

    def task(self, task: Task) -> Fields:
        work, is_summary = self.clock.work(task.duration), task.id in self.summaries
        (start, end), (constraint, date), left = self.dates(task), self.constraint(task), self.remaining(task)
        began, ended = (task.actual.start, task.actual.end) if task.actual else (None, None)
        labels = {_TASK_ID: task.id, _TASK_PROJECT: task.project}
        return {
            "UID": self.uids[task.id],
            "ID": self.uids[task.id],
            "Name": task.name or task.id,
            "Active": 1,
            "Manual": 0,
            "Type": 0,
            "OutlineLevel": len(entries.ancestors(task, self.tasks)) + 1,
            "Priority": round(task.priority * self.priority_unit),
            "Start": self.local(start),
            "Finish": self.local(end),
            "Duration": None if is_summary else _duration(work),
            "DurationFormat": _HOURS if work % self.clock.work("1d") else _DAYS,
            "EffortDriven": 0,
            "Estimated": 0,
            "Milestone": not work and not is_summary,
            "Summary": is_summary,
            "FixedCost": round(task.cost * 100, 4) if task.cost else None,
            "PercentComplete": 100 if ended else min(99, max(0, work - left) * 100 // max(work, 1)),
            "ActualStart": self.local(self.instant(began)),
            "ActualFinish": self.local(self.instant(ended)),
            "ActualDuration": _duration(max(0, work - left)) if began else None,
            "RemainingDuration": None if is_summary else _duration(left),
            "ConstraintType": constraint,
            "CalendarUID": self.time.uids[task.calendar] if task.calendar else -1,
            "ConstraintDate": self.local(date),
            "Deadline": self.local(self.instant(task.due, day_end=True)),
            "PredecessorLink": list(self.links(task)),
            "ExtendedAttribute": [{"FieldID": field, "Value": value} for field, value in labels.items() if value],
        }

    def dates(self, task: Task) -> tuple[int, int | None]:
        """Without a schedule the program that opens the file works them out."""
        if placed := self.placed.get(task.id):
            return epoch(placed.start), epoch(placed.end)
        if task.actual:
            return self.clock.instant(task.actual.start), self.instant(task.actual.end)
        return max(self.now, self.instant(task.pin or task.not_before) or self.now), None

    def constraint(self, task: Task) -> tuple[int, int | None]:
        """MS Project works dates out again from links alone, so a task that waits for anything else is held."""
        if task.pin:
            return _MUST_START_ON, self.instant(task.pin)
        placed = self.placed.get(task.id)
        if placed and placed.state == "planned" and task.id not in self.summaries:
            reason = placed.held_by.kind if placed.held_by else None
            if reason not in ("start", "link", "calendar", "date") or task.splitting() != "off_hours":
                return _NO_EARLIER_THAN, epoch(placed.start)
        return (_NO_EARLIER_THAN, self.instant(task.not_before)) if task.not_before else (_AS_SOON_AS_POSSIBLE, None)

    def remaining(self, task: Task) -> int:
        work = self.clock.work(task.duration)
        if not task.actual or task.actual.end:
            return 0 if task.actual else work
        if task.actual.remaining is not None:
            return self.clock.work(task.actual.remaining)
        needs = [(self.calendars.capacity(self.resources[name][1]), milli(n)) for name, n in self.held(task).items()]
        if task.calendar or not needs:
            needs.append((self.calendars.open(task.calendar or self.plan.calendar), 1))
        return max(0, work - seconds_within(on_duty(needs), self.clock.instant(task.actual.start), self.now))

    def held(self, task: Task) -> dict[str, float]:
        return {name: amount for name, amount in task.uses.items() if name in self.resources}

    def links(self, task: Task) -> Iterator[Fields]:
        seen = set()
        for name, link, _ in dict.fromkeys(entries.links(task.after)):
            if name in self.uids:  # a link to a task that was left out is void
                lag = self.clock.elapsed(link.lag) if link.elapsed else self.clock.work(link.lag)
                if lag % _LAG_UNIT:
                    self.losses.add("counts lags in tenths of a minute, so they are rounded", task.id)
                if name in seen:
                    self.losses.add("keeps only one link between two tasks, though all are written", task.id)
                seen.add(name)
                yield {
                    "PredecessorUID": self.uids[name],
                    "Type": _LINK_TYPES[link.type],
                    "LinkLag": round(lag / _LAG_UNIT),
                    "LagFormat": _ELAPSED_HOURS if link.elapsed else _HOURS,
                }

    def assignments(self, task: Task) -> Iterator[Fields]:
        work, left, (start, end) = self.clock.work(task.duration), self.remaining(task), self.dates(task)
        for name, amount in self.held(task).items():
            yield {
                "TaskUID": self.uids[task.id],
                "ResourceUID": self.resources[name][0],
                "ActualWork": _duration(max(0, work - left) * amount) if task.actual else None,
                "Finish": self.local(end),
                "RemainingWork": _duration(left * amount),
                "Start": self.local(start),
                "Units": amount,
                "Work": _duration(work * amount),
            }
