"""The HTTP API, against the real services."""

import csv
import io
import json
import re
import signal
from pathlib import Path

import jsonschema
import pytest
from prometheus_client.parser import text_string_to_metric_families

from rollplan.formats.load import read_bytes
from rollplan.model.update_changes import CHANGES
from tests.support.stack import until
from tests.web.site import SHED, lasting

NO_WOOD = {"type": "stock.set", "id": "wood", "initial": 1}


def schedules(lines):
    return (json.loads(line.removeprefix("data:")) for line in lines if line.startswith("data:"))


def test_a_plan_sent_over_http_is_listed_read_and_scheduled(site):
    receipt = site.post({"type": "plan.put", "plan": SHED}, id="first")
    assert (receipt.status_code, receipt.json()) == (200, {"update": "first", "accepted": True, "revision": 1})
    until(lambda: site.get("/schedule").json().get("final"))
    assert site.get("/schedule").json()["end"] == "2027-01-12T11:00:00+01:00"
    assert site.get().json() == {"revision": 1, "plan": SHED | {"format": 1, "id": site.id}}
    [listed] = [plan for plan in site.http.get("/api/plans").json() if plan["id"] == site.id]
    assert (listed["name"], listed["tasks"], listed["status"]) == ("Garden shed", 2, "optimal")


def test_receipts_tell_refusals_conflicts_and_repeats_apart(site):
    site.put()
    refused = site.post(lasting("draw", "soon"))
    assert (refused.status_code, refused.json()["errors"][0]["path"]) == (422, "changes[0].duration")
    assert site.post(lasting("draw", "5h"), id="once", expect_revision=1).json()["revision"] == 2
    assert site.post(lasting("draw", "5h"), id="once", expect_revision=1).json()["duplicate"]
    stale = site.post(lasting("draw", "6h"), expect_revision=1)
    assert (stale.status_code, stale.json()["accepted"]) == (409, False)
    assert site.item("tasks", "draw")["duration"] == "5h"


@pytest.mark.parametrize("body", [b"", b"{", b"\xff", b"[]", b'{"changes": []}', b'{"chnages": 1}', b"[" * 100_000])
@pytest.mark.parametrize("route", ["/updates", "/what-if"])
def test_a_malformed_body_is_refused_with_a_reason(site, route, body):
    reply = site.http.post(site.path(route), content=body)
    assert reply.status_code == 422
    assert reply.json()["errors"][0]["message"]


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        ("/api/plans/nowhere", 404, "no plan 'nowhere'"),
        ("/api/plans/nowhere/schedule", 404, "no plan 'nowhere'"),
        ("/api/plans/nowhere/schedule.ics", 404, "no plan 'nowhere'"),
        ("/api/plans/nowhere/history", 404, "no plan 'nowhere'"),
        ("/api/plans/a.*/events", 422, "cannot name a plan"),
        ("/api/plans/%3E/schedule", 422, "cannot name a plan"),
        ("/api/plans/nowhere/history?limit=0", 422, ">= 1"),
        ("/page/examples/nothing", 422, "unknown example"),
        ("/api/nothing", 404, "Not Found"),
    ],
)
def test_what_does_not_exist_is_named(site, path, status, words):
    reply = site.http.get(path)
    assert reply.status_code == status
    assert words in reply.json()["errors"][0]["message"]


def test_an_update_that_ingest_has_not_answered_is_stored_not_failed(site):
    site.put()
    hasty = site.stack.add("web", prelude="import rollplan_web.bus; rollplan_web.bus.RECEIPT_SECONDS = 2")
    ingest = site.stack.service("ingest").process
    ingest.send_signal(signal.SIGSTOP)
    try:
        reply = site.http.post(f"http://127.0.0.1:{hasty.port}{site.path('/updates')}", json={"changes": [NO_WOOD]})
    finally:
        ingest.send_signal(signal.SIGCONT)
        hasty.stop()
    assert reply.status_code == 202
    assert site.post(NO_WOOD, id=reply.json()["update"]).json()["revision"] == site.revision() == 2


def test_a_what_if_is_solved_and_not_stored(site):
    site.put()
    tried = site.post(lasting("draw", "8h"), to="/what-if").json()
    assert (tried["end"], tried["changes"]["moved"]) == ("2027-01-12T15:00:00+01:00", ["build"])
    assert site.post(lasting("draw", "soon"), to="/what-if").status_code == 422
    assert (site.revision(), site.get("/schedule").json()["end"]) == (1, "2027-01-12T11:00:00+01:00")


def test_events_give_the_current_schedule_and_then_each_new_one(site):
    site.put()
    with site.http.stream("GET", site.path("/events")) as reply:
        assert reply.headers["content-type"].startswith("text/event-stream")
        events = schedules(reply.iter_lines())
        assert next(events)["revision"] == 1
        site.send(lasting("draw", "8h"))
        assert next(each for each in events if each["final"])["end"] == "2027-01-12T15:00:00+01:00"
    until(lambda: "\nrollplan_event_streams 0.0" in site.http.get("/metrics").text, what="the stream to be let go")


def test_the_last_good_schedule_and_its_feeds_outlast_an_impossible_edit(site):
    site.put()
    site.send(NO_WOOD)
    assert site.get("/schedule").json()["problems"][0]["code"] == "stock_short"
    assert site.get("/schedule", last_good=True).json() == site.get("/schedule", revision=1).json()
    feed = site.get("/schedule.ics", person="ben")
    assert feed.headers["content-type"] == "text/calendar; charset=utf-8"
    assert ("Build" in feed.text, "SUMMARY:Draw" in feed.text) == (True, False)
    assert len(list(csv.reader(io.StringIO(site.get("/schedule.csv").text)))) > 2
    assert "did you mean 'ben'" in site.get("/schedule.ics", person="benn").text


def test_every_download_is_an_attachment_and_plans_read_back(site):
    site.put()
    for name in ("schedule.xlsx", "schedule.html", "schedule.svg", "schedule.xml", "schedule.json", "plan.xml"):
        reply = site.get(f"/{name}")
        assert reply.is_success
        assert reply.headers["content-disposition"].startswith(f'attachment; filename="{site.id}')
    plans = [read_bytes(site.get(f"/{name}").content, name).plan for name in ("plan.yaml", "plan.json")]
    assert plans[0] == plans[1]
    assert [task.id for task in plans[0].tasks] == ["draw", "build"]


def test_history_joins_changes_with_their_solves(site):
    site.put()
    site.send(lasting("draw", "8h"))
    second, first = site.get("/history").json()
    assert (first["changes"], second["changes"]) == ([{"type": "plan.put"}], [lasting("draw", "8h")])
    assert (second["solved"]["moved"], second["solved"]["end_hours"]) == (1, 4)


def test_a_new_plan_never_replaces_one_but_may_follow_a_deleted_one(site):
    assert site.post({"type": "plan.put", "plan": SHED}, expect_revision=0).json()["revision"] == 1
    assert site.post({"type": "plan.put", "plan": SHED}, expect_revision=0).status_code == 409
    site.post({"type": "plan.delete"})
    assert site.get().status_code == 404
    assert site.post({"type": "plan.put", "plan": SHED}, expect_revision=0).json()["revision"] == 3


def test_metrics_show_every_service_once(site):
    site.put()
    families = list(text_string_to_metric_families(site.http.get("/metrics").text))
    assert len({family.name for family in families}) == len(families)
    samples = [sample for family in families for sample in family.samples]
    up = {sample.labels["service"]: sample.value for sample in samples if sample.name == "rollplan_service_up"}
    assert up == dict.fromkeys(("web", "ingest", "preprocess", "solver", "publisher"), 1)
    makespans = [sample for sample in samples if sample.name == "rollplan_makespan_hours"]
    assert ({"plan": site.id}, 35) in [(sample.labels, sample.value) for sample in makespans]
    assert {"rollplan_updates_total", "rollplan_solve_seconds_count"} <= {sample.name for sample in samples}


def test_the_openapi_document_describes_what_is_really_sent(site):
    text = site.http.get("/schema/openapi.json").text
    document = json.loads(text)
    schemas = document["components"]["schemas"]
    assert set(re.findall(r'"#/components/schemas/(\w+)"', text)) <= set(schemas)
    assert "//" not in text
    for route in ("", "/updates", "/schedule", "/schedule.ics", "/schedule.csv", "/events", "/what-if"):
        assert f"/api/plans/{{plan_id}}{route}" in document["paths"]
    assert {each["title"] for each in schemas["Update"]["properties"]["changes"]["items"]["oneOf"]} == set(CHANGES)

    def fits(name, value):
        return jsonschema.Draft202012Validator(document | {"$ref": f"#/components/schemas/{name}"}).is_valid(value)

    site.put()
    assert fits("Schedule", site.get("/schedule").json())
    assert fits("Stored", site.get().json())
    assert fits("Update", {"changes": [NO_WOOD, lasting("draw", None), {"type": "plan.set", "name": "Hut"}]})
    assert not fits("Update", {"changes": [{"type": "task.set", "duration": "4h"}]})


def test_the_manual_lists_every_route_and_its_example_runs(site):
    manual = (Path(__file__).parents[2] / "docs" / "web.md").read_text()
    routes = site.http.get("/schema/openapi.json").json()["paths"]
    assert [path for path in routes if path.replace("{plan_id}", "{id}").partition(".")[0] not in manual] == []
    calls = re.findall(r"curl -s http://127.0.0.1:8470(\S+) -d '(.*?)'", manual, re.DOTALL)
    receipt, tried = (site.http.post(path, content=body).json() for path, body in calls)
    assert (receipt["accepted"], tried["makespan_hours"]) == (True, 6)
