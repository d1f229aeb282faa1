"""YAML built from the parser's events, so that no scalar is reinterpreted and nothing grows past the limits."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import yaml

from rollplan.formats.readers.document import number_or_text
from rollplan.model.errors import InputError
from rollplan.model.limits import MAX_BODY_BYTES, MAX_NESTING, MOST_LISTED

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)  # libyaml, where PyYAML was built with it
_MAX_DEPTH = 2 * MAX_NESTING + 16  # each level of conditions is a mapping and a list
_TOO_DEEP = f"nested too deeply; use at most {MAX_NESTING} levels"
_NULLS = frozenset(("", "~", "null", "Null", "NULL"))
_KINDS = ("str", "int", "float", "bool", "null", "seq", "map", "timestamp")
_TAGS = frozenset((None, "!", *(f"tag:yaml.org,2002:{kind}" for kind in _KINDS)))
_HINTS = {
    "cannot start any token": "indent with spaces, not tabs, and put text that starts with @, ` or % in quotes",
    "tab character": "indent with spaces, not tabs",
    "mapping values": "check the indentation, and put text that holds ': ' in quotes",
    "expected ',' or": "close the bracket, and put text that holds a comma or a bracket in quotes",
    "end of stream": "close the quote",
}


def parse_yaml(text: str, filename: str) -> object:
    """Plain scalars are null, numbers that print as written, or text: `model.shape` reads them as each field needs."""
    try:
        return _Builder(yaml.parse(text, _LOADER), filename).document()
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        cause = error.problem or error.context or ""
        if "nesting depth" in cause:  # libyaml looks ahead, and may notice first
            raise InputError.at(f"{filename}:{mark.line + 1 if mark else 1}", _TOO_DEEP) from None
        hint = next((hint for sign, hint in _HINTS.items() if sign in cause), "check the indentation and the quotes")
        if error.context_mark and mark and error.context_mark.line != mark.line:
            cause += f" ({error.context} from line {error.context_mark.line + 1})"
        place = f"{filename}:{mark.line + 1}" if mark else filename
        raise InputError.at(place, f"is not valid YAML: {cause}; {hint}") from None
    except yaml.YAMLError:
        control = re.search(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ufffe\uffff]", text)
        line = text.count("\n", 0, control.start() if control else 0) + 1
        raise InputError.at(f"{filename}:{line}", "holds a control character; remove it") from None


class _Builder:
    def __init__(self, events: Iterator[Any], filename: str) -> None:
        self.events, self.filename = events, filename
        self.size = 0  # about that of the same document as JSON
        self.deepest = 0
        self.anchors: dict[str, tuple[object, int, int]] = {}  # value, size, height

    def error(self, event: Any, message: str) -> InputError:
        return InputError.at(f"{self.filename}:{event.start_mark.line + 1}", message)

    def document(self) -> object:
        found = None
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent) and (value := self.node(next(self.events), 0)) is not None:
                if found is not None:
                    raise self.error(event, "a second document starts here; keep one in each file")
                found = value
        if found is None:
            raise InputError.at(self.filename, "is empty")
        return found

    def node(self, event: Any, depth: int, key: str = "") -> object:
        kind = type(event)
        if kind is yaml.AliasEvent:
            return self.alias(event, depth)
        if event.tag not in _TAGS:
            raise self.error(event, f"the tag {event.tag!r} means nothing here; put text that starts with ! in quotes")
        size, deepest = self.size, self.deepest
        self.deepest = depth
        value: object
        if kind is yaml.ScalarEvent:
            value = text = event.value
            self.size += len(text) + 2
            if not event.style and event.tag != "tag:yaml.org,2002:str":
                value = None if text in _NULLS else number_or_text(text)
        else:
            self.grow(event, 2, depth)
            value = self.mapping(depth + 1) if kind is yaml.MappingStartEvent else self.sequence(depth + 1, key)
        if event.anchor:
            self.anchors[event.anchor] = value, self.size - size, self.deepest - depth
        self.deepest = max(deepest, self.deepest)
        return value

    def grow(self, event: Any, size: int, depth: int) -> None:
        self.size += size
        self.deepest = max(self.deepest, depth)
        if depth > _MAX_DEPTH:
            raise self.error(event, _TOO_DEEP)
        if self.size > MAX_BODY_BYTES:
            raise self.error(event, f"with its aliases written out, the file is over {MAX_BODY_BYTES >> 20} MiB")

    def alias(self, event: Any, depth: int) -> object:
        if event.anchor not in self.anchors:
            raise self.error(event, f"*{event.anchor} names no finished &{event.anchor} above; put text in quotes")
        value, size, height = self.anchors[event.anchor]
        self.grow(event, size, depth + height)
        return value

    def sequence(self, depth: int, key: str) -> list[object]:
        items: list[object] = []
        most = MOST_LISTED.get(key)
        while type(event := next(self.events)) is not yaml.SequenceEndEvent:
            if len(items) == most:  # at once, since the rest may take a minute to read
                raise self.error(event, f"the {key} are over the limit of {most:,}; split the plan")
            items.append(self.node(event, depth))
        return items

    def mapping(self, depth: int) -> dict[str, object]:
        found: dict[str, object] = {}
        merged: dict[str, object] = {}
        lines: dict[str, int] = {}
        while type(event := next(self.events)) is not yaml.MappingEndEvent:
            key = self.node(event, depth)
            if isinstance(key, dict | list):
                raise self.error(event, "a key must be plain text; put it in quotes")
            key = event.value if type(event) is yaml.ScalarEvent else str(key)
            if key in lines:
                raise self.error(event, f"the key {key!r} is given twice, first on line {lines[key]}; keep one")
            lines[key] = event.start_mark.line + 1
            value = self.node(next(self.events), depth, key)
            if key == "<<" and not getattr(event, "style", None):
                for defaults in value if isinstance(value, list) else [value]:
                    if not isinstance(defaults, dict):
                        raise self.error(event, "<< takes keys with values, like *defaults")
                    merged = defaults | merged
            else:
                found[key] = value
        return merged | found if merged else found


def lines_of(text: str, paths: list[str]) -> list[int | None]:
    """The line of each path, such as `tasks[2].uses.ana`, or of the nearest part around it."""
    around = [[path[: cut.start()] for cut in re.finditer(r"[.\[]|$", path)][::-1] for path in paths]
    wanted = {part for parts in around for part in parts}
    lines: dict[str, int] = {}
    events = yaml.parse(text, _LOADER)

    def walk(event: Any, path: str, line: int) -> None:
        if path in wanted and path:
            lines[path] = line + 1
            if all(each in lines for each in paths):
                raise StopIteration  # the rest may be long
        if isinstance(event, yaml.MappingStartEvent):
            while not isinstance(key := next(events), yaml.MappingEndEvent):
                walk(next(events), f"{path}{'.' * bool(path)}{getattr(key, 'value', '')}", key.start_mark.line)
        elif isinstance(event, yaml.SequenceStartEvent):
            for index, item in enumerate(events):
                if isinstance(item, yaml.SequenceEndEvent):
                    break
                walk(item, f"{path}[{index}]", item.start_mark.line)

    with suppress(yaml.YAMLError, RecursionError, StopIteration):  # JSON that is not YAML: the lines so far still help
        walk(next(event for event in events if isinstance(event, yaml.NodeEvent)), "", 0)
    return [next((lines[part] for part in parts if part in lines), None) for parts in around]
