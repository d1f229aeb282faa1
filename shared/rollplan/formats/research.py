"""Reads the research formats (PSPLIB, MMLIB, Patterson, Koné, MPLIB) as plans, one period to an hour."""

import json
import re
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from pathlib import PurePath
from typing import Any, NoReturn

from rollplan.model.errors import InputError
from rollplan.model.limits import MAX_HORIZON_SECONDS
from rollplan.model.plan import Plan
from rollplan.model.validation import read_plan
from rollplan.model.values import HOUR

SUFFIXES = (".sm", ".mm", ".rcp", ".rcmp")
START = "2027-01-04T00:00"  # the formats count periods and name no date

_SECTIONS = ("PRECEDENCE RELATIONS", "REQUESTS/DURATIONS", "AVAILABILITIES")
_MPLIB_HEAD = re.compile(r"\s*\d+[ \t]*\n\s*\d+[ \t]*\n[\d\s]+\d:\d")
_WHOLE = re.compile(r"\d{1,12}", re.ASCII)

Line = tuple[int, str]
Data = dict[str, Any]


def is_research(data: bytes) -> bool:
    """Whether a file with another ending holds one: MPLIB's are often named .txt."""
    text = _text(data[:8192])
    return _SECTIONS[0] in text.upper() or _MPLIB_HEAD.match(text) is not None


def read_research(data: bytes, filename: str) -> Plan:
    """Tells the formats apart by their content. Tasks keep their job numbers as ids."""
    text = _text(data)
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    head = lines[0][1].split() if lines else []
    if any(title in text.upper() for title in (*_SECTIONS, "SUPERSOURCE")):
        body = _psplib(lines, filename)
    elif 1 <= len(head) <= 3 and all(map(_WHOLE.fullmatch, head)):
        numbers = _Numbers(lines, filename)
        body = _mplib(numbers) if len(head) == 1 else _patterson(numbers, with_stocks=len(head) == 3)
    else:
        raise InputError.at(
            filename,
            "is not a PSPLIB, Patterson, Koné or MPLIB instance: it has neither PRECEDENCE RELATIONS "
            "nor a first line of one to three counts; check that it is the right file",
        )
    name = re.sub(r"[^A-Za-z0-9_-]+", "-", PurePath(filename).stem)[:64] or "plan"
    return read_plan({"id": name, "start": START, "objective": ["makespan"], **body})


def _text(data: bytes) -> str:
    text = data.decode(json.detect_encoding(data), errors="replace")  # byte-order marks, UTF-16 and UTF-32
    return re.sub(r"\r\n?", "\n", text).rstrip("\x1a")


class _Numbers:
    """The words of some lines, taken in turn, since a record may wrap."""

    def __init__(self, lines: Sequence[Line], filename: str) -> None:
        self._words = ((number, word) for number, line in lines for word in line.split())
        self._filename, self._line = filename, lines[-1][0] if lines else 1

    def refuse(self, message: str) -> NoReturn:
        raise InputError.at(f"{self._filename}:{self._line}", f"{message}; correct it, or get a fresh copy of the file")

    def word(self, what: str) -> str:
        self._line, word = next(self._words, (self._line, ""))
        return word or self.refuse(f"the data ends where {what} should be")

    def one(self, what: str) -> int:
        word = self.word(what)
        if not _WHOLE.fullmatch(word):
            self.refuse(f"expected a whole number for {what}, but found {word[:40]!r}")
        return int(word)

    def some(self, count: int, what: str) -> list[int]:
        return [self.one(what) for _ in range(count)]

    def exactly(self, expected: int, what: str) -> None:
        if (found := self.one(what)) != expected:
            self.refuse(f"expected {what}, but found {found}: a number is missing or extra before it")

    def successors(self, job: int, jobs: int) -> list[str]:
        found = self.some(self.one(f"job {job}'s number of successors"), f"a successor of job {job}")
        for successor in found:
            if not 1 <= successor <= jobs:
                self.refuse(f"job {job} has the successor {successor}, but the jobs count from 1 to {jobs}")
        return list(map(str, found))

    def finish(self) -> None:
        self._line, word = next(self._words, (self._line, ""))
        if word:
            self.refuse(f"found {word[:40]!r} after the last record: a count is too small, or a number is extra")


def _named(letter: str, amounts: Iterable[int]) -> dict[str, int]:
    return {f"{letter}{number}": amount for number, amount in enumerate(amounts, 1)}


def _needed(amounts: dict[str, int]) -> dict[str, int]:
    return {name: amount for name, amount in amounts.items() if amount}


def _body(
    capacities: dict[str, int], levels: dict[str, int], tasks: dict[str, Data], successors: dict[str, list[str]]
) -> Data:
    for name, later in successors.items():
        for successor in dict.fromkeys(later):
            tasks[successor].setdefault("after", []).append(name)
    return {
        "resources": [{"id": name, "capacity": capacity} for name, capacity in capacities.items()],
        "stocks": [{"id": name, "initial": level} for name, level in levels.items()],
        "tasks": [{"id": name, "split": "never", **task} for name, task in tasks.items()],
    }


def _patterson(numbers: _Numbers, with_stocks: bool) -> Data:
    """Koné's format is Patterson's with stocks added."""
    jobs, resources = numbers.one("the number of jobs"), numbers.one("the number of resources")
    stocks = numbers.one("the number of stocks") if with_stocks else 0
    capacities = _named("R", numbers.some(resources, "a capacity"))
    levels = _named("S", numbers.some(stocks, "a stock's level"))
    tasks, successors = {}, {}
    for job in range(1, jobs + 1):
        duration = numbers.one(f"job {job}'s duration")
        uses = _named("R", numbers.some(resources, f"a demand of job {job}"))
        flows = numbers.some(2 * stocks, f"what job {job} consumes or produces")
        if not duration:  # the files give the dummy jobs amounts, which the published results ignore
            flows = []
        consumes, produces = _needed(_named("S", flows[::2])), _needed(_named("S", flows[1::2]))
        tasks[str(job)] = {"duration": duration, "uses": _needed(uses), "consumes": consumes, "produces": produces}
        successors[str(job)] = numbers.successors(job, jobs)
    numbers.finish()
    return _body(capacities, levels, tasks, successors)


def _mplib(numbers: _Numbers) -> Data:
    projects, resources = numbers.one("the number of projects"), numbers.one("the number of resources")
    capacities = _named("R", numbers.some(resources, "a capacity"))
    tasks: dict[str, Data] = {}
    successors = {}
    for project in range(1, projects + 1):
        jobs = numbers.one(f"project {project}'s number of jobs")
        release = numbers.one(f"project {project}'s release date")
        numbers.some(resources, f"whether project {project} uses a resource")
        for name in (f"{project}:{job}" for job in range(1, jobs + 1)):
            tasks[name] = {
                "project": str(project),
                "not_before": _period(release, numbers),
                "duration": numbers.one(f"job {name}'s duration"),
                "uses": _needed(_named("R", numbers.some(resources, f"a demand of job {name}"))),
            }
            count = numbers.one(f"job {name}'s number of successors")
            successors[name] = [numbers.word(f"a successor of job {name}") for _ in range(count)]
    numbers.finish()
    for name, later in successors.items():
        for successor in later:
            if successor not in tasks:
                numbers.refuse(f"above, job {name} has the successor {successor[:40]!r}, which is no project:job")
    return _body(capacities, {}, tasks, successors)


def _period(hours: int, numbers: _Numbers) -> str | None:
    if hours * HOUR > MAX_HORIZON_SECONDS:
        numbers.refuse(f"the release date {hours} is over the limit of ten years of hours")
    return (datetime.fromisoformat(START) + timedelta(hours=hours)).isoformat() if hours else None


def _sections(lines: Sequence[Line], filename: str) -> list[list[Line]]:
    """The head, then each section without its title and rules; its first line names the columns."""
    sections: list[list[Line]] = [[]]
    for number, line in lines:
        if len(sections) <= len(_SECTIONS) and _SECTIONS[len(sections) - 1] in line.upper():
            sections.append([])
        elif line.strip("*- \t"):
            sections[-1].append((number, line))
    for place, title in enumerate(_SECTIONS, 1):
        if len(sections) <= place or len(sections[place]) < 2:
            raise InputError.at(filename, f"the section {title} is missing or empty; get a whole copy of the file")
    return sections


def _psplib(lines: Sequence[Line], filename: str) -> Data:
    head, precedence, requests, available = _sections(lines, filename)
    numbers = _Numbers(available[1:], filename)
    columns = [kind + number for kind, number in re.findall(r"([RND]) *(\d+)", available[0][1].upper())]
    supply = dict(zip(columns, numbers.some(len(columns), "an availability"), strict=True))
    numbers.finish()

    def pick(amounts: dict[str, int], kinds: str) -> dict[str, int]:  # D, doubly constrained, is of both kinds
        return {name: amount for name, amount in amounts.items() if name[0] in kinds}

    stated = re.search(r"jobs *\(incl[^:\n]*:\s*(\d{1,9})", "\n".join(line for _, line in head), re.IGNORECASE)
    jobs = int(stated[1]) if stated else len(precedence) - 1
    links, demands = _Numbers(precedence[1:], filename), _Numbers(requests[1:], filename)
    tasks, successors = {}, {}
    for job in range(1, jobs + 1):
        links.exactly(job, f"job {job}")
        demands.exactly(job, f"job {job}")
        modes: list[Data] = []
        for mode in range(1, links.one(f"job {job}'s number of modes") + 1):
            demands.exactly(mode, f"mode {mode} of job {job}")
            duration = demands.one(f"job {job}'s duration")
            needs = _needed(dict(zip(columns, demands.some(len(columns), f"a demand of job {job}"), strict=True)))
            modes.append({"duration": duration, "uses": pick(needs, "RD"), "consumes": pick(needs, "ND")})
        tasks[str(job)] = modes[0] if len(modes) == 1 else {"modes": modes}
        successors[str(job)] = links.successors(job, jobs)
    links.finish()
    demands.finish()
    return _body(pick(supply, "RD"), pick(supply, "ND"), tasks, successors)
