"""For operators: `backup`, `restore`, `dead-letters` and `retry`."""

import os
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager
from pathlib import Path

from rollplan.bus import backup as backups
from rollplan.bus import dead_letters as letters
from rollplan.bus.client import Client, connect, reachable
from rollplan.bus.connection import PRIVATE_INBOX, NoConnection
from rollplan.bus.server import Server, ServerError
from rollplan.formats.output import check_writable
from rollplan.model.errors import InputError
from rollplan_cli.flags import Json
from rollplan_cli.remote import Connection
from rollplan_cli.status import BAD_INPUT, Failure
from rollplan_cli.system import locked
from rollplan_cli.terminal import print_json, say
from rollplan_cli.views import words
from rollplan_cli.views.schedule import table


async def backup(file: Path, *, json: Json = False, connection: Connection = Connection()) -> None:
    """Save all plans, updates, schedules and dead letters to one file. The services may keep running.

    Args:
        file: The file to write. An older one of that name is replaced only once the new one is whole.
    """
    check_writable(file)
    target = file.resolve()
    if target.exists() and not target.is_file():
        raise InputError.at(str(file), "is a device or a pipe; name a file")
    draft = target.with_name(f".rollplan-{os.urandom(8).hex()}")
    try:
        async with _client(connection) as client:
            draft.touch(0o600)  # it holds every plan
            with draft.open("wb") as output:
                manifest = await backups.save(client.store, output)
                output.flush()
                os.fsync(output.fileno())
            plans = await client.plans()
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
    if json:
        print_json({"file": str(file), "time": manifest.time, "plans": plans})
    else:
        say(f"Saved {words.count(len(plans), 'plan')} to {file} ({target.stat().st_size / 1024:,.0f} KiB)")


async def restore(
    file: Path, *, data: Path | None = None, json: Json = False, connection: Connection = Connection()
) -> None:
    """Put a backup onto a NATS server that holds nothing of rollplan's yet. Start the services afterwards.

    Args:
        file: What `rollplan backup` wrote.
        data: Restore into this new folder, for `rollplan up --data`, rather than onto a running server.
    """
    manifest = backups.checked(file)
    with ExitStack() as held:
        if data:
            held.enter_context(locked(data))
            try:
                connection = Connection(nats_url=held.enter_context(Server(data)).url)
            except ServerError as error:
                raise Failure(BAD_INPUT, str(error)) from None
        async with _client(connection) as client:
            await backups.restore(client.store, file, manifest)
            plans = await client.plans()
    if json:
        print_json({"file": str(file), "time": manifest.time, "plans": plans})
    else:
        then = f"run `rollplan up --data {data}`" if data else "start the services"
        say(f"Restored {words.count(len(plans), 'plan')} as of {words.when(manifest.time)} UTC; now {then}")


async def dead_letters(*, json: Json = False, connection: Connection = Connection()) -> None:
    """List the messages that a service gave up on, oldest first, each with its reason."""
    async with _client(connection) as client:
        found = await letters.listed(client.store)
    if json:
        print_json(found)
    elif found:
        rows = [[str(each.number), f"{each.time:%F %T}", each.stage, each.plan, each.reason] for each in found]
        table(("Number", "Time (UTC)", "Stage", "Plan", "Reason"), rows, tight=("Number", "Time (UTC)"))
        say("Once the cause is mended, `rollplan retry NUMBER` tries one again.")
    else:
        say("There are no dead letters.")


async def retry(number: int, *, json: Json = False, connection: Connection = Connection()) -> None:
    """Try a dead letter again: send its update once more, or have its plan solved afresh.

    If it fails again, it comes back under a new number.

    Args:
        number: As `rollplan dead-letters` lists it.
    """
    async with _client(connection) as client:
        letter = await letters.retry(client.store, number)
    if json:
        print_json(letter)
    else:
        done = f"Asked for a new solve of {letter.plan}" if letter.body is None else f"Sent it to {letter.plan} again"
        say(f"{done}. If it fails again, `rollplan dead-letters` lists it under a new number.")


@asynccontextmanager
async def _client(connection: Connection) -> AsyncIterator[Client]:
    async with connect(connection, _inbox=PRIVATE_INBOX) as client:
        with reachable():
            try:
                yield client
            except TimeoutError:  # also how NATS meets a request that the user may not make
                raise NoConnection("NATS did not answer; check that it runs, and give the services' user") from None
