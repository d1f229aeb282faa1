"""A schedule: its verdict, its tasks, and what changed."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from cyclopts import Group, Parameter
from rich import box
from rich.table import Table
from rich.text import Text

from rollplan.model.errors import InputError, unknown
from rollplan.model.plan import Plan
from rollplan.model.schedule import Changes, Problem, Schedule, ScheduledTask
from rollplan_cli.names import meant
from rollplan_cli.terminal import console, say, text
from rollplan_cli.views import words
from rollplan_cli.views.gantt import gantt

MAX_MOVES = 20
MIN_NAME = 10
MIN_COLUMN = 16
_STATUS_STYLES = {"optimal": "bold green", "feasible": "bold cyan", "infeasible": "bold red", "unknown": "bold yellow"}


@Parameter(name="*", group=Group("What to show", sort_key=3))
@dataclass(frozen=True, kw_only=True)
class View:
    person: str | None = None
    """Only the tasks of this person or other resource, in exported files too."""
    project: str | None = None
    """Only the tasks of this project."""
    rows: int = 60
    """The most tasks to list; 0 lists all."""
    gantt: bool = True
    """Draw the chart under the table."""

    def __post_init__(self) -> None:
        if self.rows < 0:
            raise InputError.at("rows", f"{self.rows} is out of range; use 0 for all, or more")

    def of(self, plan: Plan) -> "View":
        """With the person's id for their name. Refuses a person or project that the plan does not have."""
        person = self.person and meant("--person", self.person, plan.resources)
        people, projects = {each.id for each in plan.resources}, {task.project or "" for task in plan.tasks}
        for kind, name, known in (("person", person, people), ("project", self.project, projects)):
            if name is not None and name not in known:
                raise InputError.at(f"--{kind}", unknown(kind, name, sorted(filter(None, known))))
        return replace(self, person=person)

    def chosen(self, schedule: Schedule) -> list[ScheduledTask]:
        return [
            task
            for task in sorted(schedule.tasks, key=lambda task: task.start)
            if self.person in (None, *task.uses) and self.project in (None, task.project)
        ]


def table(headings: Sequence[str], rows: Iterable[Sequence[str | Text]], *, tight: Sequence[str] = ()) -> None:
    """Leaves out empty columns. Those named in `tight` never wrap."""
    cells = [[text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows]
    kept = [at for at in range(len(headings)) if any(row[at] for row in cells)]
    made = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for at in kept:
        made.add_column(headings[at], overflow="fold", no_wrap=headings[at] in tight)
    for row in cells:
        made.add_row(*(row[at] for at in kept))
    natural = {at: max(len(headings[at]), *(row[at].cell_len for row in cells)) for at in kept}
    least = sum(2 + (width if headings[at] in tight else min(width, MIN_COLUMN)) for at, width in natural.items()) - 2
    out = console()
    out.width = max(out.width, least)  # a line that the terminal wraps reads better than a column one letter wide
    out.print(made)


def show_schedule(schedule: Schedule, view: View) -> None:
    """The verdict comes last, where the eye rests."""
    tasks = view.chosen(schedule) if schedule.good else []
    if view.rows and len(tasks) > view.rows:
        tasks, everything = ([task for task in tasks if task.state != "done"] or tasks)[: view.rows], len(tasks)
        _show_tasks(schedule, tasks, view)
        say(text(f"{len(tasks)} of {everything:,} tasks shown; --rows 0 lists all", "dim"))
    elif tasks:
        _show_tasks(schedule, tasks, view)
    show_summary(schedule)


def _show_tasks(schedule: Schedule, tasks: Sequence[ScheduledTask], view: View) -> None:
    late = {entry.id: entry.hours for entry in schedule.late}
    year = len({moment.year for task in tasks for moment in (task.start, task.end)}) > 1

    def row(task: ScheduledTask, brief: bool = False) -> list[Text]:
        marks = [text(task.state, "green")] * (task.state != "planned")
        if task.id in late:
            marks.append(text("late" if brief else f"{words.length(late[task.id])} late", "red"))
        times = [words.when(moment, year=year) for moment in (task.start, task.end)]
        cells = [task.id + "*" * task.critical, task.name or "", task.project or "", *times, words.who(task.uses)]
        return [*map(text, cells), Text(", ").join(marks)]

    rows = [row(task) for task in tasks]
    if _width(rows) > console().width:  # the summary says how late
        rows = [row(task, brief=True) for task in tasks]
    _fit(rows, console().width)
    table(("Task", "Name", "Project", "Start", "End", "Who", ""), rows, tight=("Name", "Start", "End"))
    if any(task.critical for task in tasks):
        say(text("* critical: it holds the end", "dim"))
    say()
    if view.gantt:
        show_chart(schedule, tasks)


def _widths(rows: Sequence[list[Text]]) -> list[int]:
    return [max(cell.cell_len for cell in column) for column in zip(*rows, strict=True)]


def _width(rows: Sequence[list[Text]]) -> int:
    return sum(max(each, 4) + 2 for each in _widths(rows) if each) - 2


def _fit(rows: Sequence[list[Text]], width: int) -> None:
    """On a narrow screen, the project gives way first, then the ends of names. Whatever is still too wide wraps."""
    name, project = 1, 2
    widths, excess = _widths(rows), _width(rows) - width
    if excess > 0 and widths[project]:
        excess -= widths[project] + 2
        for row in rows:
            row[project] = Text()
    if excess > 0:
        for row in rows:
            row[name].truncate(max(widths[name] - excess, MIN_NAME), overflow="ellipsis")


def show_chart(schedule: Schedule, tasks: Sequence[ScheduledTask]) -> None:
    if tasks:
        out = console()
        lines = gantt(tasks, {entry.id for entry in schedule.late}, out.width, ascii_only=out.options.ascii_only)
        out.print(Text("\n").join(lines), no_wrap=True, overflow="crop")
        say()


def show_summary(schedule: Schedule) -> None:
    """All but the list of tasks."""
    show_verdict(schedule)
    show_problems(schedule.problems)
    if schedule.late:
        names = [f"{entry.id} by {words.length(entry.hours)}" for entry in schedule.late]
        say(text("Late: ", "red"), words.listed(names))
    if schedule.skipped:
        say("Left out: ", words.listed(schedule.skipped))
    for note in schedule.notes:
        say(text("Note: ", "yellow"), note)
    if schedule.good:
        show_changes(schedule, schedule.changes, quiet=schedule.revision <= 1)
    if schedule.solver.steps:
        say(text(_effort(schedule), "dim"))


def show_verdict(schedule: Schedule) -> None:
    name = schedule.plan + (f", revision {schedule.revision}" if schedule.revision else "")
    facts = []
    if schedule.good and schedule.end and schedule.makespan_hours is not None:
        facts = [f"ends {words.when(schedule.end)}", f"makespan {words.number(schedule.makespan_hours)} h"]
        if schedule.bound_hours is not None and schedule.bound_hours < schedule.makespan_hours:
            facts[-1] += f" (at least {words.number(schedule.bound_hours)} h)"
        facts += [f"{key} {words.number(value)}" for key in ("value", "cost") if (value := getattr(schedule, key))]
    facts += [] if schedule.final else ["still improving"]
    status = text(schedule.status, _STATUS_STYLES[schedule.status])
    say(text(f"{name}: ", "bold"), status, "".join(f", {fact}" for fact in facts))


def show_problems(problems: Iterable[Problem]) -> None:
    for problem in problems:
        say("  ", text(problem.code, "red"), ": ", problem.message)


def show_changes(schedule: Schedule, changes: Changes, *, quiet: bool = False, most: int | None = MAX_MOVES) -> None:
    """With `quiet`, says nothing when nothing moved."""
    tasks = {task.id: task for task in schedule.tasks}
    if changes.added and len(changes.added) < len(tasks):
        say("Added: ", words.listed(changes.added, most or len(tasks)))
    if changes.removed:
        say("Removed: ", words.listed(changes.removed, most or len(changes.removed)))
    if changes.moved or not quiet:
        say(f"{words.count(len(changes.moved), 'task')} moved:" if changes.moved else "Nothing moved.")
    moves = sorted(changes.moves, key=lambda move: tasks[move.id].start)[:most]
    for move in moves:
        task = tasks[move.id]
        facts = [f"{words.shift(move.hours)}, now {words.when(task.start)}"] if move.hours else []
        if task.uses != move.previous_uses:
            facts.append(f"from {words.who(move.previous_uses) or 'nobody'} to {words.who(task.uses) or 'nobody'}")
        elif task.mode != move.previous_mode:
            facts.append(f"from mode {move.previous_mode} to mode {task.mode}")
        elif task.uses:
            facts[-1:] = [f"{''.join(facts[-1:])}, with {words.who(task.uses)}"]
        say("  ", text(words.title(task), "bold"), ": ", "; ".join(facts))
    if len(moves) < len(changes.moves):
        say(f"  and {len(changes.moves) - len(moves):,} more; `rollplan diff` lists all")
    ends = [f"{project.id} ends {words.shift(project.hours)}" for project in changes.projects if project.hours]
    if changes.end_hours or ends:
        whole = f"The plan ends {words.shift(changes.end_hours)}"
        say(whole, f"; {words.listed(ends)}" if ends else "", ".")


def _effort(schedule: Schedule) -> str:
    solver = schedule.solver
    spent = {step.engine: 0.0 for step in solver.steps}
    for step in solver.steps:
        spent[step.engine] += step.seconds
    parts = ", ".join(f"{engine.replace('gurobi', 'Gurobi')} {seconds:.2f} s" for engine, seconds in spent.items())
    line = f"Solved in {solver.seconds:.2f} s ({parts})."
    if any(step.engine == "gurobi" and step.warm_start for step in solver.steps):
        return f"{line} Gurobi accepted its warm start."
    return f"{line} Gurobi has no usable licence, so search ran alone." if solver.gurobi == "unavailable" else line
