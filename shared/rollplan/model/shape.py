"""Turns decoded JSON or YAML into Structs, naming every key and value that does not fit."""

import math
import re
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

import msgspec
from msgspec import inspect

from rollplan.model.errors import InputError, Mistake, unknown
from rollplan.model.limits import MAX_NESTING

T = TypeVar("T")

MAX_MISTAKES = 50
_MAX_DEPTH = 2 * MAX_NESTING + 10  # each level of conditions is an object and a list
_NUMBER = re.compile(r"[+-]?(?:\d{1,18}(?P<float>\.\d*)?|(?P<fraction>\.\d+))(?P<exponent>[eE][+-]?\d{1,2})?", re.ASCII)
_WORDS = {"true": True, "false": False}
_LISTS = (inspect.VarTupleType, inspect.ListType)
_OBJECTS = (inspect.StructType, inspect.DictType)


def shaped(data: object, kind: type[T], path: str = "") -> T:
    """`data` as a `kind`, or InputError.

    Scalars are read as the field needs them: 7 may be an id, and "7" an amount. So a YAML reader
    can hand over each scalar as text, and an id such as 007 or `no` stays what it was.
    """
    try:
        return msgspec.convert(data, kind)
    except (msgspec.ValidationError, RecursionError):
        walk = _Walk()
        mended = walk.value(data, _type_info(kind), path, 0)
    if walk.mistakes:
        raise InputError(walk.mistakes)
    try:
        return msgspec.convert(mended, kind)
    except msgspec.ValidationError as error:
        raise InputError.at(path, str(error)) from None


_type_info: Callable[[Any], inspect.Type] = cache(inspect.type_info)


class _Walk:
    def __init__(self) -> None:
        self.mistakes: list[Mistake] = []

    def refuse(self, path: str, message: str) -> None:
        if len(self.mistakes) < MAX_MISTAKES:
            self.mistakes.append(Mistake(path, message))

    def value(self, data: Any, kind: inspect.Type, path: str, depth: int) -> Any:
        if len(self.mistakes) >= MAX_MISTAKES:
            return None
        if depth > _MAX_DEPTH:
            self.refuse(path, f"nested too deeply; use at most {MAX_NESTING} levels")
            return None
        options = kind.types if isinstance(kind, inspect.UnionType) else (kind,)
        for option in options:
            if isinstance(option, inspect.AnyType):
                return data
            if isinstance(data, dict) and isinstance(option, inspect.StructType):
                return self.struct(data, option, path, depth + 1)
            if isinstance(data, dict) and isinstance(option, inspect.DictType):
                return {str(k): self.value(v, option.value_type, f"{path}.{k}", depth + 1) for k, v in data.items()}
            if isinstance(data, list | tuple) and isinstance(option, _LISTS):
                return [self.value(v, option.item_type, f"{path}[{i}]", depth + 1) for i, v in enumerate(data)]
        try:
            return _scalar(data, options)
        except ValueError as error:
            self.refuse(path, str(error))
            return None

    def struct(self, data: dict[Any, Any], kind: inspect.StructType, path: str, depth: int) -> dict[str, Any]:
        fields = {field.encode_name: field for field in kind.fields}
        prefix = f"{path}." if path else ""
        mended = {}
        for key, value in data.items():
            if key in fields:
                if value is not None:  # null means the default
                    mended[key] = self.value(value, fields[key].type, f"{prefix}{key}", depth)
            elif kind.forbid_unknown_fields and len(self.mistakes) < MAX_MISTAKES:
                self.refuse(f"{prefix}{key}", unknown("key", str(key), fields))
        for key, field in fields.items():
            if field.required and key not in mended:
                self.refuse(f"{prefix}{key}", f"is missing; add {key!r}")
        return mended


def _scalar(data: object, options: tuple[inspect.Type, ...]) -> object:
    kinds = {type(option) for option in options}
    is_number = isinstance(data, int | float) and not isinstance(data, bool)
    if data is None and inspect.NoneType in kinds:
        return None
    if inspect.BoolType in kinds and isinstance(data, bool | str) and str(data).lower() in _WORDS:
        return _WORDS[str(data).lower()]
    if inspect.IntType in kinds or inspect.FloatType in kinds:
        number = data if is_number else _number(data)
        if isinstance(number, int) or (isinstance(number, float) and inspect.FloatType in kinds):
            return number
        if isinstance(number, float) and number.is_integer():
            return int(number)
    if kinds & {inspect.StrType, inspect.DateTimeType} and (isinstance(data, str) or is_number):
        return str(data)
    for option in options:
        if isinstance(option, inspect.LiteralType) and isinstance(data, str):
            if data in option.values:
                return data
            raise ValueError(f"{data!r} is not allowed here; use one of {', '.join(map(str, option.values))}")
    wanted = " or ".join(
        dict.fromkeys(_name(option, kinds) for option in options if type(option) is not inspect.NoneType)
    )
    raise ValueError(f"expected {wanted}, but found {_found(data)}")


def _number(data: object) -> int | float | None:
    if not isinstance(data, str) or not (match := _NUMBER.fullmatch(data)):
        return None
    number = float(data) if any(match.groups()) else int(data)
    return number if math.isfinite(number) else None


def _name(option: inspect.Type, kinds: set[type]) -> str:
    if isinstance(option, inspect.IntType | inspect.FloatType):
        return "a number" if inspect.FloatType in kinds else "a whole number"
    if isinstance(option, _LISTS):
        return "a list, like [a, b]"
    if isinstance(option, _OBJECTS):
        return "keys with values, like {key: value}"
    return "true or false" if isinstance(option, inspect.BoolType) else "text"


def _found(data: object) -> str:
    if isinstance(data, dict | list | tuple):
        return "keys with values" if isinstance(data, dict) else "a list"
    return "nothing" if data is None else repr(data)[:80]
