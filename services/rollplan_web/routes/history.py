"""What each revision changed, and how its solve went."""

from datetime import datetime
from typing import Annotated, Any

from litestar import get
from litestar.params import FromPath, QueryParameter
from msgspec import Struct

from rollplan.bus.messages import Revision
from rollplan.model.schedule import Schedule, Status
from rollplan_web.bus import GivenBus
from rollplan_web.openapi import FAILURES


class Solved(Struct, frozen=True, kw_only=True):
    """The figures of a revision's last schedule."""

    status: Status
    end: datetime | None
    end_hours: float
    makespan_hours: float | None
    bound_hours: float | None
    moved: int
    late: int
    seconds: float


class Revised(Struct, frozen=True, kw_only=True):
    """A revision, with its changes as logged, less a `plan.put`'s plan. One solved with a later has no `solved`."""

    revision: int
    update: str
    time: datetime
    changes: list[dict[str, Any]]
    solved: Solved | None


@get("/{plan_id:str}/history", operation_id="getHistory", summary="List the revisions", responses=FAILURES)
async def history(
    bus: GivenBus, plan_id: FromPath[str], limit: Annotated[int, QueryParameter(ge=1, le=200)] = 20
) -> list[Revised]:
    """Newest first."""
    await bus.plan(plan_id)
    revisions = await bus.client.revisions(plan_id, limit)
    schedules = {schedule.revision: schedule for schedule in await bus.client.history(plan_id, limit)}
    return [_revised(revision, schedules.get(revision.revision)) for revision in revisions]


def _revised(revision: Revision, schedule: Schedule | None) -> Revised:
    return Revised(
        revision=revision.revision,
        update=revision.update,
        time=revision.time,
        changes=[{key: value for key, value in change.items() if key != "plan"} for change in revision.changes],
        solved=_solved(schedule) if schedule else None,
    )


def _solved(schedule: Schedule) -> Solved:
    return Solved(
        status=schedule.status,
        end=schedule.end,
        end_hours=schedule.changes.end_hours,
        makespan_hours=schedule.makespan_hours,
        bound_hours=schedule.bound_hours,
        moved=len(schedule.changes.moved),
        late=len(schedule.late),
        seconds=schedule.solver.seconds,
    )
