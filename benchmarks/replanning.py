"""Replays a seeded run of mixed updates through the four services, and compares with cold solving and pushing later.

Each update is sent when the last one's final schedule is out. Latency runs from sending it to holding its first
schedule, decoded. The rivals run afterwards, with the services stopped. Cold solving takes a sample of the revisions
and is compared with the schedule that the pipeline had before each. Pushing later is run twice: from that same
schedule, and as a habit, from its own last one. Then come a burst of updates, and ingest's rate over many plans.
Gurobi's time with and without its start is in `benchmarks.warm_starts`.
"""

import argparse
import asyncio
import json
import math
import sys
import tempfile
import time
from contextlib import aclosing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import fmean, median

from benchmarks import measure
from benchmarks.measure import Record
from benchmarks.replanning_pushing import pushed
from benchmarks.replanning_updates import Happenings
from rollplan.bus.client import Client
from rollplan.bus.messages import encode
from rollplan.bus.subjects import RECEIPTS, UPDATES
from rollplan.changes import changes
from rollplan.engine.options import Options
from rollplan.engine.run import run
from rollplan.formats.load import read_file
from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule
from rollplan.model.validation import read_plan
from rollplan.model.values import HOUR, Clock, epoch
from rollplan.verify import verify
from tests.support.stack import Stack, eventually
from tests.support.updates import put, settle

PATIENCE = 300


@dataclass
class Step:
    kind: str
    plan: Plan
    before: Schedule
    final: Schedule
    first_seconds: float
    final_seconds: float


def main(arguments: list[str] | None = None) -> int:
    parser = measure.parser(__doc__, seconds=1)
    parser.add_argument("files", type=Path, nargs="+", metavar="FILE", help="plans, or cases with a `plan`")
    parser.add_argument("--updates", type=int, default=200, help="(%(default)s)")
    parser.add_argument("--first-seconds", type=float, default=5, help="time limit of the first schedule (%(default)s)")
    parser.add_argument("--samples", type=int, default=20, help="revisions solved from cold (%(default)s)")
    parser.add_argument("--cold-seconds", type=float, help="time limit of each of those (as --seconds)")
    parser.add_argument("--burst", type=int, default=1000, help="updates in the burst; 0 for none (%(default)s)")
    parser.add_argument("--load", type=int, default=15000, help="updates for ingest's rate; 0 for none (%(default)s)")
    parser.add_argument("--load-plans", type=int, default=50, help="copies of the smallest plan for it (%(default)s)")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args(arguments)
    plans = sorted(map(load, args.files), key=lambda plan: len(plan.tasks))
    log, options = measure.Log(args.output), {k: v for k, v in vars(args).items() if k not in ("files", "output")}
    for plan in plans:
        for part, wanted in ((replay, args.updates), (burst, args.burst), (rate, args.load * (plan is plans[0]))):
            if wanted:
                measure.say(f"{plan.id}: {part.__name__}")
                log.result({"part": part.__name__, "plan": plan.id, **options}, partial(part, plan, args))
    for part in ("replay", "burst", "rate"):
        if records := [record for record in log.records if record["part"] == part]:
            rows = ([name, *(record["figures"][name] for record in records)] for name in records[0]["figures"])
            print(measure.table([part, *(record["plan"] for record in records)], rows), end="\n\n")
    return log.exit_status()


def load(path: Path) -> Plan:
    data = json.loads(path.read_bytes()) if path.suffix == ".json" else {}
    return read_plan(data["plan"], path.stem) if isinstance(data.get("plan"), dict) else read_file(path).plan


def served(args: argparse.Namespace, use, seconds: float | None = None):
    """Runs `use(stack, client)` on fresh services. With `seconds`, the solver has that time limit."""

    async def connected(stack: Stack):
        async with stack.connect(timeout=PATIENCE) as client:
            return await use(stack, client)

    settings = {"time_limit": seconds or args.seconds, "threads": args.threads, "seed": args.seed}
    with tempfile.TemporaryDirectory() as folder, Stack(folder, **settings) as stack:
        return asyncio.run(connected(stack))


def replay(plan: Plan, args: argparse.Namespace) -> Record:
    async def drive(stack: Stack, client: Client) -> tuple[list[Step], list[str]]:
        # The first schedule gets more time, or the updates would be charged with finishing its work.
        schedule, steps, faults = await settle(client, plan.id, put(plan)), [], []
        stack.service("solver").stop()
        stack.add("solver", time_limit=args.seconds)
        happenings, current = Happenings(args.seed, schedule), plan
        async with aclosing(client.schedules(plan.id)) as schedules:
            await anext(schedules)
            for number in range(2, args.updates + 2):
                kind, update = happenings.next(current, schedule)
                began, times, seen = time.perf_counter(), [], []
                sending = asyncio.create_task(client.send(plan.id, update))
                async with asyncio.timeout(PATIENCE):
                    while not (seen and seen[-1].final):
                        seen.append(await anext(schedules))
                        times.append(time.perf_counter() - began)
                assert (await sending).revision == number == seen[-1].revision
                _, current = await client.plan(plan.id)
                if not all(each.good for each in seen):
                    faults.append(
                        f"revision {number} ({kind}): {seen[-1].status} {seen[-1].problems or seen[-1].notes}"
                    )
                    continue
                steps.append(Step(kind, current, schedule, seen[-1], times[0], times[-1]))
                schedule = seen[-1]
        return steps, faults + [line["reason"] for line in stack.events("dead letter")]

    steps, faults = served(args, drive, args.first_seconds)
    faults += [str(fault) for step in sampled(steps, args.samples) for fault in verify(step.plan, step.final)]
    starts = [
        s.warm_start for step in steps for s in step.final.solver.steps if (s.engine, s.role) == ("gurobi", "improve")
    ]
    first = [step.first_seconds * 1000 for step in steps]
    figures = {
        "tasks": len(plan.tasks),
        "updates": len(steps),
        "first schedule, median ms": round(median(first), 1),
        "first schedule, p95 ms": round(percentile(first, 0.95), 1),
        "first schedule, longest ms": round(max(first), 1),
        "final schedule, p95 ms": round(percentile([step.final_seconds * 1000 for step in steps], 0.95)),
        "tasks moved, mean": round(fmean(len(step.final.changes.moved) for step in steps), 2),
        "warm starts given to Gurobi": len(starts),
        "accepted, %": round(100 * fmean(starts), 2) if starts else None,
    }
    detail = [(s.kind, round(s.first_seconds, 4), len(s.final.changes.moved), left(s.plan, s.final)) for s in steps]
    figures |= against_cold(steps, args) | against_pushing(steps)
    return {"figures": figures, "faults": faults, "steps": detail}


def against_cold(steps: list[Step], args: argparse.Namespace) -> Record:
    options = Options(args.cold_seconds or args.seconds, args.threads, args.seed)
    pairs = [(step, cold) for step in sampled(steps, args.samples) if (cold := run(step.plan, None, options)).good]
    return compared("cold", steps, pairs)


def against_pushing(steps: list[Step]) -> Record:
    once = [(step, found) for step in steps if (found := pushed(step.plan, step.before)).good]
    habit, last, moved = [], steps[0].before, []
    for step in steps:
        if (found := pushed(step.plan, last)).good:
            moved.append(len(changes(step.plan, found, last).moved))
            habit.append((step, last := found))
    return compared("pushed once", steps, once) | compared("always pushed", steps, habit, moved)


def compared(
    rival: str, steps: list[Step], pairs: list[tuple[Step, Schedule]], moved: list[int] | None = None
) -> Record:
    """Our moves are those of every revision: most come in a few large reshuffles, which a sample would miss."""
    ours = fmean(len(step.final.changes.moved) for step in steps) * len(pairs)
    theirs = sum(moved or (len(changes(step.plan, found, step.before).moved) for step, found in pairs))
    ratios = [left(step.plan, step.final) / rest for step, found in pairs if (rest := left(step.plan, found))]
    return {
        f"{rival}: revisions compared": len(pairs),
        f"{rival}: tasks it moved, mean": round(theirs / len(pairs), 2) if pairs else None,
        f"{rival}: our moves / its": round(ours / theirs, 3) if theirs else None,
        f"{rival}: our time left / its, mean": round(fmean(ratios), 4) if ratios else None,
        f"{rival}: our time left / its, worst": round(max(ratios), 4) if ratios else None,
    }


def burst(plan: Plan, args: argparse.Namespace) -> Record:
    async def drive(stack: Stack, client: Client) -> Record:
        await settle(client, plan.id, put(plan))
        began = time.perf_counter()
        sent = [await client.store.js.publish_async(UPDATES.subject(plan.id), edit(plan, n)) for n in range(args.burst)]
        await asyncio.gather(*sent)
        await asyncio.wait_for(client.final(plan.id, args.burst + 1), PATIENCE)
        seconds = time.perf_counter() - began
        order = [each.update for each in reversed(await client.revisions(plan.id, args.burst))]
        in_order = order == [f"u{number}" for number in range(args.burst)]
        figures = {"updates": args.burst, "applied in order": in_order, "seconds to the last final": round(seconds, 2)}
        solves = len(stack.events("solve began")) - 1
        return {"figures": figures | {"solves": solves}, "faults": [] if in_order else ["out of order"]}

    return served(args, drive)


def rate(plan: Plan, args: argparse.Namespace) -> Record:
    """One sender a plan, waiting for each publish ack. The time runs to the last receipt, with all services on."""
    names, each = [f"plan{number}" for number in range(args.load_plans)], args.load // args.load_plans

    async def drive(_: Stack, client: Client) -> Record:
        async def send(name: str) -> None:
            for number in range(each):
                await client.store.js.publish(UPDATES.subject(name), edit(plan, number), timeout=60)

        await asyncio.gather(*(settle(client, name, put(plan)) for name in names))
        began, whole = time.perf_counter(), []
        await asyncio.gather(*map(send, names))
        for name in names:  # one at a time, so that waiting is no load of its own
            receipt = await eventually(partial(client.store.last, RECEIPTS, f"{name}.u{each - 1}"), PATIENCE)
            whole.append(receipt.number("Revision") == each + 1)
        seconds, total = time.perf_counter() - began, each * len(names)
        figures = {"plans": len(names), "updates": total, "updates a second": round(total / seconds)}
        return {"figures": figures, "faults": [] if all(whole) else ["updates were lost or refused"]}

    return served(args, drive)


def edit(plan: Plan, number: int) -> bytes:
    """A short absence: each makes the plan a different one."""
    clock, name = Clock(plan), plan.resources[number % len(plan.resources)].id
    begin = clock.start() + 600 * number
    change = {"type": "resource.absent", "id": name, "from": clock.text(begin), "to": clock.text(begin + 60)}
    return encode({"id": f"u{number}", "changes": [change]})


def left(plan: Plan, schedule: Schedule) -> float:
    """Hours from now to the end."""
    return round((epoch(schedule.end) - Clock(plan).now()) / HOUR, 3) if schedule.end else 0


def sampled(steps: list[Step], count: int) -> list[Step]:
    """Evenly spread, ending with the last."""
    count = min(count, len(steps))
    return [steps[(k + 1) * len(steps) // count - 1] for k in range(count)]


def percentile(values: list[float], share: float) -> float:
    """By nearest rank."""
    return sorted(values)[max(0, math.ceil(share * len(values)) - 1)]


if __name__ == "__main__":
    sys.exit(main())
