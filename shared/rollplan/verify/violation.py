"""One broken rule."""

from typing import Literal

from msgspec import Struct

Code = Literal[
    "no_schedule",
    "malformed",
    "unknown_task",
    "missing_task",
    "summary",
    "crew",
    "fragments",
    "duration",
    "off_duty",
    "split",
    "too_early",
    "pin",
    "horizon",
    "link",
    "cycle",
    "overbooked",
    "stock",
    "progress",
    "figure",
]


class Violation(Struct, frozen=True):
    """`ids` are the tasks, resources and stocks involved."""

    code: Code
    message: str
    ids: tuple[str, ...] = ()

    def __str__(self) -> str:
        return self.message
