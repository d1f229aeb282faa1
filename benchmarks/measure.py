"""What the benchmarks share: one timed and verified solve, a log that can be resumed, and tables."""

import argparse
import json
import re
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from rollplan.engine.options import Options
from rollplan.engine.run import run, warm_up
from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule
from rollplan.verify import verify

Record = dict[str, Any]
ENGINES = ("auto", "search", "gurobi")


def parser(description: str | None, seconds: float) -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    made.add_argument("--seconds", type=float, default=seconds, help="time limit of each solve (%(default)s)")
    made.add_argument("--threads", type=int, default=2, help="(%(default)s)")
    made.add_argument("--output", type=Path, help="append results as JSON lines, and skip the runs already there")
    return made


def outcome(plan: Plan, schedule: Schedule, seconds: float) -> Record:
    """`faults` holds what the verifier finds."""
    return {
        "status": schedule.status,
        "makespan": schedule.makespan_hours if schedule.good else None,
        "bound": schedule.bound_hours,
        "elapsed": round(seconds, 4),
        "faults": [str(violation) for violation in verify(plan, schedule)[:5]] if schedule.good else [],
    }


def solve(plan: Plan, options: Options) -> Record:
    """With the seconds to the first schedule and to the best, preprocessing included, and Gurobi's largest model."""
    warm_up(say)
    seen: list[tuple[float, float | None]] = []
    began = time.perf_counter()

    def note(found: Any) -> None:
        if found.makespan_hours is not None:
            seen.append((round(time.perf_counter() - began, 4), found.makespan_hours))

    schedule = run(plan, None, options, on_schedule=note, on_progress=note, check=lambda s: not verify(plan, s))
    note(schedule)
    elapsed = time.perf_counter() - began
    engines: dict[str, float] = {}
    for step in schedule.solver.steps:
        engines[step.engine] = round(engines.get(step.engine, 0) + step.seconds, 3)
    details = " ".join(step.detail for step in schedule.solver.steps)
    sizes = [(int(a), int(b)) for a, b in re.findall(r"(\d+) variables (\d+) rows", details.replace(",", ""))]
    return outcome(plan, schedule, elapsed) | {
        "first_seconds": seen[0][0] if seen else None,
        "first_makespan": seen[0][1] if seen else None,
        "best_seconds": next((at for at, hours in seen if abs(hours - seen[-1][1]) < 1e-5), None),
        "engine_seconds": engines,
        **dict(zip(("variables", "rows"), max(sizes, default=(None, None)), strict=True)),
    }


class Log:
    """Results by what was run. `records` holds only those asked for in this run."""

    def __init__(self, path: Path | None) -> None:
        self.path, self.records = path, list[Record]()
        text = path.read_text() if path and path.exists() else ""
        whole = text[: text.rfind("\n") + 1]
        if path and whole != text:  # the last run was stopped in the middle of a line
            path.write_text(whole)
        self._done = [json.loads(line) for line in whole.splitlines()]

    def result(self, key: Record, measure: Callable[[], Record]) -> Record:
        record = next((old for old in self._done if key.items() <= old.items()), None)
        if record is None:
            self._done.append(record := key | measure())
            if self.path:
                with self.path.open("a") as file:
                    file.write(json.dumps(record) + "\n")
        self.records.append(record)
        return record

    def exit_status(self) -> int:
        """Tells of every fault."""
        faulty = [record for record in self.records if record.get("faults")]
        for record in faulty:
            say(f"FAULT {json.dumps(record)}")
        return int(bool(faulty))


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """As Markdown."""
    lines = [header, ["---"] * len(header), *([("-" if cell is None else str(cell)) for cell in row] for row in rows)]
    widths = [max(len(line[column]) for line in lines) for column in range(len(header))]
    return "\n".join("| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in lines)
