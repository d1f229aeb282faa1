"""The commands against one real `rollplan up`, and the examples in the docs."""

import asyncio
import json
import os
import re
import shlex
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pytest

from rollplan import connect, load_plan
from rollplan_cli import guard
from rollplan_cli.app import run
from rollplan_cli.commands.up import offer

COMMAND = [sys.executable, "-m", "rollplan_cli"]
DOCS = Path(__file__).parents[2] / "docs"
FREE_PORTS = ["--port", "0", "--nats-port", "0"]
SHOP = {
    "start": "2027-01-11T09:00",
    "resources": [{"id": "ana", "name": "Ana Ruiz"}],
    "tasks": [{"id": "cut", "duration": 2, "uses": {"ana": 1}}, {"id": "weld", "duration": 6, "after": ["cut"]}],
}


@contextmanager
def system(data, *plans):
    """`rollplan up` as a process, and what it prints once ready."""
    words = ["up", *plans, "--data", data, *FREE_PORTS, "--time-limit", "0.2", "--json"]
    with subprocess.Popen([*COMMAND, *words], stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process, json.loads(process.stdout.readline())
        finally:
            process.terminate()


def alive(process_id):
    status = subprocess.run(["ps", "-o", "stat=", "-p", str(process_id)], capture_output=True, text=True).stdout
    return status.strip()[:1] not in ("", "Z")


@pytest.fixture(scope="module")
def up(tmp_path_factory):
    data = tmp_path_factory.mktemp("data")
    with system(data) as (process, ready):
        yield ready | {"data": data}
    assert process.returncode == 0
    assert not any(map(alive, ready["processes"].values()))


@pytest.fixture
def live(rollplan, up, monkeypatch):
    """The command, connected to a system that holds no plan."""
    monkeypatch.setenv("ROLLPLAN_NATS_URL", up["nats"])
    yield rollplan
    for plan in rollplan("plans", "--json").json:
        rollplan("send", update({"type": "plan.delete"}), "--plan", plan["id"], "--wait")


@pytest.fixture
def shop(live, request):
    """The id of the only plan, at revision 1."""
    name = request.node.name[5:65]
    Path("shop.json").write_text(json.dumps(SHOP))
    assert live("send", "shop.json", "--plan", name, "--wait", "--json").json["makespan_hours"] == 8
    return name


def update(*changes, **fields):
    Path("update.json").write_text(json.dumps({"changes": changes} | fields))
    return "update.json"


@pytest.mark.parametrize("page", ["plans.md", "cli.md", "python.md", "replanning.md", "../README.md"])
def test_the_examples_in_the_docs(live, capsys, page):
    """A titled block is a file. A line shown under a command begins one of its lines; `...` is any text."""
    blocks = re.findall(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', (DOCS / page).read_text(), re.MULTILINE | re.DOTALL)
    assert blocks
    names = {}
    for language, title, body in blocks:
        if title:
            Path(title).write_text(body)
        elif language == "python":
            exec(body, names)
        else:
            for command, *shown in (part.splitlines() for part in re.split(r"^\$ ", body, flags=re.MULTILINE)[1:]):
                command, _, target = command.partition(" > ")
                ran = live(*shlex.split(command)[1:], status=int("infeasible" in "".join(shown)))
                if target:
                    Path(target).write_text(ran.out)
                for line in shown:
                    assert re.search("^" + re.escape(line).replace(r"\.\.\.", ".*"), ran.out + ran.err, re.MULTILINE), (
                        ran
                    )


def test_an_update_is_received_once(live, shop):
    longer = update({"type": "task.set", "id": "cut", "duration": 3}, id="longer")
    assert live("send", longer, "--json").json == {"update": "longer", "accepted": True, "revision": 2}
    again = live("send", longer, "--wait").out
    assert "Already applied as revision 2" in again
    assert "weld: 1h later" in again


def test_refusals_are_status_1_and_malformed_updates_2(live, shop):
    wrong = update({"type": "task.finish", "id": "wled"})
    assert "did you mean 'weld'" in live("what-if", wrong, status=1).err
    assert live("send", wrong, "--wait", "--json", status=1).json["accepted"] is False
    stale = live("send", update({"type": "task.finish", "id": "cut"}), "--expect-revision", 7, status=1)
    assert "expect_revision" in stale.err
    assert "update.json" in live("send", update({"type": "task.done"}), status=2).err
    assert "unknown task" in live("set", "wled", "--duration", 1, status=1).err
    assert "already" in live("add", "cut", "--duration", 1, status=1).err
    assert "not a duration" in live("progress", "cut", "soon", status=2).err
    assert "not an amount" in live("set", "cut", "--priority", "nan", status=2).err
    assert live("clock", "08:00", status=1).err.startswith("error: refused: now: ")
    assert "unknown plan" in live("show", "another", status=1).err
    assert live("plans", "--json").json[0]["revision"] == 1


def test_what_if_stores_nothing(live, shop):
    assert live("absent", "ana ruiz", "now", "+1h", "--what-if", "--json").json["makespan_hours"] == 9
    assert live("what-if", update({"type": "task.remove", "id": "weld"}), "--json").json["makespan_hours"] == 2
    assert [each["revision"] for each in live("history", "--json").json] == [1]


def test_daily_updates_reach_the_plan_and_its_history(live, shop, monkeypatch):
    monkeypatch.setenv("ROLLPLAN_PROJECT", "only a filter")
    live("start", "cut", "--no-wait")
    assert live("progress", "cut", "75%", "--json").json["makespan_hours"] == 6.5
    live("set", "weld", "--after", "none", "--due", "tomorrow", "--priority", 2)
    live("export", "plan.json", "--plan-only")
    cut, weld = json.loads(Path("plan.json").read_text())["tasks"]
    assert cut["actual"]["remaining"] == "30m"
    assert weld == {"id": "weld", "duration": 6, "due": "2027-01-12", "priority": 2}
    assert live("remove", "weld", "--json").json["changes"]["removed"] == ["weld"]
    history = live("history").out
    assert all(words in history for words in ("cut started", "cut has 30m left", "task weld removed"))


def test_the_last_good_schedule_outlives_an_impossible_update(live, shop):
    assert "cycle" in live("set", "cut", "--after", "weld", status=1).out
    assert "--last-good" in live("show", shop, status=1).err
    assert "--last-good" in live("export", "s.csv", status=1).err
    assert live("show", shop, "--last-good", "--json").json["revision"] == 1
    assert live("watch", shop, "--last-good", "--count", 1, "--json").json["revision"] == 1
    live("export", "s.csv", "--last-good")
    assert "weld" in Path("s.csv").read_text()
    live("set", "cut", "--after", "none", "--duration", 1)
    assert "from revision 1 to 3" in live("diff").out
    assert live("diff", shop, 3, 1, "--json").json["end_hours"] == 1


def test_with_several_plans_one_must_be_named(live, shop, monkeypatch):
    live("send", "shop.json", "--plan", "second", "--wait")
    assert "several plans" in live("finish", "cut", status=2).err
    monkeypatch.setenv("ROLLPLAN_PLAN", "second")
    assert live("show", "--json").json["plan"] == "second"
    assert [step["id"] for step in live("explain", "cut", "--json").json] == ["cut"]


def test_watch_follows_until_ctrl_c(live, shop):
    with subprocess.Popen([*COMMAND, "watch", "--json", "--final"], stdout=subprocess.PIPE, text=True) as watch:
        try:
            assert json.loads(watch.stdout.readline())["revision"] == 1
            live("clock", "10:00")
            assert json.loads(watch.stdout.readline())["revision"] == 2
        finally:
            watch.send_signal(signal.SIGINT)
    assert watch.returncode == 0


def test_the_web_page_shows_every_services_metrics(up, shop):
    metrics = build_opener(ProxyHandler({})).open(up["web"] + "metrics").read().decode()
    for name in ("updates_total", "solve_seconds_count", "replan_latency_seconds_count", "makespan_hours"):
        assert f"\nrollplan_{name}" in metrics


def test_a_second_up_is_refused_the_same_port_or_folder(rollplan, up):
    taken = up["nats"].rpartition(":")[2]
    assert "--nats-port" in rollplan("up", "--port", 0, "--nats-port", taken, status=2).err
    assert "another `rollplan up`" in rollplan("up", "--data", up["data"], *FREE_PORTS, status=2).err


def test_a_process_that_dies_is_restarted(live, up, shop):
    for name in ("ingest", "nats"):
        os.kill(up["processes"][name], signal.SIGKILL)
    deadline = time.monotonic() + 60
    while run(["plans"]) and time.monotonic() < deadline:
        time.sleep(0.1)
    assert live("set", "cut", "--duration", 3, "--json").json["makespan_hours"] == 9


def test_the_guard_ends_what_a_killed_up_leaves_behind():
    with subprocess.Popen(["sleep", "60"]) as spared, subprocess.Popen(["sleep", "60"]) as orphan:
        with subprocess.Popen([sys.executable, guard.__file__], stdin=subprocess.PIPE, text=True) as process:
            process.stdin.write(f"{spared.pid}\n{orphan.pid}\n")
            process.stdin.close()
            assert orphan.wait() == -signal.SIGTERM
        assert spared.poll() is None
        spared.terminate()


def test_a_plan_given_to_up_again_does_not_undo_updates(live, up, shop, capsys):
    async def again():
        async with connect() as client:
            await offer(client, load_plan(SHOP | {"id": shop}), Path("shop.json"), json=False)

    live("finish", "cut", "--at", "10:00")
    asyncio.run(again())
    assert "kept as it was at revision 2" in capsys.readouterr().err
    assert live("plans", "--json").json[0]["revision"] == 2


def test_the_demo_replans_twice_from_any_folder(rollplan):
    first, *updates = rollplan("demo").out.split("\n$ rollplan ")[1:]
    assert "industrial, revision 1: " in first
    assert len(updates) == 2
    for shown in updates:
        assert all(words in shown for words in ("moved:", "Solved in", "Gurobi accepted its warm start"))
    assert not list(Path().iterdir())


def test_a_report_can_be_taken_back(live, shop):
    def hours(*words):
        return live(*words, "--json").json["makespan_hours"]

    assert hours("absent", "ana", "09:00", "+5h") == 13
    assert hours("absent", "ana", "10:00", "12:00", "--undo") == 9
    live("export", "plan.yaml")
    kept = [(each.from_[11:16], each.to[11:16]) for each in load_plan("plan.yaml").resources[0].absences]
    assert kept == [("09:00", "10:00"), ("12:00", "14:00")]
    assert hours("absent", "ana", "--undo") == 8
    assert "ana has no absence on Mon" in live("absent", "ana", "--undo", status=1).err

    assert hours("finish", "cut", "--at", "10:00") == 7
    assert hours("finish", "cut", "--undo") == 8  # an hour is done, and one is left
    assert "not reported as finished" in live("finish", "cut", "--undo", status=1).err
    assert hours("start", "cut", "--undo") == 9


def test_taking_back_one_occurrence_keeps_the_others(live, shop):
    live("send", update({"type": "task.set", "id": "oil", "duration": 1, "repeat": {"every": "1h", "count": 2}}))
    live("finish", "oil#1", "--no-wait")
    live("finish", "oil#2", "--no-wait")
    states = {task["id"]: task["state"] for task in live("start", "oil#1", "--undo", "--json").json["tasks"]}
    assert (states["oil#1"], states["oil#2"]) == ("planned", "done")


def test_a_calendar_file_replaces_no_plan(live, shop):
    event = "BEGIN:VEVENT\nUID:a\nDTSTART:20270111T090000\nDTEND:20270111T100000\nEND:VEVENT"
    Path("ana.ics").write_text(f"BEGIN:VCALENDAR\n{event}\nEND:VCALENDAR\n")
    for command in ("send", "what-if"):
        assert "rollplan sync" in live(command, "ana.ics", "--plan", shop, status=2).err
    assert live("plans", "--json").json[0]["revision"] == 1


def test_lost_progress_and_a_deleted_plan_can_be_got_back_as_the_message_says(live, shop):
    def saved_by(ran):
        live(*shlex.split(re.search("`rollplan (.*)`", ran.err)[1]))
        return load_plan("old.yaml")

    assert live("send", "shop.json", "--plan", shop).err == ""
    live("finish", "cut", "--at", "10:00")
    assert saved_by(live("send", "shop.json", "--plan", shop)).tasks[0].actual.end
    assert [task.id for task in saved_by(live("delete", shop)).tasks] == ["cut", "weld"]
    assert live("plans", "--json").json == []
    assert "unknown plan" in live("delete", shop, status=1).err


def test_a_person_is_found_by_name(live, shop):
    nothing = update({"type": "task.set", "id": "cut", "duration": 2})
    for command in (["show"], ["watch", "--count", 1], ["what-if", nothing], ["send", nothing, "--wait"]):
        listed = re.findall(r"^(cut|weld)\b", live(*command, "--person", "ana ruiz", "--no-gantt").out, re.MULTILINE)
        assert listed == ["cut"]
    live("export", "ana.ics", "--person", "Ana Ruiz")
    assert Path("ana.ics").read_text().count("BEGIN:VEVENT") == 1


def test_the_variable_does_not_turn_another_plan_into_the_usual_one(live, shop, monkeypatch):
    monkeypatch.setenv("ROLLPLAN_PLAN", shop)
    live("send", "shop.json")
    live("send", update({"type": "task.set", "id": "cut", "duration": 3}))
    assert {each["id"]: each["revision"] for each in live("plans", "--json").json} == {shop: 2, "shop": 1}


def test_a_malformed_plan_inside_an_update_is_refused(live, shop):
    live("start", "cut")  # so that `send` looks for this progress in the file
    for tasks in (["a"], 5, [{"actual": {"start": "2027-01-11"}}]):
        file = update({"type": "plan.put", "plan": SHOP | {"tasks": tasks}})
        assert "changes[0].plan.tasks" in live("send", file, status=1).err
