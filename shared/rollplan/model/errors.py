"""The one error that bad input raises."""

from collections.abc import Iterable
from difflib import get_close_matches

from msgspec import Struct


class Mistake(Struct, frozen=True):
    """One thing wrong with the input: where (`tasks[2].uses.ana`), and the cause with its mend."""

    path: str
    message: str

    def __str__(self) -> str:
        return f"{self.path}: {self.message}" if self.path else self.message


class InputError(ValueError):
    """A plan, schedule, update or file that cannot be read. `errors` lists everything found."""

    def __init__(self, errors: Iterable[Mistake]) -> None:
        self.errors = tuple(errors)
        super().__init__(self.errors)

    def __str__(self) -> str:
        return "\n".join(map(str, self.errors))

    @classmethod
    def at(cls, path: str, message: str) -> "InputError":
        return cls([Mistake(path, message)])


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """The message for a name that does not exist, offering the nearest that does."""
    names = list(known)
    if nearest := get_close_matches(name[:200], names, n=1, cutoff=0.5):
        return f"unknown {kind} {name!r}; did you mean {nearest[0]!r}?"
    if not names:
        return f"unknown {kind} {name!r}; there is none yet, so add it first"
    return f"unknown {kind} {name!r}; use one of {', '.join(map(repr, names[:8]))}{', ...' * (len(names) > 8)}"


def listed(names: Iterable[str], most: int = 5) -> str:
    """The first few names and how many more there are, which is never just one."""
    found = list(names)
    more = len(found) - most
    return ", ".join(found) if more <= 1 else f"{', '.join(found[:most])} and {more:,} more"
