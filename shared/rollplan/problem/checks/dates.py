"""Pins that cannot be kept, and a horizon that leaves too little time."""

from collections.abc import Iterator

import numpy as np
from msgspec.structs import replace

from rollplan.model import schedule
from rollplan.model.limits import MAX_HORIZON_SECONDS
from rollplan.model.plan import Task
from rollplan.model.values import Clock
from rollplan.problem.checks.duty import NEVER
from rollplan.problem.checks.earliest import Earliest
from rollplan.problem.checks.modes import why_unfit
from rollplan.problem.checks.outlook import Outlook
from rollplan.problem.checks.pools import ROUNDING
from rollplan.problem.checks.words import amount, hours, ids, listed, when
from rollplan.problem.problem import ALWAYS_OPEN, UNIT, JobLink, leaves

MOST_IDS = 20


def pin_conflicts(outlook: Outlook) -> Iterator[schedule.Problem]:
    problem, jobs = outlook.problem, outlook.problem.jobs
    for j, resource, holders in outlook.firm.clashes:
        name, pin = problem.plan.resources[resource].id, jobs[j].pin or 0
        needed = dict(jobs[j].modes[0].named)[resource]
        held = listed(f"{jobs[i].id} ({_fixed(outlook, i)})" for i in holders)
        message = (
            f"{jobs[j].id} is pinned to {when(problem, pin)} and needs {amount(needed)} "
            f"of {name}, which is taken by {held}: move or remove a pin, or give one of them to someone else"
        )
        yield schedule.Problem("pin_conflict", message, (*ids(problem, [*holders, j]), name))
    clashing = {j for j, _, _ in outlook.firm.clashes}
    missed = {j: start for j, start in outlook.earliest.missed.items() if j not in clashing}
    loose = outlook
    if not missed.keys().isdisjoint(outlook.firm.fragments):  # their own bookings may have delayed their forerunners
        freed = (
            replace(job, pin=None, release=max(job.release, job.pin or 0)) if j in missed else job
            for j, job in enumerate(jobs)
        )
        loose = Outlook(replace(problem, jobs=tuple(freed)))
    for j, start in missed.items():
        start = loose.earliest.start[j] if (jobs[j].pin or 0) < loose.earliest.start[j] < start else start
        cause, names = _held_back(outlook, j)
        message = (
            f"{jobs[j].id} is pinned to {when(problem, jobs[j].pin or 0)}, but cannot start before "
            f"{when(problem, start)}, as {cause}: move the pin there or later, or remove it"
        )
        yield schedule.Problem("pin_conflict", message, tuple(dict.fromkeys((*ids(problem, [j]), *names))))


def _fixed(outlook: Outlook, j: int) -> str:
    how = "pinned" if outlook.problem.jobs[j].began is None else "started"
    return f"{how}, until {when(outlook.problem, outlook.firm.fragments[j][-1][1])}"


def _held_back(outlook: Outlook, j: int) -> tuple[str, tuple[str, ...]]:
    problem, earliest, job = outlook.problem, outlook.earliest, outlook.problem.jobs[j]
    pin, groups = job.pin or 0, list(problem.plan.groups())
    if pin < job.release:
        return "the plan begins later" if pin < 0 else _released_by(outlook, j), ()
    start, end = earliest.allowed(job.after)
    if (start > pin or end > pin) and (before := _chain(earliest, j)[:-1]):
        return f"it has to wait for {listed(ids(problem, before))}", ids(problem, before)[-MOST_IDS:]
    mode = outlook.modes[j][0]
    if late := [outlook.supplies[s].id for s, needed in mode.consumes if _lacks(outlook, s, needed, pin)]:
        return f"there is not yet enough {listed(late)}", tuple(late)
    names = (*(problem.plan.resources[r].id for r, _ in mode.named), *(groups[group] for group in mode.slots))
    if not mode.work or any(duty.place(job, mode.work, pin)[0] == pin for duty in outlook.free.options(mode)):
        return "a link from work that has begun holds it back", ()
    if any(duty.place(job, mode.work, pin)[0] == pin for duty in outlook.roster.options(mode)):
        wanted = {r for r, _ in mode.named}.union(*(problem.groups[group] for group in mode.slots))
        last = outlook.earliest.missed[j]
        holders = [
            i
            for i, spans in outlook.firm.fragments.items()
            if wanted & dict(problem.jobs[i].modes[0].named).keys() and spans[0][0] < last and spans[-1][1] > pin
        ]
        return f"{listed(names)} is taken by {listed(ids(problem, holders))}", (*ids(problem, holders), *names)
    subject = (
        f"{listed(names)} {'are not all' if len(names) > 1 else 'is not'} on duty"
        if names
        else "its calendar is not open"
    )
    return (
        f"{subject} then{', or not for long enough' * bool(job.split == 'never' or job.setup or job.min_fragment)}",
        names,
    )


def _released_by(outlook: Outlook, j: int) -> str:
    problem, job = outlook.problem, outlook.problem.jobs[j]
    tasks, clock = {task.id: task for task in problem.plan.tasks}, Clock(problem.plan)
    task: Task | None = tasks[job.id]
    while task:
        if task.not_before and clock.instant(task.not_before) - problem.origin > (job.pin or 0):
            return f"{task.id} has not_before {task.not_before}"
        task = tasks.get(task.parent or "")
    return "a link from work that has begun holds it back"


def _lacks(outlook: Outlook, stock: int, needed: int, time: int) -> bool:
    return stock in outlook.earliest.inflows and outlook.earliest.inflows[stock].since(needed) > time


def _chain(earliest: Earliest, last: int) -> list[int]:
    """The jobs that lead to `last` on its critical path, first to last."""
    chain: dict[int, None] = {}
    j: int | None = last
    while j is not None and j not in chain:
        chain[j], job = None, earliest.jobs[j]
        if job.children:
            j = max(job.children, key=lambda child: (earliest.required[child], earliest.end[child]))
            continue
        allowed = max(earliest.allowed(job.after))
        links = (link for link in leaves(job.after) if isinstance(link, JobLink))
        j = next((link.job for link in links if job.release < earliest.linked(link) == allowed), None)
    return list(chain)[::-1]


def overruns(outlook: Outlook) -> Iterator[schedule.Problem]:
    """Against the plan's own horizon; without one, against the ten years that any plan may take."""
    problem, earliest, jobs = outlook.problem, outlook.earliest, outlook.problem.jobs
    bound = [j for j, job in enumerate(jobs) if outlook.required[j] and job.modes and job.began is None]
    if not bound:
        return
    deadline = jobs[bound[0]].deadline
    limit = problem.now + MAX_HORIZON_SECONDS if deadline is None else deadline
    name = "the limit of ten years" if deadline is None else f"the horizon, {when(problem, limit)}"
    mend = "split the plan" if deadline is None else "move the horizon"
    if limit < problem.now:
        names = ids(problem, bound)
        message = f"{name}, has passed with {listed(names)} still to do: {mend}, or report what has been done"
        yield schedule.Problem("horizon_short", message, names[:MOST_IDS])
        return
    if earliest.end[last := max(bound, key=lambda j: earliest.end[j] % NEVER)] % NEVER > limit:
        names, end = ids(problem, _chain(earliest, last)), earliest.end[last]
        message = (
            f"{listed(names)} cannot end before {when(problem, end)}, which takes {hours(end - problem.now)} with "
            f"{hours(max(0, limit - problem.now))} available until {name}: {mend}, or shorten the work or its waits"
        )
        for link in leaves(jobs[last].after):
            if isinstance(link, JobLink) and link.calendar != ALWAYS_OPEN and earliest.linked(link) > limit:
                message += (
                    f" (the lag of {jobs[last].id} counts only the hours of {problem.calendar_ids[link.calendar]})"
                )
                break
        uses = dict.fromkeys(used for mode in problem.plan.tasks[jobs[last].task].all_modes() for used in mode.uses)
        yield schedule.Problem("horizon_short", message, (*names[-MOST_IDS:], *uses))
    if deadline is not None or limit <= problem.horizon:
        yield from _overloads(outlook, {j for j in bound if earliest.end[j] < NEVER}, limit, name, mend)


def _overloads(outlook: Outlook, due: set[int], limit: int, name: str, mend: str) -> Iterator[schedule.Problem]:
    problem, earliest = outlook.problem, outlook.earliest
    short: list[frozenset[int]] = []
    for pool in outlook.pools:
        if len(pool.ids) > 1 and any(members < pool.members for members in short):  # it would be an echo
            continue
        if not (users := sorted(due.intersection(pool.loads), key=lambda j: -earliest.start[j])):
            continue
        begins = np.array([min(earliest.start[j], limit) for j in users])
        needed = np.array([float(pool.loads[j]) for j in users]).cumsum()
        whole = pool.throughput.by(np.array([limit]))
        available = whole - pool.throughput.by(begins)
        k = len(users) - 1 - int(np.argmax((needed - available)[::-1]))
        if needed[k] - available[k] > ROUNDING * (needed[k] + whole[0]) and (k or earliest.end[users[0]] <= limit):
            names = ids(problem, sorted(users[: k + 1], key=lambda j: -pool.loads[j]))
            short.append(pool.members)
            are, have = ("is", "has") if len(pool.ids) == 1 else ("together are", "have")
            message = (
                f"{listed(pool.ids)} {are} needed for {hours(needed[k] / UNIT)} by {listed(names)}, but {have} "
                f"{hours(available[k] / UNIT)} available from {when(problem, int(begins[k]))} until {name}: "
                f"{mend}, add capacity or hours, or drop work"
            )
            yield schedule.Problem("horizon_short", message, (*pool.ids, *names[:MOST_IDS]))


def dead_ends(outlook: Outlook) -> Iterator[schedule.Problem]:
    """Required jobs that depend, through `any` or stock, on optional ones that cannot be done."""
    problem, end = outlook.problem, outlook.earliest.end
    for j in outlook.network.order:
        job = problem.jobs[j]
        if outlook.required[j] and job.modes and end[j] >= NEVER:
            options = [link.job for link in leaves(job.after) if isinstance(link, JobLink) and link.needed]
            stocks = [s for s in outlook.supplies if max(s.takes.get(j, [0]))]
            if max(outlook.earliest.allowed(job.after)) >= NEVER:
                gone, stocks, need = [i for i in options if end[i] >= NEVER], [], "one of its `any` conditions"
            else:
                gone = [i for s in stocks for i, gives in s.gives.items() if max(gives) and end[i] >= NEVER]
                need = f"more {listed(s.id for s in stocks)}"
            names = ids(problem, gone)
            fault = f"{listed(names)} cannot be done" if gone else "nothing that can be scheduled provides it"
            why = "".join(f" ({why_unfit(outlook, i).message})" for i in gone[:1] if i in outlook.unfit)
            message = f"{job.id} needs {need}, but {fault}{why}: make that possible, or do without it"
            yield schedule.Problem("conflict", message, (*ids(problem, [j, *gone]), *(s.id for s in stocks)))
            return
