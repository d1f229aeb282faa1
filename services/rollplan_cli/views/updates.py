"""Logged changes, in a few words each."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rollplan.model.update_edits import FACTS
from rollplan_cli.views import words


def described(changes: Sequence[Mapping[str, Any]]) -> str:
    phrases = [phrase for change in changes for phrase in _phrases(change)]
    return "; ".join(phrases[:4]) + (f"; and {len(phrases) - 4:,} more" if len(phrases) > 4 else "")


def settings(fields: Mapping[str, Any]) -> str:
    """The fields of a `.set`."""
    return ", ".join(f"no {key}" if value is None else f"{key} {_value(key, value)}" for key, value in fields.items())


def _phrases(change: Mapping[str, Any]) -> Iterator[str]:
    name, (noun, _, verb) = change.get("id", "the plan"), change["type"].partition(".")
    fields = {key: value for key, value in change.items() if key not in ("type", "id")}
    if change["type"] == FACTS:
        yield from _facts(change)
    elif verb == "put":
        yield f"the whole plan, {words.count(len(change['plan'].get('tasks', ())), 'task')}"
    elif verb == "set":
        yield f"{name}: {settings(fields)}"
    elif verb in ("absent", "close"):
        state = "away" if verb == "absent" else "closed"
        yield f"{name} {state} {' to '.join(dict.fromkeys(_time(change[key]) for key in ('from', 'to')))}"
    elif verb == "deliver":
        yield f"{change['amount']} of {name} at {_time(change['at'])}"
    elif verb == "sync":
        yield f"{name} synced from {change['source']}"
    else:
        yield {"remove": f"{noun} {name} removed", "delete": "the plan deleted"}.get(verb, f"{change['type']} {name}")


def _facts(change: Mapping[str, Any]) -> Iterator[str]:
    if "now" in change:  # its `actuals` are only the work that the time took off
        yield f"now {_time(change['now'])}"
        return
    for name, actual in change["actuals"].items():
        if actual.get("end"):
            yield f"{name} finished"
        else:
            yield f"{name} has {actual['remaining']} left" if "remaining" in actual else f"{name} started"


def _time(instant: str) -> str:
    return instant[:16].replace("T", " ")


def _value(key: str, value: object) -> str:
    if key in ("uses", "consumes", "produces") and isinstance(value, dict):
        return words.who(value) or "nothing"
    if isinstance(value, list | tuple) and all(isinstance(item, str) for item in value):
        return " and ".join(value) or "nothing"
    return "changed" if isinstance(value, dict | list | tuple) else str(value)
