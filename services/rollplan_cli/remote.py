"""What the commands on a running plan share: the connection, and finding the plan."""

import asyncio
import signal
from collections.abc import Awaitable
from contextlib import AbstractAsyncContextManager, suppress
from dataclasses import dataclass
from typing import Annotated, NoReturn, TypeVar

from cyclopts import Group, Parameter

from rollplan.bus.client import Client, connect
from rollplan.bus.settings import Access
from rollplan.model.errors import InputError, unknown
from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule
from rollplan_cli.status import NO_CONNECTION, REFUSED, Failure
from rollplan_cli.terminal import tell
from rollplan_cli.views import words

T = TypeVar("T")

MAX_TIMEOUT = 86_400
PlanId = Annotated[str | None, Parameter(help="The plan's id. It may be left out while there is only one plan.")]


@Parameter(name="*", group=Group("Connection", sort_key=5))
@dataclass(frozen=True, kw_only=True)
class Connection(Access):
    timeout: float = 60.0
    """The most seconds to wait for an answer."""

    def __post_init__(self) -> None:
        if not 0 < self.timeout <= MAX_TIMEOUT:
            raise InputError.at("timeout", f"{self.timeout:g} is out of range; give more than 0 seconds, up to a day")

    def client(self) -> AbstractAsyncContextManager[Client]:
        return connect(self, timeout=self.timeout)

    async def answer(self, awaited: Awaitable[T], otherwise: str) -> T:
        try:
            return await asyncio.wait_for(awaited, self.timeout)
        except TimeoutError:
            mend = "check that the services run, or raise --timeout"
            raise Failure(NO_CONNECTION, f"{otherwise} in {self.timeout:g} s; {mend}") from None


async def chosen(client: Client, plan_id: str | None) -> str:
    """The plan named, or else the only one."""
    if plan_id is not None:
        return plan_id
    if not (known := await client.plans()):
        raise Failure(REFUSED, "there is no plan yet; send one with `rollplan send FILE`")
    if len(known) > 1:
        names = words.listed(sorted(known))
        raise InputError.at("--plan", f"there are several plans ({names}); name one, or set ROLLPLAN_PLAN")
    return known[0]


async def missing(client: Client, plan_id: str) -> NoReturn:
    raise Failure(REFUSED, unknown("plan", plan_id, sorted(await client.plans())))


async def stored_plan(client: Client, plan_id: str, revision: int | None = None) -> Plan:
    if found := await client.plan(plan_id, revision=revision):
        return found[1]
    if revision is None:
        await missing(client, plan_id)
    raise Failure(REFUSED, f"revision {revision} of {plan_id!r} is no longer kept")


async def stored_schedule(
    client: Client, plan_id: str, *, last_good: bool = False, revision: int | None = None
) -> Schedule:
    """Says so if the plan has moved on since."""
    schedule = await client.schedule(plan_id, last_good=last_good, revision=revision)
    if schedule and revision is not None:
        return schedule
    if not (found := await client.plan(plan_id)):
        await missing(client, plan_id)
    if schedule is None and revision is not None:
        raise Failure(REFUSED, f"no schedule of revision {revision} is kept; `rollplan history` lists those that are")
    if schedule is None:
        raise Failure(REFUSED, f"{plan_id!r} has no {'good ' * last_good}schedule yet; `rollplan watch` waits for one")
    if schedule.revision < found[0]:
        tell(f"This schedule answers revision {schedule.revision}; the plan is at revision {found[0]}")
    return schedule


async def until_stopped(work: Awaitable[None]) -> None:
    """For commands whose normal end is Ctrl-C, SIGTERM or a closed terminal."""
    task = asyncio.ensure_future(work)
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and (name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN):  # nohup is respected
            with suppress(NotImplementedError, RuntimeError):  # on Windows, and off the main thread
                asyncio.get_running_loop().add_signal_handler(number, task.cancel)
    with suppress(asyncio.CancelledError):
        await task
