"""Holds this version to the data and the client scripts of each release. If one fails, mend the code, never them."""

import asyncio
import json
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

import rollplan
from tests.compatibility.record import ENVIRONMENT, LARGE, readings, up
from tests.support.updates import put, settle, shed, task

pytestmark = pytest.mark.anyio


@pytest.fixture
def anyio_backend():
    return "asyncio"


@pytest.fixture(scope="module", params=sorted(Path(__file__).parent.glob("v*_*")), ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def running(release, tmp_path_factory):
    data = tmp_path_factory.mktemp("data")
    with tarfile.open(release / "data.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # from Python 3.11.4
        archive.extractall(data)
    with up(data) as addresses:
        yield addresses


def narrowed(new, old):
    """`new` without the fields that were added since `old`."""
    if isinstance(new, dict) and isinstance(old, dict):
        return {key: narrowed(value, old[key]) for key, value in new.items() if key in old}
    if isinstance(new, list) and isinstance(old, list) and len(new) == len(old):
        return list(map(narrowed, new, old))
    return new


async def test_its_data_reads_as_it_did_and_planning_goes_on(release, running):
    recorded = json.loads((release / "readings.json").read_text())
    async with rollplan.connect(running["nats"], timeout=120) as client, asyncio.timeout(240):
        assert narrowed(await readings(client), recorded) == recorded
        assert (await client.plan("large"))[1].tasks[0].name == LARGE
        assert LARGE in [each.name for each in (await client.schedule("large")).tasks]

        waited = await client.final("waiting", 2)
        assert (waited.updates, waited.makespan_hours) == (("unread",), 9)
        again = await client.send("workshop", [task("legs", duration="1h")], id="began")
        assert (again.duplicate, again.revision) == (True, 2)
        later = await settle(client, "long", task("dig", duration="6h"))
        assert (later.revision, later.changes.moved, later.solver.steps[0].role) == (107, ("build",), "repair")
        assert await client.plan("gone") is None
        assert (await settle(client, "gone", put(shed()))).revision == 3


def test_its_client_script_works(release, running):
    script = [sys.executable, release / "client.py", running["nats"], running["web"]]
    subprocess.run(script, env=ENVIRONMENT, check=True, timeout=240)


def test_its_plain_nats_client_works(release, running):
    printed = subprocess.check_output([sys.executable, release / "nats_client.py", running["nats"], "plain"])
    receipt, schedule = map(json.loads, printed.splitlines())
    assert receipt.items() >= {"update": "first", "accepted": True, "revision": 1}.items()
    assert (schedule["makespan_hours"], schedule["tasks"][0]["end"]) == (4, "2027-01-11T12:00:00Z")
