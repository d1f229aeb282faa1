"""Tasks that no calendar has room for, even with everything to themselves."""

from collections.abc import Iterator
from functools import reduce
from operator import or_

from rollplan.model import schedule
from rollplan.problem.checks.duty import Roster, together
from rollplan.problem.checks.earliest import length
from rollplan.problem.checks.outlook import Outlook
from rollplan.problem.checks.words import amount, hours, ids, listed, when
from rollplan.problem.problem import ALWAYS_OPEN, UNIT, Job, JobMode


def unfit_tasks(outlook: Outlook) -> Iterator[schedule.Problem]:
    told: set[int] = set()
    for j, modes in outlook.unfit.items():
        job = outlook.problem.jobs[j]
        sure = job.began is None or not outlook.problem.guessed
        if sure and outlook.required[j] and len(modes) == len(job.modes) and job.task not in told:
            told.add(job.task)
            yield why_unfit(outlook, j)


def why_unfit(outlook: Outlook, j: int) -> schedule.Problem:
    job = outlook.problem.jobs[j]
    reasons = {mode.index: _reason(outlook.far, job, mode) for mode in outlook.unfit[j]}
    names = ids(outlook.problem, [j]) + tuple(name for reason in reasons.values() for name in reason.ids)
    nearest = min(reasons.values(), key=lambda reason: reason.code == "no_capacity")
    if len({reason.message for reason in reasons.values()}) == 1:
        message = f"{job.id} {nearest.message}"
    else:
        told = [f"In mode {index} it {reason.message}" for index, reason in reasons.items()]
        message = ". ".join([f"{job.id} fits in none of its modes", *told[:3]])
    return schedule.Problem(nearest.code, message, tuple(dict.fromkeys(names)))


def _reason(roster: Roster, job: Job, mode: JobMode) -> schedule.Problem:
    problem = roster.problem
    plan, group_ids = problem.plan, list(problem.plan.groups())
    if job.release >= problem.horizon and roster.masks(mode):
        message = f"may not start before {when(problem, job.release)}, over ten years ahead: bring that date nearer"
        return schedule.Problem("horizon_short", message)
    first = int(roster.at.searchsorted(job.release, side="right")) - 1
    ahead = (roster.far - 1) >> first << first
    since = f" from {when(problem, job.release)} on" if job.release > problem.now else ""
    for resource, needed in mode.named:
        if not roster.enough(resource, needed) & ahead:
            name, most = plan.resources[resource].id, roster.most[resource]
            if needed <= most:
                most = int(roster.capacities[resource].levels(roster.at[first:]).max())
            has = f"at most {amount(most)} is ever on duty" if most else "it is never on duty"
            message = f"needs {amount(needed)} of {name}, but {has}{since}: ask for less, or add capacity or hours"
            return schedule.Problem("no_capacity", message, (name,))
    for group in dict.fromkeys(mode.slots):
        name, count, members = group_ids[group], mode.slots.count(group), problem.groups[group]
        most = sum(bool(mask & ahead) for mask in together((roster.enough(r, UNIT) for r in members), count)[1:])
        if most < count or count > len(members):
            asked = max(count, int(plan.tasks[job.task].all_modes()[mode.index].uses[name]) * (count > len(members)))
            has = f"it has only {len(members)}" if count > len(members) else f"at most {most} are ever on duty together"
            message = f"needs {asked} of the group {name}, but {has}{since}: ask for fewer, or add members or hours"
            return schedule.Problem("no_capacity", message, (name,))
    names = (*(plan.resources[r].id for r, _ in mode.named), *dict.fromkeys(group_ids[g] for g in mode.slots))
    parts = [*names, *[f"the calendar {problem.calendar_ids[mode.calendar]}"] * (mode.calendar != ALWAYS_OPEN)]
    if not roster.masks(mode):
        message = (
            f"needs {listed(parts)} at once, but nobody may fill two of its demands: ask for fewer, or add members"
        )
        return schedule.Problem("no_capacity", message, names)
    if not reduce(or_, roster.masks(mode)) & ahead:
        fault = "they are never on duty together" if len(parts) > 1 else "it is never open"
        message = f"needs {listed(parts)}, but {fault}{since}: change the hours, or what it uses"
        return schedule.Problem("no_capacity" if names else "no_window", message, names)
    return _too_short(roster, job, mode, names, since)


def _too_short(roster: Roster, job: Job, mode: JobMode, names: tuple[str, ...], since: str) -> schedule.Problem:
    end, extra = roster.problem.horizon, job.setup + job.teardown
    stretches = [roster.duty(mask).lengths(job.release, end) for mask in roster.masks(mode)]
    longest, of = max(map(max, stretches)), f" with {listed(names)}" if names else ""
    if job.split == "never":
        piece, mend = length(job, mode), "let it pause (split: off_hours)"
    elif job.min_fragment:
        piece, mend = min(job.min_fragment, mode.work) + extra, "lower its min_fragment"
    else:
        piece, mend = extra + 1, "shorten its set-up and teardown"
    if piece > longest:
        size = f"more than {hours(extra)}" if piece == extra + 1 else hours(piece)
        message = (
            f"needs {size} in one piece{', set-up and teardown included' * bool(extra)}; "
            f"its longest stretch{of}{since} is {hours(longest)}: {mend}, or open a longer shift"
        )
        return schedule.Problem("no_window", message, names)
    total = max(sum(size - extra for size in sizes if size >= piece) for sizes in stretches)
    if total >= mode.work and job.min_fragment:
        message = (
            f"cannot divide its {hours(mode.work)} into pieces of at least {hours(job.min_fragment)}, as its longest "
            f"stretch{of}{since} is {hours(longest)}{', set-up and teardown included' * bool(extra)}: {mend}, "
            "or open a longer shift"
        )
        return schedule.Problem("no_window", message, names)
    message = (
        f"needs {hours(mode.work)} of work, but only {hours(total)} can be worked{of}{since} in the next ten years, "
        f"the longest stretch being {hours(longest)}: shorten it, or open more hours"
    )
    return schedule.Problem("no_window", message, names)
