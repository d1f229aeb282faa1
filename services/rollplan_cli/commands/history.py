"""Earlier revisions: `history` and `diff`."""

import time
from pathlib import Path

from msgspec.structs import asdict

from rollplan import changes
from rollplan.bus.messages import Revision
from rollplan.model.errors import InputError
from rollplan.model.schedule import Schedule
from rollplan.model.validation import PLAN_ID
from rollplan_cli.commands.files import needed
from rollplan_cli.flags import Json, saved_schedule
from rollplan_cli.remote import Connection, PlanId, chosen, missing, stored_schedule
from rollplan_cli.status import REFUSED, Failure
from rollplan_cli.terminal import print_json, say, text
from rollplan_cli.views import words
from rollplan_cli.views.schedule import show_changes, table
from rollplan_cli.views.updates import described

_FIGURES = ("status", "final", "end", "makespan_hours", "bound_hours", "lateness_hours", "changes", "problems")


async def history(
    plan: PlanId = None, *, limit: int = 20, json: Json = False, connection: Connection = Connection()
) -> None:
    """List the revisions, oldest first: each update, and its effect on the schedule.

    Args:
        limit: How many of the newest to list.
    """
    if limit < 1:
        raise InputError.at("--limit", f"{limit} is out of range; use 1 or more")
    async with connection.client() as client:
        plan = await chosen(client, plan)
        revisions = (await client.revisions(plan, limit))[::-1]
        if not revisions and not await client.plan(plan):
            await missing(client, plan)
        answers = {schedule.revision: schedule for schedule in await client.history(plan, limit)}
    if json:
        print_json([asdict(each) | {"schedule": _figures(answers.get(each.revision))} for each in revisions])
    elif revisions:
        rows = [
            [str(each.revision), _age(each), described(each.changes), *_effect(answers.get(each.revision))]
            for each in revisions
        ]
        table(("Rev", "Sent", "Update", "Ends", "Effect"), rows, tight=("Sent", "Ends"))
    else:
        say(f"The updates of {plan} are no longer kept.")


def _figures(schedule: Schedule | None) -> dict[str, object] | None:
    return {key: getattr(schedule, key) for key in _FIGURES} if schedule else None


def _age(revision: Revision) -> str:
    seconds = max(time.time() - revision.time.timestamp(), 0)
    unit, size = next((pair for pair in (("d", 86400), ("h", 3600), ("m", 60)) if seconds >= pair[1]), ("s", 1))
    return f"{seconds // size:.0f}{unit} ago"


def _effect(schedule: Schedule | None) -> tuple[str, str]:
    if schedule is None:
        return "", "no schedule of its own"
    if not schedule.good or not schedule.end:
        return schedule.status, ", ".join(dict.fromkeys(problem.code for problem in schedule.problems))
    found = schedule.changes
    effect = [f"{len(ids):,} {key}" for key in ("moved", "added", "removed") if (ids := getattr(found, key))]
    effect += [f"ends {words.shift(found.end_hours)}"] * bool(found.end_hours)
    return words.when(schedule.end), ", ".join(effect)


async def diff(*which: str, plan: PlanId = None, json: Json = False, connection: Connection = Connection()) -> None:
    """Say what moved, by how much and to whom.

    rollplan diff [PLAN]: the current schedule against the one before.

    rollplan diff [PLAN] OLD [NEW]: between two revisions; NEW defaults to the current one.

    rollplan diff OLD.json NEW.json: between two saved schedules.

    Args:
        which: A plan's id and revision numbers, or two schedule files.
    """
    if any(not PLAN_ID.fullmatch(word) for word in which):
        if len(which) != 2:
            raise InputError.at("", "give two schedule files, or a plan's id and up to two revisions")
        old, new = (needed(saved_schedule(Path(word))) for word in which)
        heading = f"From {which[0]} to {which[1]}"
    else:
        if which and (len(which) == 3 or not which[0].isdigit()):
            plan, which = which[0], which[1:]
        if len(which) > 2 or not all(word.isdigit() for word in which):
            raise InputError.at("", f"{' '.join(which)!r} is not one or two revisions; write it like: diff shop 3 5")
        old, new = await _revisions(connection, plan, [int(word) for word in which])
        heading = f"{new.plan}, from revision {old.revision} to {new.revision}"
    found = changes.diff(new, old)
    if json:
        print_json(found)
    else:
        say(text(heading, "bold"))
        show_changes(new, found, most=None)


async def _revisions(connection: Connection, plan: str | None, numbers: list[int]) -> tuple[Schedule, Schedule]:
    async with connection.client() as client:
        plan = await chosen(client, plan)
        named = [await stored_schedule(client, plan, revision=number) for number in numbers]
        new = named[1] if len(named) == 2 else await stored_schedule(client, plan, last_good=True)
        if named:
            return needed(named[0]), needed(new)
        for limit in (2, 20, 1_000_000):  # revisions without a good schedule may lie between
            for old in await client.history(plan, limit):
                if old.good and old.revision < new.revision:
                    return old, new
    raise Failure(REFUSED, f"{plan!r} has no earlier schedule to compare with")
