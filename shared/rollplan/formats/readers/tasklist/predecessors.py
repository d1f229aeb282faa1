"""Lists of predecessors such as `3FS+2d, 5`."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from rollplan.formats.options import Decimal
from rollplan.formats.readers.tasklist.cells import is_bare, parse_length, parse_number, plain
from rollplan.model.plan import LinkType

_SPELLINGS: dict[LinkType, str] = {"FS": "fs fc ea fd", "SS": "ss cc aa dd", "FF": "ff ee", "SF": "sf cf ae df"}
_TYPES = {spelling: kind for kind, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_REST = re.compile(
    rf"(?:\.0+)? ?(?:[-:]? ?(?P<type>{'|'.join(_TYPES)}))? ?(?:(?P<sign>[+=>]? ?-|[+=>]) ?(?P<lag>[e.,p~]?[t-]?\d.*))?"
)
_LONGEST_REST = 48
_MOST_PIECES = 6  # that the commas in one name make


class Reference(NamedTuple):
    """A link from the task `task`. With `percent`, the lag is that share of its duration."""

    task: str
    type: LinkType = "FS"
    lag: float = 0
    elapsed: bool = False
    percent: bool = False


class UnknownTask(ValueError):
    """Holds the text that names no task."""


def key(name: str) -> str:
    """How a task's id or name is looked up."""
    return re.sub(r" ?([,;]) ?", r"\1", plain(name))


def parse_predecessors(text: str, tasks: Mapping[str, str], unit: str, mark: Decimal | None) -> list[Reference]:
    """`tasks` gives the id for each `key`. Raises UnknownTask, or ValueError for a lag that cannot be read.

    Commas also occur in names and in lags, so the longest run of pieces that means something wins.
    """
    if (whole := key(text)) in tasks:
        return [Reference(tasks[whole])]
    pieces = re.split(r"([,;|])", key(re.sub(r"[\r\n]+", ";", text)))
    found: list[Reference] = []
    at = 0
    while at < len(pieces):
        for end in range(min(len(pieces), at + 2 * _MOST_PIECES - 1), at + 1, -2):
            try:
                joined = _one("".join(pieces[at:end]), tasks, unit, mark, joined=True)
            except ValueError:
                continue
            if joined:
                found.append(joined)
                break
        else:
            end = at + 1
            found += _several(pieces[at], tasks, unit, mark)
        at = end + 1
    return found


def _several(piece: str, tasks: Mapping[str, str], unit: str, mark: Decimal | None) -> list[Reference]:
    if one := _one(piece, tasks, unit, mark):
        return [one]
    for separator in (r" (?:and|y|&) ", " "):
        parts = [_one(part, tasks, unit, mark) for part in re.split(separator, piece) if part]
        if all(parts):
            return [part for part in parts if part]
    raise UnknownTask(piece)


def _one(
    text: str, tasks: Mapping[str, str], unit: str, mark: Decimal | None, joined: bool = False
) -> Reference | None:
    text = text.removeprefix("#") if text not in tasks else text
    for cut in range(len(text), max(0, len(text) - _LONGEST_REST), -1):
        if text[:cut] not in tasks or not (rest := _REST.fullmatch(text, cut)):
            continue
        reference, lag = Reference(tasks[text[:cut]], _TYPES[rest["type"] or "fs"]), rest["lag"]
        if not lag:
            return reference
        sign = -1 if "-" in rest["sign"] or lag.startswith("p-") else 1
        if is_bare(lag) and sign < 0 and not rest["type"]:
            continue  # 1-3 is more likely a range than a lead of three days
        if joined and "," in lag and (is_bare(lag) or not re.fullmatch(r"e?\d+,\d+ ?[a-z%?.]+", lag)):
            continue  # in 3FS+2,5 the 5 is a task
        if percent := re.fullmatch(r"([\d.,]+) ?(e?)%(t?)\??", lag):
            share = sign * parse_number(percent[1], mark) / 100
            return reference._replace(lag=share, elapsed=bool(percent[2] or percent[3]), percent=True)
        seconds, elapsed = parse_length(lag.replace("p-", "p"), unit, mark)
        return reference._replace(lag=sign * seconds, elapsed=elapsed)
    return None
