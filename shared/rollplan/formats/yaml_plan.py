"""A plan as YAML that a person would like to edit: no defaults, short things on one line."""

import json
import re
from collections.abc import Iterable
from textwrap import wrap
from typing import Any

import msgspec

from rollplan.model.plan import Plan

_WIDTH = 110
_PLAIN = re.compile(r"[^\W\d](?:[\w ./()&'+@-]*[\w./)'+])?|-?\d+(?:\.\d+)?[wdhms](?:\d+[hms])*")
_DATE = re.compile(r"\d{4}-\d\d-\d\d(?:T\d\d:\d\d)?")
_WORDS = frozenset(("null", "true", "false", "yes", "no", "on", "off", "y", "n"))  # which other readers would convert
_UNPRINTABLE = re.compile("[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]")


def plan_yaml(plan: Plan, notes: Iterable[str] = ()) -> str:
    """Reads back as the same plan. `notes` go on top as comments."""
    lines = []
    for note in notes:
        printable = "".join(letter if letter.isprintable() else " " for letter in note)
        lines += wrap(printable, _WIDTH, initial_indent="# ", subsequent_indent="#   ", break_on_hyphens=False)
    if lines:
        lines.append("")
    for key, value in msgspec.to_builtins(plan).items():
        if key in ("calendars", "resources", "stocks", "tasks"):
            if value:
                lines += ["", f"{key}:", *(line for item in value for line in _item(item, 2))]
        else:
            lines += _entry(key, value, 0)
    return "\n".join(lines) + "\n"


def _entry(key: str, value: Any, indent: int) -> list[str]:
    head = f"{' ' * indent}{_flow(key)}:"
    line = f"{head} {_flow(value)}"
    if len(line) <= _WIDTH or not value or not isinstance(value, dict | list | tuple):
        return [line]
    if isinstance(value, dict):
        return [head, *_block(value, indent + 2)]
    return [head, *(line for item in value for line in _item(item, indent + 2))]


def _item(value: Any, indent: int) -> list[str]:
    dash = f"{' ' * indent}- "
    line = dash + _flow(value)
    if not isinstance(value, dict) or not value or (len(line) <= _WIDTH and "id" not in value):
        return [line]
    first, *rest = _block(value, indent + 2)
    return [dash + first.lstrip(), *rest]


def _block(mapping: dict[str, Any], indent: int) -> list[str]:
    return [line for key, value in mapping.items() for line in _entry(key, value, indent)]


def _flow(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_flow(key)}: {_flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_flow, value)) + "]"
    if isinstance(value, str) and (_PLAIN.fullmatch(value) or _DATE.fullmatch(value)) and value.lower() not in _WORDS:
        return value
    return _UNPRINTABLE.sub(lambda found: f"\\u{ord(found[0]):04x}", json.dumps(value, ensure_ascii=False))
