"""Ends that follow from sets of jobs of which no two, or no three, can run at once."""

from collections.abc import Iterator

import numpy as np

from rollplan.engine.bounds.premises import Premises
from rollplan.engine.bounds.workload import counted, squeezed
from rollplan.problem.calendars import Steps
from rollplan.problem.checks.pools import Throughput

MOST_JOBS = 320  # beyond which pairs are not looked at
TRIES = 2400  # divided by the number of jobs: the sets that are grown


def clique_ends(given: Premises) -> Iterator[int]:
    lengths = counted(given, dict(enumerate(given.tails.lengths)))
    for pool in given.view.pools:
        if min(pool.held.values(), default=pool.most) == pool.most:
            continue  # its workload says as much
        for lanes in (1, 2):
            big = {j: lengths[j] for j, units in pool.held.items() if units * (lanes + 1) > pool.most and j in lengths}
            if len(big) > lanes:
                yield squeezed(given, big, _lanes(given, big, lanes))
    if 1 < len(lengths) <= MOST_JOBS:
        for members in _cliques(given, lengths):
            yield squeezed(given, members, _lanes(given, members, 1))


def _lanes(given: Premises, jobs: dict[int, int], lanes: int) -> Throughput:
    roster, mask = given.view.roster, 0
    for j in jobs:
        for mode in given.view.modes[j]:
            for option in roster.masks(mode):
                mask |= option
    edges = roster.edges(mask)
    at = np.concatenate([[given.problem.now], edges])
    return Throughput(Steps(at, np.arange(len(at)) % 2 * lanes), lanes)


def _cliques(given: Premises, lengths: dict[int, int]) -> Iterator[dict[int, int]]:
    """The heaviest few of the sets grown greedily, longest job first, from each of the longest jobs."""
    jobs = sorted(lengths, key=lengths.__getitem__, reverse=True)
    apart, sizes = _apart(given, jobs), [lengths[j] for j in jobs]
    found: dict[frozenset[int], int] = {}
    for seed in range(min(len(jobs), TRIES // len(jobs))):
        members, candidates = [seed], apart[seed]
        while candidates:
            members.append((candidates & -candidates).bit_length() - 1)
            candidates &= apart[members[-1]]
        found[frozenset(members)] = sum(sizes[k] for k in members)
    for clique in sorted(found, key=found.__getitem__, reverse=True)[:3]:
        if len(clique) > 1:
            yield {jobs[k]: sizes[k] for k in clique}


def _apart(given: Premises, jobs: list[int]) -> list[int]:
    """For each of `jobs`, a bit for each that it cannot run beside, by resources or by a chain of links."""
    places = {j: k for k, j in enumerate(jobs)}
    count = len(given.jobs)
    packed = b"".join(given.ancestors[j].to_bytes(count // 8 + 1, "little") for j in jobs)
    rows = np.frombuffer(packed, dtype=np.uint8).reshape(len(jobs), -1)
    clash = np.unpackbits(rows, axis=1, count=count, bitorder="little").astype(np.bool_)[:, jobs]
    for pool in given.view.pools:
        if len(users := [j for j in pool.held if j in places]) > 1:
            units, at = np.array([pool.held[j] for j in users]), np.array([places[j] for j in users])
            if 2 * units.max() > pool.most:
                clash[at[:, None], at] |= units[:, None] + units > pool.most
    clash |= clash.T
    np.fill_diagonal(clash, False)
    return [int.from_bytes(row.tobytes(), "little") for row in np.packbits(clash, axis=1, bitorder="little")]
