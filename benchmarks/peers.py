"""Runs rollplan and PyJobShop in turn on research instances, and verifies every schedule.

A set is a folder with a best.csv of `instance,lower,upper`. The exit status is 1 if a schedule is invalid, or if a
result or a claim of proof contradicts those bounds.
"""

import csv
import sys
import time
from functools import partial
from pathlib import Path
from statistics import fmean

from benchmarks import measure
from benchmarks.measure import Record
from rollplan.engine.options import Options
from rollplan.formats.research import read_research
from rollplan.model.plan import Plan

SOLVERS = ("rollplan", "pyjobshop")


def attempt(plan: Plan, key: Record, lower: float, upper: float) -> Record:
    if key["solver"] == "pyjobshop":
        from benchmarks import pyjobshop_peer

        if not pyjobshop_peer.can_express(plan):
            return {"status": "inexpressible", "makespan": None, "elapsed": 0}
        began = time.perf_counter()
        schedule = pyjobshop_peer.solve(plan, key["seconds"], key["threads"], key["seed"])
        result = measure.outcome(plan, schedule, time.perf_counter() - began)
    else:
        engine = key["solver"].removeprefix("rollplan ")
        result = measure.solve(plan, Options(key["seconds"], key["threads"], key["seed"], engine))
    result["faults"] += contradictions(result, lower, upper)
    return result | {"lower": lower, "upper": upper}


def contradictions(result: Record, lower: float, upper: float) -> list[str]:
    status, makespan = result["status"], result["makespan"]
    found = {
        "shorter than the known lower bound": makespan is not None and makespan < lower,
        "called optimal, but a shorter one is known": status == "optimal" and makespan > upper,
        "its bound is above a known schedule": (result["bound"] or 0) > upper,
        "called infeasible, but a schedule is known": status == "infeasible",
    }
    return [fault for fault, holds in found.items() if holds]


def summary(records: list[Record]) -> str:
    groups: dict[tuple[str, str], list[Record]] = {}
    for record in records:
        groups.setdefault((record["set"], record["solver"]), []).append(record)
    rows: list[tuple[object, ...]] = []
    for names, runs in groups.items():
        if all(run["status"] == "inexpressible" for run in runs):
            rows.append((*names, "cannot express it", None, None, None))
            continue
        solved = [run for run in runs if run["makespan"] is not None and not run["faults"]]
        above = f"{fmean(100 * (run['makespan'] / run['upper'] - 1) for run in solved):.2f}" if solved else None
        proven = sum(run["status"] == "optimal" for run in solved) / len(runs)
        seconds = fmean(run["elapsed"] for run in runs)
        rows.append((*names, f"{len(solved)}/{len(runs)}", above, f"{proven:.0%}", f"{seconds:.2f}"))
    return measure.table(("set", "solver", "solved", "mean % above best known", "proven optimal", "mean s"), rows)


def main(arguments: list[str] | None = None) -> int:
    parser = measure.parser(__doc__, seconds=5)
    parser.add_argument("data", type=Path, metavar="DATA_FOLDER", help="a set, or a folder of sets")
    parser.add_argument("--sets", nargs="+", metavar="NAME", help="only these")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="only every N-th instance of each set")
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=SOLVERS)
    parser.add_argument(
        "--engine", nargs="+", choices=measure.ENGINES, default=["auto"], help="rollplan's, each in turn"
    )
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args(arguments)
    sets = {
        path.resolve().parent.name: path
        for path in sorted([*args.data.glob("best.csv"), *args.data.glob("*/best.csv")])
    }
    if not sets:
        parser.error(f"neither {args.data} nor a folder in it has a best.csv")
    if missing := set(args.sets or ()) - sets.keys():
        parser.error(f"no set is named {', '.join(sorted(missing))}; there are {', '.join(sets)}")
    if args.every < 1:
        parser.error("--every must be 1 or more")
    solvers = [f"rollplan {engine}" for engine in args.engine if "rollplan" in args.solvers]
    solvers += ["pyjobshop"] * ("pyjobshop" in args.solvers)
    log, settings = measure.Log(args.output), {"seconds": args.seconds, "threads": args.threads, "seed": args.seed}
    for name in args.sets or sets:
        for known in list(csv.DictReader(sets[name].read_text("utf-8-sig").splitlines()))[:: args.every]:
            path = sets[name].parent / known["instance"]
            plan = read_research(path.read_bytes(), path.name)
            for solver in solvers:
                key = {"set": name, "instance": known["instance"], "solver": solver, **settings}
                run = log.result(key, partial(attempt, plan, key, float(known["lower"] or 0), float(known["upper"])))
                found = f"{run['makespan']} (best known {known['upper']}), {run['status']}, {run['elapsed']:.2f} s"
                measure.say(f"{name}/{known['instance']}, {solver}: {found}")
    print(summary(log.records))
    return log.exit_status()


if __name__ == "__main__":
    sys.exit(main())
