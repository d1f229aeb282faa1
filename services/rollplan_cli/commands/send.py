"""`send` and `what-if`."""

from functools import partial
from pathlib import Path
from typing import Annotated

from rollplan.formats.readers.document import located
from rollplan.formats.readers.text import decode
from rollplan.model.errors import InputError
from rollplan.model.update import Update, read_update
from rollplan_cli.environment import DATA
from rollplan_cli.flags import File, Json, Reading, Switch, content, document, file_name
from rollplan_cli.remote import Connection, chosen
from rollplan_cli.sending import Change, final, put, show_answer, show_receipt, tried
from rollplan_cli.terminal import tell
from rollplan_cli.views.schedule import View, show_schedule


async def send(
    file: File,
    /,
    *,
    plan: str | None = None,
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
        plan: The plan's id. Default: that of the plan in the file, or for an update the only plan there is.
        wait: Print the final schedule that includes it.
        update_id: A name for this update, which makes it safe to send twice.
        expect_revision: Have it refused unless the plan is still at this revision.
    """
    update, own_id = _read(file, reading)
    expected = update.expect_revision if expect_revision is None else expect_revision
    wait = wait and update.changes[-1]["type"] != "plan.delete"
    async with connection.client() as client:
        plan_id = await chosen(client, own_id if plan is None else plan)
        receipt = await client.send(plan_id, update.changes, id=update_id or update.id, expect_revision=expected)
        revision = show_receipt(plan_id, receipt, json=json, wait=wait)
        if wait:
            schedule = await final(client, connection, plan_id, revision)
            show_answer(schedule, json=json, show=partial(show_schedule, view=view))


async def what_if(
    file: File,
    /,
    *,
    plan: str | None = None,
    json: Json = False,
    view: View = View(),
    reading: Reading = Reading(),
    connection: Connection = Connection(),
) -> None:
    """Answer an update without storing it. Each daily update takes --what-if too.

    Args:
        file: An update in JSON or YAML, or a plan to try in place of the running one; - is standard input.
        plan: The plan's id. Default: that of the plan in the file, or for an update the only plan there is.
    """
    update, own_id = _read(file, reading)
    async with connection.client() as client:
        schedule = await tried(client, connection, await chosen(client, plan or own_id), update.changes)
    tell("What if, with nothing stored:")
    show_answer(schedule, json=json, show=partial(show_schedule, view=view))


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
