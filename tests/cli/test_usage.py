"""Flags, variables, errors and exit statuses."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from rollplan import examples
from rollplan.bus.server import free_port
from rollplan_cli.commands import FUNCTIONS

COMMAND = [sys.executable, "-m", "rollplan_cli"]
DOCS = Path(__file__).parents[2] / "docs"
PLAN = examples.path("industrial")


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_command_has_help_and_is_documented(rollplan, name):
    assert f"Usage: rollplan {name}" in rollplan(name, "--help").out
    assert f"  {name} " in rollplan("--help").out
    assert re.search(rf"`rollplan {name}\b", (DOCS / "cli.md").read_text())


def loaded(code):
    """The top-level modules that running `code` imports."""
    script = f"{code}\nimport sys; print(*{{name.partition('.')[0] for name in sys.modules}})"
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    return set(ran.stdout.splitlines()[-1].split())


def test_help_loads_no_library():
    assert not loaded("from rollplan_cli.app import run; run(['--help'])") & {"cyclopts", "rich", "rollplan"}


def test_the_package_and_the_commands_load_no_solver_until_they_solve():
    modules = loaded(
        "import rollplan\nfrom rollplan_cli import parsing\nfor name in parsing.FUNCTIONS: parsing.build(name)"
    )
    assert "nats" in modules
    assert not modules & {"numba", "gurobipy", "numpy", "faststream", "litestar"}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["slove"], "did you mean 'solve'"),
        (["--json", "solve"], "go after the command"),
        (["solve"], "FILE"),
        (["solve", "--jsno"], "no such flag"),
        (["solve", PLAN, "--time-limit", "soon"], "--time-limit"),
        (["solve", PLAN, "--time-limit", "nan"], "--time-limit or ROLLPLAN_TIME_LIMIT"),
        (["solve", PLAN, "--engine", "cplex"], "gurobi"),
        (["solve", PLAN, "--person", "A9"], "unknown person"),
        (["solve", PLAN, "--column", "Effort"], "FIELD=HEADER"),
        (["solve", PLAN, "--previous", PLAN], "is not a schedule"),
        (["solve", "nothing.yaml"], "no such file"),
        (["solve", PLAN, "-o", "out.pdf"], ".html"),
        (["solve", PLAN, "-o", "no/folder.json"], "no folder"),
        (["example", "weak"], "did you mean 'week'"),
        (["serve", "everything"], "ingest"),
        (["serve", "solver", "--threads", "0"], "--threads"),
        (["up", "--port", "70000"], "--port"),
        (["diff", "a.json"], "two schedule files"),
        (["set", "c"], "nothing to change"),
        (["add", "c"], "--duration"),
    ],
)
def test_bad_usage_is_status_2_with_one_message(rollplan, words, message):
    ran = rollplan(*words, status=2)
    assert message in ran.err
    assert (ran.out, ran.err.count("\n")) == ("", 1)


def test_a_variable_is_a_flag_and_the_flag_wins(rollplan, monkeypatch):
    monkeypatch.setenv("ROLLPLAN_JSON", "true")
    monkeypatch.setenv("ROLLPLAN_THREADS", "many")
    monkeypatch.setenv("ROLLPLAN_SEED", "")
    monkeypatch.setenv("ROLLPLAN_ENGINE_ROOM", "not ours")
    assert "ROLLPLAN_THREADS" in rollplan("solve", PLAN, status=2).err
    assert rollplan("solve", PLAN, "--threads", 1, "--time-limit", 0).json["plan"] == "industrial"


def test_no_server_is_status_3_and_shows_no_password(rollplan, monkeypatch):
    monkeypatch.setenv("ROLLPLAN_NATS_URL", f"nats://me:secret@127.0.0.1:{free_port()}")
    ran = rollplan("show", "shop", "--json", status=3)
    assert "rollplan up" in ran.err
    assert "secret" not in ran.err
    assert ran.out == ""


def test_a_reader_that_leaves_early_is_no_error():
    reader, writer = os.pipe()
    os.close(reader)
    ran = subprocess.run([*COMMAND, "example"], stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert (ran.returncode, ran.stderr) == (0, "")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_is_one_message():
    with Path("/dev/full").open("w") as full:
        ran = subprocess.run([*COMMAND, "--help"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (ran.returncode, ran.stderr) == (2, "error: input or output failed: No space left on device\n")
