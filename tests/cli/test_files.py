"""The commands on plan files."""

import _thread
import io
import json
import random
import sys
from pathlib import Path

import pytest

from rollplan import examples
from rollplan_cli import solving

TWO_TASKS = {
    "start": "2027-01-11T09:00",
    "resources": [{"id": "ana"}, {"id": "ben"}],
    "tasks": [
        {"id": "cut", "duration": 2, "uses": {"ana": 1}, "project": "gate"},
        {"id": "weld", "name": "Weld it", "duration": 6, "uses": {"ben": 1}, "after": ["cut"], "project": "gate"},
    ],
}


def plan_file(file="shop.json", **first_task):
    tasks = [TWO_TASKS["tasks"][0] | first_task, TWO_TASKS["tasks"][1]]
    Path(file).write_text(json.dumps(TWO_TASKS | {"tasks": tasks}))
    return file


@pytest.mark.parametrize("name", examples.names())
def test_each_example_is_scheduled_with_nothing_late(rollplan, name):
    Path("plan.yaml").write_text(rollplan("example", name).out)
    schedule = rollplan("solve", "plan.yaml", "--json").json
    assert schedule["tasks"]
    assert schedule["late"] == []


def test_solve_prints_a_table_a_chart_and_a_verdict(rollplan):
    lines = rollplan("solve", plan_file()).out.splitlines()
    row = next(line for line in lines if line.startswith("weld"))
    assert row.split()[3:10] == ["gate", "Mon", "01-11", "11:00", "Mon", "01-11", "17:00"]
    first, second = (line for line in lines if "██" in line)
    assert second.count("█") == pytest.approx(3 * first.count("█"), abs=3)
    assert second.index("█") == pytest.approx(first.rindex("█") + 1, abs=1)
    assert "shop: optimal, ends Mon 2027-01-11 17:00, makespan 8 h" in lines


def test_the_view_can_be_narrowed(rollplan):
    assert "cut" not in rollplan("solve", plan_file(), "--person", "ben").out
    short = rollplan("solve", plan_file(), "--rows", 1, "--no-gantt").out
    assert "1 of 2 tasks shown" in short
    assert "█" not in short


def test_on_a_narrow_screen_each_task_keeps_one_line(rollplan, monkeypatch):
    monkeypatch.setenv("COLUMNS", "70")
    lines = rollplan("solve", plan_file(name="Cut " + "very " * 20 + "carefully")).out.splitlines()
    assert [line.split()[0] for line in lines[2:4]] == ["cut*", "weld*"]
    assert max(map(len, lines[:9])) <= 70
    assert "Mon 01-11 11:00  ana" in lines[2]


def test_no_schedule_is_status_1_with_the_reason(rollplan):
    circle = plan_file(after=["weld"])
    assert "cycle: " in rollplan("solve", circle, status=1).out
    assert "cycle: " in rollplan("check", circle, status=1).out
    assert "cycle: " in rollplan("explain", circle, status=1).err
    assert rollplan("solve", circle, "--json", status=1).json["problems"][0]["code"] == "cycle"


def test_replanning_from_files_says_what_moved(rollplan):
    rollplan("solve", plan_file(), "-o", "old.json")
    replanned = rollplan("solve", plan_file(duration=3), "--previous", "old.json", "-o", "new.json").out
    for out in (replanned, rollplan("diff", "old.json", "new.json").out):
        assert "Weld it (weld): 1h later, now Mon 2027-01-11 12:00, with ben" in out
        assert "The plan ends 1h later; gate ends 1h later." in out
    assert rollplan("diff", "old.json", "new.json", "--json").json["moved"] == ["weld"]


def test_neither_the_plan_nor_the_last_good_schedule_is_overwritten(rollplan):
    assert "would be lost" in rollplan("solve", plan_file(), "-o", "./shop.json", status=2).err
    rollplan("solve", plan_file(), "-o", "good.json")
    good = Path("good.json").read_bytes()
    rollplan("solve", plan_file(after=["weld"]), "--previous", "good.json", "-o", "good.json", status=1)
    assert Path("good.json").read_bytes() == good


def test_a_file_of_the_wrong_kind_is_called_what_it_is(rollplan):
    rollplan("solve", plan_file(), "-o", "s.json")
    Path("u.json").write_text('{"changes": [{"type": "plan.delete"}]}')
    assert rollplan("check", "s.json", "shop.json", status=2).err.startswith("error: s.json: is a schedule")
    assert rollplan("solve", "u.json", status=2).err.startswith("error: u.json: is an update")


def test_check_verifies_a_schedule(rollplan):
    rollplan("solve", plan_file(), "-o", "s.json")
    assert rollplan("check", plan_file(), "s.json", "--json").json == {"valid": True, "violations": []}
    assert rollplan("check", plan_file(duration=3), "s.json", "--json", status=1).json["violations"][0]["ids"] == [
        "cut"
    ]
    assert (
        "not a schedule of this plan" in rollplan("convert", "shop.json", "s.csv", "--schedule", "s.json", status=2).err
    )


def test_explain_gives_the_chain_from_a_plan_or_a_schedule(rollplan):
    rollplan("solve", plan_file(), "-o", "s.json")
    for source in ("shop.json", "s.json"):
        assert [step["id"] for step in rollplan("explain", source, "--json").json] == ["cut", "weld"]
    assert "why Weld it (weld) starts Mon 2027-01-11 11:00" in rollplan("explain", "s.json", "weld it").out
    assert "did you mean 'weld'" in rollplan("explain", "s.json", "wield", status=2).err


def test_a_task_list_is_read_with_flags_and_its_warnings_are_shown(rollplan, monkeypatch):
    Path("list.csv").write_text("Chore,Toil,Predecessors\nCut,2h,\nWeld,6h,1\n")
    monkeypatch.setenv("ROLLPLAN_COLUMN", "name=Chore,duration=Toil")
    ran = rollplan("convert", "list.csv", "list.yaml", "--start", "2027-01-11", "--json")
    assert ran.json["tasks"] == 2
    assert ran.json["warnings"]
    assert all(f"warning: {warning}" in ran.err for warning in ran.json["warnings"])
    monkeypatch.delenv("ROLLPLAN_COLUMN")
    assert rollplan("solve", "list.yaml", "--json").json["end"].startswith("2027-01-11T17:00")


def test_convert_solves_for_a_format_that_shows_a_schedule(rollplan):
    rollplan("convert", plan_file(), "ben.ics", "--person", "ben")
    assert Path("ben.ics").read_text().count("BEGIN:VEVENT") == 1


def test_a_plan_from_standard_input(rollplan, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(json.dumps(TWO_TASKS).encode())))
    assert rollplan("solve", "-", "--json").json["makespan_hours"] == 8


def test_users_text_is_neither_markup_nor_an_escape(rollplan):
    name = "[/x]:smile:\x1b[2J\x9b\n\u202e"
    shown = (
        rollplan("solve", plan_file(name=name)).out
        + rollplan("solve", plan_file("bad.json", after=[name]), status=2).err
    )
    assert r"[/x]:smile:\x1b[2J\x9b\n\u202e" in shown
    ran = rollplan("solve", "shop.json", "--json")
    assert ran.json["tasks"][0]["name"] == name
    assert not set(shown + ran.out) & set("\x1b\x9b\u202e")


def test_an_ascii_terminal_gets_an_ascii_chart(rollplan, monkeypatch):
    screen = io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True)
    monkeypatch.setattr(sys, "stdout", screen)
    rollplan("solve", plan_file(name="Añade"))
    assert rb"A\xf1ade" in screen.buffer.getvalue()
    assert b"#####" in screen.buffer.getvalue()


def test_ctrl_c_keeps_the_best_schedule_so_far(rollplan, monkeypatch):
    rng, real, stops = random.Random(0), solving.solve_reviewed, []
    tasks = [{"id": i, "duration": rng.randint(1, 99), "uses": {"pool": rng.randint(2, 9)}} for i in range(80)]
    Path("hard.json").write_text(
        json.dumps(TWO_TASKS | {"resources": [{"id": "pool", "capacity": 13}], "tasks": tasks})
    )

    def interrupted_at_the_first_schedule(plan, previous, options, stop, on_progress):
        def progress(_):
            if not stops:
                stops.append(stop)
                _thread.interrupt_main()

        return real(plan, previous, options, stop, progress)

    monkeypatch.setattr(solving, "solve_reviewed", interrupted_at_the_first_schedule)
    ran = rollplan("solve", "hard.json", "--json", "--time-limit", 600)
    assert stops[0].is_set()
    assert len(ran.json["tasks"]) == 80


def test_explain_asks_which_of_two_tasks_with_one_name_is_meant(rollplan):
    rollplan("solve", plan_file(name="Weld it"), "-o", "s.json")
    assert "'weld it' could be cut, weld; give" in rollplan("explain", "s.json", "weld it", status=2).err


def test_a_plan_of_nothing_but_chores(rollplan):
    chores = [
        {"id": "cook", "duration": 1, "repeat": {"every": "1d", "count": 2}},
        {"id": "bins", "duration": 1, "repeat": {"every": "1w"}},
    ]
    Path("chores.json").write_text(json.dumps({"start": "2027-01-11", "tasks": chores}))
    assert "it never occurs ('bins')" in rollplan("solve", "chores.json", "-o", "s.json").err
    assert "name one to explain it" in rollplan("explain", "s.json").out
    assert "such as 'cook#1'" in rollplan("explain", "s.json", "cook", status=2).err


def test_on_a_narrow_screen_lateness_gives_way_before_names(rollplan, monkeypatch):
    monkeypatch.setenv("COLUMNS", "70")
    lines = rollplan("solve", plan_file(name="Cut the bars", due="2027-01-06T17:30")).out.splitlines()
    assert max(map(len, lines[:4])) <= 70
    assert "Cut the bars" in lines[2] and lines[2].endswith("ana  late")
    assert "Late: cut by 4d 17h30m" in lines
