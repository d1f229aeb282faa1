"""The arrays that the kernels read and write. A pair of fields `x` and `x_end` is a range in the array `xs`."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Record = Any  # one row of a record array, by reference

NEVER = 1 << 60  # no time, or no place found
NONE = -1

# Job.split
UNBROKEN, OFF_HOURS, ANYTIME = range(3)
# Gene.hold: as early as it can; where it was, if that is still free at its turn; where it was, booked before the
# others choose; left out; an open-ended occurrence that waits until the end is known
FREE, KEEP, RESERVE, SKIP, LAST = range(5)
# Spot.state
OPEN, RESERVED, PLACED, LEFT_OUT = range(4)
# Node.kind, in postfix order
LINK, DATE, ANY, ALL = range(4)
# Spot.blocker, when it is no job
FOR_STOCK, NO_ROOM = -2, -3
# The entries of a score. CAPPED is the makespan but at least the allowed end, CROWD how late the scarce work lies;
# OVERSHOOT grows with each job past the allowed end; STRAIN weighs that against CHANGES; UNFIT counts the wanted jobs
# for which there was no room before the horizon
BROKEN, THAWED, LATENESS, VALUE, MAKESPAN, CHANGES, COST, CAPPED, TIES, CROWD, OVERSHOOT, STRAIN, UNFIT = range(13)
SCORE_SIZE = 13


def _record(times: str = "", reals: str = "", places: str = "", numbers: str = "", flags: str = "") -> np.dtype[Any]:
    """`places` index arrays; unsigned, they spare the check for a negative index."""
    kinds = ((times, "i8"), (reals, "f8"), (places, "u4"), (numbers, "i4"), (flags, "?"))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


JOB = _record(
    times="release deadline due opens setup extra min_fragment settled_end was_start was_end",
    reals="priority weight value",
    places="mode mode_end pred pred_end node node_end child child_end crew crew_end was_fragment was_fragment_end",
    numbers="split parent was_mode",
    flags="optional repeats began running pinned frozen intact",
)
MODE = _record(
    times="work",
    reals="cost rate load",
    places="need need_end slot slot_end flow flow_end spend spend_end",
    flags="plain",  # one lane, never a pause, and no rule but plain links
)
NEED = _record(times="amount", places="lane")
SLOT = _record(places="member member_end")
FLOW = _record(times="takes gives", places="lane")
NODE = _record(times="lag", places="kind job parts calendar calendar_end", flags="from_end to_end needed")
OPENING = _record(times="at open_before", flags="is_open")
SEGMENT = _record(times="at free duty")
LANE = _record(times="guard", reals="rate", places="base base_count first count room hint", flags="gate")
FRAGMENT = _record(times="start end")
HELD = _record(times="amount", places="lane cursor")
SPOT = _record(times="start end", places="fragment fragment_end", numbers="state mode blocker", flags="moved marked")
GENE = _record(numbers="mode hold", flags="loose")
TALLY = _record(times="produced horizon", places="segments fragments", flags="overflow reserving")
SETTINGS = _record(
    times="now settled_end least_end allowed_end random children improved",
    reals="pressure heat radius",
    numbers="size target newcomers",
    flags="calm justify modes options",  # the last two: whether any job has a choice of modes, or of anything
)


class Tables(NamedTuple):
    """A problem, forward or mirrored in time. Only a mirror's is written to."""

    jobs: Array
    modes: Array
    needs: Array
    slots: Array
    members: Array  # lanes
    flows: Array
    spends: Array  # NEED rows whose lane is a budget: a stock that nothing adds to
    budgets: Array
    preds: Array  # of plain finish-to-start links, and a summary's children
    nodes: Array
    openings: Array
    segments: Array  # of the empty lanes
    fixed: Array  # the running jobs, then the pinned ones, in the order in which they are booked
    topological: Array
    was_crews: Array
    was_fragments: Array


class Board(NamedTuple):
    """The lanes: for each a sorted run of segments.

    A lane is a resource, several steady ones side by side in one word, a calendar (a `gate`) or a stock.
    Above each amount sits a guard bit, so that one subtraction shows whether all of them suffice.
    """

    lanes: Array
    segments: Array
    held: Array  # what the job in hand holds
    fragments: Array
    tally: Array


class Sheet(NamedTuple):
    """One pass of the builder."""

    spots: Array
    ready: Array  # when each job's plain successors may start: NEVER until it is decided
    crews: Array
    left: Array  # of each budget
    stalled: Array
    stack: Array


class Genome(NamedTuple):
    """The choices that the builder follows. A crew's NONE is picked while placing."""

    order: Array
    genes: Array
    crews: Array


class Population(NamedTuple):
    """Row by row, the last being the child in hand; `orders[i, 0]` is by start, `orders[i, 1]` by end, last first."""

    orders: Array
    genes: Array
    crews: Array
    starts: Array
    ends: Array
    traits: Array  # by which rows are told apart
    scores: Array


class Champion(NamedTuple):
    """The best solution seen, as it was built."""

    spots: Array
    crews: Array
    fragments: Array
    score: Array


class Aim(NamedTuple):
    """`rank` and `guide` list score entries: the first orders champions, the second the population."""

    settings: Array
    rank: Array
    guide: Array


class Scratch(NamedTuple):
    """Each has an entry for each job."""

    keys: Array
    spare: Array
    marks: Array
    genes: Array  # of the backward pass
