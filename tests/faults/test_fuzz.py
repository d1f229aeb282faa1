"""Seeded noise for the parsers of durations, hours, times and updates: a value in range, or a refusal in words."""

import json
from contextlib import suppress
from random import Random

import pytest

from rollplan.bus.messages import decode, encode
from rollplan.model import values
from rollplan.model.errors import InputError
from rollplan.model.limits import MAX_HORIZON_SECONDS
from rollplan.model.update import apply, read_update
from rollplan.model.update_edits import replay
from rollplan.model.validation import read_plan, validate
from rollplan.model.values import DAY, HOUR
from tests.pipeline.test_update import PLAN, SCHEDULE
from tests.pipeline.test_update_random import random_change

PIECES = [
    *"0123456789wdhmsptPTZ:.,+- \t\n\0e_",
    "24",
    "60",
    "9" * 70,
    "inf",
    "nan",
    "\u0663",
    "\u00b2",
    "\u212a",
    "sun",
]
JSON_PIECES = [*'{}[]",:-.e019', "null", "true", "1e999", "9" * 30, "\\u0000", "\\ud800", '"type"', "#"]


def mutated(random, text, pieces=PIECES):
    for _ in range(random.randint(1, 3)):
        at = random.randint(0, len(text))
        text = text[:at] + random.choice([*pieces, ""]) + text[at + random.randint(0, 2) :]
    return text


def readings(parse, examples):
    """Each mutation of the examples that is read, with its value. A refusal must quote the text and give a mend."""
    random, found = Random(0), {}
    for _ in range(10_000):
        text, refusal = mutated(random, random.choice(examples)), None
        try:
            found[text] = parse(text)
        except ValueError as error:
            refusal = str(error)
        assert refusal is None or refusal.startswith(f"{text!r} "), refusal
    assert len(found) > 10
    return found.items()


def test_durations():
    def parse(text):
        return values.parse_duration(text, 8 * HOUR, 40 * HOUR)

    for text, seconds in readings(parse, ["4.5h", "1h30m", "-2d", "1w 2d", "PT4H30M", "P1W2DT3S", "1.5"]):
        assert abs(seconds) <= MAX_HORIZON_SECONDS
        assert text.strip().isascii(), text
        assert parse(values.write_duration(seconds)) == seconds


@pytest.mark.parametrize("number", [10**400, -(10**400), 1e308, float("inf")])
def test_a_huge_number_is_no_duration(number):
    with pytest.raises(ValueError, match="at most ten years"):
        values.parse_duration(number, DAY, 7 * DAY)


def test_ranges_of_hours():
    for text, (begin, end) in readings(values.parse_range, ["09:00-17:00", "22:00 - 6:00", "00:00-24:00"]):
        assert 0 <= begin < DAY, text
        assert begin < end <= begin + DAY, text


def test_weekdays():
    for text, days in readings(values.parse_days, ["mon-fri", "sat,sun", "Fri-Mon, wed"]):
        assert days, text
        assert set(days) <= set(range(7)), text


def test_times():
    berlin = values.zone("Europe/Berlin")
    examples = ["2027-01-11", "2027-03-28T02:30", "2199-12-31 23:59:59.5+23:59", "1900-01-01T00:00Z"]
    for text, instant in readings(lambda text: values.parse_instant(text, berlin, True), examples):
        assert -71 < instant / (365.25 * DAY) < 232, text


def test_the_text_of_an_update():
    """As ingest reads it. What is accepted must also be fit for the log."""
    random, plan, accepted = Random(0), read_plan(PLAN), 0
    for _ in range(10_000):
        text, applied = json.dumps({"id": "u1", "changes": [random_change(random)]}), None
        body = mutated(random, text, JSON_PIECES).encode()
        with suppress(InputError):
            applied = apply(plan, read_update(decode(body, object)), SCHEDULE, plan_id="p", wall=1799660000)
        if applied and applied.plan:
            validate(applied.plan)
            assert replay(plan, decode(encode(applied.changes), list)) == applied.plan, body
            accepted += 1
    assert accepted > 20
