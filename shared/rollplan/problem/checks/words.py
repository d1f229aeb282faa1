"""Names, numbers and times as a planner reads them."""

from collections.abc import Iterable

from rollplan.model.values import HOUR, Clock, from_milli, write_duration
from rollplan.problem.problem import Problem

MOST_NAMED = 6


def hours(seconds: float) -> str:
    """Exact for whole seconds, so that two different lengths never read alike."""
    seconds = round(seconds)
    return f"{seconds / HOUR:,.2f}".rstrip("0").rstrip(".") + " h" if seconds % 36 == 0 else write_duration(seconds)


def amount(thousandths: int) -> str:
    return f"{from_milli(thousandths):,}"


def listed(names: Iterable[str], joint: str = "and") -> str:
    found = list(dict.fromkeys(names))
    if len(found) > MOST_NAMED + 1:
        found[MOST_NAMED:] = [f"{len(found) - MOST_NAMED:,} more"]
    return f"{', '.join(found[:-1])} {joint} {found[-1]}" if len(found) > 1 else "".join(found)


def when(problem: Problem, time: int) -> str:
    moment = Clock(problem.plan).moment(problem.origin + min(time, 5000 * 365 * 24 * HOUR))
    return moment.strftime("%Y-%m-%d %H:%M:%S" if moment.second else "%Y-%m-%d %H:%M")


def ids(problem: Problem, jobs: Iterable[int]) -> tuple[str, ...]:
    """An occurrence goes by its task's id, as that is what a planner can edit."""
    return tuple(dict.fromkeys(problem.plan.tasks[problem.jobs[j].task].id for j in jobs))
