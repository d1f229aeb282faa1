"""Ends that follow from work which has to pass through one bottleneck, between heads and tails."""

from collections.abc import Iterator, Mapping

import numpy as np

from rollplan.engine.bounds.premises import Premises
from rollplan.problem.checks.duty import NEVER
from rollplan.problem.checks.pools import Throughput

MOST_CELLS = 2500  # pairs of a head and a tail tried for one bottleneck


def pool_ends(given: Premises) -> Iterator[int]:
    for pool in given.view.pools:
        if len(loads := counted(given, pool.loads)) > 1:
            yield squeezed(given, loads, pool.throughput)


def counted(given: Premises, loads: Mapping[int, int]) -> dict[int, int]:
    """Those of the jobs that every schedule does before its end."""
    required, jobs, ends = given.required, given.jobs, given.earliest.end
    return {j: load for j, load in loads.items() if required[j] and load and not jobs[j].repeats and ends[j] < NEVER}


def squeezed(given: Premises, loads: Mapping[int, int], throughput: Throughput) -> int:
    """Of the jobs that start after some time, one ends no sooner than all their work is through; its tail follows."""
    starts, from_end = given.earliest.start, given.tails.from_end
    order = sorted(loads, key=from_end.__getitem__, reverse=True)
    heads, tails = np.array([starts[j] for j in order]), np.array([from_end[j] for j in order])
    work = np.array([loads[j] for j in order], dtype=np.float64)
    begins = np.unique(heads)
    best = 0
    if len(begins) * len(order) > MOST_CELLS:
        latest = np.argsort(-heads)
        best = int(
            (throughput.finish(heads[latest], work[latest].cumsum()) + np.minimum.accumulate(tails[latest])).max()
        )
        begins = begins[:: len(begins) * len(order) // MOST_CELLS + 1]
    inside = heads >= begins[:, None]
    rows, columns = inside.nonzero()
    ends = throughput.finish(begins[rows], (inside * work).cumsum(axis=1)[rows, columns]) + tails[columns]
    return max(best, int(ends.max()))


def stock_ends(given: Premises) -> Iterator[int]:
    """Of any set of takers, one starts no sooner than enough has come in for all of them."""
    earliest, tails = given.earliest, given.tails.from_end
    for supply in given.view.supplies:
        if not supply.scarce:
            continue
        takes = counted(given, {j: min(amounts) for j, amounts in supply.takes.items()})
        order = sorted(takes, key=given.tails.from_start.__getitem__, reverse=True)
        inflow, total = earliest.inflows[supply.stock], 0
        for j in order:
            total += takes[j]
            if given.problem.now < (ready := inflow.since(total)) < NEVER:
                yield ready + given.tails.from_start[j]
        if order and given.problem.now < (ready := inflow.since(total)) < NEVER:
            yield min(
                earliest.place(j, mode, max(ready, earliest.start[j]))[1] + tails[j]
                for j in order
                for mode in given.view.modes[j]
            )
