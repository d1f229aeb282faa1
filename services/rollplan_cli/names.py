"""Things are named by id, or by name in any letter case."""

from collections.abc import Iterable
from typing import Protocol

from rollplan.model.errors import InputError
from rollplan_cli.views import words


class Named(Protocol):
    @property
    def id(self) -> str: ...
    @property
    def name(self) -> str | None: ...


def meanings(written: str, items: Iterable[Named]) -> list[str]:
    """The ids that it could stand for. An id as it is written stands for no other."""
    names = {item.id: item.name for item in items}
    if written in names:
        return [written]
    return [key for key, name in names.items() if written.casefold() in (key.casefold(), (name or key).casefold())]


def meant(place: str, written: str, items: Iterable[Named]) -> str:
    """The id. What names nothing comes back as written, for the caller to refuse."""
    found = meanings(written, items)
    if len(found) > 1:
        raise InputError.at(place, f"{written!r} could be {words.listed(found)}; give the id")
    return found[0] if found else written
