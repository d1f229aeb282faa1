"""The scheduling rules. Modes, crews, calendars and `split` are in each job's ways and variables already."""

from collections.abc import Callable

import gurobipy as gp

from rollplan.engine.gurobi.divisible import Divisible
from rollplan.engine.gurobi.event_model import EventModel
from rollplan.engine.gurobi.links import conditions_hold
from rollplan.engine.gurobi.program import Linear, fixed
from rollplan.engine.gurobi.stock import stock_is_kept_for_later_jobs, stock_never_runs_out
from rollplan.problem.problem import UNIT


def resources_are_not_overbooked(model: EventModel) -> None:
    for span, contested in enumerate(model.layout.contested):
        for resource, jobs in contested.items():
            for event in model.events[span]:
                ons = ((dict(way.held).get(resource), on) for j in jobs for way, on in model.free[j].on(event))
                load = gp.quicksum(amount * on for amount, on in ons if amount)
                model.program.at_most(load, model.layout.room[resource][span])


def work_fits_in_each_span(model: EventModel) -> None:
    """Follows from the rule above, but lets Gurobi see an overload before it has ordered the events."""
    edges = model.layout.edges
    for span, contested in enumerate(model.layout.contested):
        for resource, jobs in contested.items() if len(model.events[span]) > 1 else ():
            load = gp.quicksum(model.free[j].busy(span, resource) for j in jobs)
            room = model.layout.room[resource][span] * (edges[span + 1] - edges[span])
            model.program.at_most(load / UNIT, room / UNIT + 0.01)  # the slack absorbs the division's rounding


def divisible_work_is_done(model: EventModel) -> None:
    for free in model.divisible:
        held = gp.quicksum(held.expr for held in free.held.values())
        overhead = free.extra * _fragments(free) - _waived(free) if free.extra else 0
        model.program.equal(held - overhead, free.total(way.mode.work for way in free.ways))


def divisible_work_lies_between_its_ends(model: EventModel) -> None:
    """Holds anyway, but ties the ends to the work before any binary is decided: the mean time of work lies between."""
    for free in model.divisible:
        work = free.ways[0].mode.work
        if work and not free.extra and isinstance(free.present, int) and all(w.mode.work == work for w in free.ways):
            held, origin = [free.held[event.number].expr for event in free.own], free.start.low
            earliest = gp.quicksum((e.begin.low - origin) / work * x for e, x in zip(free.own, held, strict=True))
            latest = gp.quicksum((e.end.high - origin) / work * x for e, x in zip(free.own, held, strict=True))
            model.program.at_most(origin + earliest + work // 2, free.end.expr)
            model.program.at_most(free.start.expr, origin + latest - work // 2)


def fragments_are_long_enough(model: EventModel) -> None:
    """A fragment fills each of its events but the last, and has its set-up, teardown and least work."""
    program = model.program
    for free in model.divisible:
        if not (free.extra or free.job.min_fragment):
            continue
        leasts = [free.extra + max(1, min(free.job.min_fragment, way.mode.work)) for way in free.ways]
        least, most = free.total(leasts), max(leasts)
        so_far, at = _waived(free), free.job.setup * _goes_straight_on(free)
        for event in free.own:
            on, held, following = free.is_on[event.number], free.held[event.number], free.is_on.get(event.number + 1)
            at = min(most, at + held.at) if held.at else 0
            run = program.amount(most, at)
            program.at_most(run, so_far + held.expr)
            program.at_most(run, most * on)
            program.at_most(least, run + most * (1 - on + (0 if following is None else following)))
            so_far, at = (0, 0) if following is None else (run, at)
            if following is not None:
                program.no_later(event.end, free.stop(event), unless=2 - on - following)


def pins_are_kept(model: EventModel) -> None:
    for free in model.divisible:  # the others are offered no other start
        if free.job.pin is not None:
            model.program.no_later(free.exact_start(), fixed(free.job.pin), unless=free.absent)


def the_end_follows_every_job(model: EventModel) -> None:
    for free in model.counting:
        model.program.no_later(free.end, model.end, unless=free.absent)


def occurrences_run_until_the_end(model: EventModel) -> None:
    """An open-ended occurrence is there exactly if it opens before the end."""
    program, end, counted_on = model.program, model.end, False
    for j, job in enumerate(model.problem.jobs):
        if job.opens is None or job.opens >= end.high:
            continue
        timing, place = model.timing(j), model.solution[j]
        wanted: Linear = 1
        if job.opens >= end.low:
            wanted = program.binary(job.opens < end.at)
            program.no_later(end, fixed(job.opens), unless=wanted)
            if j in model.free or (place and job.modes[place.mode].produces):
                program.at_most(timing.present, wanted)
                program.no_later(fixed(job.opens + 1), end, unless=1 - wanted)
                counted_on |= any(mode.produces for mode in job.modes)
        if not job.optional and not (model.window.partial and place is None):
            program.at_most(wanted, timing.present)
        model.wanted[j] = wanted
    if counted_on:  # otherwise `end` may run late: an occurrence too many is simply dropped afterwards
        _some_job_ends_last(model)


def _some_job_ends_last(model: EventModel) -> None:
    program, end, lasts = model.program, model.end, []
    for free in model.counting:
        lasts.append(last := program.binary(free.place is not None and free.end.at == end.at))
        program.at_most(last, free.present)
        program.no_later(end, free.exact_end(), unless=1 - last)
    program.no_later(end, fixed(model.fixed_end), unless=gp.quicksum(lasts))


def _fragments(free: Divisible) -> Linear:
    """How many it has. Two of them never touch, or they would be one."""
    program, count = free.program, gp.LinExpr()
    for before, event in zip([None, *free.own], free.own, strict=False):
        on = free.is_on[event.number]
        if before is None or before.number + 1 < event.number:
            count += on
            continue
        was_on = free.is_on[before.number]
        opens = program.binary(free.held[event.number].at > 0 and not free.held[before.number].at)
        program.at_most(on - was_on, opens)
        program.at_most(2 * opens, 1 + on - was_on)
        program.at_most(opens, before.end.expr - before.begin.expr)
        count += opens
    return count


def _goes_straight_on(free: Divisible) -> bool:
    """Whether it has begun, and the start has it working at `now`."""
    return free.job.began is not None and free.place is not None and free.place.start == free.problem.now


def _waived(free: Divisible) -> Linear:
    """The set-up that a started job is spared by working at `now`."""
    if free.job.began is None or not free.own or free.own[0].begin.low != free.problem.now:
        return 0
    return free.job.setup * free.is_on[free.own[0].number]


RULES: tuple[Callable[[EventModel], None], ...] = (
    resources_are_not_overbooked,
    work_fits_in_each_span,
    divisible_work_is_done,
    divisible_work_lies_between_its_ends,
    fragments_are_long_enough,
    pins_are_kept,
    conditions_hold,
    stock_never_runs_out,
    stock_is_kept_for_later_jobs,
    the_end_follows_every_job,
    occurrences_run_until_the_end,
)
