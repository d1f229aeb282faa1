"""Words for a set of tasks that cannot all be scheduled."""

from collections import Counter
from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import Literal

from rollplan.model import schedule
from rollplan.problem.checks.outlook import Outlook
from rollplan.problem.checks.supply import Supply
from rollplan.problem.checks.words import MOST_NAMED, amount, hours, ids, listed, when
from rollplan.problem.problem import JobLink, leaves

Rule = Literal["pins", "horizon", "stock"]


def worded(view: Outlook, core: Sequence[int], mends: Sequence[Rule]) -> schedule.Problem:
    """`mends` are the kinds of rule without which the conflict among the `core` jobs is gone."""
    problem, jobs = view.problem, view.problem.jobs
    pinned = [j for j in core if jobs[j].pin is not None]
    choices = [link.job for j in core for link in leaves(jobs[j].after) if isinstance(link, JobLink) and link.needed]
    involved = list(dict.fromkeys([*core, *(j for j in choices if not view.required[j])]))
    running = [j for j, job in enumerate(jobs) if job.began is not None and _used(view, j) & _used(view, *involved)]
    used = Counter(name for j in (*involved, *running) for name in sorted(_used(view, j)))
    covered = {member for group, members in problem.plan.groups().items() if used[group] > 1 for member in members}
    shared = [name for name, count in used.items() if count > 1 and name not in covered]
    stocks = [s for s in view.supplies if "stock" in mends and any(max(s.takes.get(j, [0])) for j in involved)]
    names = ids(problem, core or running)
    facts = [f"{jobs[j].id} is pinned to {when(problem, jobs[j].pin or 0)}" for j in pinned[:4]]
    facts += [f"{listed(shared)} must be shared"] if shared and mends != ["stock"] else []
    facts += [f"started work ({listed(ids(problem, running))}) goes first"] if running and mends != ["stock"] else []
    facts += [f"an `any` leans on {listed(ids(problem, involved[len(core) :]))}"] if len(involved) > len(core) else []
    facts += [_stock_fact(supply, core) for supply in stocks]
    givers = ids(problem, (j for s in stocks for j, gives in s.gives.items() if max(gives)))[:MOST_NAMED]
    facts += [f"what {listed(givers)} can give comes too late"] if givers else []
    fixes = {
        "pins": "move or remove a pin",
        "horizon": "move the horizon",
        "stock": f"have more {listed(s.id for s in stocks) or 'stock'} sooner",
    }
    code: schedule.ProblemCode = "pin_conflict" if pinned and "pins" in mends else "conflict"
    if "horizon" in mends and (deadline := next((jobs[j].deadline for j in core), None)) is not None:
        facts.append(_horizon_fact(view, core, deadline))
        code = "horizon_short" if code == "conflict" else code
    elif mends == ["stock"] and givers:
        code = "stock_deadlock"
    advice = [fixes[rule] for rule in mends] or ["add capacity or hours", "loosen a link"]
    advice.append(f"make {'one of them' if len(names) > 1 else 'it'} optional")
    subject = f"{listed(names)} cannot {'all ' * (len(names) > 2)}{'both ' * (len(names) == 2)}be scheduled"
    message = f"{subject}{', as ' * bool(facts)}{'; '.join(facts)}: {', or '.join(advice)}"
    names = (*ids(problem, [*involved, *running]), *givers, *shared, *(s.id for s in stocks))
    return schedule.Problem(code, message, tuple(dict.fromkeys(names)))


def _stock_fact(supply: Supply, core: Sequence[int]) -> str:
    fact = f"{supply.id} has {amount(supply.first)} at hand"
    if later := supply.arrivals[1:]:
        fact += f" and {amount(supply.last - supply.first)} more coming from {when(supply.problem, later[0][0])} on"
    taken = sum(min(supply.takes.get(j, [0])) for j in core)
    return fact + f", against at least {amount(taken)} taken" * bool(taken)


def _horizon_fact(view: Outlook, core: Sequence[int], deadline: int) -> str:
    begin, mask = min(deadline, *(view.earliest.start[j] for j in core)), view.roster.far
    for mode in (mode for j in core for mode in view.modes[j]):
        mask = reduce(or_, view.roster.masks(mode), mask) if mode.work else mask
    duty, work = view.roster.duty(mask), sum(min((mode.work for mode in view.modes[j]), default=0) for j in core)
    return (
        f"{hours(work)} of work must fit into the {hours(duty.worked(deadline) - duty.worked(begin))} on duty "
        f"between {when(view.problem, begin)} and the horizon, {when(view.problem, deadline)}"
    )


def _used(view: Outlook, *jobs: int) -> set[str]:
    """The resources that the jobs may hold, and the groups they pick from."""
    problem, groups = view.problem, list(view.problem.plan.groups())
    modes = [mode for j in jobs for mode in view.modes[j]]
    named = {r for mode in modes for r, _ in mode.named}
    slots = {group for mode in modes for group in mode.slots}
    named.update(member for group in slots for member in problem.groups[group])
    return {problem.plan.resources[r].id for r in named} | {groups[group] for group in slots}
