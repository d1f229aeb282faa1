"""Scores a sheet, as `problem.solution.score` does, with further entries that guide the search."""

import math

from rollplan.engine.search.compiler import inlined, kernel
from rollplan.engine.search.kernels.lanes import count_of
from rollplan.engine.search.kernels.layout import (
    BROKEN,
    CAPPED,
    CHANGES,
    COST,
    CROWD,
    FREE,
    LAST,
    LATENESS,
    LEFT_OUT,
    MAKESPAN,
    NEVER,
    NO_ROOM,
    OVERSHOOT,
    PLACED,
    SKIP,
    STRAIN,
    THAWED,
    TIES,
    UNFIT,
    VALUE,
    Array,
    Board,
    Record,
    Sheet,
    Tables,
)
from rollplan.engine.search.kernels.place import overdraft, spend
from rollplan.model.values import HOUR
from rollplan.problem.solution import COST_STEPS

MISSING_JOB = 1e7  # against the seconds by which a pin or the horizon is missed


@inlined
def compare(a: Array, b: Array, entries: Array) -> int:
    """Below zero if score `a` is the better."""
    for entry in entries:
        if a[entry] != b[entry]:
            return -1 if a[entry] < b[entry] else 1
    return 0


@inlined
def _has_moved(tables: Tables, sheet: Sheet, job: Record, spot: Record, size: int) -> bool:
    if job.child < job.child_end:
        return bool(spot.start != job.was_start)
    if spot.start != job.was_start or spot.mode != job.was_mode or not job.intact:
        return True
    shared = 0
    for k in range(job.crew, job.crew + size):
        for other in range(job.crew, job.crew + size):
            shared += sheet.crews[k] == tables.was_crews[other]
    return shared < size


@kernel
def rate(tables: Tables, board: Board, sheet: Sheet, genes: Array, settings: Record, end: int, score: Array) -> None:
    """Also drops the occurrences that open after the end, and writes the modes used back to the genes."""
    broken = lateness = value = cost = ties = crowd = overshoot = 0.0
    thawed = changes = unplaced = unfit = 0
    for j in range(len(tables.jobs)):
        job, spot, gene = tables.jobs[j], sheet.spots[j], genes[j]
        mode = tables.modes[job.mode + spot.mode]
        gene.mode, gene.loose, spot.moved = spot.mode, False, False
        if gene.hold != SKIP and (spot.state == LEFT_OUT or job.opens >= end):
            spend(tables.spends, sheet.left, mode, -1)
        if job.opens >= end:
            for f in range(mode.flow, mode.flow_end if spot.state == PLACED else 0):
                broken += tables.flows[f].gives > 0  # others may have counted on it
            spot.state, gene.hold = LEFT_OUT, SKIP if gene.hold == SKIP else LAST
            continue
        gene.hold = FREE if gene.hold == LAST else gene.hold
        finish = max(spot.end if spot.state == PLACED else -NEVER, job.settled_end)
        if finish > job.due:
            lateness += job.priority * (finish - job.due)
        if spot.state != PLACED:
            value += job.value
            thawed += job.frozen
            unplaced += not job.optional and job.child == job.child_end
            unfit += gene.hold != SKIP and spot.blocker == NO_ROOM and (job.value > 0 or not job.optional)
            continue
        size, pieces = count_of(mode.slot, mode.slot_end), count_of(spot.fragment, spot.fragment_end)
        if job.was_start != NEVER and not job.began and _has_moved(tables, sheet, job, spot, size):
            spot.moved = True
            changes += 1
            thawed += job.frozen
        broken += max(0, spot.end - job.deadline) + job.pinned * (spot.start - job.release)
        per_second = mode.rate
        for k in range(job.crew, job.crew + size):
            per_second += board.lanes[sheet.crews[k]].rate
        if per_second:
            waived = job.began and spot.start == job.release
            cost += per_second * (mode.work + pieces * job.extra - waived * job.setup)
        cost += mode.cost
        ties += job.weight * (spot.start - settings.now + 1 + pieces + (spot.end - spot.start) * 1e-4)
        if not job.repeats:
            # With only the order to choose, the search does better when it may drift among equal ends.
            crowd += settings.options * mode.load * (spot.start + spot.end - 2 * settings.now)
            if 0 < settings.allowed_end < spot.end:  # concave, or one job far out would weigh more than all else
                overshoot += math.log(2 + (spot.end - settings.allowed_end) / HOUR)
    unplaced += board.tally[0].overflow
    score[BROKEN] = broken + MISSING_JOB * (unplaced + overdraft(tables, sheet.left))
    score[THAWED], score[LATENESS], score[VALUE], score[MAKESPAN] = thawed, lateness, value, end
    score[CHANGES], score[COST], score[TIES], score[CROWD] = changes, (cost * COST_STEPS + 0.5) // 1, ties, crowd
    score[CAPPED], score[OVERSHOOT], score[UNFIT] = max(end, settings.allowed_end), overshoot, unfit
    score[STRAIN] = changes + settings.pressure * overshoot
