"""Solving in this process, with a progress line and a Ctrl-C that keeps the best schedule so far."""

import sys
import threading
from concurrent.futures import Future, wait

from rich.progress import Progress as ProgressLine
from rich.progress import SpinnerColumn, TextColumn, TimeElapsedColumn

from rollplan.api import solve_reviewed
from rollplan.engine.options import Options, Progress
from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule
from rollplan_cli.terminal import console, text
from rollplan_cli.views import words


def solve_here(plan: Plan, previous: Schedule | None, options: Options) -> Schedule:
    screen, stop, result = console(sys.stderr), threading.Event(), Future[Schedule]()
    columns = (SpinnerColumn("line"), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
    line = ProgressLine(*columns, console=screen, transient=True, redirect_stdout=False, refresh_per_second=5)
    task = line.add_task("Loading the solver")

    def tell(message: str) -> None:
        screen.print(text(message, "dim"), soft_wrap=True)  # on the progress line's console, which makes room for it

    def work() -> None:
        try:
            found = solve_reviewed(plan, previous, options, stop, lambda at: line.update(task, description=_words(at)))
            result.set_result(found)
        except BaseException as error:
            result.set_exception(error)

    if screen.is_interactive:
        line.start()
    try:
        from rollplan.engine.run import warm_up

        warm_up(tell)
        line.update(task, description="Looking for a first schedule")
        threading.Thread(target=work, daemon=True).start()
        try:
            while not wait([result], 0.1).done:  # in short waits, since a signal may be delivered to another thread
                pass
        except KeyboardInterrupt:
            stop.set()
            tell("Stopping with the best schedule so far; Ctrl-C again quits")
        return result.result()
    finally:
        if screen.is_interactive:
            line.stop()


def _words(progress: Progress) -> str:
    if progress.makespan_hours is None:
        return "Looking for a first schedule"
    late = f", {words.number(progress.lateness_hours)} h late" if progress.lateness_hours else ""
    best, bound = words.number(progress.makespan_hours), words.number(progress.bound_hours)
    return f"Best so far {best} h{late}, bound {bound} h (Ctrl-C keeps it)"
