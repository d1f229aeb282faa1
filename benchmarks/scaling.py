"""How soon the first valid schedule comes as plans grow, and how long whole commands take.

Each plan is solved in a process of its own, which gives its peak memory. Times are medians. A first schedule's runs
from the plan in memory to the schedule in hand, preprocessing included and loading the kernels aside.
"""

import argparse
import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median

from msgspec.structs import replace

from benchmarks import generator, measure
from benchmarks.measure import Record
from rollplan import examples
from rollplan.engine.options import Options
from rollplan.engine.run import run, warm_up
from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule
from rollplan.model.validation import read_plan
from rollplan.model.values import HOUR, Clock

VARIANTS = ("plain", "ten times the horizon", "odd seconds")
PARTS = ("first", "commands", "compile")
COMMAND = str(Path(sys.executable).with_name("rollplan"))


def first_schedule(plan: Plan) -> tuple[Schedule, float]:
    stop, found = threading.Event(), []
    began = time.perf_counter()

    def note(schedule: Schedule) -> None:
        found.append((schedule, time.perf_counter() - began))
        stop.set()

    note(run(plan, None, Options(time_limit=60), stop=stop, on_schedule=note))
    return found[0]


def first_schedules(tasks: int, variant: str, repeats: int) -> Record:
    """A plan of its own for each repeat, so that no cache helps more than it would in a running service."""
    warm_up()
    first_schedule(read_plan(generator.portfolio(50)))
    runs = []
    for seed in range(repeats):
        plan = read_plan(generator.portfolio(tasks, seed, odd_seconds=variant == "odd seconds"))
        if variant == "ten times the horizon":
            clock, hours = Clock(plan), first_schedule(plan)[0].makespan_hours or 0
            plan = replace(plan, horizon=clock.text(clock.start() + round(10 * hours * HOUR)))
        schedule, seconds = first_schedule(plan)
        runs.append(measure.outcome(plan, schedule, seconds))
        runs[-1]["faults"] += [] if schedule.good else [f"no schedule: {schedule.status}"]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return timed([run["elapsed"] for run in runs]) | {
        "peak_mb": round(peak / 2**20),
        "faults": [fault for run in runs for fault in run["faults"]],
    }


def apart(tasks: int, variant: str, repeats: int) -> Record:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(first_schedules, tasks, variant, repeats).result()


def timed(times: list[float]) -> Record:
    return {"seconds": round(median(times), 3), "slowest": round(max(times), 3)}


def command(words: list[str], repeats: int, **environment: str) -> Record:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        subprocess.run([COMMAND, *words], check=True, capture_output=True, env=os.environ | environment)
        times.append(time.perf_counter() - began)
    return timed(times)


def compile_once() -> Record:
    with tempfile.TemporaryDirectory() as empty:
        return command(["compile"], 1, ROLLPLAN_CACHE_DIR=empty)


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--tasks", nargs="+", type=int, default=[1000, 10000])
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--output", type=Path, help="append results as JSON lines, and skip the runs already there")
    args = parser.parse_args(arguments)
    log, rows = measure.Log(args.output), []

    def add(what: str, measured: partial[Record], against: Record | None = None) -> Record:
        found = log.result({"what": what, "repeats": args.repeats}, measured)
        ratio = f"{found['seconds'] / against['seconds']:.2f} x ({against['what']})" if against else None
        rows.append((what, found["seconds"], found["slowest"], found.get("peak_mb"), ratio))
        measure.say(f"{what}: {found['seconds']} s")
        return found

    subprocess.run([COMMAND, "compile"], check=True, stdout=sys.stderr)
    smaller = None
    for tasks in args.tasks if "first" in args.parts else ():
        smaller = add(f"{tasks:,} tasks", partial(apart, tasks, VARIANTS[0], args.repeats), smaller)
        for variant in VARIANTS[1:]:
            add(f"{tasks:,} tasks, {variant}", partial(apart, tasks, variant, args.repeats), smaller)
    if "commands" in args.parts:
        add("rollplan --help", partial(command, ["--help"], args.repeats))
        example = examples.path("industrial")
        add(f"rollplan solve {example.name}", partial(command, ["solve", str(example)], args.repeats))
    if "compile" in args.parts:
        add("rollplan compile, with an empty cache", partial(compile_once))
    print(measure.table(("measured", "median s", "slowest s", "peak MB", "against"), rows))
    return log.exit_status()


if __name__ == "__main__":
    sys.exit(main())
