"""The subjects, the streams that keep them, and the object stores. In a subject, the plan's id follows the prefix."""

from typing import NamedTuple

from rollplan.model.errors import InputError
from rollplan.model.validation import PLAN_ID


class Channel(NamedTuple):
    """A stream, and the prefix of its subjects."""

    stream: str
    prefix: str

    def subject(self, key: str) -> str:
        return f"{self.prefix}.{key}"

    def key(self, subject: str) -> str:
        return subject[len(self.prefix) + 1 :]


UPDATES = Channel("ROLLPLAN_UPDATES", "rollplan.update")
RECEIPTS = Channel("ROLLPLAN_RECEIPTS", "rollplan.receipt")  # keyed `<plan>.<update id>`
REVISIONS = Channel("ROLLPLAN_REVISIONS", "rollplan.revision")
SNAPSHOTS = Channel("ROLLPLAN_SNAPSHOTS", "rollplan.snapshot")
SCHEDULES = Channel("ROLLPLAN_SCHEDULES", "rollplan.schedule")
GOOD = Channel("ROLLPLAN_GOOD", "rollplan.good")

JOBS = Channel("ROLLPLAN_JOBS", "rollplan.internal.job")
RESULTS = Channel("ROLLPLAN_RESULTS", "rollplan.internal.result")
LEASES = Channel("ROLLPLAN_LEASES", "rollplan.internal.lease")
DEAD = Channel("ROLLPLAN_DEAD", "rollplan.internal.dead")  # keyed by stage

CHANNELS = (UPDATES, RECEIPTS, REVISIONS, SNAPSHOTS, SCHEDULES, GOOD, JOBS, RESULTS, LEASES, DEAD)
STAGES = {"ingest": UPDATES, "preprocess": REVISIONS, "solver": JOBS, "publisher": RESULTS}

WHAT_IF = "rollplan.whatif"  # a request, which no stream keeps

UPLOADS = "rollplan-uploads"  # large bodies from clients
BODIES = "rollplan-bodies"  # large bodies from the services

# What a client reads, and only with $JS.API.STREAM.MSG.GET and $JS.API.STREAM.INFO.
PUBLIC_STREAMS = (
    *(channel.stream for channel in (RECEIPTS, REVISIONS, SNAPSHOTS, SCHEDULES, GOOD)),
    *(f"OBJ_{bucket}" for bucket in (UPLOADS, BODIES)),
)


def checked(plan_id: str) -> str:
    """A plan's id that is safe inside a subject, or InputError."""
    if not PLAN_ID.fullmatch(plan_id):
        raise InputError.at("plan", f"{plan_id[:80]!r} cannot name a plan; use 1 to 64 letters, digits, _ or -")
    return plan_id
