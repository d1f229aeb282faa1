"""The random plans are repeatable, and no rule drops out of them unnoticed."""

from rollplan.model.plan import Actual, Calendar, Link, Plan, Repeat, Resource, Stock, Task
from tests.support.random_plans import random_case


def keys(value):
    if isinstance(value, dict):
        return set(value).union(*map(keys, value.values()))
    return set().union(*map(keys, value)) if isinstance(value, list) else set()


def test_a_seed_gives_the_same_case():
    assert random_case(7) == random_case(7) != random_case(8)


def test_every_field_that_bears_on_a_schedule_is_used():
    cases = [random_case(seed) for seed in range(150)]
    parts = (Plan, Calendar, Resource, Stock, Task, Link, Repeat, Actual)
    fields = {name for part in parts for name in part.__struct_encode_fields__}
    assert fields - keys([case.data for case in cases]) == {"format", "name", "clock", "hours_per_day"}
    assert max(len(case.plan.tasks) for case in cases) == 8
