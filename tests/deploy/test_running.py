"""The compose file's own commands and configuration, as processes."""

import asyncio
import json
import math
import re
import shutil
import subprocess
import sys
from urllib.parse import urlencode

import jsonschema
import nats
import pytest
import yaml

from rollplan.bus.client import NoConnection, connect
from rollplan_cli.app import run
from tests.support.compose import ROOT, SECRETS, SERVICES, Compose, fetch
from tests.support.stack import eventually, until
from tests.support.updates import put, settle, shed, task

pytestmark = pytest.mark.anyio

LARGE = "x" * 1_100_000  # over a message's limit


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    with Compose(tmp_path_factory.mktemp("compose"), {"ROLLPLAN_THREADS": "1"}) as compose:
        compose.up("nats")
        compose.up(*SERVICES, "solver")
        yield compose


@pytest.fixture
async def client(system):
    async with connect(system.nats_url("client"), timeout=120) as connected:
        yield connected


def test_the_store_syncs_every_write(system):
    config = json.loads(fetch(f"{system['nats'].url('8222')}/jsz"))["config"]
    assert config["sync_always"] and config["store_dir"].startswith(str(system["nats"].paths["/data"]))


def test_the_web_service_works_with_a_clients_rights_and_wants_its_token(system):
    url, update = f"{system['web'].url('8470')}/api/plans/page", json.dumps({"changes": [put(shed())]}).encode()
    assert fetch(f"{url}/updates", update) is fetch(f"{url}/updates", update, SECRETS["ROLLPLAN_READ_TOKEN"]) is None
    assert json.loads(fetch(f"{url}/updates", update, SECRETS["ROLLPLAN_TOKEN"]))["revision"] == 1
    schedule = until(lambda: fetch(f"{url}/schedule", token=SECRETS["ROLLPLAN_READ_TOKEN"]))
    assert json.loads(schedule)["makespan_hours"] == 6
    assert json.loads(fetch(f"{url}/history", token=SECRETS["ROLLPLAN_READ_TOKEN"]))[0]["revision"] == 1


async def test_a_client_sends_updates_and_reads_what_is_public_and_no_more(system, client):
    with pytest.raises(NoConnection, match="check the credentials"):
        async with connect(system.nats_url()):
            pass
    refused, heard = [], []

    async def note(error):
        refused.append(str(error))

    async def hear(message):
        heard.append(message.data)

    async with await nats.connect(system.nats_url("client"), error_cb=note) as link:
        writes = [f"rollplan.{kind}.rights" for kind in ("schedule", "good", "revision", "snapshot", "internal.job")]
        writes += ["rollplan.receipt.rights.a", "$O.rollplan-bodies.C.a", "$JS.API.STREAM.PURGE.ROLLPLAN_SCHEDULES"]
        writes += ["$JS.API.STREAM.MSG.GET.ROLLPLAN_DEAD", "$JS.API.CONSUMER.CREATE.ROLLPLAN_SCHEDULES"]
        reads = ["rollplan.internal.>", "rollplan.update.*", "_SERVICE.>", ">"]
        for subject in writes:
            await link.publish(subject, b"{}")
        for subject in reads:
            await link.subscribe(subject)
        await link.subscribe("_INBOX.>", cb=hear)

        async def all_answered():  # a flush can overtake what is still buffered
            return len(refused) >= len(writes + reads)

        await eventually(all_answered)
        assert [re.search('"(.*?)"', error)[1] for error in refused] == [each.lower() for each in writes + reads]

        await settle(client, "rights", put(shed()))
        assert (await client.what_if("rights", [task("dig", duration=5)])).makespan_hours == 7
        await link.flush()
        assert heard and [data for data in heard if b"rollplan.internal" in data or b"ROLLPLAN_JOBS" in data] == []


def test_the_examples_send_and_follow_with_a_clients_rights(system, tmp_path):
    def example(name, *arguments):
        script = ROOT / "examples" / name
        assert not re.search(r"(import|from) rollplan", script.read_text())
        return [sys.executable, script, system.nats_url("client"), "plain", *arguments]

    def publish(*changes):
        (tmp_path / "update.json").write_text(json.dumps({"id": "same", "changes": changes}))
        ran = subprocess.run(example("publisher.py", tmp_path / "update.json"), capture_output=True, timeout=120)
        return ran.returncode, json.loads(ran.stdout or pytest.fail(ran.stderr.decode()))

    def finals():
        lines = (tmp_path / "schedules").read_text().split("\n")[:-1]
        return [schedule for schedule in map(json.loads, lines) if schedule["final"]]

    with (tmp_path / "schedules").open("w") as output, subprocess.Popen(example("subscriber.py"), stdout=output) as sub:
        try:
            status, receipt = publish(task("dig", duration=1))
            assert status == 1 and "no plan" in receipt["errors"][0]["message"]
            accepted = {"update": "same", "accepted": True, "revision": 1}
            assert publish(put(shed()), task("dig", name=LARGE)) == (0, accepted)
            (schedule,) = until(finals)
        finally:
            sub.terminate()
    assert schedule["makespan_hours"] == 6 and LARGE in [each["name"] for each in schedule["tasks"]]


async def test_the_asyncapi_document_describes_what_is_really_sent(system, client, capsys):
    assert await asyncio.to_thread(run, ["asyncapi"]) == 0
    printed = json.loads(capsys.readouterr().out)

    def check(name, subject, data, headers=None):
        channel = printed["channels"][name]
        (message,) = (printed["components"]["messages"][kind] for kind in channel["messages"])
        assert not subject or re.fullmatch(re.sub(r"{\w+}", r"[\\w-]+", channel["address"]), subject)
        assert message["headers"]["properties"].keys() <= (headers or {}).keys()
        jsonschema.validate(json.loads(data), message["payload"] | {"components": printed["components"]})

    update = json.dumps({"id": "one", "changes": [put(shed()), task("dig", duration="5h", due=None)]}).encode()
    check("updates", "rollplan.update.told", update)
    with pytest.raises(jsonschema.ValidationError):
        check("updates", None, json.dumps({"changes": [task("dig", colour="red")]}))
    link = client.store.connection
    subscriptions = {
        name: await link.subscribe(printed["channels"][name]["address"].format(plan="told", update="one"))
        for name in ("receipts", "schedules", "good")
    }
    await client.store.js.publish("rollplan.update.told", update)
    for name, subscription in subscriptions.items():
        message = await subscription.next_msg(60)
        check(name, message.subject, message.data, message.headers)
    reply = await link.request(printed["channels"]["whatIf"]["address"].format(plan="told"), update, 60)
    check("answers", None, reply.data)
    assert "schedule" in json.loads(reply.data)


async def test_prometheus_has_data_for_every_query_of_the_dashboard_and_the_alerts(has_prometheus, system, client):
    await asyncio.to_thread(system.up, "prometheus")
    api = f"{system['prometheus'].url('9090')}/api/v1"

    async def values(query):
        query = query.replace("$__rate_interval", "5m")
        answer = await asyncio.to_thread(fetch, f"{api}/query?{urlencode({'query': query})}")
        assert answer, f"Prometheus refuses {query}"
        found = json.loads(answer)["data"]["result"]
        return [each["metric"] for each in found if math.isfinite(float(each["value"][1]))]

    await eventually(lambda: values(f"sum(up) == {len(SERVICES) + 1}"))
    await settle(client, "watched", put(shed()))
    await settle(client, "watched", task("dig", duration=5, due="2027-01-11T09:00"))
    await settle(client, "watched", task("dig", after=["build"]))

    panels = json.loads((ROOT / "deploy/grafana/dashboards/rollplan.json").read_text())["panels"]
    for panel in panels:
        for target in panel["targets"]:
            series = await eventually(lambda target=target: values(target["expr"]))
            assert set(re.findall(r"{{(\w+)}}", target["legendFormat"])) == series[0].keys(), panel["title"]
    # A label's very first solve shows too, so both starts and both engines have a line.
    for by in ("start", "engine"):
        query = next(each["expr"] for panel in panels for each in panel["targets"] if f"le, {by}" in each["expr"])
        await eventually(lambda query=query: values(f"count({query} >= 0) == 2"))

    (group,) = yaml.safe_load((ROOT / "deploy/prometheus/alerts.yml").read_text())["groups"]
    (loaded,) = json.loads(fetch(f"{api}/rules"))["data"]["groups"]
    assert [rule["name"] for rule in loaded["rules"]] == [rule["alert"] for rule in group["rules"]]
    for rule in group["rules"]:
        for selector in re.findall(r"\b(?:rollplan_\w+|up)(?:{.*?})?", rule["expr"]):
            await eventually(lambda selector=selector: values(selector))
    await eventually(lambda: values("min(rollplan_ready) == 1"))


@pytest.mark.skipif(not shutil.which("openssl"), reason="makes its certificate with openssl")
async def test_the_tls_file_and_a_mounted_licence_take_effect(tmp_path):
    page = (ROOT / "docs/operations.md").read_text()
    script = next(block for block in re.findall(r"```sh\n(.*?)```", page, re.DOTALL) if "openssl req" in block)
    subprocess.run(["sh", "-ec", script.partition("docker compose")[0]], cwd=tmp_path, check=True, capture_output=True)
    (licence := tmp_path / "gurobi.lic").write_text("not a licence\n")
    variables = {"TLS_DIR": str(tmp_path / "tls"), "GRB_LICENSE_FILE": str(licence)}
    with Compose(tmp_path, variables, "deploy/compose.tls.yml") as compose:
        compose.up("nats")
        compose.up("solver")
        metrics = f"{compose['solver'].url('8470')}/metrics"
        assert b'rollplan_gurobi_licence{kind="unavailable"} 1.0' in fetch(metrics)
        async with connect(compose.nats_url("client"), tls_ca=tmp_path / "tls/ca.pem") as client:
            assert await client.plans() == []
        with pytest.raises(NoConnection, match="certificate"):
            async with connect(compose.nats_url("client")):
                pass
        assert b'rollplan_ready{stage="solver"} 1.0' in fetch(metrics)
        compose["nats"].process.kill()
        until(lambda: b'rollplan_ready{stage="solver"} 0.0' in fetch(metrics))
        assert not compose["solver"].healthy()
