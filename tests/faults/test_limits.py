"""Each stated limit is refused in words, with no more memory or processor time than a small machine has to spare."""

import json
import resource
import subprocess
import sys
import zipfile

import pytest

from rollplan.model import limits
from rollplan.model.validation import read_plan

MEMORY, CPU_SECONDS = 2**30, 10  # processor time, unlike the clock, does not grow with the machine's load


def plan(**fields):
    return {"start": "2027-01-11", "tasks": [{"id": "a", "duration": 1}]} | fields


def tasks(count):
    return plan(tasks=[{"id": f"t{at}", "duration": 1} for at in range(count)])


def resources(count):
    return plan(resources=[{"id": f"r{at}"} for at in range(count)])


def modes(count):
    return plan(tasks=[{"id": "a", "modes": [{"duration": at + 1} for at in range(count)]}])


def summaries(levels):
    above = [{"id": f"s{at}", "parent": f"s{at - 1}" if at else None} for at in range(levels)]
    return plan(tasks=[*above, {"id": "a", "duration": 1, "parent": above[-1]["id"]}])


def conditions(levels):
    after = "a"
    for level in range(levels):
        after = {("any", "all")[level % 2]: [after, "a"]}
    return plan(tasks=[{"id": "a", "duration": 1}, {"id": "b", "duration": 1, "after": [after]}])


def occurrences(count):
    return plan(tasks=[{"id": "a", "duration": "1m", "repeat": {"every": "1h", "count": count}}])


def horizon(years):
    return plan(horizon=f"{2027 + years}-01-10")


COUNTED = [
    (tasks, limits.MAX_TASKS, "20,000"),
    (occurrences, limits.MAX_TASKS, "20,000"),
    (resources, limits.MAX_RESOURCES, "2,000"),
    (modes, limits.MAX_MODES, "100"),
    (summaries, limits.MAX_NESTING, "16 levels"),
    (conditions, limits.MAX_NESTING, "16 levels"),
    (horizon, 10, "ten years"),
]


def refusal(file):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
        resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS))

    command = [sys.executable, "-m", "rollplan_cli", "check", file]
    ran = subprocess.run(command, capture_output=True, text=True, preexec_fn=cap, check=False)
    assert (ran.returncode, ran.stdout) == (2, ""), ran.stderr[-2000:]
    assert ran.stderr.startswith("error: ")
    assert len(ran.stderr) < 2000
    return ran.stderr


@pytest.mark.parametrize(("make", "most", "words"), COUNTED, ids=[each[0].__name__ for each in COUNTED])
def test_the_limit_is_taken_and_one_more_is_refused(tmp_path, make, most, words):
    assert read_plan(make(most)).tasks
    (file := tmp_path / "plan.json").write_text(json.dumps(make(most + 1)))
    assert words in refusal(file)


def aliases():
    rungs = [f"r{at}: &r{at} [{', '.join([f'*r{at - 1}'] * 9)}]" for at in range(1, 12)]
    return "\n".join(["r0: &r0 [some, words]", *rungs])


def every_second():
    return json.dumps(plan(tasks=[{"id": "a", "duration": "1s", "repeat": {"every": "1s", "until": "2036-01-01"}}]))


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("aliases.yaml", aliases, "32 MiB"),
        ("repeat.json", every_second, "20,000"),
        ("deep.json", lambda: "[" * 1_000_000, "nested too deeply"),
        ("deep.yaml", lambda: "[" * 1_000_000, "nested too deeply"),
        ("many.json", lambda: '{"tasks": [' + '{"id": "task", "duration": "1h"},' * 900_000 + "{}]}", "20,000"),
        ("many.yaml", lambda: "tasks:\n" + "- {id: task, duration: 1h}\n" * 1_000_000, "20,000"),
        ("many.csv", lambda: "Name,Duration\n" + "Task,1d\n" * 4_000_000, "20,000"),
    ],
)
def test_what_is_far_beyond_is_refused(tmp_path, name, text, words):
    (tmp_path / name).write_text(text())
    assert words in refusal(tmp_path / name)


def test_a_file_larger_than_the_memory_is_refused(tmp_path):
    with (tmp_path / "plan.json").open("wb") as file:
        file.truncate(4 * MEMORY)
    assert "32 MiB" in refusal(tmp_path / "plan.json")


def test_a_workbook_is_judged_by_its_unpacked_size(tmp_path):
    with zipfile.ZipFile(tmp_path / "plan.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("xl/workbook.xml", "<workbook/>")
        book.writestr("xl/worksheets/sheet1.xml", b" " * (limits.MAX_BODY_BYTES + 1))
    assert "32 MiB" in refusal(tmp_path / "plan.xlsx")
