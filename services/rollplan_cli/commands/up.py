"""`up`."""

import asyncio
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Group, Parameter

from rollplan.bus.client import Client, connect
from rollplan.bus.settings import DEFAULT_NATS_URL, Settings
from rollplan.model.errors import InputError
from rollplan.model.plan import Plan
from rollplan_cli.flags import Json, Reading
from rollplan_cli.remote import until_stopped
from rollplan_cli.sending import put, show_receipt
from rollplan_cli.system import System
from rollplan_cli.terminal import print_json, say, tell, text, warn

_OURS = Parameter(parse=False)


@Parameter(name="*", group=Group("Settings", sort_key=1))
@dataclass(frozen=True, kw_only=True)
class Local(Settings):
    """Less what `System` decides."""

    port: int = 8470
    """The port of the web page; 0 for any free one."""
    log_level: Literal["debug", "info", "warning", "error"] = "warning"
    nats_url: Annotated[str, _OURS] = DEFAULT_NATS_URL
    nats_user: Annotated[str | None, _OURS] = None
    nats_password: Annotated[str | None, _OURS] = None
    nats_token: Annotated[str | None, _OURS] = None
    tls_ca: Annotated[Path | None, _OURS] = None
    tls_cert: Annotated[Path | None, _OURS] = None
    tls_key: Annotated[Path | None, _OURS] = None
    host: Annotated[str, _OURS] = Settings.host
    stream_replicas: Annotated[int, _OURS] = 1
    metrics_peers: Annotated[tuple[str, ...], _OURS] = ()


async def up(
    *plans: Path,
    data: Path = Path("rollplan-data"),
    nats_port: int = 4222,
    json: Json = False,
    settings: Local = Local(),
    reading: Reading = Reading(),
) -> None:
    """Run the whole system on this machine, on loopback only, until Ctrl-C or SIGTERM.

    It starts its own nats-server and each service as a process, and restarts any that dies.

    Args:
        plans: Plans to send. One whose id is in the data folder already is left as it is there.
        data: The folder that keeps plans, updates and schedules.
        nats_port: The port of NATS; 0 for any free one.
    """
    loaded = [reading.plan(file) for file in plans]
    for file, plan in zip(plans, loaded, strict=True):
        if sum(other.id == plan.id for other in loaded) > 1:
            raise InputError.at(str(file), f"has the id {plan.id!r}, as another file has; give each plan its own")
    system = System(data, nats_port, settings)

    async def run() -> None:
        tell(f"Starting NATS and the five services, with data in {data}")
        async with system.running():
            async with connect(system.access) as client:
                for file, plan in zip(plans, loaded, strict=True):
                    await offer(client, plan, file, json)
            if json:
                print_json({"web": system.web_url, "nats": system.server.url, "processes": system.processes()})
            await stay(system, quiet=json)

    await until_stopped(run())


async def offer(client: Client, plan: Plan, file: Path, json: bool) -> None:
    """The same command after a restart must not undo the updates since."""
    if stored := await client.plan(plan.id):
        if stored[1] != plan:
            kept = f"{plan.id} is kept as it was at revision {stored[0]}, which differs from {file}"
            warn(f"{kept}; `rollplan send {file}` replaces it")
        return
    receipt = await client.send(plan.id, [put(plan)])
    if not (json and receipt.accepted):
        show_receipt(plan.id, receipt, json=json, wait=False)


async def stay(system: System, *, quiet: bool) -> None:
    if not quiet:
        say(text("rollplan is up", "bold green"), ". Ctrl-C stops it.")
        say("  Web page  ", text(system.web_url, "bold"))
        say("  Metrics   ", f"{system.web_url}metrics")
        say("  NATS      ", system.server.url)
        if system.server.url != DEFAULT_NATS_URL:
            say(f"For commands in another terminal: export ROLLPLAN_NATS_URL={system.server.url}")
    await asyncio.Event().wait()
