"""Updates, their receipts, and applying an update to a plan: whole or not at all."""

import re
from typing import Any

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from rollplan.model.errors import InputError, Mistake
from rollplan.model.plan import Calendar, Part, Plan
from rollplan.model.schedule import Schedule
from rollplan.model.shape import MAX_MISTAKES, shaped
from rollplan.model.update_changes import Change, read_change
from rollplan.model.update_edits import FACTS, edit
from rollplan.model.update_effect import fingerprint
from rollplan.model.update_progress import Actuals, Reports
from rollplan.model.validation import PLAN_ID, read_plan, validate

MAX_CHANGES = 5_000
_ITEM = re.compile(r"(calendar|resource|stock|task)s\[(\d+)\](.*)", re.DOTALL)
_FACT = re.compile(r"^\.(?:actual|occurrences\.\d+)")
_ENTRY = re.compile(r"^\.(?:absences|closed|deliveries)\[\d+\]")


class Update(Part, frozen=True, kw_only=True):
    """Changes that together make a plan's next revision. Its `id` makes it safe to send again."""

    id: str | None = None
    expect_revision: int | None = None
    changes: tuple[dict[str, Any], ...]


class Receipt(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """What became of an update. `duplicate`: its id had been applied before, as `revision`, so nothing was done."""

    update: str
    accepted: bool
    revision: int | None = None
    duplicate: bool = False
    errors: tuple[Mistake, ...] = ()


class Applied(Struct, frozen=True):
    """The plan after an update (None if deleted), and the changes to log, which `update_edits.replay` repeats."""

    plan: Plan | None
    changes: tuple[Change, ...]


def read_update(data: object) -> Update:
    """Decoded JSON or YAML as a well-formed update, or InputError."""
    update = shaped(data, Update)
    if update.id is not None and not PLAN_ID.fullmatch(update.id):
        raise InputError.at("id", f"{update.id[:80]!r} cannot name an update; use 1 to 64 letters, digits, _ or -")
    if not update.changes:
        raise InputError.at("changes", "is empty; list at least one change")
    if len(update.changes) > MAX_CHANGES:
        message = f"{len(update.changes):,} changes are over the limit of {MAX_CHANGES:,}; send a plan.put instead"
        raise InputError.at("changes", message)
    changes: list[Change] = []
    mistakes: list[Mistake] = []
    for i, change in enumerate(update.changes):
        try:
            changes.append(msgspec.to_builtins(read_change(change, f"changes[{i}]")))
        except InputError as error:
            mistakes += error.errors
        except RecursionError:
            mistakes.append(Mistake(f"changes[{i}]", "is nested too deeply; flatten it"))
        if len(mistakes) >= MAX_MISTAKES:
            break
    if mistakes:
        raise InputError(mistakes)
    return replace(update, changes=tuple(changes))


def only_moves_clock(update: Update) -> bool:
    return all(
        change["type"] == "clock.set" or (change["type"] == "plan.set" and change.keys() == {"type", "now"})
        for change in update.changes
    )


def reads_schedule(plan: Plan | None, update: Update) -> bool:
    """False if `apply` would not look at the last good schedule."""
    if plan is None or plan.clock == "wall" or any(task.actual or task.occurrences for task in plan.tasks):
        return plan is not None
    reports = ("task.start", "task.progress", "task.finish", "plan.put")
    return any(change["type"] in reports or "actual" in change or "occurrences" in change for change in update.changes)


def apply(
    plan: Plan | None,
    update: Update,
    last_good: Schedule | None,
    *,
    plan_id: str | None = None,
    wall: int | None = None,
) -> Applied:
    """Applies an update that `read_update` gave, or raises InputError.

    `plan_id` replaces the id in a `plan.put`. `wall` is the real time, for plans with `clock: wall`.
    """
    if plan and plan.clock == "wall" and all(_is_plain_set(change) for change in update.changes):
        # A new name must not move the clock, or work would slip because of it.
        unmoved = _Draft(plan, last_good, plan_id, None).apply(update)
        if unmoved.plan and fingerprint(unmoved.plan) == fingerprint(plan):
            return unmoved
    return _Draft(plan, last_good, plan_id, wall).apply(update)


def _is_plain_set(change: Change) -> bool:
    return str(change["type"]).endswith(".set") and change["type"] != "clock.set"


class _Draft:
    def __init__(self, plan: Plan | None, last_good: Schedule | None, plan_id: str | None, wall: int | None) -> None:
        self.plan, self.last_good, self.plan_id, self.wall = plan, last_good, plan_id, wall
        self.logged: list[Change] = []
        self.touched: dict[tuple[str, str], tuple[int, str]] = {}  # the last change of each item: its place and verb
        self.recheck: set[str] | None = set()  # the tasks that may have become invalid; None for all

    def apply(self, update: Update) -> Applied:
        self.follow_wall()
        for i, change in enumerate(update.changes):
            try:
                self.change(i, change)
            except InputError as error:
                prefix = f"changes[{i}]"
                raise InputError(Mistake(f"{prefix}.{each.path}", each.message) for each in error.errors) from None
            except (ValueError, ArithmeticError) as error:  # it read a bad value that this update brought
                self.validate()
                raise InputError.at(f"changes[{i}]", str(error)) from None
        self.validate()
        self.follow_wall()
        return Applied(self.plan, tuple(self.logged))

    def change(self, i: int, change: Change) -> None:
        noun, verb = change["type"].split(".")
        name = change.get("id", "")
        if verb == "put":
            self.put(change["plan"])
        elif self.plan is None:
            raise InputError.at("type", f"there is no plan {self.plan_id or ''!r} yet; send it first, with plan.put")
        elif verb == "delete":
            self.plan = self.last_good = None
            self.logged.append(change)
        elif noun == "clock":
            self.set_clock(self.plan, change.get("now"))
        elif verb in ("start", "progress", "finish"):
            self.report(self.plan, verb, change)
            name = name if any(task.id == name for task in self.plan.tasks) else name.rpartition("#")[0]
        elif noun == "plan":
            self.set_plan(self.plan, change)
        elif (noun, verb) == ("task", "set"):
            self.set_task(self.plan, change)
        elif (noun, verb) == ("task", "remove"):
            self.log_keeping_now(change)
        else:
            self.log(change)
        self.touched[noun, name] = (i, verb)
        if verb == "remove" or noun == "plan" or change.keys() & {"groups", "parent", "repeat"}:
            self.recheck = None
        elif noun == "task" and self.recheck is not None:
            self.recheck.add(name)

    def log(self, change: Change) -> None:
        assert self.plan
        self.plan = edit(self.plan, change)
        self.logged.append(change)

    def log_keeping_now(self, change: Change) -> None:
        """For a change that may take away the very start or finish that `now` rests on."""
        assert self.plan
        before = Reports(self.plan, None)
        self.log(change)
        if Reports(self.plan, None).now < before.now:
            self.facts({}, before.clock.text(before.now))

    def facts(self, actuals: Actuals, now: str | None = None) -> None:
        if actuals or now:
            self.log({"type": FACTS, "actuals": msgspec.to_builtins(actuals)} | ({"now": now} if now else {}))

    def put(self, data: dict[str, Any]) -> None:
        try:
            self.plan = read_plan(data | {"id": self.plan_id} if self.plan_id else data)
        except InputError as error:
            raise InputError(Mistake(f"plan.{each.path}", each.message) for each in error.errors) from None
        self.logged.append({"type": "plan.put", "plan": msgspec.to_builtins(self.plan)})
        self.touched.clear()

    def follow_wall(self) -> None:
        if self.plan and self.plan.clock == "wall" and self.wall is not None:
            self.advance(Reports(self.plan, self.last_good), self.wall)

    def advance(self, reports: Reports, to: int) -> None:
        if to > reports.now:
            self.facts(reports.advance(to), reports.clock.text(to))

    def set_plan(self, plan: Plan, change: Change) -> None:
        self.log({key: value for key, value in change.items() if key != "now" or value is None})
        assert self.plan
        if change.get("now") is not None:
            self.set_clock(self.plan, change["now"])
        elif "now" in change and Reports(self.plan, None).now < Reports(plan, None).now:
            raise InputError.at(
                "now", "cannot be reset, as the clock never goes backwards; send the plan again instead"
            )

    def set_clock(self, plan: Plan, now: str | None) -> None:
        if now is None and plan.clock != "wall":
            raise InputError.at("now", "is missing; add 'now'")
        reports = Reports(plan, self.last_good)
        if (to := reports.instant("now", now)) < reports.now:
            current = reports.clock.text(reports.now)
            raise InputError.at("now", f"{now} is before now, {current}; the clock never goes backwards")
        self.advance(reports, to)

    def report(self, plan: Plan, verb: str, change: Change) -> None:
        reports = Reports(plan, self.last_good)
        at = reports.instant("at", change.get("at"))
        if verb == "start":
            actuals = reports.start(change["id"], at, change.get("mode"), change.get("uses"))
        elif verb == "progress":
            actuals = reports.progress(change["id"], change["remaining"])
        else:
            actuals = reports.finish(change["id"], at)
        self.advance(reports, at)
        self.facts(actuals)

    def set_task(self, plan: Plan, change: Change) -> None:
        reports = Reports(plan, self.last_good)
        if change.keys() & {"actual", "occurrences"}:
            latest = reports.clock.text(Reports(edit(plan, change), None).now)
            self.advance(reports, reports.instant("actual" if "actual" in change else "occurrences", latest))
            self.log_keeping_now(change)
            return
        self.log(change)
        if change.keys() & {"duration", "modes"} and self.plan:
            for old, new in zip(plan.tasks, self.plan.tasks, strict=False):
                if old is not new:
                    self.facts(reports.resize(old, new))

    def validate(self) -> None:
        if self.plan is not None:
            try:
                validate(self.plan if self.recheck is None else self.lightened(self.plan), self.recheck)
            except InputError as error:
                raise InputError(self.placed(self.plan, mistake) for mistake in error.errors) from None

    def lightened(self, plan: Plan) -> Plan:
        """Without the hours and spans of what no change touched. They are still valid, and spans pile up."""
        touched = self.touched
        return replace(
            plan,
            resources=tuple(r if ("resource", r.id) in touched else replace(r, absences=()) for r in plan.resources),
            calendars=tuple(c if ("calendar", c.id) in touched else Calendar(id=c.id) for c in plan.calendars),
            stocks=tuple(s if ("stock", s.id) in touched else replace(s, deliveries=()) for s in plan.stocks),
        )

    def placed(self, plan: Plan, mistake: Mistake) -> Mistake:
        """A mistake in the resulting plan, told in terms of the change that caused it."""
        if not (match := _ITEM.fullmatch(mistake.path)):
            setting = self.touched.get(("plan", ""))
            owner, rest, place = "the plan", f".{mistake.path}", setting if mistake.path != "tasks" else None
        else:
            name = getattr(plan, f"{match[1]}s")[int(match[2])].id
            owner, rest, place = f"{match[1]} {name!r}", match[3], self.touched.get((match[1], name))
        for (noun, name), (i, verb) in self.touched.items():
            if verb == "remove" and re.match(rf"unknown {noun}( or group)? {re.escape(repr(name))}", mistake.message):
                message = f"{noun} {name!r} is still in use by {owner}, in `{rest[1:]}`; change or remove that too"
                return Mistake(f"changes[{i}].id", message)
        if place is None or place[1] == "remove":
            return Mistake("changes", f"after these, `{rest[1:]}` of {owner} would be wrong: {mistake.message}")
        if place[1] not in ("set", "sync"):
            rest = re.sub(r"^\.(start|end)$", ".at", _ENTRY.sub("", _FACT.sub("", rest)))
        return Mistake(f"changes[{place[0]}]{rest}", mistake.message)
