"""`send`, `what-if` and `delete`."""

import os
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

from rollplan.bus.client import Client
from rollplan.formats.readers.document import located
from rollplan.formats.readers.text import decode
from rollplan.model.errors import InputError
from rollplan.model.plan import Plan
from rollplan.model.update import Update, read_update
from rollplan.model.validation import read_plan
from rollplan_cli.environment import DATA, variable
from rollplan_cli.flags import File, Json, Reading, Switch, content, document, file_name
from rollplan_cli.names import meant
from rollplan_cli.remote import Connection, chosen, stored_plan
from rollplan_cli.sending import Change, final, put, show_answer, show_receipt, tried
from rollplan_cli.terminal import tell, warn
from rollplan_cli.views import words
from rollplan_cli.views.schedule import View, show_schedule


async def send(
    file: File,
    /,
    *,
    plan: Annotated[str | None, DATA] = None,
    wait: Switch = False,
    update_id: Annotated[str | None, DATA] = None,
    expect_revision: Annotated[int | None, DATA] = None,
    json: Json = False,
    view: View = View(),
    reading: Reading = Reading(),
    connection: Connection = Connection(),
) -> None:
    """Send a plan, which replaces any of the same id, or an update. Prints the receipt.

    Args:
        file: A plan in any format that `solve` reads, or an update in JSON or YAML; - is standard input.
        plan: The plan's id. Default: that of the plan in the file, or for an update ROLLPLAN_PLAN or the only plan.
        wait: Print the final schedule that includes it.
        update_id: A name for this update, which makes it safe to send twice.
        expect_revision: Have it refused unless the plan is still at this revision.
    """
    update, own_id = _read(file, reading)
    expected = update.expect_revision if expect_revision is None else expect_revision
    wait = wait and update.changes[-1]["type"] != "plan.delete"
    async with connection.client() as client:
        plan_id = await _target(client, plan, own_id)
        loss = await _loss(client, plan_id, update, file)
        receipt = await client.send(plan_id, update.changes, id=update_id or update.id, expect_revision=expected)
        revision = show_receipt(plan_id, receipt, json=json, wait=wait)
        if loss and not receipt.duplicate:
            warn(f"{loss}; {_way_back(plan_id, revision)}")
        if wait:
            schedule = await final(client, connection, plan_id, revision)
            view = await _by_id(client, plan_id, view)
            show_answer(schedule, json=json, show=partial(show_schedule, view=view))


async def what_if(
    file: File,
    /,
    *,
    plan: Annotated[str | None, DATA] = None,
    json: Json = False,
    view: View = View(),
    reading: Reading = Reading(),
    connection: Connection = Connection(),
) -> None:
    """Answer an update without storing it. Each daily update takes --what-if too.

    Args:
        file: An update in JSON or YAML, or a plan to try in place of the running one; - is standard input.
        plan: The plan's id. Default: that of the plan in the file, or for an update ROLLPLAN_PLAN or the only plan.
    """
    update, own_id = _read(file, reading)
    async with connection.client() as client:
        plan_id = await _target(client, plan, own_id)
        await _loss(client, plan_id, update, file)
        schedule = await tried(client, connection, plan_id, update.changes)
        view = await _by_id(client, plan_id, view)
    tell("What if, with nothing stored:")
    show_answer(schedule, json=json, show=partial(show_schedule, view=view))


async def delete(plan: str, /, *, json: Json = False, connection: Connection = Connection()) -> None:
    """Delete a running plan. Its earlier revisions can be exported for as long as the log keeps them.

    Args:
        plan: The plan's id.
    """
    async with connection.client() as client:
        await stored_plan(client, plan)
        revision = show_receipt(plan, await client.send(plan, [{"type": "plan.delete"}]), json=json, wait=False)
    tell(f"{plan} is deleted; {_way_back(plan, revision)}")


async def _target(client: Client, flag: str | None, own_id: str | None) -> str:
    """A plan's own id comes before the variable, or sending a second plan would replace the usual one."""
    return await chosen(client, flag if flag is not None else own_id or os.environ.get(variable("--plan")) or None)


async def _by_id(client: Client, plan_id: str, view: View) -> View:
    """Refuses no unknown person, whom the update may bring."""
    if view.person and (stored := await client.plan(plan_id)):
        return replace(view, person=meant("--person", view.person, stored[1].resources))
    return view


def _way_back(plan_id: str, revision: int) -> str:
    return f"`rollplan export old.yaml --plan {plan_id} --revision {revision - 1}` saves the plan as it was"


async def _loss(client: Client, plan_id: str, update: Update, file: Path) -> str | None:
    """What a plan would cost the running one that it replaces. A calendar file may replace none."""
    if update.changes[0]["type"] != "plan.put" or not (stored := await client.plan(plan_id)):
        return None
    if file.suffix.lower() == ".ics":
        mend = f"to add its events, use `rollplan sync WHO {file} --plan {plan_id}`"
        raise InputError.at(file_name(file), f"is a calendar, and would replace all of {plan_id}; {mend}")
    if not (reported := _reported(stored[1])):
        return None
    try:
        kept = set(_reported(read_plan(update.changes[0]["plan"] | {"id": plan_id})))
    except InputError:
        return None  # ingest refuses it, and says why
    lost = [name for name in reported if name not in kept]
    return f"the file does not hold the progress reported on {words.listed(lost, 5)}" if lost else None


def _reported(plan: Plan) -> list[str]:
    return [task.id for task in plan.tasks if task.actual or task.occurrences]


def _read(file: Path, reading: Reading) -> tuple[Update, str | None]:
    """The update in a file, and the id of the plan that it puts."""
    data = content(file)
    top = document(data, file)
    if "changes" not in top or "status" in top:
        if "type" in top:
            raise InputError.at(file_name(file), 'is one change; an update lists them: {"changes": [...]}')
        plan = reading.plan(file, data)
        return Update(changes=(put(plan),)), plan.id
    try:
        update = read_update(top)
    except InputError as error:
        raise located(error, decode(data, file_name(file))[0], file_name(file)) from None
    inner: Change = next((change["plan"] for change in update.changes if change["type"] == "plan.put"), {})
    return update, None if inner.get("id") is None else str(inner["id"])
