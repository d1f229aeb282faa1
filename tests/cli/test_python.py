"""The functions of `import rollplan`. Their ordinary use runs from docs/python.md."""

import re
from pathlib import Path

import pytest
from msgspec import Struct
from msgspec.structs import fields, replace

import rollplan
from rollplan import examples
from rollplan.model import plan as plan_model
from rollplan.model import schedule as schedule_model

DOCS = Path(__file__).parents[2] / "docs"
PLAN = {"start": "2027-01-11", "tasks": [{"id": "a", "duration": 1, "split": "never"}]}


def test_the_docs_list_every_public_name():
    text = (DOCS / "python.md").read_text()
    assert [name for name in rollplan.__all__ if f"`{name}" not in text] == []


def test_the_docs_name_every_field_of_plans_and_schedules():
    words = set(re.findall(r"\w+", " ".join(re.findall(r"`[^`\n]+`", (DOCS / "plans.md").read_text()))))
    structs = [
        kind for module in (plan_model, schedule_model) for kind in vars(module).values() if type(kind) is type(Struct)
    ]
    names = {f.encode_name for kind in structs if kind is not Struct for f in fields(kind)}
    assert len(names) > 80
    assert names - words == set()


def test_a_plan_changed_in_python_is_validated():
    with pytest.raises(rollplan.InputError, match="unknown calendar"):
        rollplan.solve(replace(rollplan.load_plan(PLAN), calendar="office"))
    with pytest.raises(TypeError, match="load_plan"):
        rollplan.solve(PLAN)


def test_a_saved_schedule_and_plan_load_as_they_were(tmp_path):
    plan = rollplan.load_plan(examples.path("workshop"))
    schedule = rollplan.solve(plan, time_limit=0)
    rollplan.save(tmp_path / "s.json", plan, schedule)
    rollplan.save(tmp_path / "p.yaml", plan)
    assert rollplan.load_schedule(tmp_path / "s.json") == schedule
    assert rollplan.load_plan(tmp_path / "p.yaml") == plan
    assert sorted(file.name for file in tmp_path.iterdir()) == ["p.yaml", "s.json"]


def test_what_a_format_cannot_hold_is_a_warning(tmp_path):
    with pytest.warns(rollplan.PlanWarning, match="split"):
        rollplan.save(tmp_path / "p.xml", rollplan.load_plan(PLAN))


def test_saving_follows_a_link_and_keeps_the_files_permissions(tmp_path):
    real, link = tmp_path / "real.json", tmp_path / "link.json"
    real.touch(mode=0o600)
    link.symlink_to(real)
    rollplan.save(link, rollplan.load_plan(PLAN))
    assert link.is_symlink()
    assert (real.stat().st_mode & 0o777, rollplan.load_plan(real).tasks[0].id) == (0o600, "a")
