"""The pages on updates and the pipeline say what the code does."""

import json
import re
from dataclasses import fields
from pathlib import Path

from rollplan.bus.settings import Settings
from rollplan.model.update import apply, read_update
from rollplan.model.update_changes import CHANGES
from rollplan.model.validation import read_plan
from tests.support.updates import shed

ROOT = Path(__file__).parents[2]
UPDATES, PIPELINE = ((ROOT / "docs" / page).read_text() for page in ("updates.md", "pipeline.md"))


def test_the_example_updates_apply():
    plan = read_plan(shed())
    for block in re.findall(r"```json\n(.*?)```", UPDATES, re.DOTALL):
        plan = apply(plan, read_update(json.loads(block)), None).plan
    dig, _, paint = plan.tasks
    assert (dig.duration, dig.actual.remaining, paint.actual.end) == ("6h", "5h", "2027-01-11T11:00:00+00:00")


def test_every_change_setting_and_metric_is_listed():
    assert [kind for kind in CHANGES if f"`{kind}`" not in UPDATES] == []
    webs = {"token", "read_token", "allowed_hosts", "metrics_peers"}
    assert {field.name for field in fields(Settings) if f"`{field.name}`" not in PIPELINE} == webs
    folders = [
        "shared/rollplan/bus",
        *(f"services/rollplan_{name}" for name in ("ingest", "preprocess", "solver", "publisher")),
    ]
    source = "".join(path.read_text() for folder in folders for path in (ROOT / folder).glob("*.py"))
    served = set(re.findall(r'(?:Counter|Gauge|Histogram)\(\s*"(\w+)"', source))
    assert served == {name.removesuffix("_total") for name in re.findall(r"`(rollplan_\w+)", PIPELINE)}
