"""Problem to the arrays that the kernels read."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from rollplan.engine.search.kernels import layout
from rollplan.engine.search.kernels.layout import NEVER, NONE, Array, Tables
from rollplan.engine.search.lanes import Lanes, scarcity
from rollplan.model.values import HOUR, milli
from rollplan.problem.problem import (
    ALWAYS_OPEN,
    UNIT,
    AnyOf,
    Date,
    Job,
    JobCondition,
    JobLink,
    JobMode,
    Problem,
    leaves,
)

_SPLITS = {"never": layout.UNBROKEN, "off_hours": layout.OFF_HOURS, "anytime": layout.ANYTIME}
_NO_WORK = JobMode(index=0, work=0, calendar=ALWAYS_OPEN)


def pack(problem: Problem) -> tuple[Tables, Array]:
    """The tables, and the lanes of an empty board."""
    lanes, jobs = Lanes(problem), problem.jobs
    modes = [(job, mode) for job in jobs for mode in job.modes or (_NO_WORK,)]
    links = _Links(problem)
    needs = [lanes.needs(mode) for _, mode in modes]
    flows = [_flows(lanes, mode) for _, mode in modes]
    spends = [[(n, lanes.budgets[s]) for s, n in mode.consumes if s in lanes.budgets] for _, mode in modes]
    mode_table = _mode_table(problem, modes)
    _ranges(mode_table, need=needs, slot=[mode.slots for _, mode in modes], flow=flows, spend=spends)
    steady = {lane for lane in {lane for need in needs for lane in need} if lanes.never_pauses(lane)}
    mode_table["plain"] = [
        len(need) == 1 and not (mode.slots or flow) and mode.work > 0 and need.keys() <= steady and _is_plain(job)
        for (job, mode), need, flow in zip(modes, needs, flows, strict=True)
    ]
    job_table = _job_table(problem)
    crews = [range(max((len(mode.slots) for mode in job.modes), default=0)) for job in jobs]
    pieces = [job.previous.fragments if job.previous and job.split == "anytime" else () for job in jobs]
    _ranges(job_table, mode=[job.modes or (_NO_WORK,) for job in jobs], crew=crews, was_fragment=pieces)
    _ranges(job_table, pred=links.preds, node=links.nodes)
    job_table["child_end"] = job_table["pred_end"]
    job_table["child"] = job_table["pred_end"] - np.array([len(job.children) for job in jobs], np.uint32)
    was_crews = np.full(job_table["crew_end"][-1], NONE, np.int32)
    for job, first in zip(jobs, job_table["crew"].tolist(), strict=True):
        if job.previous and job.previous.crew:
            was_crews[first : first + len(job.previous.crew)] = job.previous.crew
    resources = problem.plan.resources
    members = [sorted(group, key=lambda member: resources[member].cost_per_hour) for group in problem.groups]
    edges = [0, *accumulate(map(len, members))]
    running = sorted((job.began, j) for j, job in enumerate(jobs) if job.running)
    lane_table, segments = lanes.arrays()
    tables = Tables(
        jobs=job_table,
        modes=mode_table,
        needs=np.array([(amount, lane) for need in needs for lane, amount in need.items()], layout.NEED),
        slots=np.array([(edges[group], edges[group + 1]) for _, mode in modes for group in mode.slots], layout.SLOT),
        members=_joined(members, np.int32),
        flows=_joined(flows, layout.FLOW),
        spends=_joined(spends, layout.NEED),
        budgets=np.array([max(0, problem.stocks[stock].level[0]) for stock in lanes.budgets], np.int64),
        preds=_joined(links.preds, np.uint32),
        nodes=_joined(links.nodes, layout.NODE),
        openings=np.concatenate([np.zeros(0, layout.OPENING), *links.openings], dtype=layout.OPENING),
        segments=segments,
        fixed=np.array([j for _, j in running] + [j for j, job in enumerate(jobs) if job.pin is not None], np.uint32),
        topological=np.array(_topological(links.waits_for), np.uint32),
        was_crews=was_crews,
        was_fragments=_joined(pieces, layout.FRAGMENT),
    )
    return tables, lane_table


def _joined(parts: Sequence[Sequence[Any]], dtype: Any) -> Array:
    return np.array([row for part in parts for row in part], dtype)


def _ranges(table: Array, **parts: Sequence[Any]) -> None:
    for name, runs in parts.items():
        edges = [0, *accumulate(map(len, runs))]
        table[name], table[f"{name}_end"] = edges[:-1], edges[1:]


def _flows(lanes: Lanes, mode: JobMode) -> list[tuple[int, int, int]]:
    if not (lanes.stocks and (mode.consumes or mode.produces)):
        return []
    takes, gives = dict(mode.consumes), dict(mode.produces)
    return [(takes.get(s, 0), gives.get(s, 0), lanes.stocks[s]) for s in takes | gives if s in lanes.stocks]


def _is_plain_link(condition: JobCondition) -> bool:
    return type(condition) is JobLink and condition.from_end and not (condition.to_end or condition.lag)


def _is_plain(job: Job) -> bool:
    special = job.pin is not None or job.began is not None or job.optional or job.split == "anytime"
    return not special and all(map(_is_plain_link, job.after))


def _mode_table(problem: Problem, modes: list[tuple[Job, JobMode]]) -> Array:
    table = np.zeros(len(modes), layout.MODE)
    of_resource, of_group = scarcity(problem)
    rates = [resource.cost_per_hour / (UNIT * HOUR) for resource in problem.plan.resources]
    table["work"] = [mode.work for _, mode in modes]
    table["cost"] = [mode.cost for _, mode in modes]
    if any(rates):
        table["rate"] = [sum([rates[resource] * amount for resource, amount in mode.named]) for _, mode in modes]
    table["load"] = [
        mode.work * sum([of_resource[r] * amount for r, amount in mode.named] + [of_group[g] for g in mode.slots])
        for _, mode in modes
    ]
    return table


def _job_table(problem: Problem) -> Array:
    jobs = problem.jobs
    table = np.zeros(len(jobs), layout.JOB)

    def fill(name: str, values: list[int | None], otherwise: int) -> None:
        table[name] = [otherwise if value is None else value for value in values]

    table["release"] = [job.release if job.pin is None else max(job.pin, job.release) for job in jobs]
    # A pin before the job's release cannot be kept, which a deadline that nothing meets expresses.
    fill("deadline", [-1 if job.pin is not None and job.pin < job.release else job.deadline for job in jobs], NEVER)
    fill("due", [job.due if "lateness" in problem.plan.objective else None for job in jobs], NEVER)
    fill("opens", [job.opens for job in jobs], -NEVER)
    fill("settled_end", [job.settled_end for job in jobs], -NEVER)
    fill("was_start", [job.previous.start if job.previous else None for job in jobs], NEVER)
    fill("was_end", [job.previous.end if job.previous else None for job in jobs], NEVER)
    fill("was_mode", [job.previous.mode if job.previous else None for job in jobs], NONE)
    for name in ("setup", "min_fragment", "optional", "repeats", "running", "frozen"):
        table[name] = [getattr(job, name) for job in jobs]
    table["extra"] = [job.setup + job.teardown for job in jobs]
    table["priority"] = [milli(job.priority) for job in jobs]
    table["value"] = [milli(job.value) for job in jobs]
    table["split"] = [_SPLITS[job.split] for job in jobs]
    table["began"] = [job.began is not None for job in jobs]
    table["pinned"] = [job.pin is not None for job in jobs]
    table["intact"] = [job.previous is not None and job.previous.intact for job in jobs]
    # Among equals, each step up in priority outweighs all below it, as far as floats allow.
    levels, ranks = np.unique(table["priority"], return_inverse=True)
    table["weight"] = min(1e3, 1e6 ** (1 / max(1, len(levels) - 1))) ** ranks
    table["parent"] = NONE
    for j, job in enumerate(jobs):
        if job.children:
            table["parent"][list(job.children)], table["weight"][j] = j, 0
    return table


class _Links:
    """Each job's plain predecessors, and its other conditions as nodes in postfix order."""

    def __init__(self, problem: Problem) -> None:
        self._calendars = problem.calendars
        self._ranges = {ALWAYS_OPEN: (0, 0)}
        self.openings: list[Array] = []
        self.preds: list[Sequence[int]] = []
        self.nodes: list[list[tuple[int, ...]]] = []
        self.waits_for: list[Sequence[int]] = []
        for job in problem.jobs:
            plain, others = list(job.children), []
            for condition in job.after:
                if isinstance(condition, JobLink) and _is_plain_link(condition):
                    plain.append(condition.job)
                else:
                    others.append(condition)
            self.preds.append(plain)
            self.nodes.append(self._gathered(layout.ALL, others) if others else [])
            self.waits_for.append(
                plain + [x.job for x in leaves(others) if isinstance(x, JobLink)] if others else plain
            )

    def _gathered(self, kind: int, parts: Sequence[JobCondition]) -> list[tuple[int, ...]]:
        return [*(node for part in parts for node in self._program(part)), (0, kind, 0, len(parts), 0, 0, 0, 0, 0)]

    def _program(self, part: JobCondition) -> list[tuple[int, ...]]:
        if isinstance(part, JobLink):
            calendar = self._calendar(part.calendar)
            return [(part.lag, layout.LINK, part.job, 0, *calendar, part.from_end, part.to_end, part.needed)]
        if isinstance(part, Date):
            return [(part.at, layout.DATE, 0, 0, 0, 0, 0, part.to_end, 0)]
        return self._gathered(layout.ANY if isinstance(part, AnyOf) else layout.ALL, part.parts)

    def _calendar(self, number: int) -> tuple[int, int]:
        if number not in self._ranges:
            at, level = self._calendars[number]
            table = np.zeros(len(at), layout.OPENING)
            table["at"], table["is_open"] = at, level
            table["open_before"][1:] = (np.diff(at) * level[:-1]).cumsum()
            first = sum(map(len, self.openings))
            self.openings.append(table)
            self._ranges[number] = (first, first + len(table))
        return self._ranges[number]


def _topological(waits_for: list[Sequence[int]]) -> list[int]:
    """Depth first, so that a circle through an `any` is simply cut somewhere."""
    order, seen = [], [False] * len(waits_for)
    stack = list(reversed(range(len(waits_for))))
    while stack:
        j = stack.pop()
        if j < 0:
            order.append(~j)
        elif not seen[j]:
            seen[j] = True
            stack.append(~j)
            stack += waits_for[j]
    return order
