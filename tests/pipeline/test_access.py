"""Credentials, TLS, and the least permissions that the docs promise are enough for a client."""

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
