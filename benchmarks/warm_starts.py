"""How often Gurobi accepts its start, and its time to the same score with that start and without.

    python -m benchmarks.warm_starts PLAN_OR_CASE.json ...

Each plan goes through seeded updates. After each, one window of the repaired schedule is solved from the start, which
sets the score to reach. The very same model is then solved twice more, with and without the start, up to that score.
"""

import json
import sys
import time
from pathlib import Path
from random import Random
from statistics import median

from benchmarks import measure
from benchmarks.measure import Record
from benchmarks.replanning_updates import Happenings
from rollplan.engine.answer import answer
from rollplan.engine.bounds import floors
from rollplan.engine.gurobi.improve import solve
from rollplan.engine.gurobi.outcome import Outcome
from rollplan.engine.gurobi.program import TooLarge
from rollplan.engine.gurobi.rounds import Attempt, Round
from rollplan.engine.gurobi.solve import Effort
from rollplan.engine.options import Options
from rollplan.engine.run import run, warm_up
from rollplan.engine.search.search import Search
from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule
from rollplan.model.update import apply, read_update
from rollplan.model.validation import read_plan
from rollplan.problem.preprocess import prepare, preprocess
from rollplan.problem.solution import Goal, Score, score
from rollplan.verify import verify


def race(plan: Plan, previous: Schedule, seconds: float, seed: int) -> Record | None:
    """`warm` and `cold` are seconds, building the model included, or None for a score not reached in `seconds`."""
    if not (problem := prepare(plan, previous, preprocess(plan, previous))) or not problem.jobs:
        return None
    goal, search = Goal(plan.objective), Search(problem, 1, seed)
    search.first(goal)
    if (repaired := search.solution()) is None:
        return None
    standing, least = score(problem, repaired), floors(problem)

    def effort(limit: float) -> Effort:
        return Effort(time.monotonic() + limit, None, 1, Random(seed))

    def solved(attempt: Attempt, target: Score, limit: float, *, warm: bool) -> Outcome:
        return solve(attempt, goal, standing, target, effort(limit), warm=warm)

    plan_of_round = Round(problem, repaired, goal, standing, least, seed % 4, Random(seed))
    for attempt in plan_of_round.attempts(effort(seconds).size_limit()):
        try:
            first = solved(attempt, least, seconds / 2, warm=True)
        except TooLarge:
            continue
        target = score(problem, first.solution or repaired)
        faults = verify(plan, answer(problem, first.solution)) if first.solution else []
        record = {"accepted": first.step.warm_start, "gained": bool(first.solution), "faults": list(map(str, faults))}
        for name, warm in (("warm", True), ("cold", False)):
            outcome = solved(attempt, target, seconds, warm=warm)
            record[name] = round(outcome.step.seconds, 4) if outcome.at_floors else None
        return record
    return None


def replay(plan: Plan, updates: int, seconds: float, threads: int, seed: int) -> Record:
    schedule = run(plan, None, Options(1, threads, seed))
    happenings, races = Happenings(seed, schedule), []
    for number in range(updates):
        update = read_update({"changes": happenings.next(plan, schedule)[1]})
        changed = apply(plan, update, schedule).plan
        assert changed is not None
        if (found := run(changed, schedule, Options(0.1, threads, seed, "search"))).good:
            races.append(race(changed, schedule, seconds, seed + number))
            plan, schedule = changed, found
    ran = [each for each in races if each]
    return {"races": ran, "faults": [fault for each in ran for fault in each["faults"]]}


def row(record: Record) -> list[object]:
    races, cells = record["races"], []
    for name in ("warm", "cold"):
        times = [record["seconds"] if each[name] is None else each[name] for each in races]
        cells += [sum(each[name] is not None for each in races), round(1000 * median(times)) if times else None]
    return [record["plan"], len(races), *(sum(each[key] for each in races) for key in ("accepted", "gained")), *cells]


def main(arguments: list[str] | None = None) -> int:
    parser = measure.parser(__doc__, seconds=0.5)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--updates", type=int, default=20, help="for each plan (%(default)s)")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args(arguments)
    warm_up(measure.say)
    log, settings = measure.Log(args.output), {k: getattr(args, k) for k in ("updates", "seconds", "threads", "seed")}
    for path in args.files:
        data = json.loads(path.read_text())
        plan = read_plan(data.get("plan", data))
        log.result({"plan": plan.id, **settings}, lambda plan=plan: replay(plan, **settings))
    header = ["plan", "starts", "accepted", "improved", "reached with", "median ms", "reached without", "median ms"]
    print(measure.table(header, map(row, log.records)))
    print("A score that was not reached counts as the time limit.")
    return log.exit_status()


if __name__ == "__main__":
    sys.exit(main())
