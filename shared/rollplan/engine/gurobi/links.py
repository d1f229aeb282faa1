"""The rule for links: every type, with lags in clock or working time, inside any nesting of `any` and `all`."""

from collections.abc import Iterator

import gurobipy as gp
import numpy as np

from rollplan.engine.gurobi.event_model import EventModel
from rollplan.engine.gurobi.program import Linear, Time, fixed
from rollplan.problem.calendars import Steps
from rollplan.problem.problem import ALWAYS_OPEN, AllOf, AnyOf, Date, JobCondition, JobLink
from rollplan.problem.solution import Placement


def conditions_hold(model: EventModel) -> None:
    _rank_circles(model)
    for j in sorted({*model.free, *model.window.followers, *model.ranks}):
        for condition in model.problem.jobs[j].after:
            _require(model, j, condition, unless=model.timing(j).absent)


def _require(model: EventModel, j: int, condition: JobCondition, unless: Linear) -> None:
    program = model.program
    match condition:
        case AllOf(parts):
            for part in parts:
                _require(model, j, part, unless)
        case AnyOf(parts):
            place = model.solution[j]
            picks = [program.binary(place is not None and _is_met(model, j, place, part)) for part in parts]
            program.at_most(1 - unless, gp.quicksum(picks))
            for part, pick in zip(parts, picks, strict=True):
                _require(model, j, part, 1 - pick)
        case Date(at, to_end):
            program.no_later(fixed(at), _own(model, j, to_end), unless)
        case JobLink():
            _link(model, j, condition, unless)


def _link(model: EventModel, j: int, link: JobLink, unless: Linear) -> None:
    leader = model.timing(link.job)
    for k in {*([link.job] if link.needed else []), *_awaited(model, link.job)}:
        model.program.at_most(model.timing(k).absent, unless)
    if isinstance(leader.present, int) and not leader.present:
        return
    if j in model.ranks and link.job in model.ranks:
        model.program.no_later(model.ranks[link.job].plus(1), model.ranks[j], unless + leader.absent)
    first, second = leader.end if link.from_end else leader.exact_start(), _own(model, j, link.to_end)
    if link.calendar != ALWAYS_OPEN:
        first = _open_time(model, first, (link.calendar, link.job, link.from_end))
        second = _open_time(model, second, (link.calendar, j, link.to_end))
    model.program.no_later(first.plus(link.lag), second, unless + leader.absent)


def _own(model: EventModel, j: int, to_end: bool) -> Time:
    return model.timing(j).exact_end() if to_end else model.timing(j).start


def _awaited(model: EventModel, j: int) -> Iterator[int]:
    """The job, or those under it, that a partial solution must still get. What follows them waits for that."""
    job = model.problem.jobs[j]
    for child in job.children if model.window.partial else ():
        yield from _awaited(model, child)
    if job.modes and not job.optional and model.solution[j] is None:
        yield j


def _rank_circles(model: EventModel) -> None:
    """Links that lean on each other in a circle are not met, whatever the times: each must come from a lower rank."""
    jobs, circling = model.problem.jobs, sorted(model.window.circling())
    top = len(circling)
    model.ranks = {j: fixed(top if model.solution[j] else 0) for j in circling}
    for rank in range(top):  # in the start, each is ranked as soon as lower ones meet its conditions
        for j in circling:
            place, below = model.solution[j], [c for c in jobs[j].children if c in model.ranks and model.solution[c]]
            if place and model.ranks[j].at == top and all(model.ranks[child].at < rank for child in below):
                model.ranks[j] = fixed(rank)
                if not all(_is_met(model, j, place, condition) for condition in jobs[j].after):
                    model.ranks[j] = fixed(top)
    model.ranks = {j: model.program.time(0, top, rank.at) for j, rank in model.ranks.items()}
    for j in circling:
        for child in model.ranks.keys() & jobs[j].children:
            model.program.no_later(model.ranks[child].plus(1), model.ranks[j], model.timing(child).absent)


def _is_met(model: EventModel, j: int, place: Placement, condition: JobCondition) -> bool:
    """In the start."""
    if isinstance(condition, AllOf | AnyOf):
        met = (_is_met(model, j, place, part) for part in condition.parts)
        return all(met) if isinstance(condition, AllOf) else any(met)
    second = place.end if condition.to_end else place.start
    if isinstance(condition, Date):
        return condition.at <= second
    if (leader := model.solution[condition.job]) is None or any(True for _ in _awaited(model, condition.job)):
        return leader is None and not condition.needed
    if j in model.ranks and condition.job in model.ranks and model.ranks[condition.job].at >= model.ranks[j].at:
        return False
    first = leader.end if condition.from_end else leader.start
    if condition.calendar != ALWAYS_OPEN:
        first, second = (_open_until(model.problem.calendars[condition.calendar], at) for at in (first, second))
    return first + condition.lag <= second


def _open_until(calendar: Steps, at: int) -> int:
    return int(np.diff(calendar.at.clip(max=at)) @ calendar.level[:-1])


def _open_time(model: EventModel, time: Time, key: tuple[int, int, bool]) -> Time:
    """How long the calendar has been open by `time`. Binaries pick the open or closed piece that it falls in."""
    program, calendar = model.program, model.problem.calendars[key[0]]
    low, high, at = (_open_until(calendar, moment) for moment in time[1:])
    if low == high:
        return fixed(low)
    if key not in model.clocks:
        begins = [time.low, *calendar.at[(calendar.at > time.low) & (calendar.at < time.high)].tolist()]
        lengths = np.diff([*begins, time.high])
        opened = lengths * calendar.levels(np.array(begins))
        own = int(np.searchsorted(begins, time.at, side="right")) - 1
        picks = [program.binary(k == own) for k in range(len(begins))]
        into = time.at - begins[own]
        working = program.amount(int(opened.max()), into if opened[own] else 0)
        resting = program.amount(int(lengths.max()), 0 if opened[own] else into)
        program.equal(gp.quicksum(picks), 1)
        program.at_most(working, gp.LinExpr(opened.tolist(), picks))
        program.at_most(resting, gp.LinExpr((lengths - opened).tolist(), picks))
        program.equal(time.expr - time.low, gp.LinExpr([b - time.low for b in begins], picks) + working + resting)
        before = gp.LinExpr((opened.cumsum() - opened).tolist(), picks)
        model.clocks[key] = Time(low + before + working, low, high, at)
    return model.clocks[key]
