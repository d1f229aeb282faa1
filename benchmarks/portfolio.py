"""Solves calendar plans, and compares each makespan with the one that list scheduling reaches.

A case is a JSON file with a `plan` and, in `expect.score.makespan_hours`, that makespan.
"""

import json
import sys
from functools import partial
from pathlib import Path
from statistics import fmean

from benchmarks import measure
from rollplan.engine.options import Options
from rollplan.model.validation import read_plan


def main(arguments: list[str] | None = None) -> int:
    parser = measure.parser(__doc__, seconds=10)
    parser.add_argument("cases", type=Path, metavar="CASE_FOLDER", help="or one case")
    parser.add_argument("--engine", nargs="+", choices=measure.ENGINES, default=["auto"], help="each in turn")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args(arguments)
    paths = [args.cases] if args.cases.is_file() else list(args.cases.glob("*.json"))
    if not paths:
        parser.error(f"there is no case in {args.cases}")
    log, rows = measure.Log(args.output), []
    for engine in args.engine:
        options, ratios = Options(args.seconds, args.threads, args.seed, engine), []
        for path in sorted(paths, key=lambda path: (len(path.name), path.name)):
            case = json.loads(path.read_bytes())
            plan, listed = read_plan(case["plan"]), case["expect"]["score"]["makespan_hours"]
            key = {"case": path.stem, "list_makespan": listed, **vars(options)}
            run = log.result(key, partial(measure.solve, plan, options))
            ratios.append(run["makespan"] / listed if run["makespan"] else float("inf"))
            found = (run["makespan"], f"{ratios[-1]:.3f}", run["bound"], run["status"], run["first_seconds"])
            rows.append((path.stem, engine, len(plan.tasks), listed, *found))
            measure.say(f"{path.stem}, {engine}: {ratios[-1]:.3f}")
        rows.append(("mean", engine, "", "", "", f"{fmean(ratios):.3f}", "", "", ""))
    header = ("case", "engine", "tasks", "list h", "rollplan h", "ratio", "bound h", "status", "first schedule s")
    print(measure.table(header, rows))
    return log.exit_status()


if __name__ == "__main__":
    sys.exit(main())
