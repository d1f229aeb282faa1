"""Finds the fullest relaxation that the licence has room for."""

import threading
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from time import monotonic

from rollplan.engine.bounds.premises import Premises
from rollplan.engine.gurobi.licence import SIZE_LIMIT, licence, model
from rollplan.engine.gurobi.relaxation.frame import Frame
from rollplan.engine.gurobi.relaxation.model import Relaxation
from rollplan.engine.gurobi.relaxation.sheet import Sheet, TooBig

FULL_ROOM = 20_000  # with a full licence; larger relaxations prove little in the time of a solve
FEWEST_JOBS = 4
MOST_CUT = 12  # jobs, up to which spans are also cut at their windows


def room() -> int:
    return FULL_ROOM if licence().fits(FULL_ROOM, FULL_ROOM) else SIZE_LIMIT


def frames(
    given: Premises, latest: tuple[list[int], list[int]], jobs: Sequence[int], untils: Sequence[int]
) -> Iterator[Frame]:
    """Ever smaller ones: with each of `untils` in turn, then pooled groups, then fewer of `jobs`, the last first."""
    if len(jobs) <= MOST_CUT and any(given.jobs[j].split == "anytime" for j in jobs):
        yield Frame(given, latest, jobs, untils[0], "windows")
    for until in untils:
        yield Frame(given, latest, jobs, until, "crews")
    if any(mode.slots for j in jobs for mode in given.view.modes[j]):
        yield Frame(given, latest, jobs, untils[-1], "pools")
    while len(jobs) > FEWEST_JOBS:
        jobs = jobs[: len(jobs) * 3 // 4]
        yield Frame(given, latest, jobs, untils[-1], "crews")


@contextmanager
def first_fit(
    candidates: Iterable[Frame], terms: Collection[str], deadline: float, stop: threading.Event | None
) -> Iterator[Relaxation | None]:
    for frame in candidates:
        if monotonic() >= deadline or (stop and stop.is_set()):
            break
        if frame.size() > room():
            continue
        with model(deadline - monotonic(), stop) as made:
            try:
                relaxation = Relaxation(Sheet(made, room()), frame, terms)
            except TooBig:
                continue
            if relaxation.sheet.has_room(0, len(relaxation.works) + len(terms)):
                yield relaxation
                return
    yield None
