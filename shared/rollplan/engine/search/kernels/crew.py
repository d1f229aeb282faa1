"""Picks a mode's crew while placing it."""

from rollplan.engine.search.compiler import inlined
from rollplan.engine.search.kernels.fit import fit
from rollplan.engine.search.kernels.lanes import count_of
from rollplan.engine.search.kernels.layout import NEVER, NONE, Array, Board, Record
from rollplan.problem.problem import UNIT


@inlined
def hold_named(held: Array, needs: Array, mode: Record) -> int:
    for k in range(count_of(mode.need, mode.need_end)):
        held[k].lane, held[k].amount = needs[mode.need + k].lane, needs[mode.need + k].amount
    return count_of(mode.need, mode.need_end)


@inlined
def hold_crew(held: Array, needs: Array, mode: Record, crews: Array, crew: int) -> int:
    """Fills `held` with a mode's demands and a known crew, and returns how many entries that makes."""
    named = hold_named(held, needs, mode)
    for k in range(count_of(mode.slot, mode.slot_end)):
        held[named + k].lane, held[named + k].amount = crews[crew + k], UNIT
    return int(named + count_of(mode.slot, mode.slot_end))


@inlined
def _is_held(held: Array, holding: int, lane: int) -> bool:
    found = False
    for h in range(holding):
        found |= held[h].lane == lane
    return found


@inlined
def _hold_wishes(
    held: Array, named: int, slots: Array, members: Array, job: Record, mode: Record, wishes: Array
) -> bool:
    """Fills `held` with the wishes, if they make a whole crew."""
    for k in range(count_of(mode.slot, mode.slot_end)):
        slot, wish, known = slots[mode.slot + k], wishes[job.crew + k], False
        for m in range(slot.member, slot.member_end):
            known |= members[m] == wish
        if not known or _is_held(held, named + k, wish):
            return False
        held[named + k].lane, held[named + k].amount = wish, UNIT
    return True


@inlined
def staff(
    board: Board,
    needs: Array,
    slots: Array,
    members: Array,
    job: Record,
    mode: Record,
    wishes: Array,
    earliest: int,
    latest: int,
) -> tuple[int, int, int]:
    """As `fit`, filling each slot with its wish or else with whoever ends first. The crew is left in `held`."""
    held, named = board.held, hold_named(board.held, needs, mode)
    size = count_of(mode.slot, mode.slot_end)
    # A crew is tried whole: work that pauses for one member's time off may not fit the others alone.
    if _hold_wishes(held, named, slots, members, job, mode, wishes):
        start, end, count = fit(board, named + size, job, mode.work, earliest, latest, NEVER)
        if end < NEVER or size == 0:
            return start, end, count
    first_choices = count_of(slots[mode.slot].member, slots[mode.slot].member_end) if size > 1 else 1
    # The best first member may share no hours with the others, so later attempts try each one in turn.
    for attempt in range(1 + first_choices):
        since, end = earliest, 0
        for k in range(size):
            slot, wish = slots[mode.slot + k], wishes[job.crew + k]
            low, high = slot.member + 0, slot.member_end + 0
            if attempt and k == 0 and size > 1:
                low, high = low + attempt - 1, low + attempt
            elif wish != NONE and not attempt and not _is_held(held, named + k, wish):
                for m in range(slot.member, slot.member_end):
                    if members[m] == wish:
                        low, high = m, m + 1
            pick, pick_start, end = 0, since, NEVER
            held[named + k].amount = UNIT
            for m in range(low, high):
                if not _is_held(held, named + k, members[m]):
                    held[named + k].lane = members[m]
                    start, finish, count = fit(board, named + k + 1, job, mode.work, since, latest, end)
                    if finish < end:
                        if high - low == 1 and k == size - 1:
                            return start, finish, count
                        pick, pick_start, end = members[m], start, finish
            if end == NEVER:
                break
            held[named + k].lane, since = pick, pick_start
        if end < NEVER:
            return fit(board, named + size, job, mode.work, since, latest, NEVER)
    return NEVER, NEVER, 0
