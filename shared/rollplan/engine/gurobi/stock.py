"""The rules for stock. An event counts all that is taken by its end, and only what is there at its beginning."""

import gurobipy as gp
import numpy as np

from rollplan.engine.gurobi.event_model import EventModel
from rollplan.engine.gurobi.events import Event
from rollplan.engine.gurobi.jobs import Free
from rollplan.engine.gurobi.program import Linear
from rollplan.problem.problem import Job, JobMode

Flows = list[tuple[Free, list[int]]]  # jobs, each with an amount for each of its ways


def stock_never_runs_out(model: EventModel) -> None:
    for stock in model.layout.scarce:
        takers = _flows(model, {j: [w.mode.consumes for w in free.ways] for j, free in model.free.items()}, stock)
        givers = _flows(model, {j: [w.mode.produces for w in free.ways] for j, free in model.free.items()}, stock)
        _inside_the_window(model, stock, takers, givers)
        supply, first_taken = model.layout.supplies[stock]
        if first_taken is not None:  # fixed jobs after the window count on it too
            later = supply.level[supply.at.searchsorted(max(model.window.end, first_taken), side="right") - 1 :]
            taken, given = (gp.quicksum(free.total(amounts) for free, amounts in flows) for flows in (takers, givers))
            model.program.at_most(taken - given, int(later.min()))


def stock_is_kept_for_later_jobs(model: EventModel) -> None:
    """While a schedule is built window by window, none may spend what the jobs still to come need at the least."""
    for stock, supply in model.layout.supplies.items() if model.window.partial else ():
        pairs = enumerate(zip(model.problem.jobs, model.solution, strict=True))
        to_come = (job for j, (job, place) in pairs if job.modes and (place is None or j in model.free))
        spare = int(supply.level.level[-1]) - sum(_least_net(job, stock) for job in to_come)
        excess = gp.quicksum(
            free.total(_net(way.mode, stock) - _least_net(free.job, stock) for way in free.ways)
            for free in model.free.values()
        )
        model.program.at_most(excess, max(0, spare))


def _net(mode: JobMode, stock: int) -> int:
    return sum(a for s, a in mode.consumes if s == stock) - sum(a for s, a in mode.produces if s == stock)


def _least_net(job: Job, stock: int) -> int:
    least = min(_net(mode, stock) for mode in job.modes)
    return min(0, least) if job.optional or job.opens is not None else least


def _flows(model: EventModel, amounts: dict[int, list[tuple[tuple[int, int], ...]]], stock: int) -> Flows:
    found = ((model.free[j], [dict(each).get(stock, 0) for each in ways]) for j, ways in amounts.items())
    return [(free, amounts) for free, amounts in found if any(amounts)]


def _inside_the_window(model: EventModel, stock: int, takers: Flows, givers: Flows) -> None:
    program, edges, (supply, first_taken) = model.program, model.layout.edges, model.layout.supplies[stock]
    checked = None  # a level from which the last row is known to keep the stock at zero or above
    for span, level in enumerate(supply.levels(np.array(edges[:-1])).tolist()):
        begun = [(free, amounts) for free, amounts in takers if free.start.low < edges[span + 1]]
        starting = any(_may_start(model, free, span) for free, _ in begun)
        # Facts may have left the stock below zero. That harms nobody until a job takes from it.
        excused = level < 0 and (first_taken is None or edges[span] < first_taken)
        if level >= sum(max(amounts) for _, amounts in begun):
            checked = None
        elif starting or (not excused and (checked is None or level < checked)):
            for event in model.events[span] if starting else model.events[span][:1]:
                taken = gp.quicksum(_taken(free, amounts, event) for free, amounts in begun)
                given = gp.quicksum(_given(free, amounts, event) for free, amounts in givers)
                program.at_most(taken - given, level * _any_taken(model, begun, event) if excused else level)
            checked = None if excused else level


def _may_start(model: EventModel, free: Free, span: int) -> bool:
    if free.number in model.layout.divisible:
        return free.start.high >= model.layout.edges[span]
    return span in model.layout.starts[free.number]


def _taken(free: Free, amounts: list[int], event: Event) -> Linear:
    if min(amounts) == (most := max(amounts)):
        return most * free.started(event)
    taken = free.program.amount(most, _taken_in_start(free, amounts, event))
    free.program.at_most(free.total(amounts), taken + most * (1 - free.started(event)))
    return taken


def _taken_in_start(free: Free, amounts: list[int], event: Event) -> int:
    return amounts[free.way] if free.way is not None and free.start.at < event.end.at else 0


def _given(free: Free, amounts: list[int], event: Event) -> Linear:
    if event.begin.high < free.end.low:
        return 0
    if min(amounts) == (most := max(amounts)):
        return most * free.finished(event)
    given = free.program.amount(
        most, amounts[free.way] if free.way is not None and free.end.at <= event.begin.at else 0
    )
    free.program.at_most(given, free.total(amounts))
    free.program.at_most(given, most * free.finished(event))
    return given


def _any_taken(model: EventModel, takers: Flows, event: Event) -> Linear:
    flag = model.program.binary(any(_taken_in_start(free, amounts, event) for free, amounts in takers))
    for free, amounts in takers:
        model.program.at_most(free.started(event) + free.total(amount > 0 for amount in amounts), 1 + flag)
    return flag
