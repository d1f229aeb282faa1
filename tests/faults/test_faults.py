"""Every kind of fault once, on a three-node cluster. `python -m benchmarks.faults` is the long run."""

from dataclasses import replace

import msgspec
import pytest

from benchmarks import faults
from benchmarks.faults_audit import audit


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    return faults.run(tmp_path_factory.mktemp("faults"), seed=0, faults=11, updates=110, together=11)


def test_no_promise_is_broken_by_any_kind_of_fault(report):
    assert list(report.faults.values()) == [1] * 11
    assert sum(len(each.applied) for each in report.evidence) > 110
    assert {name: count for name, count in report.broken.items() if count} == {}


def shortened(schedule):
    return msgspec.structs.replace(schedule, tasks=schedule.tasks[1:])


@pytest.mark.parametrize(
    ("promise", "field", "spoil"),
    [
        ("lost", "applied", lambda ids: ids[:-1]),
        ("doubled", "applied", lambda ids: [*ids, ids[1]]),
        ("reordered", "applied", lambda ids: [ids[1], ids[0], *ids[2:]]),
        ("never sent", "applied", lambda ids: [*ids, "stray"]),
        ("wrong receipts", "receipts", lambda receipts: receipts | {"u1": 1}),
        ("wrong plans", "plan", shortened),
        ("revisions going back", "seen", lambda seen: [*seen, 1]),
        ("revisions going back", "schedules", lambda found: [found[-1], *found]),
        ("invalid schedules", "schedules", lambda found: [*found, shortened(found[-1])]),
        ("named in no schedule", "schedules", lambda found: found[-1:]),
        ("last revision unanswered", "schedules", lambda found: found[:1]),
    ],
)
def test_the_audit_sees_each_breach(report, promise, field, spoil):
    found = report.evidence[0]
    assert audit(replace(found, **{field: spoil(getattr(found, field))}))[promise]
