"""`explain`."""

import asyncio
from pathlib import Path
from typing import Annotated

from rollplan.explain import chain
from rollplan.model.errors import InputError
from rollplan.model.schedule import Schedule
from rollplan.model.validation import PLAN_ID
from rollplan_cli.commands.files import needed, reviewed
from rollplan_cli.flags import OR_STDIN, STDIN, Json, Reading, Solving, Switch, content, document, saved_schedule
from rollplan_cli.names import meanings, meant
from rollplan_cli.remote import Connection, chosen, stored_schedule
from rollplan_cli.terminal import print_json, say, text
from rollplan_cli.views import words


def explain(
    source: Annotated[str | None, OR_STDIN] = None,
    task: str | None = None,
    /,
    *,
    plan: str | None = None,
    schedule: Path | None = None,
    last_good: Switch = False,
    json: Json = False,
    solving: Solving = Solving(),
    reading: Reading = Reading(),
    connection: Connection = Connection(),
) -> None:
    """Print the chain of causes that leads to a task, or to the end: first cause first.

    Args:
        source: A running plan's id, a schedule file, or a plan file, which is solved first. With --plan, or
            while only one plan runs, it may be left out.
        task: The task's id or name. Default: the end of the schedule.
        plan: The running plan, if SOURCE is left out.
        schedule: With a plan file, explain this saved schedule.
        last_good: Of a running plan, explain the last schedule that has tasks.
    """
    if source is not None and (Path(source) == STDIN or Path(source).is_file() or _looks_like_file(source)):
        found = needed(_from_file(Path(source), schedule, solving, reading))
    else:
        found, task = asyncio.run(_running(connection, source, task, plan, last_good))
    if task and not meanings(task, found.tasks) and any(each.id == f"{task}#1" for each in found.tasks):
        raise InputError.at("task", f"{task!r} repeats; name one occurrence, such as {task + '#1'!r}")
    steps = chain(found, task and meant("task", task, found.tasks))
    if json:
        print_json(steps)
        return
    if not steps:
        say("Recurring tasks hold no end; name one to explain it." if found.tasks else "Nothing is scheduled.")
        return
    last = steps[-1]
    question = f"{words.title(last)} starts {words.when(last.start)}" if task else f"it ends {words.when(last.end)}"
    say(text(f"{found.plan}: why {question}", "bold"))
    for number, step in enumerate(steps, 1):
        span = f"{words.when(step.start, year=False)} to {words.when(step.end, year=False)}"
        people = f", {words.who(step.uses)}" if step.uses else ""
        say(f"{number:>3}. ", text(words.title(step), "bold"), text(f"  {span}{people}", "dim"))
        say("     ", step.held_by.message if step.held_by else "The schedule gives no reason.")


def _looks_like_file(word: str) -> bool:
    return not PLAN_ID.fullmatch(word) and ("/" in word or Path(word).suffix[1:].isalpha())


def _from_file(file: Path, saved: Path | None, solving: Solving, reading: Reading) -> Schedule:
    data = content(file)
    if "status" in document(data, file):
        if file == STDIN:
            raise InputError.at("stdin", "is a schedule; save it and name the file")
        return saved_schedule(file)
    plan = reading.plan(file, data)
    if saved:
        return reviewed(plan, saved)
    from rollplan_cli.solving import solve_here

    return solve_here(plan, None, solving.options())


async def _running(
    connection: Connection, source: str | None, task: str | None, plan: str | None, last_good: bool
) -> tuple[Schedule, str | None]:
    async with connection.client() as client:
        if source is not None and (task is not None or source in await client.plans()):
            plan = source
        elif source is not None:
            task = source
        found = await stored_schedule(client, await chosen(client, plan), last_good=last_good)
    return needed(found, "; --last-good explains the last one that held"), task
