"""Resources in the relaxation: work against capacity in each span, and an order for jobs that cannot overlap."""

from itertools import combinations, product

import numpy as np

from rollplan.engine.gurobi.relaxation.frame import Frame, Way
from rollplan.engine.gurobi.relaxation.sheet import Linear, Point, Sheet, fixed, is_fixed, total
from rollplan.engine.gurobi.relaxation.work import Work
from rollplan.model.values import HOUR
from rollplan.problem.checks.pools import Pool


def capacities(sheet: Sheet, frame: Frame, works: dict[int, Work], end: Point | None) -> None:
    """Given the schedule's `end`, only the capacity before it serves the jobs that do not repeat."""
    ways = [(j, *pair) for j, work in works.items() for pair in zip(work.ways, work.hours, strict=True)]
    named = {r for _, way, _ in ways for r, _ in way.mode.named}
    pooled = {r for _, way, _ in ways for group in way.mode.slots for r in frame.problem.groups[group]}
    for pool in frame.given.view.pools:
        if pool.members & pooled or (len(pool.members) == 1 and pool.members <= named):
            users = [(j, units, hours) for j, way, hours in ways if (units := pool.units(way.mode))]
            if len({j for j, _, _ in users}) > 1:
                _share(sheet, frame, pool, users, end)


def _share(
    sheet: Sheet, frame: Frame, pool: Pool, users: list[tuple[int, int, dict[int, Linear]]], end: Point | None
) -> None:
    at, capacity = np.array(frame.at[:-1]), pool.capacity
    for k in range(frame.overflow):
        # The most on duty in the span: a member that no way here uses may come or go inside it.
        first, last = np.searchsorted(capacity.at, [at[k], at[k + 1] - 1], side="right")
        level, size = int(capacity.level[first - 1 : last].max()), (frame.at[k + 1] - frame.at[k]) / HOUR
        here = [(j, units, hours[k]) for j, units, hours in users if k in hours]
        most: dict[int, int] = {}
        for j, units, _ in here:
            most[j] = max(most.get(j, 0), units)
        if sum(most.values()) <= level or not level:
            continue
        finite = end is not None and not any(frame.problem.jobs[j].repeats for j in most)
        time = end.before(k) if end and finite else size
        big = [(j, hours) for j, units, hours in here if 2 * units > level]
        if len(big) < len(here):
            sheet.most(total(units / level * hours for _, units, hours in here), time)
        if len({j for j, _ in big}) > 1:
            sheet.most(total(hours for _, hours in big), time)


def queues(sheet: Sheet, frame: Frame, works: dict[int, Work], spare: int) -> None:
    """A job's forerunners take turns on a resource before it starts, which links alone miss if they may interleave."""
    ancestors, most = frame.given.ancestors, frame.roster.most
    for j, work in works.items():
        before = [i for i in works if ancestors[j] >> i & 1]
        if not work.points or not is_fixed(work.present) or all(frame.given.jobs[i].split != "anytime" for i in before):
            continue
        turns: dict[tuple[int, int], list[tuple[int, Linear]]] = {}
        for i in before:
            for way, hours in zip(works[i].ways, works[i].hours, strict=True):
                for (resource, amount), k in product(way.mode.named, hours):
                    if 2 * amount > most[resource] and k != frame.overflow and frame.at[k + 1] > work.first:
                        turns.setdefault((resource, k), []).append((i, hours[k]))
        for (_, k), taken in turns.items():
            if len({i for i, _ in taken}) > 1 and sheet.has_room(0, spare + 1):
                sheet.most(total(hours for _, hours in taken), work.points[0].before(k))


def orders(sheet: Sheet, frame: Frame, works: dict[int, Work], spare: int) -> None:
    """For the longest jobs first, while more than `spare` rows and variables are left."""
    ancestors = frame.given.ancestors
    solid = [j for j, work in works.items() if any(way.work and way.split != "anytime" for way in work.ways)]
    sizes = {j: min(way.work for way in works[j].ways) for j in solid}
    for i, j in sorted(combinations(solid, 2), key=lambda pair: -sizes[pair[0]] * sizes[pair[1]]):
        a, b = works[i], works[j]
        if ancestors[i] >> j & 1 or ancestors[j] >> i & 1 or a.last <= b.first or b.last <= a.first:
            continue
        if not sheet.has_room(spare + 2, spare + 2 + len(a.ways)):
            return
        clashes = [tuple(_apart(frame, mine, theirs) for theirs in b.ways) for mine in a.ways]
        if any(map(any, clashes)):
            _order(sheet, frame, a, b, clashes)


def _order(sheet: Sheet, frame: Frame, a: Work, b: Work, clashes: list[tuple[bool, ...]]) -> None:
    assert a.points and b.points
    first, second = sheet.flag(), sheet.flag()
    for clash in dict.fromkeys(clash for clash in clashes if any(clash)):
        mine = total(chosen for chosen, own in zip(a.chosen, clashes, strict=True) if own == clash)
        sheet.most(mine + b.amount(list(map(float, clash))) - 1, first + second)
    for before, after, flag in ((a, b, first), (b, a, second)):
        assert before.points and after.points
        room = (min(before.last, frame.until) - frame.problem.now) / HOUR
        least = (min(after.first, frame.until) - frame.problem.now) / HOUR if is_fixed(after.present) else 0
        sheet.most(before.points[1].clamped(), after.points[0].clamped() + max(0, room - least) * (fixed(1) - flag))


def _apart(frame: Frame, a: Way, b: Way) -> bool:
    """Whether one must end before the other starts: they overbook a resource, and neither fits in the other's pause."""
    if "anytime" in (a.split, b.split) or not (a.work and b.work):
        return False
    roster, theirs = frame.roster, dict(b.mode.named)
    if all(amount + theirs.get(r, 0) <= roster.most[r] for r, amount in a.mode.named):
        return False
    for pausing, other in ((a, b), (b, a)):
        if pausing.split != "never":
            duty, wanted = (_on_duty(way) for way in (pausing, other))
            if pausing.extra or any(min(duty) < k < max(duty) for k in wanted - duty):
                return False
    return True


def _on_duty(way: Way) -> set[int]:
    return {k for stretch in way.stretches for k in stretch}
