"""The real services as processes, against a real nats-server on a free port.

with Stack(tmp_path, time_limit=1) as stack:      # keywords are `Settings`
    async with stack.connect() as client: ...
"""

import asyncio
import dataclasses
import json
import os
import signal
import subprocess
import sys
import time
import urllib.error
import urllib.request
from pathlib import Path

from prometheus_client.parser import text_string_to_metric_families

from rollplan.bus.client import connect
from rollplan.bus.server import Server, free_port
from rollplan.bus.settings import Settings

SERVICES = ("ingest", "preprocess", "solver", "publisher")
PATIENCE = 300  # the first solver on a machine compiles the kernels

_MAIN = """
import asyncio, importlib, json, sys
from rollplan.bus.settings import Settings
exec(sys.argv[3])
asyncio.run(importlib.import_module("rollplan_" + sys.argv[1]).serve(Settings(**json.loads(sys.argv[2]))))
"""
_HTTP = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def until(condition, seconds=60, what=None):
    """Waits for a condition to give something true, and returns that."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what or condition}"
        time.sleep(0.05)
    return value


async def eventually(condition, seconds=60):
    """As `until`, for a coroutine function."""
    async with asyncio.timeout(seconds):
        while not (value := await condition()):
            await asyncio.sleep(0.05)
    return value


class Service:
    """One process. `prelude` is Python that runs in it first, to plant a fault; `env` adds variables."""

    def __init__(self, name, settings, log, prelude="", env=None):
        self.name, self.settings, self.log, self.prelude, self.env = name, settings, log, prelude, env or {}
        self.port, self.process = settings.port, None

    def start(self):
        settings = json.dumps(dataclasses.asdict(self.settings), default=str)
        with self.log.open("ab") as output:
            command = [sys.executable, "-c", _MAIN, self.name, settings, self.prelude]
            self.process = subprocess.Popen(command, stdout=output, stderr=output, env=os.environ | self.env)
        return self

    def wait_ready(self):
        def ready():
            assert self.process.poll() is None, self.log.read_text()
            return self.get("/readyz")[0] == 200

        until(ready, PATIENCE, f"{self.name} to be ready")
        return self

    def get(self, path):
        """Status and text; status 0 if nothing listens."""
        try:
            with _HTTP.open(f"http://127.0.0.1:{self.port}{path}", timeout=30) as reply:
                return reply.status, reply.read().decode()
        except urllib.error.HTTPError as error:
            return error.code, error.read().decode()
        except OSError:
            return 0, ""

    def samples(self):
        return [each for family in text_string_to_metric_families(self.get("/metrics")[1]) for each in family.samples]

    def events(self):
        """Its log's lines."""
        return [json.loads(line) for line in self.log.read_text().split("\n")[:-1] if line.startswith("{")]

    def running(self):
        return self.process.poll() is None

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        """Returns its exit status."""
        self.process.terminate()
        self.process.send_signal(signal.SIGCONT)
        try:
            return self.process.wait(20)
        except subprocess.TimeoutExpired:
            self.kill()
            return self.process.returncode


class Stack:
    """`services` may name one several times, for replicas. With `nats_url` it uses that server and starts none."""

    def __init__(self, folder, services=SERVICES, *, nats_config="", **settings):
        self.folder, self._names, self.services = Path(folder), services, []
        self.server = None if "nats_url" in settings else Server(self.folder / "nats", config=nats_config)
        self.settings = Settings(**settings) if self.server is None else Settings(nats_url=self.server.url, **settings)
        self.url = self.settings.nats_url

    def __enter__(self):
        self.folder.mkdir(parents=True, exist_ok=True)
        try:
            if self.server:
                self.server.start()
            for service in [self.add(name, wait=False) for name in self._names]:
                service.wait_ready()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        for service in self.services:
            service.process.terminate()
        for service in self.services:
            service.stop()
        if self.server:
            self.server.stop()

    def add(self, name, *, wait=True, prelude="", env=None, **settings):
        """Starts one more process; `settings` are for it alone."""
        log = self.folder / f"{name}-{len(self.services)}.log"
        own = dataclasses.replace(self.settings, port=free_port(), **settings)
        self.services.append(service := Service(name, own, log, prelude, env).start())
        return service.wait_ready() if wait else service

    def service(self, name):
        """The first of that name that runs."""
        return next(each for each in self.services if each.name == name and each.running())

    def connect(self, **options):
        return connect(self.settings, **options)

    def metric(self, name, service=None, **labels):
        """The sum of a sample over the running services, and over the labels not given. None if there is none."""
        values = [
            sample.value
            for each in self.services
            if each.running() and service in (None, each.name)
            for sample in each.samples()
            if sample.name == name and labels.items() <= sample.labels.items()
        ]
        return sum(values) if values else None

    def events(self, event=None, **fields):
        """The log lines of all services with these values, in order of time."""
        wanted = fields | ({"event": event} if event else {})
        lines = [line for each in self.services for line in each.events() if wanted.items() <= line.items()]
        return sorted(lines, key=lambda line: line["time"])
