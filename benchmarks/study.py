"""The thesis's parametric study: time to the first and the best schedule, and model size, against one aspect of a plan.

Every series but the last starts from 60 task-modes and 42 calendar changes, where the thesis passes ten minutes. Its
event model is solved where Gurobi's licence allows, and otherwise only counted; the last series is small enough.
"Best" is the best found within the time limit, seen in steps of about 0.1 s.
"""

import sys
import time
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks import measure, thesis_model
from benchmarks.generator import Shape, study_plan
from benchmarks.measure import Record
from rollplan.engine.options import Options
from rollplan.model.plan import Plan
from rollplan.model.validation import read_plan

_ALL_CHANGES = 24 * 365  # hours within which every study plan's changes fall


class Series(NamedTuple):
    label: str
    aspect: str
    values: tuple[float, ...]
    base: Shape = Shape()
    logarithmic: bool = True


SERIES = {
    "tasks": Series("Task-modes", "task_modes", (16, 30, 60, 120, 250, 500, 1000, 4000)),
    "divisible": Series("Share of divisible tasks", "divisible", (0, 0.3, 0.6, 1), logarithmic=False),
    "resources": Series("Resources", "resources", (4, 8, 16, 32, 128)),
    "stock": Series("Share of resources that are stock", "stock", (0, 0.25, 0.5, 0.75), logarithmic=False),
    "changes": Series("Calendar changes", "changes", (10, 21, 42, 84, 250, 1000, 4000)),
    "small": Series(
        "Tasks (one mode, none divisible, 5 changes)",
        "task_modes",
        (2, 4, 5, 6, 7, 8),
        Shape(divisible=0, resources=3, stock=1 / 3, changes=5, modes=1),
        logarithmic=False,
    ),
}


def point(shape: Shape, options: Options, baseline_seconds: float) -> Record:
    plan = read_plan(study_plan(shape, options.seed))
    case = thesis_model.Instance(plan, _ALL_CHANGES)
    size, ours = case.size(), measure.solve(plan, options)
    record = ours | {"thesis_variables": size.variables, "thesis_rows": size.rows}
    if ours["makespan"] is None:
        record["faults"].append(f"no schedule ({ours['status']}), though the listed order gives one")
    if size.is_licensed():
        theirs = baseline(plan, case, replace(options, time_limit=baseline_seconds))
        record["faults"] += [f"thesis model: {fault}" for fault in theirs.pop("faults")]
        if theirs["makespan"] is not None and theirs["makespan"] < (ours["bound"] or 0) - 1e-3:
            record["faults"].append("the thesis model's schedule is shorter than rollplan's bound")
        record |= {f"thesis_{key}": value for key, value in theirs.items()}
    return record


def baseline(plan: Plan, case: thesis_model.Instance, options: Options) -> Record:
    began = time.perf_counter()
    schedule, found = thesis_model.solve(case, options.time_limit, options.threads, options.seed)
    times = {"first_seconds": found[0], "best_seconds": found[-1]} if found else {}
    return measure.outcome(plan, schedule, time.perf_counter() - began) | times


def medians(runs: list[Record]) -> Record:
    """Over the seeds that have each figure."""
    figures: Record = {}
    for prefix in ("", "thesis_"):
        for key in ("first_seconds", "best_seconds", "makespan", "variables", "rows"):
            values = [run[prefix + key] for run in runs if run.get(prefix + key) is not None]
            figures[prefix + key] = median(values) if values else None
        statuses = [run[f"{prefix}status"] for run in runs if f"{prefix}status" in run]
        figures[f"{prefix}optimal"] = f"{statuses.count('optimal')}/{len(statuses)}" if statuses else None
    return figures


def series_table(series: Series, points: list[Record]) -> str:
    columns = {
        "first s": ("first_seconds", ".3f"),
        "best s": ("best_seconds", ".2f"),
        "hours": ("makespan", ".1f"),
        "optimal": ("optimal", ""),
        "variables": ("variables", ",.0f"),
        "rows": ("rows", ",.0f"),
    }
    columns |= {f"thesis {title}": (f"thesis_{key}", form) for title, (key, form) in columns.items()}
    shown = {title: column for title, column in columns.items() if any(p[column[0]] is not None for p in points)}
    rows = [
        [value, *(None if found[key] is None else format(found[key], form) for key, form in shown.values())]
        for value, found in zip(series.values, points, strict=True)
    ]
    return measure.table([series.label, *shown], rows)


def main(arguments: list[str] | None = None) -> int:
    parser = measure.parser(__doc__, seconds=2)
    parser.add_argument("--baseline-seconds", type=float, default=10, help="the thesis model's limit (%(default)s)")
    parser.add_argument("--series", nargs="+", choices=SERIES, default=list(SERIES))
    parser.add_argument("--seeds", type=int, default=3, help="plans for each point (%(default)s)")
    parser.add_argument("--points", type=int, metavar="N", help="only the first N of each series")
    parser.add_argument("--images", type=Path, default=Path(__file__).parents[1] / "docs/images", metavar="FOLDER")
    args = parser.parse_args(arguments)
    from benchmarks.plots import plot

    log = measure.Log(args.output)
    args.images.mkdir(parents=True, exist_ok=True)
    for name in args.series:
        series, points = SERIES[name]._replace(values=SERIES[name].values[: args.points]), []
        for value in series.values:
            shape, runs = replace(series.base, **{series.aspect: value}), []
            for options in (Options(args.seconds, args.threads, seed) for seed in range(args.seeds)):
                key = {"shape": asdict(shape), "baseline_seconds": args.baseline_seconds, **vars(options)}
                runs.append(log.result(key, partial(point, shape, options, args.baseline_seconds)))
            points.append(medians(runs))
            measure.say(f"{name} {value}: first schedule in {points[-1]['first_seconds']} s")
        print(series_table(series, points), end="\n\n")
        plot(args.images / f"study-{name}.png", series.label, series.values, series.logarithmic, points, args.seconds)
    return log.exit_status()


if __name__ == "__main__":
    sys.exit(main())
