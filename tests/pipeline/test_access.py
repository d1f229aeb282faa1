"""Credentials, TLS, and the least permissions that the docs promise are enough for a client."""

import asyncio
import json
import shutil
import subprocess

import pytest

from rollplan.bus.client import NoConnection, connect
from rollplan.bus.settings import Access
from rollplan.bus.subjects import PUBLIC_STREAMS
from tests.support.stack import Stack
from tests.support.updates import put, shed

pytestmark = pytest.mark.anyio


@pytest.mark.skipif(not shutil.which("openssl"), reason="makes its certificate with openssl")
async def test_a_client_with_few_rights_works_over_tls(tmp_path):
    cert, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1 -subj /CN=test"
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", cert]
    subprocess.run(["openssl", *request.split(), *names], check=True, capture_output=True)
    reads = [f"$JS.API.STREAM.{verb}.{stream}" for verb in ("MSG.GET", "INFO") for stream in PUBLIC_STREAMS]
    rights = {
        "publish": ["rollplan.update.*", "rollplan.whatif.*", "$O.rollplan-uploads.>", *reads],
        "subscribe": ["_INBOX.>", "rollplan.receipt.>", "rollplan.schedule.*", "rollplan.good.*"],
    }
    users = [{"user": "service", "password": "one"}, {"user": "planner", "password": "two", "permissions": rights}]
    tls = {"cert_file": str(cert), "key_file": str(key), "ca_file": str(cert), "verify": True}
    config = f"max_payload: 200KB\ntls: {json.dumps(tls)}\nauthorization: {json.dumps({'users': users})}"
    files = {"tls_ca": cert, "tls_cert": cert, "tls_key": key}
    with Stack(tmp_path, ["ingest"], nats_config=config, nats_user="service", nats_password="one", **files) as stack:
        planner = Access(nats_url=stack.url, nats_user="planner", **files)
        async with connect(planner, nats_password="two") as client:
            assert (await client.send("p", [put(shed(name="x" * 300_000))])).revision == 1
            assert len((await client.plan("p"))[1].name) == 300_000
            assert (await client.plans(), await client.history("p")) == (["p"], [])
        with pytest.raises(NoConnection, match="check the credentials"):
            async with connect(planner, nats_password="wrong"):
                pass
        with pytest.raises(NoConnection, match="certificate"):
            async with connect(stack.url):
                pass


async def test_a_call_ends_whenever_it_is_cancelled(tmp_path):
    async def follow(client):
        while True:
            await client.plans()

    with Stack(tmp_path, ["ingest"]) as stack:
        async with stack.connect() as client:
            for turns in range(200):
                task = asyncio.create_task(follow(client))
                for _ in range(turns):
                    await asyncio.sleep(0)
                task.cancel()
                await asyncio.wait([task], timeout=10)
                assert task.cancelled(), turns


async def test_a_service_outlives_a_cancellation_that_nats_py_lets_slip(tmp_path):
    """As it does, now and then, when the connection drops just as a fetch ends."""
    slip = (
        "import asyncio, nats.aio.subscription as module\n"
        "real, calls = module.Subscription.next_msg, iter(range(10**9))\n"
        "async def next_msg(self, timeout):\n"
        "    if next(calls) == 1: raise asyncio.CancelledError\n"
        "    return await real(self, timeout)\n"
        "module.Subscription.next_msg = next_msg"
    )
    with Stack(tmp_path, ()) as stack:
        stack.add("ingest", prelude=slip)
        async with stack.connect() as client:
            assert [(await client.send("p", [put(shed())])).revision for _ in range(3)] == [1, 2, 3]
