"""Stock that is short in total, or that no order of the tasks brings in time."""

from collections.abc import Iterator, Sequence

from rollplan.model import schedule
from rollplan.problem.checks.order import Reach
from rollplan.problem.checks.outlook import Outlook
from rollplan.problem.checks.supply import PLENTY, Supply
from rollplan.problem.checks.words import amount, ids, listed
from rollplan.problem.problem import Job, JobLink, JobMode

MOST_IDS = 20


def shortages(outlook: Outlook) -> Iterator[schedule.Problem]:
    for supply in outlook.supplies:
        # Facts may leave a stock below zero; that only matters if something has to draw on it.
        takers = [j for j, takes in supply.takes.items() if outlook.required[j] and min(takes)]
        if takers and (missing := -supply.balance(outlook.required)) > 0:
            yield _short(outlook, supply, takers, missing)


def _short(outlook: Outlook, supply: Supply, takers: list[int], missing: int) -> schedule.Problem:
    names = ids(outlook.problem, sorted(takers, key=lambda j: -min(supply.takes[j])))
    taken = sum(supply.takes[j][nets.index(max(nets))] for j, nets in supply.nets.items() if outlook.required[j])
    message = (
        f"{supply.id} is {amount(missing)} short: {listed(names)} {'take' if len(names) > 1 else 'takes'} "
        f"{amount(taken)}, and stock, deliveries and production bring {amount(taken - missing)} at best: "
        f"add {amount(missing)} to its initial level or deliveries, or take less"
    )
    return schedule.Problem("stock_short", message, (supply.id, *names[:MOST_IDS]))


def deadlocks(outlook: Outlook) -> Iterator[schedule.Problem]:
    """Lets every job give and none take. A job that cannot start even then waits for stock that only it can lead to."""
    jobs, modes, supplies = outlook.problem.jobs, outlook.modes, outlook.supplies
    levels = [PLENTY if supply.endless else supply.last for supply in supplies]
    if all(max(takes) <= level for s, level in zip(supplies, levels, strict=True) for takes in s.takes.values()):
        return
    instant = [not all(mode.work for mode in found) for found in modes]
    waiting: dict[int, None] = {}

    def binds(job: Job, link: JobLink) -> bool:
        """Only where the job surely ends after the linked one starts: what arrives at an instant can be taken at it."""
        if link.lag < 0 or link.to_end:
            return False
        strict = link.lag > 0 or (link.from_end and not instant[link.job] and not jobs[link.job].children)
        return strict or all(mode.work for mode in job.modes)

    def lacking(mode: JobMode) -> list[tuple[int, int]]:
        return [(stock, needed) for stock, needed in mode.consumes if needed > levels[stock]]

    def admits(j: int) -> bool:
        if not instant[j] and all(map(lacking, modes[j])):
            waiting[j] = None
            return False
        waiting.pop(j, None)
        for stock in {stock for mode in modes[j] for stock, _ in mode.produces}:
            levels[stock] += max(supplies[stock].gives[j])
        return True

    reach, before = Reach(outlook.network, outlook.required, binds), None
    reach.spread(outlook.network.order, admits)
    while waiting and levels != before:
        before = list(levels)
        reach.spread(list(waiting), admits)
    stuck = [j for j, due in enumerate(outlook.required) if due and modes[j] and not reach.done[j]]
    stuck += [j for j, due in enumerate(outlook.required) if due and instant[j] and all(map(lacking, modes[j]))]
    by_stock: dict[int, list[tuple[int, int]]] = {}
    for j in _causes(reach, stuck):
        if modes[j] and (j in waiting or instant[j]) and all(map(lacking, modes[j])):
            stock, needed = min((lacking(mode)[0] for mode in modes[j]), key=lambda lack: lack[1] - levels[lack[0]])
            by_stock.setdefault(stock, []).append((needed, j))
    for stock, needs in by_stock.items():
        givers = [j for j, gives in supplies[stock].gives.items() if max(gives) and not reach.done[j]]
        yield _deadlock(outlook, supplies[stock], sorted(needs), levels[stock], givers)


def _causes(reach: Reach, stuck: list[int]) -> list[int]:
    seen = set(stuck)
    found = sorted(seen)
    for j in found:
        new = set(reach.awaited(j)) - seen
        seen |= new
        found += sorted(new)
    return found


def _deadlock(
    outlook: Outlook,
    supply: Supply,
    needs: list[tuple[int, int]],
    level: int,
    givers: list[int],
    takers: Sequence[int] = (),
) -> schedule.Problem:
    needed, first = needs[0]
    name, others = outlook.problem.jobs[first].id, ids(outlook.problem, givers)
    message = f"{name} needs {amount(needed)} of {supply.id} to start, but at most {amount(level)} can be there by then"
    if takers:
        message += f", after {listed(ids(outlook.problem, takers))}"
    if others:
        message += f"; the rest comes from {listed(others)}, which cannot finish first"
    message += f": add at least {amount(needed - level)} to its initial level or deliveries"
    message += ", or let a producer go first" if others else ", or take less"
    names = ids(outlook.problem, [*(j for _, j in needs[:MOST_IDS]), *takers[:MOST_IDS], *givers[:MOST_IDS]])
    return schedule.Problem("stock_deadlock" if others else "stock_short", message, (*names, supply.id))


def starvations(outlook: Outlook, most: int) -> Iterator[schedule.Problem]:
    """A job whose forerunners must take so much that it cannot start, with all given but what comes after it.

    This looks at pairs of jobs, so it passes over a stock that more than `most` of them touch.
    """
    scarce = [s for s in outlook.supplies if s.scarce and not s.endless and len(s.takes) <= most]
    required, before = outlook.required, outlook.network.ancestors(outlook.required) if scarce else []
    for supply in scarce:
        for j, takes in supply.takes.items():
            if not required[j] or not min(takes):
                continue
            slow = all(mode.work for mode in outlook.modes[j])
            first = [i for i in supply.takes if before[j] >> i & 1 and required[i]]
            late = [i for i in supply.takes if slow and (i == j or before[i] >> j & 1)]
            others = supply.takes.keys() - {*first, *late}
            level = supply.last + sum(max(supply.nets[i]) for i in first)
            level += sum(max(supply.gives[i]) for i in others)
            if level < min(takes):
                givers = [i for i in late if max(supply.gives[i])]
                yield _deadlock(
                    outlook, supply, [(min(takes), j)], level, givers, [i for i in first if min(supply.takes[i])]
                )
                break
