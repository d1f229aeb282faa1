"""Seeded plans: a firm's portfolio on working calendars, and the plans of the parametric study.

As a command it prints a portfolio as JSON.
"""

import argparse
import json
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise
from random import Random
from typing import Any

Data = dict[str, Any]
START = datetime(2027, 1, 11)
_PROJECT_TASKS, _TASKS_PER_PERSON, _TEAM = 25, 16, 5
_POOL, _BRIEF = 3, 1200  # units; seconds


def _at(**since: float) -> str:
    return (START + timedelta(**since)).isoformat()


def portfolio(tasks: int, seed: int = 0, *, odd_seconds: bool = False) -> Data:
    """Projects that share people on two shifts, machines and one stock. The staff grows with the tasks.

    With `odd_seconds` it is the same plan, but for a few seconds off each duration.
    """
    random, jitter = Random(seed), Random(seed + 1)
    teams = max(2, round(tasks / _TASKS_PER_PERSON / _TEAM))
    resources: list[Data] = []
    for team in range(teams):
        resources.append({"id": f"machine{team}", "capacity": 2, "calendar": "odd-days" if team % 3 == 2 else "always"})
        for member in range(_TEAM):
            away = random.randrange(45)
            resources.append(
                {
                    "id": f"team{team}-{member}",
                    "calendar": "late" if member % 2 else "early",
                    "groups": [f"team{team}", *([f"team{(team + 1) % teams}"] if member == 0 else [])],
                    "absences": [{"from": _at(days=away), "to": _at(days=away + random.randint(1, 5))}],
                }
            )

    def duration(tenths: int) -> str:
        return f"{tenths * 360 - odd_seconds * jitter.randrange(1, 60, 2)}s"

    listed = []
    for number in range(tasks):
        project, place = divmod(number, _PROJECT_TASKS)
        split = random.choices(("off_hours", "never", "anytime"), (5, 3, 2))[0]
        tenths, team = random.randint(5, 70 if split == "never" else 250), random.randrange(teams)
        uses = {f"team{team}": 1} | ({f"machine{team}": 1} if random.random() < 0.25 else {})
        task: Data = {"id": f"t{number}", "project": f"project{project}", "split": split}
        task |= {"duration": duration(tenths), "uses": uses}
        if random.random() < 0.25:
            task["modes"] = [{}, {"duration": duration(max(1, tenths * 6 // 10)), "uses": uses | {f"team{team}": 2}}]
        if place >= 3:
            task["after"] = [f"t{number - back}" for back in random.sample(range(1, min(place, 8) + 1), 1 + place % 2)]
        if place in (2, 12):  # each project makes what its later tasks take, so some order always works
            task["produces"] = {"parts": 6}
        elif place in (7, 17, 22):
            task["consumes"] = {"parts": 4}
        listed.append(task)
    return {
        "id": f"portfolio-{tasks}-{seed}",
        "timezone": "Europe/Madrid",
        "start": _at(),
        "calendar": "early",
        "calendars": [
            {"id": "early", "hours": {"mon-fri": "08:00-16:00"}},
            {"id": "late", "hours": {"mon-fri": "12:00-20:00"}},
            {"id": "odd-days", "hours": {"mon,wed,fri": "00:00-24:00"}},
        ],
        "resources": resources,
        "stocks": [{"id": "parts", "initial": 4}],
        "tasks": listed,
    }


@dataclass(frozen=True)
class Shape:
    """`resources` counts stocks too. `changes` counts the instants at which capacities are set, the start included."""

    task_modes: int = 60
    divisible: float = 0.3
    resources: int = 8
    stock: float = 0.25
    changes: int = 42
    modes: int = 2


def study_plan(shape: Shape, seed: int = 0) -> Data:
    """Only what the thesis's model has too: modes, pools, stock, plain links, and tasks that split freely or never.

    Each aspect has its own random stream, so that changing one leaves the others as they were.
    """
    work, needs, flows = (Random(f"{seed} {aspect}") for aspect in ("work", "needs", "flows"))
    count = max(1, shape.task_modes // shape.modes)
    stocks = [f"N{number}" for number in range(min(round(shape.resources * shape.stock), shape.resources - 1))]
    pools = [f"R{number}" for number in range(shape.resources - len(stocks))]
    divisible = set(Random(f"{seed} split").sample(range(count), round(count * shape.divisible)))
    levels, initial, load = dict.fromkeys(stocks, 0), dict.fromkeys(stocks, 0), dict.fromkeys(pools, 0.0)
    tasks, ends = [], list[float]()
    for number in range(count):
        modes: list[Data] = []
        for _ in range(shape.modes):
            uses = {pool: needs.randint(1, 2) for pool in needs.sample(pools, min(2, len(pools)))}
            modes.append({"duration": work.randint(10, 80) / 10, "uses": uses})
        earlier = work.sample(range(number), min(number, work.choice((0, 1, 1, 2))))
        task: Data = {"id": f"t{number}", "split": "anytime" if number in divisible else "never", "modes": modes}
        task["after"] = [f"t{other}" for other in earlier]
        if stocks and flows.random() < 0.6:
            stock, amount = flows.choice(stocks), flows.choice((-5, -4, -3, -2, 2, 3, 4, 5))
            task["produces" if amount > 0 else "consumes"] = {stock: abs(amount)}
            levels[stock] += amount
            initial[stock] = max(initial[stock], -levels[stock])  # just enough for the listed order
        quickest = min(modes, key=lambda mode: mode["duration"])
        ends.append(quickest["duration"] + max((ends[other] for other in earlier), default=0))
        for pool, units in quickest["uses"].items():
            load[pool] += quickest["duration"] * units / _POOL
        tasks.append(task)
    return {
        "id": "study",
        "start": _at(),
        "objective": ["makespan"],
        "resources": _changing(pools, shape.changes, max(*ends, *load.values()), Random(f"{seed} calendar")),
        "stocks": [{"id": stock, "initial": initial[stock]} for stock in stocks],
        "tasks": tasks,
    }


def _changing(pools: list[str], changes: int, hours: float, random: Random) -> list[Data]:
    """The changes fall within about the shortest makespan, where they matter.

    Between each two, one pool lacks some units. A brief gap takes just one: thousands of closures would leave no
    window for any task until they were over.
    """
    seconds = max(round(hours * 3600), changes)
    instants = [0, *sorted(random.sample(range(1, seconds), changes - 1))]
    absences: dict[str, list[Data]] = {pool: [] for pool in pools}
    last = None
    for begin, end in pairwise(instants):
        most = 1 if end - begin < _BRIEF and len(pools) > 1 else _POOL
        choices = [(pool, units) for pool in pools for units in range(1, most + 1) if (pool, units) != last]
        pool, units = last = random.choice(choices)
        absences[pool].append({"from": _at(seconds=begin), "to": _at(seconds=end), "amount": units})
    return [{"id": pool, "capacity": _POOL, "absences": absences[pool]} for pool in pools]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", type=int)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--odd-seconds", action="store_true")
    args = parser.parse_args()
    print(json.dumps(portfolio(args.tasks, args.seed, odd_seconds=args.odd_seconds)))
