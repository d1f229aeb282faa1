import copy
import json
import random
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft7Validator

from rollplan import examples
from rollplan.model.errors import InputError
from rollplan.model.validation import read_plan
from rollplan.schema import plan_schema

SCHEMA = Draft7Validator(json.loads(json.dumps(plan_schema())))
PLANS = [json.loads(file.read_text())["plan"] for file in sorted(Path(__file__).parents[1].glob("cases/*/*.json"))]
ODD_VALUES = [None, 0, 7, 1.5, -1, "7", "1e1", "+.5", "", " 2H 30m ", "-P1DT2H", True, "TRUE", "x", [], {}]
ODD_VALUES += ["2027-01-12 10:00:00.5+0100"]


def test_it_is_a_valid_schema():
    Draft7Validator.check_schema(SCHEMA.schema)


def test_every_case_and_example_fits():
    texts = [examples.path(name).read_text() for name in examples.names()]
    for plan in [*PLANS, *(yaml.load(text, yaml.BaseLoader) for text in texts)]:
        SCHEMA.validate(plan)


def places(data):
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        yield data, key
        if isinstance(value, dict | list):
            yield from places(value)


def test_whatever_the_reader_accepts_fits():
    rng, accepted = random.Random(0), 0
    for _ in range(1000):
        plan = copy.deepcopy(rng.choice(PLANS))
        holder, key = rng.choice(list(places(plan)))
        holder[key] = rng.choice(ODD_VALUES)
        try:
            read_plan(plan)
        except InputError:
            continue
        SCHEMA.validate(plan)
        accepted += 1
    assert accepted > 100


@pytest.mark.parametrize(
    "task",
    [
        {"id": "a", "durration": 1},
        {"id": "a", "duration": "2 days"},
        {"id": "a", "due": "12/01/2027"},
        {"id": "a", "split": "sometimes"},
        {"id": "a", "uses": {"ana": "one"}},
        {"id": "a", "after": [{"task": "b", "type": "XX"}]},
        {"name": "no id"},
    ],
)
def test_an_editor_marks_common_mistakes(task):
    assert not SCHEMA.is_valid({"start": "2027-01-11", "tasks": [task]})
