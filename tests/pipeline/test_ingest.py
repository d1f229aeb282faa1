"""Two ingest replicas and nothing else, on a server with a small payload limit so that bodies are large sooner."""

import asyncio
import json

import pytest

from rollplan.bus import dead_letters
from rollplan.bus.client import NoConnection, connect
from rollplan.bus.messages import Entry, Outcome, encode
from rollplan.bus.server import free_port
from rollplan.bus.store import objects
from rollplan.bus.subjects import BODIES, RECEIPTS, REVISIONS, UPDATES
from rollplan.model.errors import InputError
from rollplan.model.update import Receipt
from rollplan_ingest import sweep
from tests.support.stack import eventually, until
from tests.support.updates import put, shed, task

pytestmark = pytest.mark.anyio
STACK = {"services": ("ingest", "ingest"), "nats_config": "max_payload: 200KB", "ack_seconds": 1}


async def receipt_of(client, key):
    return json.loads((await eventually(lambda: client.store.last(RECEIPTS, key))).payload())


def deliver(number):
    return {"type": "stock.deliver", "id": "wood", "at": "2027-01-12", "amount": number}


async def test_an_update_applies_whole_or_not_at_all(client, name):
    assert await client.send(name, [put(shed())], id="u1") == Receipt(update="u1", accepted=True, revision=1)
    refused = await client.send(name, [task("dig", duration=9), task("paint", uses={"anna": 1})])
    assert (refused.accepted, refused.errors[0].path) == (False, "changes[1].uses.anna")
    revision, plan = await client.plan(name)
    assert (revision, plan.tasks[0].duration) == (1, "4h")


async def test_an_id_is_applied_once_but_a_refused_one_may_be_mended(client, name):
    assert not (await client.send(name, [task("dig")], id="u")).accepted
    await client.send(name, [put(shed())])
    receipts = await asyncio.gather(*(client.send(name, [task("dig")], id="u") for _ in range(5)))
    assert {(receipt.accepted, receipt.revision) for receipt in receipts} == {(True, 2)}
    assert (await client.send(name, [task("dig")], id="u")).duplicate
    assert (await client.plan(name))[0] == 2


async def test_expect_revision_conflicts_with_edits_but_not_with_the_clock(client, name):
    assert (await client.send(name, [put(shed())], expect_revision=0)).accepted
    await client.send(name, [{"type": "clock.set", "now": "2027-01-11T09:00"}])
    assert (await client.send(name, [task("dig", duration=5)], expect_revision=1)).revision == 3
    for stale in (0, 2, 4):
        assert (await client.send(name, [task("dig")], expect_revision=stale)).errors[0].path == "expect_revision"


async def test_numbering_survives_deletion(client, name):
    await client.send(name, [put(shed())])
    await client.send(name, [{"type": "plan.delete"}])
    assert await client.plan(name) is None
    assert name not in await client.plans()
    assert (await client.send(name, [put(shed())], expect_revision=0)).revision == 3
    assert name in await client.plans()
    assert [each.changes[0]["type"] for each in await client.revisions(name, 2)] == ["plan.put", "plan.delete"]


async def test_garbage_is_refused_and_kept_and_blocks_nothing(client, name, stack):
    js, sent = client.store.js, [b"", b"\xff\xfe", b"[1]", b"[" * 5000, b'{"$object": "missing"}']
    for body in sent:
        seq = (await js.publish(UPDATES.subject(name), body)).seq
        assert (await receipt_of(client, f"{name}.seq-{seq}"))["accepted"] is False
    await js.publish(UPDATES.subject("no+plan"), b"{}")
    assert (await client.send(name, [put(shed())])).revision == 1
    letters = await dead_letters.listed(client.store)
    assert [each.body for each in letters if each.plan == name] == sent
    assert stack.metric("rollplan_dead_letters_total", stage="ingest") >= len(sent)
    until(lambda: stack.events("dead letter", plan="no+plan"))


async def test_a_dead_letter_can_be_tried_again(client, name):
    await client.store.js.publish(UPDATES.subject(name), b'{"$object": "late"}')
    await eventually(lambda: client.store.last(REVISIONS, name))
    (letter,) = [each for each in await dead_letters.listed(client.store) if each.plan == name]
    assert "upload it" in letter.reason
    await (await client.store.js.object_store("rollplan-uploads")).put("late", encode({"changes": [put(shed())]}))
    await dead_letters.retry(client.store, letter.number)
    assert (await eventually(lambda: client.plan(name)))[0] == 1
    with pytest.raises(InputError, match="there is no dead letter"):
        await dead_letters.retry(client.store, letter.number)


async def test_a_replica_finishes_what_a_dead_one_logged(client, name):
    """The entry is in the log and its receipt is not out: the id must still count as applied."""
    await client.send(name, [put(shed())])
    head = await client.store.last(REVISIONS, name)
    seq = (await client.plan(name), await client.store.last(UPDATES, name))[1].seq
    receipt = Receipt(update="lost", accepted=True, revision=2)
    entry = Entry((Outcome(seq=seq, stored=0, receipt=receipt, changes=(task("dig", duration=9),)),))
    await client.store.append(REVISIONS, name, encode(entry), head.seq, {"Revision": 2, "Exists": 1})
    again = await client.send(name, [task("dig", duration=9)], id="lost")
    assert (again.duplicate, again.revision) == (True, 2)


async def test_replicas_apply_a_stream_once_and_in_order_though_one_is_killed(client, name, stack):
    await client.send(name, [put(shed(stocks=[{"id": "wood"}]))])
    for number in range(300):
        body = encode({"id": f"u{number}", "changes": [deliver(number)]})
        for _ in range(1 + (number % 7 == 0)):
            await client.store.js.publish(UPDATES.subject(name), body)
        if number == 150:
            (victim := stack.service("ingest")).kill()
    victim.start().wait_ready()
    assert (await receipt_of(client, f"{name}.u299"))["revision"] == 301
    assert [each.amount for each in (await client.plan(name))[1].stocks[0].deliveries] == list(range(300))


async def test_a_sweep_drops_old_entries_and_unused_objects_but_not_the_plan(client, name, stack):
    store = client.store
    large = shed(stocks=[{"id": "wood"}], name="x" * 300_000)
    await client.send(name, [put(large)])
    await asyncio.gather(*(client.send(name, [deliver(number)]) for number in range(120)))
    await store.pack(b"x" * 300_000, BODIES, "orphan")
    assert len(await store.keys(objects(BODIES, "M"))) == 3  # the put, the snapshot and the orphan
    await sweep._trim(store, name, expired=2**40)
    await sweep._collect(store, settled=2**40)
    assert (await store.next(REVISIONS, name, 0)).number("Revision") > 1
    assert len(await store.keys(objects(BODIES, "M"))) == len(await store.keys(objects(BODIES, "C"))) == 1
    async with stack.connect() as fresh:
        revision, plan = await fresh.plan(name)
    assert (revision, len(plan.stocks[0].deliveries), plan.name) == (121, 120, large["name"])


async def test_readiness_follows_the_consumer_which_is_made_again(client, name, stack):
    await client.store.js.delete_consumer(UPDATES.stream, "ingest")
    assert (await client.send(name, [put(shed())])).revision == 1
    assert stack.events("consumer is gone; making it again")
    assert stack.service("ingest").get("/readyz")[0] == 200


async def test_services_and_clients_outlast_a_killed_server(client, name, stack):
    await client.send(name, [put(shed())])
    stack.server.process.kill()
    stack.server.process.wait()
    until(lambda: stack.service("ingest").get("/readyz")[0] == 503)
    assert stack.service("ingest").get("/healthz")[0] == 200
    sending = asyncio.create_task(client.send(name, [task("dig")]))
    await asyncio.to_thread(stack.server.start)
    assert (await sending).revision == 2


async def test_the_client_says_what_is_missing(client, name):
    with pytest.raises(NoConnection, match="no solver is running"):
        await client.what_if(name, [task("dig")])
    with pytest.raises(InputError, match="cannot name a plan"):
        await client.send("a.>", [task("dig")])
    with pytest.raises(NoConnection, match="nothing listens there") as caught:
        async with connect(f"nats://ana:secret@127.0.0.1:{free_port()}"):
            pass
    assert "secret" not in str(caught.value)


async def test_a_service_exits_when_its_connection_is_closed_for_good(stack):
    """FastStream's pull loop would spin instead."""
    prelude = """
import rollplan_ingest.stage as stage
async def oversized(self):
    await self.store.connection.publish("x", bytes(self.store.connection.max_payload), headers={"a": "b"})
stage.Ingest.measure = oversized
"""
    service = stack.add("ingest", prelude=prelude)
    service.get("/metrics")
    assert service.process.wait(60) != 0
    assert "closed the connection for good" in service.log.read_text()


async def test_a_batch_of_receipts_is_stored_whole_or_not_at_all(client, name):
    store = client.store
    a, b, c = ((f"{name}.{key}", b"{}", {"Update": number}) for number, key in enumerate("abc", 1))
    assert await store.begin_all(RECEIPTS, [a, b])
    assert [(await store.last(RECEIPTS, key)).number("Update") for key, _, _ in (a, b)] == [1, 2]
    for refused in ([c, a], [a, c], [c, c]):
        assert not await store.begin_all(RECEIPTS, refused)
    assert await store.last(RECEIPTS, c[0]) is None


async def test_each_revision_of_a_burst_can_be_read(client, name):
    await client.send(name, [put(shed())])
    bodies = [encode({"changes": [task("dig", duration=revision)]}) for revision in range(2, 42)]
    await asyncio.gather(*[await client.store.js.publish_async(UPDATES.subject(name), body) for body in bodies])
    await client.send(name, [task("dig", duration=42)])
    assert len([entry async for entry in client.store.since(REVISIONS, name)]) < 42
    for revision in (*range(2, 43), 7, None):
        found, plan = await client.plan(name, revision=revision)
        assert found == plan.tasks[0].duration == (revision or 42)
