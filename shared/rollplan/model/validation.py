"""Reads a plan, refusing what is malformed or names something unknown. Whether it can be scheduled is not asked."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any
from zoneinfo import ZoneInfo

from rollplan.model import limits
from rollplan.model.errors import InputError, Mistake, unknown
from rollplan.model.holidays import public_holidays
from rollplan.model.plan import (
    ALWAYS,
    PLAN_FORMAT,
    Actual,
    Amount,
    Calendar,
    Condition,
    Duration,
    Mode,
    Plan,
    Resource,
    Span,
    Stock,
    Task,
)
from rollplan.model.shape import MAX_MISTAKES, shaped
from rollplan.model.values import Clock, parse_hours, zone

PLAN_ID = re.compile(r"[A-Za-z0-9_-]{1,64}")
_SUMMARY_KEYS = {"id", "name", "project", "parent", "after", "not_before", "due", "priority", "split"}
_BLANK_TASK = Task(id="")


def read_plan(data: object, default_id: str = "plan") -> Plan:
    """Decoded JSON or YAML as a valid plan, or InputError."""
    if isinstance(data, dict):
        if data.get("format") is not None and str(data["format"]).removesuffix(".0") != str(PLAN_FORMAT):
            message = f"this rollplan reads format {PLAN_FORMAT}, not {data['format']!r}; upgrade rollplan"
            raise InputError.at("format", message)
        data = data | {"format": PLAN_FORMAT, "id": default_id if data.get("id") is None else data["id"]}
        for key in limits.MOST_LISTED:  # before the far slower reading of each
            if isinstance(listed := data.get(key), list):
                _check_count(key, len(listed))
    plan = shaped(data, Plan)
    validate(plan)
    return plan


def _check_count(key: str, count: int) -> None:
    if count > (limit := limits.MOST_LISTED[key]):
        raise InputError.at(key, f"{count:,} {key} are over the limit of {limit:,}; split the plan")


def validate(plan: Plan, tasks: Collection[str] | None = None) -> None:
    """Raises InputError listing what is wrong. With `tasks`, the other tasks are taken to be valid still."""
    for key in limits.MOST_LISTED:
        _check_count(key, len(getattr(plan, key)))
    try:
        zone(plan.timezone)
    except ValueError as error:
        raise InputError.at("timezone", str(error)) from None
    if not 0 < plan.hours_per_day <= 24:
        raise InputError.at("hours_per_day", f"{plan.hours_per_day} is out of range; use more than 0 and at most 24")
    check = _Check(plan)
    check.settings()
    for i, calendar in enumerate(plan.calendars):
        check.calendar(calendar, f"calendars[{i}]")
    for i, resource in enumerate(plan.resources):
        check.resource(resource, f"resources[{i}]")
    for i, stock in enumerate(plan.stocks):
        check.stock(stock, f"stocks[{i}]")
    for i, task in enumerate(plan.tasks):
        if tasks is None or task.id in tasks:
            check.task(task, f"tasks[{i}]")
    if check.mistakes:
        raise InputError(check.mistakes)


class _Check:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.clock = plan, Clock(plan)
        self.mistakes: list[Mistake] = []
        self.calendars = {ALWAYS, *self.by_id(plan.calendars, "calendars")}
        self.resources = self.by_id(plan.resources, "resources")
        self.stocks = self.by_id(plan.stocks, "stocks")
        self.tasks: dict[str, Task] = self.by_id(plan.tasks, "tasks")
        self.groups, self.children = plan.groups(), plan.children()
        self.usable = {*self.resources, *self.groups}
        self.occurrences = 0

    def refuse(self, path: str, message: str) -> None:
        self.mistakes.append(Mistake(path, message))
        if len(self.mistakes) >= MAX_MISTAKES:
            raise InputError(self.mistakes)

    def by_id(self, items: Sequence[Any], key: str) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for i, item in enumerate(items):
            if not item.id or item.id in found:
                why = f"{item.id!r} is used twice" if item.id else "is empty"
                self.refuse(f"{key}[{i}].id", f"{why}; give each its own id")
            found[item.id] = item
        return found

    def parsed(self, path: str, parse: Callable[..., Any], value: Any, **options: Any) -> Any:
        if value is None:
            return None
        try:
            return parse(value, **options)
        except ValueError as error:
            self.refuse(path, str(error))
            return None

    def known(self, path: str, kind: str, name: str | None, names: Collection[str]) -> None:
        if name is not None and name not in names:
            self.refuse(path, unknown(kind, name, sorted(names)))

    def amount(self, path: str, value: Amount | None, exact: bool = True) -> None:
        if value is None:
            return
        if not 0 <= value <= limits.MAX_AMOUNT:
            self.refuse(path, f"{value} is out of range; use a number from 0 to {limits.MAX_AMOUNT:,.0f}")
        elif exact and abs(round(value, 3) - value) > 1e-9 * max(1, value):
            self.refuse(path, f"{value} has more than three decimals; round it, or use a smaller unit")

    def length(self, path: str, value: Duration | None, positive: bool = False) -> None:
        seconds = self.parsed(path, self.clock.work, value)
        if seconds is not None and seconds < positive:
            self.refuse(path, f"{value!r} is too short; use {'at least a second' if positive else '0 or more'}")

    def span(self, path: str, span: str | Span, tz: ZoneInfo | None = None) -> None:
        ends = self.parsed(path, self.clock.span, span, tz=tz)
        if ends and ends[1] <= ends[0]:
            self.refuse(path, "does not end after it begins; give a whole date, or a `from` and a later `to`")

    def settings(self) -> None:
        plan = self.plan
        if not PLAN_ID.fullmatch(plan.id):
            self.refuse("id", f"{plan.id!r} cannot name a plan; use 1 to 64 letters, digits, _ or -")
        start = self.parsed("start", self.clock.instant, plan.start)
        now = self.parsed("now", self.clock.instant, plan.now)
        horizon = self.parsed("horizon", self.clock.instant, plan.horizon, day_end=True)
        if start is not None and horizon is not None:
            if horizon <= start:
                self.refuse("horizon", f"{plan.horizon} is not after the start, {plan.start}; move it later")
            elif horizon - max(start, now or start) > limits.MAX_HORIZON_SECONDS:
                self.refuse("horizon", "is over the limit of ten years ahead; bring it nearer, or leave it out")
        self.known("calendar", "calendar", plan.calendar, self.calendars)
        self.amount("tolerance", plan.tolerance, exact=False)
        self.length("freeze", plan.freeze)
        if len(set(plan.objective)) < len(plan.objective):
            self.refuse("objective", "names a term twice; list each once")

    def calendar(self, calendar: Calendar, path: str) -> None:
        if calendar.id == ALWAYS:
            self.refuse(f"{path}.id", f"{ALWAYS!r} is built in; choose another id")
        tz = self.parsed(f"{path}.timezone", zone, calendar.timezone)
        self.parsed(f"{path}.hours", parse_hours, calendar.hours)
        self.parsed(f"{path}.holidays", public_holidays, calendar.holidays, year=2027)
        for key, spans in (("closed", calendar.closed), ("open", calendar.open)):
            for i, span in enumerate(spans):
                self.span(f"{path}.{key}[{i}]", span, tz)

    def resource(self, resource: Resource, path: str) -> None:
        if resource.shifts and (resource.capacity is not None or resource.calendar is not None):
            self.refuse(f"{path}.shifts", "replaces `capacity` and `calendar`; give one or the other")
        for i, shift in enumerate(resource.all_shifts()):
            place = f"{path}.shifts[{i}]" if resource.shifts else path
            self.known(f"{place}.calendar", "calendar", shift.calendar, self.calendars)
            self.amount(f"{place}.capacity", shift.capacity)
        for i, absence in enumerate(resource.absences):
            self.span(f"{path}.absences[{i}]", absence)
            self.amount(f"{path}.absences[{i}].amount", absence.amount)
        for i, group in enumerate(resource.groups):
            if not group or group in self.resources:
                self.refuse(f"{path}.groups[{i}]", f"{group!r} is empty or a resource's id; rename the group")
        self.amount(f"{path}.cost_per_hour", resource.cost_per_hour, exact=False)

    def stock(self, stock: Stock, path: str) -> None:
        self.amount(f"{path}.initial", stock.initial)
        for i, delivery in enumerate(stock.deliveries):
            self.parsed(f"{path}.deliveries[{i}].at", self.clock.instant, delivery.at)
            self.amount(f"{path}.deliveries[{i}].amount", delivery.amount)

    def task(self, task: Task, path: str) -> None:
        self.mode(task, path)
        if len(task.modes) > limits.MAX_MODES:
            self.refuse(f"{path}.modes", f"{len(task.modes)} modes are over the limit of {limits.MAX_MODES}")
        for i, mode in enumerate(task.modes):
            self.mode(mode, f"{path}.modes[{i}]")
        self.known(f"{path}.calendar", "calendar", task.calendar, self.calendars)
        for key in ("min_fragment", "setup", "teardown"):
            if (value := getattr(task, key)) not in (0, None):
                self.length(f"{path}.{key}", value)
        for key in ("not_before", "pin", "due"):
            if (value := getattr(task, key)) is not None:
                self.parsed(f"{path}.{key}", self.clock.instant, value)
        self.amount(f"{path}.priority", task.priority)
        self.amount(f"{path}.value", task.value)
        self.conditions(task.after, f"{path}.after", task.id in self.children, 0)
        self.outline(task, path)
        self.recurrence(task, path)
        if task.actual:
            self.actual(task, task.actual, f"{path}.actual")

    def mode(self, mode: Task | Mode, path: str) -> None:
        self.length(f"{path}.duration", mode.duration)
        self.amount(f"{path}.cost", mode.cost, exact=False)
        if mode.uses:
            self.amounts(f"{path}.uses", mode.uses, "resource or group", self.usable)
            for name, count in mode.uses.items():
                if name in self.groups and count % 1:
                    self.refuse(
                        f"{path}.uses.{name}", f"a group gives whole members, not {count}; name a member instead"
                    )
        if mode.consumes:
            self.amounts(f"{path}.consumes", mode.consumes, "stock", self.stocks)
        if mode.produces:
            self.amounts(f"{path}.produces", mode.produces, "stock", self.stocks)

    def amounts(self, path: str, amounts: Mapping[str, Amount], kind: str, names: Collection[str]) -> None:
        for name, amount in amounts.items():
            self.known(f"{path}.{name}", kind, name, names)
            self.amount(f"{path}.{name}", amount)

    def conditions(self, conditions: Sequence[Condition], path: str, of_summary: bool, depth: int) -> None:
        if depth > limits.MAX_NESTING:
            self.refuse(path, f"nested too deeply; use at most {limits.MAX_NESTING} levels")
            return
        for i, link in enumerate(conditions):
            if isinstance(link, str):
                if link not in self.tasks or self.tasks[link].repeat:
                    self.unlinkable(f"{path}[{i}]", link)
            elif sum(part is not None for part in (link.task, link.any, link.all)) != 1:
                self.refuse(f"{path}[{i}]", "give exactly one of `task`, `any` and `all`")
            elif link.task is not None:
                if link.task not in self.tasks or self.tasks[link.task].repeat:
                    self.unlinkable(f"{path}[{i}].task", link.task)
                self.parsed(f"{path}[{i}].lag", self.clock.work, link.lag)
                if of_summary and link.type[1] == "F":
                    self.refuse(f"{path}[{i}].type", f"a summary takes FS and SS links; put {link.type} on a child")
            elif link.type != "FS" or link.lag or link.elapsed:
                self.refuse(f"{path}[{i}]", "`type`, `lag` and `elapsed` belong on each link inside `any` or `all`")
            elif parts := link.any or link.all:
                self.conditions(parts, f"{path}[{i}].{'any' if link.any else 'all'}", of_summary, depth + 1)
            else:
                self.refuse(f"{path}[{i}]", "lists no condition; add one or remove it")

    def unlinkable(self, path: str, name: str) -> None:
        if name in self.tasks or name.rpartition("#")[0] in self.tasks:
            self.refuse(path, f"nothing may link to {name!r}, which repeats; link to a task that does not")
        else:
            self.refuse(path, unknown("task", name, self.tasks))

    def outline(self, task: Task, path: str) -> None:
        self.known(f"{path}.parent", "task", task.parent, self.tasks)
        above, depth = self.tasks.get(task.parent or ""), 1
        while above and above is not task and depth <= limits.MAX_NESTING:
            above, depth = self.tasks.get(above.parent or ""), depth + 1
        if above is task:
            self.refuse(f"{path}.parent", f"{task.id!r} would be inside itself; choose another parent")
        elif above:
            self.refuse(f"{path}.parent", f"nested too deeply; use at most {limits.MAX_NESTING} levels")
        if task.id in self.children:
            for key in task.__struct_fields__:
                value = getattr(task, key)
                is_zero = key == "duration" and not self.parsed(f"{path}.{key}", self.clock.work, value)
                if key not in _SUMMARY_KEYS and value != getattr(_BLANK_TASK, key) and not is_zero:
                    child = self.children[task.id][0]
                    self.refuse(
                        f"{path}.{key}", f"{task.id!r} is the parent of {child!r}; give `{key}` to its children"
                    )

    def recurrence(self, task: Task, path: str) -> None:
        owner, _, number = task.id.rpartition("#")
        if number.isdigit() and owner in self.tasks and self.tasks[owner].repeat:
            self.refuse(f"{path}.id", f"{task.id!r} is also an occurrence of {owner!r}; choose another id")
        if not (rule := task.repeat):
            if task.occurrences:
                self.refuse(f"{path}.occurrences", "only a task with `repeat` has occurrences; use `actual`")
            return
        for key, instead in (("pin", "repeat.from"), ("due", "repeat.within"), ("actual", "occurrences")):
            if getattr(task, key) is not None:
                self.refuse(f"{path}.{key}", f"a recurring task has no single `{key}`; use `{instead}`")
        self.length(f"{path}.repeat.every", rule.every, positive=True)
        self.length(f"{path}.repeat.within", rule.within)
        self.parsed(f"{path}.repeat.from", self.clock.instant, rule.from_)
        self.parsed(f"{path}.repeat.until", self.clock.instant, rule.until)
        self.occurrences += rule.count or 0
        if (rule.count or 0) < 0 or self.occurrences + len(self.tasks) > limits.MAX_TASKS + 1:
            self.refuse(
                f"{path}.repeat.count", f"use 0 or more, up to {limits.MAX_TASKS:,} tasks and occurrences in all"
            )
        for key, actual in task.occurrences.items():
            if not re.fullmatch(r"[1-9][0-9]{0,5}", key):
                self.refuse(f"{path}.occurrences.{key}", "is not an occurrence's number; they count from 1")
            self.actual(task, actual, f"{path}.occurrences.{key}")

    def actual(self, task: Task, actual: Actual, path: str) -> None:
        start = self.parsed(f"{path}.start", self.clock.instant, actual.start)
        end = self.parsed(f"{path}.end", self.clock.instant, actual.end)
        if start is not None and end is not None and end < start:
            self.refuse(f"{path}.end", f"{actual.end} is before the start, {actual.start}; correct one of them")
        self.length(f"{path}.remaining", actual.remaining)
        last = max(len(task.modes) - 1, 0)
        if actual.mode is not None and not 0 <= actual.mode <= last:
            self.refuse(f"{path}.mode", f"{task.id!r} has no mode {actual.mode}; its modes count from 0 to {last}")
        self.amounts(f"{path}.uses", actual.uses or {}, "resource", self.resources)
