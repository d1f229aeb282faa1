"""`solve` and `compile`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from rollplan.formats.save import PLAN_SUFFIXES, SUFFIXES
from rollplan_cli import saving
from rollplan_cli.flags import File, Json, Reading, Solving, saved_schedule
from rollplan_cli.solving import solve_here
from rollplan_cli.status import REFUSED, Failure
from rollplan_cli.terminal import print_json, tell
from rollplan_cli.views.schedule import View, show_schedule


def solve(
    file: File,
    /,
    *,
    previous: Path | None = None,
    output: Annotated[tuple[Path, ...], Parameter(alias="-o", show_default=False)] = (),
    json: Json = False,
    solving: Solving = Solving(),
    view: View = View(),
    reading: Reading = Reading(),
) -> None:
    """Schedule a plan. No services are needed.

    Args:
        file: A plan: YAML, JSON, a task list (CSV, XLSX), MS Project XML, GanttProject or a research format.
        previous: An earlier schedule, saved as JSON, to stay close to.
        output: Save the schedule as .json, .ics, .csv, .xlsx, .xml, .html or .svg. May be repeated.
    """
    for path in output:
        saving.check(path, SUFFIXES, source=file)
    plan = reading.plan(file)
    view = view.of(plan)
    schedule = solve_here(plan, saved_schedule(previous) if previous else None, solving.options())
    try:
        for path in output:
            if schedule.good or (path.suffix.lower() in (".json", ".html") and not saving.same_file(path, previous)):
                whole = path.suffix.lower() in PLAN_SUFFIXES  # these formats hold everyone's tasks
                saving.save(path, plan, schedule, person=None if whole else view.person)
            else:
                tell(f"{path} was not written, as there is no schedule")
    finally:  # a file that cannot be written must not cost the result
        if json:
            print_json(schedule)
        else:
            show_schedule(schedule, view)
    if not schedule.good:
        raise Failure(REFUSED)


def compile_() -> None:
    """Compile the search now, rather than at the first solve. ROLLPLAN_CACHE_DIR names the folder to keep it in."""
    from rollplan.engine.run import warm_up

    warm_up(tell)
    tell("The search is compiled")
