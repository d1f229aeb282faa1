"""Circles of links that no choice among the `any`s avoids."""

from collections.abc import Iterator

from rollplan.model import schedule
from rollplan.problem.checks.order import Reach
from rollplan.problem.checks.outlook import Outlook
from rollplan.problem.checks.words import ids
from rollplan.problem.problem import AnyOf

MOST_SHOWN = 12


def cycles(outlook: Outlook) -> Iterator[schedule.Problem]:
    if not outlook.network.circular:
        return
    reach = Reach(outlook.network, outlook.required, None)
    reach.spread(outlook.network.order)
    seen: set[int] = set()
    for first, required in enumerate(outlook.required):
        if required and not reach.done[first] and first not in seen and (circle := _circle(reach, first, seen)):
            yield _worded(outlook, circle)


def _circle(reach: Reach, first: int, seen: set[int]) -> list[int]:
    """A circle that `first` waits for, each job waiting for the next; none if it was found before."""
    path = {first: reach.awaited(first)}
    seen.add(first)
    while path:
        j = next(path[next(reversed(path))], None)
        if j is None:
            path.popitem()
        elif j in path:
            return list(path)[list(path).index(j) :]
        elif j not in seen:
            seen.add(j)
            path[j] = reach.awaited(j)
    return []


def _worded(outlook: Outlook, circle: list[int]) -> schedule.Problem:
    jobs, names = outlook.problem.jobs, ids(outlook.problem, circle)
    steps = [
        f"{'contains' if jobs[i].children else 'waits for'} {jobs[j].id}"
        for i, j in zip(circle, [*circle[1:], circle[0]], strict=True)
    ]
    if len(steps) > MOST_SHOWN:
        steps[MOST_SHOWN - 2 : -1] = [f"leads through {len(steps) - MOST_SHOWN + 1:,} more to {jobs[circle[-1]].id}"]
    choice = any(isinstance(part, AnyOf) for j in circle for part in jobs[j].after)
    message = f"{names[0]} {', which '.join(steps)}{', and no choice among the `any`s avoids a circle' * choice}"
    return schedule.Problem(
        "cycle", f"{message}: remove {'that link' if len(circle) == 1 else 'one of these links'}", names
    )
