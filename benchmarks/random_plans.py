"""Solves seeded random plans and holds each answer against the exact model's.

    python -m benchmarks.random_plans --seeds 0:500 --seconds 3 --cache build/exact --json build/random_plans.json

Exits with 1 if a schedule was invalid or a claim (`optimal`, `infeasible`, a bound) was false.
"""

import argparse
import hashlib
import json
import sys
import time
from collections import Counter
from pathlib import Path

import msgspec

from rollplan.engine.options import Options
from rollplan.engine.run import warm_up
from tests.support import exact, grid, ranking
from tests.support.random_plans import Case, random_case
from tests.support.trial import trial

MODEL = b"".join(Path(module.__file__).read_bytes() for module in (exact, grid, ranking))


def exact_answer(case: Case, cache: Path | None) -> exact.Exact:
    """Kept under a name that changes with the plan and with the model's own code."""
    name = hashlib.sha256(MODEL + msgspec.json.encode([case.plan, case.previous])).hexdigest()[:24]
    if cache and (cache / name).exists():
        return msgspec.json.decode((cache / name).read_bytes(), type=exact.Exact)
    answer = exact.solve_exactly(case.plan, case.previous)
    if cache:
        cache.mkdir(parents=True, exist_ok=True)
        (cache / f"{name}.part").write_bytes(msgspec.json.encode(answer))
        (cache / f"{name}.part").replace(cache / name)
    return answer


def measure(seed: int, options: Options, cache: Path | None) -> dict:
    case = random_case(seed)
    answer, began = exact_answer(case, cache), time.perf_counter()
    row = {"seed": seed, "exact_proven": answer.proven, "exact_has_schedule": answer.best is not None}
    try:
        schedule, verdict = trial(case, options, answer)
    except Exception as error:  # one crash must not cost the other plans' results
        row |= {"status": "crashed", "faults": [repr(error)], "shortfall": "crashed", "better": False}
    else:
        row |= {"status": schedule.status, **verdict._asdict()}
    return row | {"seconds": round(time.perf_counter() - began, 3)}


def summary(rows: list[dict]) -> dict:
    solvable = [row for row in rows if row["exact_has_schedule"]]
    reached = sum(not row["shortfall"] for row in solvable)
    return {
        "plans": len(rows),
        "with_an_exact_schedule": len(solvable),
        "reached_its_score": reached,
        "share_reached": round(reached / len(solvable), 4) if solvable else None,
        "better_than_the_grid": sum(row["better"] for row in rows),
        "exact_not_proven": sum(not row["exact_proven"] for row in rows),
        "statuses": dict(Counter(row["status"] for row in rows)),
        "faulty_seeds": [row["seed"] for row in rows if row["faults"]],
        "short_seeds": [row["seed"] for row in rows if row["shortfall"]],
        "unknown_seeds": [row["seed"] for row in rows if row["status"] == "unknown"],
        "mean_seconds": round(sum(row["seconds"] for row in rows) / len(rows), 3),
    }


def seed_list(text: str) -> list[int]:
    """`0:500`, which leaves out 500, or `3,17,40:50`."""
    ranges = [[int(end) for end in part.split(":")] for part in text.split(",")]
    if not (seeds := [seed for ends in ranges for seed in (range(*ends) if len(ends) > 1 else ends)]):
        raise ValueError(text)
    return seeds


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=seed_list, default="0:500", help="such as 0:500 or 3,17,40:50")
    parser.add_argument("--seconds", type=float, default=3, help="the time limit of each solve")
    parser.add_argument("--engine", choices=["auto", "search", "gurobi"], default="auto")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--cache", type=Path, help="a folder in which to keep the exact model's answers")
    parser.add_argument("--json", type=Path, help="write the summary and each plan's result here")
    arguments = parser.parse_args()
    options = Options(time_limit=arguments.seconds, threads=arguments.threads, engine=arguments.engine)
    warm_up()
    rows = []
    for seed in arguments.seeds:
        rows.append(row := measure(seed, options, arguments.cache))
        for line in row["faults"] or filter(None, [row["shortfall"]]):
            print(f"seed {seed}: {line}", flush=True)
    totals = {"engine": options.engine, "time_limit": options.time_limit, "threads": options.threads} | summary(rows)
    print(*(f"{key}: {value}" for key, value in totals.items()), sep="\n")
    if arguments.json:
        arguments.json.write_text(json.dumps(totals | {"rows": rows}, indent=1))
    return 1 if totals["faulty_seeds"] else 0


if __name__ == "__main__":
    sys.exit(main())
