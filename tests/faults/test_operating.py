"""`backup`, `restore`, `dead-letters` and `retry`, as commands against real servers."""

import asyncio
import json
import os
import zipfile

import pytest

from rollplan.bus import backup, subjects
from rollplan.bus.messages import encode
from rollplan.bus.server import Server
from rollplan.bus.subjects import LEASES, UPDATES, UPLOADS
from rollplan_cli.app import run
from tests.support.stack import Stack, eventually
from tests.support.updates import published, put, settle, shed, task

pytestmark = pytest.mark.anyio
LARGE = os.urandom(800_000).hex()  # goes to the object stores, and fills many chunks of a snapshot


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    with Stack(tmp_path_factory.mktemp("stack"), time_limit=0.2, engine="search") as running:
        yield running


@pytest.fixture
def rollplan(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")

    async def call(where, *words, status=0):
        ended = await asyncio.to_thread(run, [*map(str, words), "--nats-url", where.url])
        printed = capsys.readouterr()
        assert ended == status, printed
        return printed.err if status else json.loads(printed.out) if "--json" in words else printed.out

    return call


@pytest.fixture
async def saved(stack, rollplan, tmp_path):
    async with stack.connect() as client:
        await client.send("saved", [put(shed())])
    file = tmp_path / "backup.zip"
    assert "Saved" in await rollplan(stack, "backup", file)
    return file


def deliver(amount):
    return {"type": "stock.deliver", "id": "wood", "at": "2027-01-12", "amount": amount}


def test_every_stream_but_the_leases_is_saved():
    assert set(backup.STREAMS) >= {each.stream for each in subjects.CHANNELS} - {LEASES.stream}


async def test_a_backup_taken_amid_updates_carries_on_where_it_was(stack, rollplan, tmp_path, monkeypatch):
    """An update is applied between each two streams' copies, so that no two of them agree."""
    file, real, sent = tmp_path / "backup.zip", backup._snapshot, []

    async def snapshot(store, name, part):
        async with stack.connect() as client:
            if backup.STREAMS.index(name) <= backup.STREAMS.index(UPDATES.stream):
                await settle(client, "busy", deliver(len(sent)), id=f"u{len(sent)}")
                sent.append(len(sent))
        return await real(store, name, part)

    async with stack.connect() as client:
        await settle(client, "busy", put(shed(stocks=[{"id": "wood"}])))
        await settle(client, "quiet", put(shed(name=LARGE)))
        await settle(client, "quiet", task("dig", duration=5))
        before = await client.plan("quiet"), await published(client, "quiet")
    monkeypatch.setattr(backup, "_snapshot", snapshot)
    assert {"busy", "quiet"} <= set((await rollplan(stack, "backup", file, "--json"))["plans"])

    assert "Restored" in await rollplan(stack, "restore", file, "--data", tmp_path / "new" / "nats")
    with Stack(tmp_path / "new", time_limit=0.2, engine="search") as restored:
        async with restored.connect() as client, asyncio.timeout(120):
            assert (await client.final("busy", len(sent) + 1)).good
            for number in sent:
                again = await client.send("busy", [deliver(number)], id=f"u{number}")
                assert (again.duplicate, again.revision) == (True, number + 2)
            assert [each.amount for each in (await client.plan("busy"))[1].stocks[0].deliveries] == sent
            assert (await client.plan("quiet"), await published(client, "quiet")) == before
            after = await settle(client, "quiet", task("dig", duration=6))
            assert (after.revision, after.makespan_hours, after.changes.end_hours) == (3, 8, 1)
        assert restored.events("solve began", plan="quiet", start="warm")
        assert not restored.events(level="error")


async def test_a_client_cannot_overhear_a_backup(stack, rollplan, tmp_path):
    async with stack.connect() as client:
        heard = await client.store.connection.subscribe("_INBOX.>")
        await client.store.connection.flush()
        await rollplan(stack, "backup", tmp_path / "backup.zip")
        await client.store.connection.flush()
        assert heard.pending_msgs == 0


async def test_restore_never_replaces_data(stack, rollplan, saved):
    assert "already holds rollplan's data" in await rollplan(stack, "restore", saved, status=2)
    async with stack.connect() as client:
        assert "saved" in await client.plans()


async def test_restore_takes_over_empty_streams_once_the_services_are_stopped(rollplan, saved, tmp_path):
    with Stack(tmp_path / "new", ("ingest",)) as new:
        assert "the ingest service is running" in await rollplan(new, "restore", saved, status=2)
        new.service("ingest").stop()
        assert "saved" in (await rollplan(new, "restore", saved, "--json"))["plans"]


async def test_a_restore_that_fails_can_be_run_again(rollplan, saved, tmp_path):
    with zipfile.ZipFile(saved) as whole, zipfile.ZipFile(broken := tmp_path / "broken.zip", "w") as copy:
        for name in whole.namelist():
            copy.writestr(name, b"no snapshot" if name == UPDATES.stream else whole.read(name))
    with Server(tmp_path / "new") as server:
        assert "no rollplan service has run" in await rollplan(server, "backup", tmp_path / "none.zip", status=3)
        assert UPDATES.stream in await rollplan(server, "restore", broken, status=2)
        assert "Restored" in await rollplan(server, "restore", saved)
    assert sorted(each.name for each in tmp_path.iterdir()) == ["backup.zip", "broken.zip", "new"]


async def test_what_is_no_whole_backup_is_refused(stack, rollplan, saved, tmp_path):
    whole, file = saved.read_bytes(), tmp_path / "given.zip"
    assert "cannot be read" in await rollplan(stack, "restore", file, status=2)
    for data in (b"", b"tasks: []", whole[: len(whole) // 2], whole[:100] + b"flipped" + whole[107:]):
        file.write_bytes(data)
        assert "is damaged, or no backup" in await rollplan(stack, "restore", file, status=2)
    with zipfile.ZipFile(file, "w") as later:
        later.writestr(backup.MANIFEST, '{"format": 2, "time": "2030-01-01T00:00:00Z"}')
    assert "a later rollplan" in await rollplan(stack, "restore", file, status=2)


async def test_a_dead_letter_is_listed_and_retried(stack, rollplan):
    assert await rollplan(stack, "dead-letters") == "There are no dead letters.\n"
    async with stack.connect() as client:
        await client.store.js.publish(UPDATES.subject("late"), b'{"$object": "late"}')
        (letter,) = await eventually(lambda: rollplan(stack, "dead-letters", "--json"))
        assert (letter["stage"], letter["plan"]) == ("ingest", "late")
        assert "holds no whole object 'late'" in await rollplan(stack, "dead-letters")
        await (await client.store.js.object_store(UPLOADS)).put("late", encode({"changes": [put(shed())]}))
        assert "Sent it to late again" in await rollplan(stack, "retry", letter["number"])
        assert (await asyncio.wait_for(client.final("late", 1), 120)).makespan_hours == 6
    assert await rollplan(stack, "dead-letters", "--json") == []
    for number in (letter["number"], 0, 2**70):
        assert f"there is no dead letter {number}" in await rollplan(stack, "retry", number, status=2)
