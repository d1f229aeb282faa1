"""Solution to schedule, in the plan's own names and times."""

from rollplan.model.schedule import Fragment, Late, Schedule, ScheduledTask, State
from rollplan.model.values import HOUR, Clock, from_milli
from rollplan.problem.problem import Amounts, Problem
from rollplan.problem.solution import Placement, Solution, cost_of, end_of


def hours(seconds: float) -> float:
    return round(seconds / HOUR, 6)


def answer(problem: Problem, solution: Solution) -> Schedule:
    """A `feasible` schedule with no bound."""
    plan, end = problem.plan, end_of(problem, solution)
    sheet, skipped = _Sheet(problem), []
    for fact in problem.settled:
        sheet.add(fact.id, fact.task, fact.state, Placement(fact.start, fact.end), fact.due, fact.mode, fact.held)
    cost = sum(fact.cost for fact in problem.settled)
    for job, place in reversed(list(zip(problem.jobs, solution, strict=True))):  # children before their summaries
        if place:
            state: State = "planned" if job.began is None else "started"
            shown = Placement(place.start if job.began is None else job.began, place.end, fragments=place.fragments)
            mode = job.modes[place.mode] if job.modes else None
            sheet.add(job.id, job.task, state, shown, job.due, *((mode.index, mode.held(place.crew)) if mode else ()))
            cost += cost_of(problem, job, place)
        elif job.began is not None and job.settled_end is not None:  # a summary whose open children are all left out
            state = "started" if job.id in sheet.unfinished else "done"
            sheet.add(job.id, job.task, state, Placement(job.began, job.settled_end), job.due)
        elif job.optional and (job.opens is None or job.opens < end):
            skipped.append(job.id)
    rows = sorted(sheet.rows, key=lambda row: (row[0], len(row[1].id), row[1].id))  # the plan's order, then by number
    return Schedule(
        plan=plan.id,
        start=sheet.moment(problem.origin),
        now=sheet.moment(problem.origin + problem.now),
        end=sheet.moment(problem.origin + end),
        makespan_hours=hours(end),
        lateness_hours=hours(sum(plan.tasks[task].priority * late for task, _, late in rows if late)),
        value=round(sum(plan.tasks[task].value for task, _, _ in rows if plan.tasks[task].optional), 3),
        cost=round(cost, 4),
        tasks=tuple(entry for _, entry, _ in rows),
        skipped=tuple(reversed(skipped)),
        late=tuple(Late(entry.id, hours(late)) for _, entry, late in rows if late),
        notes=problem.notes,
    )


class _Sheet:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.moment = problem, Clock(problem.plan).moment
        self.rows: list[tuple[int, ScheduledTask, int]] = []  # the task's number, its entry, and seconds late
        self.unfinished: set[str | None] = set()  # the summaries with a child that is not done

    def add(
        self, name: str, task: int, state: State, place: Placement, due: int | None, mode: int = 0, held: Amounts = ()
    ) -> None:
        plan, origin, moment = self.problem.plan, self.problem.origin, self.moment
        entry = ScheduledTask(
            id=name,
            state=state,
            mode=mode,
            uses={plan.resources[resource].id: from_milli(amount) for resource, amount in held},
            start=moment(origin + place.start),
            end=moment(origin + place.end),
            fragments=tuple([Fragment(moment(origin + a), moment(origin + b)) for a, b in place.fragments]),
        )
        self.rows.append((task, entry, 0 if due is None else max(0, place.end - due)))
        if state != "done" and not plan.tasks[task].repeat:
            self.unfinished.add(plan.tasks[task].parent)
