"""Reads every sample file, and compares solved MS Project and GanttProject plans with the dates stored in them.

    python -m benchmarks.imports DATA [--warnings] [--json]

DATA holds the folders mspdi, gan, tasklists and ics. Plans are solved with resource limits lifted. Two times are
the same if at most a minute of the task's working time lies between them, so Friday evening is Monday morning.
A task that differs is explained if a warning names it or a task that it waits for. The exit status is 1 if one is not.
"""

import argparse
import json
import sys
from datetime import datetime
from pathlib import Path
from typing import Any

from defusedxml import ElementTree
from msgspec.structs import replace

import rollplan
from rollplan.formats.load import read_file
from rollplan.model.errors import InputError
from rollplan.model.plan import Plan
from rollplan.model.values import DAY, HOUR, Clock, epoch
from rollplan.problem.calendars import Calendars, on_duty

FOLDERS = ("mspdi", "gan", "tasklists", "ics")
PLENTY = 10**6


def lifted(plan: Plan) -> Plan:
    """Everyone can do any number of things at once, but keeps their hours and days off."""
    resources = tuple(
        replace(each, capacity=PLENTY, absences=tuple(away for away in each.absences if away.amount is None))
        for each in plan.resources
    )
    return replace(plan, resources=resources)


def stored_finishes(path: Path, plan: Plan) -> dict[str, int]:
    """By task id, read apart from the importers. GanttProject stores a start and a number of working days."""
    root, clock = ElementTree.parse(path).getroot(), Clock(plan)
    if path.suffix != ".gan":
        tasks = root.iterfind("{*}Tasks/{*}Task")
        return {x.findtext("{*}ID"): clock.instant(x.findtext("{*}Finish")) for x in tasks if x.findtext("{*}Finish")}
    finishes = {}
    for task in root.iter("task"):
        start, days = clock.instant(task.get("start")), int(task.get("duration"))
        spans = Calendars(plan, start, start + (3 * days + 30) * DAY).open(plan.calendar).at_least(1)
        finishes[task.get("id")] = spans[days - 1][1] if days else start
    return finishes


def same_time(plan: Plan, task_id: str, one: int, other: int) -> bool:
    task = next(task for task in plan.tasks if task.id == task_id)
    calendars = Calendars(plan, min(one, other), max(one, other))
    needs = [(calendars.capacity(resource), 1) for resource in plan.resources if resource.id in task.uses]
    if task.calendar or not needs:
        needs.append((calendars.open(task.calendar or plan.calendar), 1))
    return sum(end - begin for begin, end in on_duty(needs)) <= HOUR / 60


def unexplained(plan: Plan, differing: set[str], warnings: tuple[str, ...]) -> set[str]:
    text = " ".join(warning for warning in warnings if "will not keep the file's dates" in warning)
    tasks, children = {task.id: task for task in plan.tasks}, plan.children()

    def causes(name: str) -> list[str]:
        links, task = [], tasks.get(name)
        while task:
            links += [link if isinstance(link, str) else link.task for link in task.after]
            task = tasks.get(task.parent)
        return [*links, *children.get(name, ())]

    return {name for name in differing if f"({name})" not in text and not differing.intersection(causes(name))}


def compared(path: Path, plan: Plan, warnings: tuple[str, ...]) -> dict[str, Any]:
    schedule = rollplan.solve(lifted(plan), time_limit=2)
    ends = {task.id: epoch(task.end) for task in schedule.tasks}
    stored = {name: at for name, at in stored_finishes(path, plan).items() if name in {x.id for x in plan.tasks}}
    differing = {name for name, at in stored.items() if name not in ends or not same_time(plan, name, at, ends[name])}
    zone = Clock(plan).zone
    last = [f"{datetime.fromtimestamp(max(x.values()), zone):%Y-%m-%d %H:%M}" if x else "" for x in (stored, ends)]
    return {
        "stored_finish": last[0],
        "solved_finish": last[1],
        "compared": len(stored),
        "same": len(stored) - len(differing),
        "unexplained": sorted(unexplained(plan, differing, warnings)),
    }


def measured(path: Path) -> dict[str, Any]:
    row: dict[str, Any] = {"file": f"{path.parent.name}/{path.name}"}
    try:
        plan, warnings = read_file(path)
    except InputError as error:
        return row | {"refused": error.errors[0].message}
    row |= {"tasks": len(plan.tasks), "warnings": warnings}
    return row | compared(path, plan, warnings) if path.parent.name in ("mspdi", "gan") else row


def print_table(rows: list[dict[str, Any]], with_warnings: bool) -> None:
    print("| file | tasks | warnings | stored finish | solved finish | tasks on their date | unexplained |")
    print("| --- " * 7 + "|")
    for row in rows:
        cells = [row.get("tasks", "refused"), len(row["warnings"]) if "warnings" in row else "", "", "", "", ""]
        if "same" in row:
            same = f"{row['same']} of {row['compared']}"
            cells[2:] = row["stored_finish"], row["solved_finish"], same, len(row["unexplained"])
        print("| " + " | ".join(map(str, [row["file"], *cells])) + " |")
    refused = [row for row in rows if "refused" in row]
    same, total = (sum(row.get(key, 0) for row in rows) for key in ("same", "compared"))
    print(f"\n{len(rows) - len(refused)} of {len(rows)} files read; {same} of {total} tasks finish on the stored date.")
    for row in rows:
        for note in [row["refused"]] if "refused" in row else row["warnings"] * with_warnings:
            print(f"{row['file']}: {note}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--warnings", action="store_true", help="print each file's warnings")
    parser.add_argument("--json", action="store_true")
    args = parser.parse_args()
    paths = [path for name in FOLDERS for path in sorted((args.data / name).glob("*")) if path.name != "SOURCE.txt"]
    if not paths:
        parser.error(f"{args.data} has no files in {', '.join(FOLDERS)}")
    rows = [measured(path) for path in paths]
    if args.json:
        print(json.dumps(rows, indent=1))
    else:
        print_table(rows, args.warnings)
    return int(any(row.get("unexplained") for row in rows))


if __name__ == "__main__":
    sys.exit(main())
