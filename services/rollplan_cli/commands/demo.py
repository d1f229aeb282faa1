"""`demo`."""

import time
from contextlib import aclosing
from pathlib import Path
from tempfile import TemporaryDirectory

from rollplan import examples
from rollplan.bus.client import Client, connect
from rollplan.bus.settings import Settings
from rollplan.model.schedule import Schedule
from rollplan_cli.commands import up
from rollplan_cli.flags import Json, Reading, Solving, Switch
from rollplan_cli.remote import Connection, until_stopped
from rollplan_cli.sending import Change, put
from rollplan_cli.status import REFUSED, Failure
from rollplan_cli.system import System
from rollplan_cli.terminal import console, print_json, say, tell, text
from rollplan_cli.views.schedule import View, show_chart, show_schedule, show_summary

# What happens, the command that would report it, and the change that the command sends.
UPDATES: tuple[tuple[str, str, Change], ...] = (
    (
        "B0 is away for two hours on Monday",
        "rollplan absent B0 12:00 14:00",
        {"type": "resource.absent", "id": "B0", "from": "2020-06-01T12:00", "to": "2020-06-01T14:00"},
    ),
    (
        "Task c will take 6 hours, not 5",
        "rollplan set c --duration 6h",
        {"type": "task.set", "id": "c", "duration": "6h"},
    ),
)


async def demo(
    *, stay: Switch = False, port: int = 0, nats_port: int = 0, json: Json = False, solving: Solving = Solving()
) -> None:
    """See the whole system replan an example: a plan, then an absence, then a longer task. Nothing is kept.

    Args:
        stay: Keep running afterwards, to try the web page and the commands.
        port: The port of the web page; 0 for any free one.
        nats_port: The port of NATS; 0 for any free one.
    """
    plan = Reading().plan(examples.path("industrial"))
    steps = [(f"The plan: {plan.name}", "rollplan send industrial.yaml", put(plan)), *UPDATES]
    settings = Settings(port=port, log_level="error", **vars(solving.options()))

    async def run(system: System) -> None:
        tell("Starting NATS and the five services")
        async with system.running():
            async with connect(system.access) as client:
                for number, (event, command, change) in enumerate(steps, 1):
                    if not json:
                        say()
                        console().rule(text(f"{number}. {event}", "bold"), align="left", style="dim")
                        say(text(f"$ {command}", "dim"))
                    schedule, first = await Connection().answer(_answer(client, plan.id, change), "no schedule came")
                    _show(schedule, first, json)
            if not json:
                say()
            if stay:
                if json:
                    tell(f"The web page is at {system.web_url} and NATS at {system.server.url}")
                await up.stay(system, quiet=json)
            elif not json:
                say("Next: `rollplan demo --stay` keeps it running with its web page; `rollplan example` lists plans.")

    with TemporaryDirectory(prefix="rollplan-demo-") as folder:
        await until_stopped(run(System(Path(folder), nats_port, settings)))


async def _answer(client: Client, plan_id: str, change: Change) -> tuple[Schedule, float]:
    """The final schedule, and the seconds from sending to the first valid one."""
    sent, first = time.perf_counter(), 0.0
    receipt = await client.send(plan_id, [change])
    if receipt.revision is None or not receipt.accepted:
        raise Failure(REFUSED, *(f"refused: {mistake}" for mistake in receipt.errors))
    async with aclosing(client.schedules(plan_id)) as schedules:
        while True:
            if (schedule := await anext(schedules)).revision >= receipt.revision:
                first = first or time.perf_counter() - sent
                if schedule.final:
                    return schedule, first


def _show(schedule: Schedule, first: float, json: bool) -> None:
    if json:
        print_json(schedule)
    elif schedule.revision == 1:
        say()
        show_schedule(schedule, View())
    else:
        say()
        show_chart(schedule, View().chosen(schedule))
        show_summary(schedule)
    if not schedule.good:
        raise Failure(REFUSED)
    if not json:
        say(text(f"The first valid schedule came {first * 1000:.0f} ms after sending.", "dim"))
