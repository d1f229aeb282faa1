"""Makes one logged change to a plan. Nothing here reads a schedule or a clock, so a log always replays the same."""

from collections.abc import Iterable
from typing import Any, TypeVar

import msgspec
from msgspec.structs import replace

from rollplan.model.errors import InputError, unknown
from rollplan.model.plan import Absence, Actual, Condition, Delivery, Part, Plan, Span, Task
from rollplan.model.update_changes import CHANGES, LISTS, Change

P = TypeVar("P", bound=Part)

# Only ever logged: `now` and the `actuals` by task or occurrence, as ingest worked them out.
FACTS = "facts.set"
_ADDS: dict[str, tuple[str, type[Part]]] = {
    "resource.absent": ("absences", Absence),
    "calendar.close": ("closed", Span),
    "stock.deliver": ("deliveries", Delivery),
}


def replay(plan: Plan | None, changes: Iterable[Change]) -> Plan | None:
    """The plan after changes that `update.apply` logged."""
    for change in changes:
        if change["type"] == "plan.put":
            plan = msgspec.convert(change["plan"], Plan)
        elif plan is None or change["type"] == "plan.delete":
            plan = None
        else:
            plan = edit(plan, change)
    return plan


def edit(plan: Plan, change: Change) -> Plan:
    given = {key: value for key, value in change.items() if key != "type"}
    if change["type"] == FACTS:
        return _with_facts(plan, given)
    noun, verb = change["type"].split(".")
    if noun == "plan":
        settings = _merged(replace(plan, **dict.fromkeys(LISTS, ())), given)
        return replace(settings, **{key: getattr(plan, key) for key in LISTS})
    items: list[Any] = list(getattr(plan, f"{noun}s"))
    ids = [item.id for item in items]
    name = given.pop("id")
    if name not in ids:
        if verb != "set":
            raise InputError.at("id", unknown(noun, name, ids))
        ids.append(name)
        items.append(msgspec.convert({"id": name}, CHANGES[change["type"]]))
    at = ids.index(name)
    if verb == "remove":
        del items[at]
        if noun == "task":
            items = [_unlinked(task, name) for task in items]
    elif verb == "set":
        items[at] = _merged(items[at], given)
    elif verb == "sync":
        items[at] = _synced(items[at], "absences" if noun == "resource" else "closed", given)
    else:
        key, kind = _ADDS[change["type"]]
        items[at] = replace(items[at], **{key: (*getattr(items[at], key), msgspec.convert(given, kind))})
    return replace(plan, **{f"{noun}s": tuple(items)})


def _merged(item: P, given: Change) -> P:
    merged = msgspec.to_builtins(item) | given
    return msgspec.convert({key: value for key, value in merged.items() if value is not None}, type(item))


def _synced(item: P, key: str, given: Change) -> P:
    source = given["source"]
    kept = [span for span in getattr(item, key) if isinstance(span, str) or span.source != source]
    spans = [{"from": span, "to": span} if isinstance(span, str) else span for span in given.get(key) or ()]
    return _merged(item, {key: [*msgspec.to_builtins(kept), *(span | {"source": source} for span in spans)]})


def _unlinked(task: Task, name: str) -> Task:
    after = _without(task.after, name)
    return task if after == task.after else replace(task, after=after)


def _without(conditions: tuple[Condition, ...], name: str) -> tuple[Condition, ...]:
    kept: list[Condition] = []
    for link in conditions:
        if isinstance(link, str) or link.task is not None:
            if (link if isinstance(link, str) else link.task) != name:
                kept.append(link)
        elif parts := _without(link.any or link.all or (), name):
            kept.append(replace(link, any=parts) if link.any else replace(link, all=parts))
    return tuple(kept)


def _with_facts(plan: Plan, given: Change) -> Plan:
    plan = replace(plan, now=given.get("now", plan.now))
    if not (actuals := msgspec.convert(given.get("actuals", {}), dict[str, Actual])):
        return plan
    tasks = {task.id: task for task in plan.tasks}
    for name, actual in actuals.items():
        if name in tasks:
            tasks[name] = replace(tasks[name], actual=actual)
        else:
            owner, _, number = name.rpartition("#")
            tasks[owner] = replace(tasks[owner], occurrences=tasks[owner].occurrences | {number: actual})
    return replace(plan, tasks=tuple(tasks.values()))
