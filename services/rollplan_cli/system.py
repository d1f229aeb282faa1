"""The whole system on this machine: a nats-server and each service as a process, restarted if it dies."""

import asyncio
import os
import socket
import subprocess
import sys
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import ExitStack, asynccontextmanager, contextmanager, suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import get_args

from rollplan.bus.server import HOST, Server, ServerError
from rollplan.bus.settings import Access, Settings
from rollplan.model.errors import InputError
from rollplan_cli import guard
from rollplan_cli.commands.serve import Service
from rollplan_cli.environment import variable
from rollplan_cli.status import BAD_INPUT, NO_CONNECTION, Failure
from rollplan_cli.terminal import tell, warn

START_SECONDS = 600  # a first start compiles the search, perhaps on a slow and busy machine
STOP_SECONDS = 10
STEADY_SECONDS = 30  # a process that lived this long is restarted at once


@dataclass
class Child:
    """One service, whose settings go through its environment so that no token shows in `ps`."""

    name: str
    settings: Settings
    process: subprocess.Popen[bytes] | None = None
    started: float = 0
    deaths: int = 0
    restart_at: float | None = None

    def start(self) -> None:
        environment = dict(os.environ)
        for field in fields(Settings):
            value = getattr(self.settings, field.name)
            shown = ",".join(value) if isinstance(value, tuple) else "" if value is None else str(value)
            environment[variable(field.name)] = shown
        # In a session of its own, so that Ctrl-C reaches only us and we choose the order of stopping.
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "rollplan_cli", "serve", self.name],
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=2,
            start_new_session=True,
        )
        self.started, self.restart_at = time.monotonic(), None

    def keep_alive(self) -> None:
        now = time.monotonic()
        if self.restart_at is not None:
            if now >= self.restart_at:
                self.start()
        elif self.process and (status := self.process.poll()) is not None:
            self.deaths = 1 if now - self.started > STEADY_SECONDS else self.deaths + 1
            self.restart_at = now + min(0.1 * 2 ** min(self.deaths, 10), 10)
            warn(f"{self.name} {_ended(status)}; restarting it")

    async def ready(self) -> bool:
        with suppress(OSError):
            async with asyncio.timeout(5):
                reader, writer = await asyncio.open_connection(HOST, self.settings.port)
                try:
                    writer.write(f"GET /readyz HTTP/1.0\r\nHost: {HOST}:{self.settings.port}\r\n\r\n".encode())
                    return b" 200" in await reader.readline()
                finally:
                    writer.close()
        return False


class System:
    def __init__(self, folder: Path, nats_port: int, settings: Settings) -> None:
        """Port 0 is any free one."""
        ports = _ports(nats=nats_port, web=settings.port or 0)
        self.server = Server(folder, ports["nats"])
        self.web_url, self.access = f"http://{HOST}:{ports['web']}/", Access(nats_url=self.server.url)
        base = replace(settings, nats_url=self.server.url)
        peers = tuple(f"http://{HOST}:{ports[name]}/metrics#{name}" for name in get_args(Service) if name != "web")
        self.children = [
            Child(name, replace(base, port=ports[name], metrics_peers=peers if name == "web" else ()))
            for name in get_args(Service)
        ]
        self._guard: subprocess.Popen[bytes] | None = None
        self._guarded: dict[str, int] = {}

    def processes(self) -> dict[str, int]:
        """The id of each process that runs."""
        named = [("nats", self.server.process), *((child.name, child.process) for child in self.children)]
        return {name: process.pid for name, process in named if process and process.poll() is None}

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """Enters once every service is ready."""
        with locked(self.server.folder):
            try:
                self._start()
                await self._until_ready()
                async with asyncio.TaskGroup() as group:
                    keeper = group.create_task(self._keep_alive())
                    yield
                    keeper.cancel()
            finally:
                self._stop()

    def _start(self) -> None:
        script = [sys.executable, "-I", "-S", guard.__file__]
        self._guard = subprocess.Popen(script, stdin=subprocess.PIPE, bufsize=0, start_new_session=True)
        try:
            self.server.start()
        except ServerError as error:
            raise Failure(BAD_INPUT, str(error)) from None
        for child in self.children:
            child.start()
            self._tell_guard()

    async def _until_ready(self) -> None:
        waiting, began, told = self.children, time.monotonic(), False
        while waiting := [child for child in waiting if not await child.ready()]:
            for child in self.children:
                if child.process and (status := child.process.poll()) is not None:
                    raise Failure(BAD_INPUT if status == BAD_INPUT else NO_CONNECTION, f"{child.name} {_ended(status)}")
            if time.monotonic() - began > START_SECONDS:
                raise Failure(NO_CONNECTION, f"{waiting[0].name} did not become ready; try --log-level debug")
            if not told and time.monotonic() - began > 5 and [child.name for child in waiting] == ["solver"]:
                tell("Waiting for the solver. Its first start compiles the search, which takes about half a minute")
                told = True
            await asyncio.sleep(0.1)

    async def _keep_alive(self) -> None:
        while True:
            if not self.server.running():
                warn("nats-server ended; restarting it")
                try:
                    self.server.start()
                except ServerError as error:
                    warn(str(error))
                    await asyncio.sleep(5)
            for child in self.children:
                child.keep_alive()
            self._tell_guard()
            await asyncio.sleep(0.2)

    def _tell_guard(self) -> None:
        if self._guard and self._guard.stdin and (now := self.processes()) != self._guarded:
            self._guarded = now
            with suppress(OSError):
                self._guard.stdin.write(" ".join(map(str, now.values())).encode() + b"\n")

    def _stop(self) -> None:
        """The services first, so that they can hand their work back to NATS."""
        processes = [child.process for child in self.children if child.process]
        for process in processes:
            process.terminate()
        deadline = time.monotonic() + STOP_SECONDS
        for process in processes:
            try:
                process.wait(max(deadline - time.monotonic(), 0))
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
        self.server.stop()
        self._tell_guard()
        if self._guard:
            self._guard.communicate()


def _ended(status: int) -> str:
    return f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"


def _ports(**wanted: int) -> dict[str, int]:
    """A port for NATS and for each service. All are held until the last is found, so none comes twice."""
    found = {}
    with ExitStack() as held:
        for name in ("nats", *reversed(get_args(Service))):
            port, flag = wanted.get(name, 0), "--nats-port" if name == "nats" else "--port"
            if not 0 <= port <= 65535:
                raise InputError.at(flag, f"{port} is out of range; use 1 to 65,535, or 0 for any free port")
            try:
                found[name] = held.enter_context(socket.create_server((HOST, port))).getsockname()[1]
            except OSError as error:
                why = os.strerror(error.errno or 0).lower()
                message = f"cannot listen on port {port} ({why}); if rollplan is not up already, choose another"
                raise InputError.at(flag, message) from None
    return found


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Two servers on one folder would corrupt it."""
    import fcntl

    with ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            fcntl.flock(stack.enter_context((folder / "lock").open("w")), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError.at("--data", f"another `rollplan up` uses {folder}; stop it, or choose another") from None
        except OSError as error:
            raise InputError.at("--data", f"cannot keep data in {folder}: {error.strerror}; choose another") from None
        yield
