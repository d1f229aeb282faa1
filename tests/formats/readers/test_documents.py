import json
import subprocess
import sys

import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rollplan import examples
from rollplan.formats.load import plan_id, read_bytes, read_document, read_file, read_schedule
from rollplan.formats.options import ReadOptions
from rollplan.formats.yaml_plan import plan_yaml
from rollplan.model.errors import InputError
from rollplan.model.limits import MAX_BODY_BYTES
from rollplan.model.plan import Plan, Task
from rollplan.model.schedule import Schedule
from rollplan.model.validation import PLAN_ID

PLAN = "start: 2027-01-11\ntasks:\n  - {id: diseño, duration: 2h, not_before: 2027-01-11T10:00}\n"


def refusal(text, name="p.yaml"):
    with pytest.raises(InputError) as caught:
        read_bytes(text if isinstance(text, bytes) else text.encode(), name)
    return str(caught.value)


@pytest.mark.parametrize(
    "name", ["7", "no", "true", "1.10", "007", "1e3", "0x1F", "1_000", "12:30", "2027-01-11", "-0"]
)
def test_an_id_stays_the_text_written(name):
    text = f"start: 2027-01-11\nresources:\n- id: {name}\ntasks:\n- id: {name}\n- id: b\n  after: [{name}]\n"
    first, second = read_bytes(f"{text}  uses:\n    {name}: 1.0\n  optional: true".encode(), "p.yaml").plan.tasks
    assert (first.id, second.after, second.uses, second.optional) == (name, (name,), {name: 1}, True)


def test_a_json_number_as_id_keeps_its_digits():
    plan = read_bytes(b'{"start": "2027-01-11", "tasks": [{"id": 1.10, "cost": 2.50}, {"id": 1.1}]}', "p.json").plan
    assert [(task.id, task.cost) for task in plan.tasks] == [("1.10", 2.5), ("1.1", 0)]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac_roman"])
@pytest.mark.parametrize("suffix", [".yaml", ".json"])
def test_any_encoding_gives_the_same_plan(encoding, suffix):
    plan = read_bytes(PLAN.encode(), "p.yaml").plan
    text = PLAN.replace("\n", "\r\n") if suffix == ".yaml" else msgspec.json.encode(plan).decode()
    loaded = read_bytes(text.encode(encoding), "p" + suffix)
    assert loaded.plan == plan
    assert bool(loaded.warnings) == (not encoding.startswith("utf"))


@pytest.mark.parametrize(
    ("text", "name", "expected"),
    [
        (PLAN + "  - id: b\n    durtion: 1\n", "p.yaml", "p.yaml:5: tasks[1].durtion: unknown key 'durtion'; did you"),
        (
            PLAN + "  - id: b\n    after:\n    - diseño\n    - z\n",
            "p.yaml",
            "p.yaml:7: tasks[1].after[1]: unknown task",
        ),
        (PLAN + "  - name: b\n", "p.yaml", "p.yaml:4: tasks[1].id: is missing"),
        (PLAN + "start: 2028-01-01", "p.yaml", "p.yaml:4: the key 'start' is given twice, first on line 1"),
        (PLAN + "\tname: x", "p.yaml", "p.yaml:4: is not valid YAML"),
        (PLAN + "---\n" + PLAN, "p.yaml", "p.yaml:4: a second document"),
        (PLAN + "name: !!python/name:os.getcwd", "p.yaml", "p.yaml:4: the tag"),
        (PLAN + "name: \x07", "p.yaml", "p.yaml:4: holds a control character"),
        (PLAN + "name: &a [*a]", "p.yaml", "p.yaml:4: *a names no finished &a"),
        ("# nothing\n", "p.yaml", "p.yaml: is empty"),
        ('{"start": "2027-01-11",\n\t"start": 1}', "p.json", "p.json:2: the key 'start' is given twice"),
        ('{"name": "\\ud83d\\ude00",\n\t"start": "soon"}', "p.json", "p.json:2: start: 'soon' is not a date"),
        ('{"start": "2027-01-11",\n}', "p.json", "p.json:2: is not valid JSON"),
        ('{"start": "2027-01-11", "name": "\\ud83d"}', "p.json", "p.json: holds half a character"),
        ('{"start": "2027-01-11", "tolerance": NaN}', "p.json", "p.json:1: tolerance: expected a number"),
        ("[" * 100_000, "p.json", "p.json: is nested too deeply"),
        ("a: " + "[" * 100_000, "p.yaml", "p.yaml:1: nested too deeply"),
        ("x", "p.mpp", "p.mpp: rollplan does not read .mpp files; in MS Project, save it as XML"),
        ("x", "p.docx", "p.docx: the ending .docx names no format"),
    ],
    ids=lambda value: value[-24:],
)
def test_a_mistake_is_named_with_its_file_and_line(text, name, expected):
    assert refusal(text, name).startswith(expected)


def test_aliases_and_merges_are_written_out():
    text = "start: 2027-01-11\ntasks:\n- &a {id: a, duration: 2h}\n- {<<: *a, id: b}\n"
    assert [(t.id, t.duration) for t in read_bytes(text.encode(), "p.yml").plan.tasks] == [("a", "2h"), ("b", "2h")]


def test_aliases_count_towards_the_limits():
    wide = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))
    deep = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(2000))
    assert "over 32 MiB" in refusal(wide)
    assert "nested too deeply" in refusal(deep)
    assert "over the limit of 32 MiB" in refusal(b" " * (MAX_BODY_BYTES + 1))


def test_files_that_cannot_be_opened(tmp_path):
    for path, cause in ((tmp_path / "none.yaml", "no such file"), (tmp_path, "cannot be read")):
        with pytest.raises(InputError, match=cause):
            read_file(path)


def test_options_for_other_programs_files_are_not_ignored_in_silence():
    assert "--start" in read_bytes(PLAN.encode(), "p.yaml", ReadOptions(start="2028-01-01")).warnings[0]


def test_updates_and_schedules(tmp_path):
    assert read_document(b"changes: [{id: 007, amount: 2, at: ~}]", "u.yaml") == {
        "changes": [{"id": "007", "amount": 2, "at": None}]
    }
    path = tmp_path / "s.json"
    path.write_bytes(msgspec.json.encode(Schedule(plan="p", revision=3)))
    assert read_schedule(path) == Schedule(plan="p", revision=3)
    path.write_text(json.dumps({"start": "2027-01-11", "tasks": [{"id": "a", "duration": "2h"}]}))
    with pytest.raises(InputError, match=r"s\.json"):
        read_schedule(path)


@settings(derandomize=True, database=None, deadline=None)
@given(st.text(max_size=100))
def test_any_file_name_gives_a_plan_id(name):
    assert PLAN_ID.fullmatch(plan_id(name + ".csv"))


def test_plan_ids_are_readable_and_distinct():
    assert plan_id("C:\\plans\\Año 2027 (v2).csv") == "Ano-2027-v2"
    assert plan_id("计划.csv") != plan_id("项目.csv")


def test_json_loads_no_other_reader():
    code = (
        "import sys; from rollplan.formats.load import read_bytes;"
        """read_bytes(b'{"start": "2027-01-11"}', 'p.json');"""
        "print({'yaml', 'numpy', 'openpyxl', 'icalendar', 'defusedxml', 'charset_normalizer'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


@pytest.mark.parametrize("name", examples.names())
def test_written_yaml_reads_back(name):
    plan = read_file(examples.path(name)).plan
    assert read_bytes(plan_yaml(plan, ["a note\nid: other"]).encode(), "other.yaml").plan == plan


@settings(derandomize=True, database=None, deadline=None, max_examples=200)
@given(st.text(min_size=1) | st.sampled_from(["null", "No", "<<", "1.10", "a: b", "a #b", "-", "2d", "a, b"]))
def test_any_text_survives_writing(text):
    tasks = (Task(id=text, name=text), Task(id=text + "2", after=(text,)))
    plan = Plan(format=1, id="p", start="2027-01-11", tasks=tasks)
    assert read_bytes(plan_yaml(plan, [text]).encode(), "p.yaml").plan == plan


def test_written_yaml_is_tidy():
    assert plan_yaml(read_bytes(PLAN.encode(), "p.yaml").plan, ["Assumed."]) == (
        "# Assumed.\n\nformat: 1\nid: p\nstart: 2027-01-11\n\n"
        "tasks:\n  - id: diseño\n    duration: 2h\n    not_before: 2027-01-11T10:00\n"
    )


def test_a_calendar_that_was_meant_to_apply_and_a_forgotten_duration_are_pointed_out():
    def warnings(text):
        office = "start: 2027-01-11\ncalendars: [{id: office, hours: {mon-fri: '09:00-17:00'}}]\n"
        return " ".join(read_bytes((office + text).encode(), "p.yaml").warnings)

    assert "add `calendar: office`" in warnings("resources: [{id: ana}]")
    assert warnings("resources: [{id: ana, calendar: always}]") == warnings("calendar: office") == ""
    assert warnings("resources: [{id: ana, calendar: office}, {id: kiln}]") == ""
    staffed = "calendar: office\nresources: [{id: ana}]\ntasks: [{id: cut, uses: {ana: 1}%s}, {id: done}]"
    assert warnings(staffed % "").endswith("give a `duration` or drop `uses` ('cut')")
    assert warnings(staffed % ", duration: 1h") == warnings(staffed % ", modes: [{duration: 1h}]") == ""
