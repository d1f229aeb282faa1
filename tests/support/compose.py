"""Runs the services of the compose file as plain processes, since no Docker engine can be counted on.

Commands, variables and mounted files are the file's own. Only what a container would give is replaced: paths lead into
a scratch folder, and names and ports become free ports on loopback.
"""

import json
import os
import re
import shutil
import subprocess
import sysconfig
import urllib.request
from pathlib import Path

import yaml

from rollplan.bus.server import free_port
from tests.support.stack import PATIENCE, until

ROOT = Path(__file__).parents[2]
SERVICES = ("ingest", "preprocess", "solver", "publisher", "web")
# NATS would read the first two as numbers, were they not quoted.
SECRETS = {
    "NATS_SERVICE_PASSWORD": "4e2f9a",
    "NATS_CLIENT_PASSWORD": "7kb0c1",
    "ROLLPLAN_TOKEN": "the-token",
    "ROLLPLAN_READ_TOKEN": "the-read-token",
    "GRAFANA_PASSWORD": "the-admin",
}
_HTTP = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def fetch(url, body=None, token=None):
    """The body of the answer; None if it is an error, or nothing listens."""
    request = urllib.request.Request(url, body, {"Authorization": f"Bearer {token}"} if token else {})
    try:
        with _HTTP.open(request, timeout=60) as reply:
            return reply.read()
    except OSError:
        return None


def load(variables, *overrides):
    """The compose file with its variables filled in. KeyError names one that is required."""

    def fill(match):
        name, rule, word = match.groups()
        value = variables.get(name, "")
        if rule == "?" and not value:
            raise KeyError(name)
        return {"?": value, "-": value or word, "+": value and word}[rule]

    def read(name):
        text = json.dumps(yaml.safe_load((ROOT / name).read_text()))
        return json.loads(re.sub(r"\$\{(\w+):([?+-])(.*?)\}", fill, text))

    project = read("docker-compose.yml")
    for override in overrides:
        for name, changes in read(override)["services"].items():
            service = project["services"][name]
            service["environment"] |= changes.pop("environment", {})
            service |= changes | {"volumes": service.get("volumes", []) + changes.get("volumes", [])}
    return project


class Container:
    """One replica. `ports` maps each port inside it to a real one, and `paths` each mount."""

    def __init__(self, name, service, folder):
        self.name, self.service, self.folder, self.log = name, service, folder, folder / "log"
        self.ports = {port: free_port() for port in ("4222", "8222", "8470", "9090")}
        self.paths, self.process = {}, None

    def url(self, port):
        return f"http://127.0.0.1:{self.ports[port]}"

    def local(self, text):
        text = re.sub(r"(?:0\.0\.0\.0|127\.0\.0\.1):(\d+)", lambda found: f"127.0.0.1:{self.ports[found[1]]}", text)
        if mounts := "|".join(map(re.escape, self.paths)):
            text = re.sub(rf"(?<![\w/.])({mounts})\b", lambda found: str(self.paths[found[1]]), text)
        return text

    def healthy(self):
        assert self.process.poll() is None, self.log.read_text()
        _, *command = self.service["healthcheck"]["test"]
        if command[0] == "wget":  # the images have it; this machine need not
            return fetch(self.local(command[-1])) is not None
        return subprocess.run(command, env=self.env, capture_output=True).returncode == 0


class Compose:
    def __init__(self, folder, variables=None, *overrides):
        self.folder, self.variables = folder, SECRETS | (variables or {})
        self.project, self.containers = load(self.variables, *overrides), []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for group in (self.containers[1:], self.containers[:1]):  # NATS last
            for each in group:
                each.process.terminate()
            for each in group:
                try:
                    each.process.wait(20)
                except subprocess.TimeoutExpired:
                    each.process.kill()
                    each.process.wait()

    def __getitem__(self, name):
        return next(each for each in self.containers if each.name == name)

    def nats_url(self, user=None):
        login = f"{user}:{self.variables[f'NATS_{user.upper()}_PASSWORD']}@" if user else ""
        return f"nats://{login}127.0.0.1:{self['nats'].ports['4222']}"

    def up(self, *names):
        """Starts them in order, a name once for each replica, and waits for their health checks."""
        for container in [self._start(name) for name in names]:
            if container.name in SERVICES:  # cheaper to repeat than the health check, which starts Python
                ready = f"{container.url('8470')}/readyz"
                until(lambda c=container, url=ready: c.process.poll() is not None or fetch(url), PATIENCE, ready)
            until(container.healthy, what=f"{container.name} to be healthy")

    def _start(self, name):
        service = self.project["services"][name]
        container = Container(name, service, self.folder / f"{name}-{len(self.containers)}")
        container.folder.mkdir()
        self._mount(container)
        own = {key: container.local(value) for key, value in service.get("environment", {}).items()}
        if name in SERVICES:
            own["ROLLPLAN_HOST"], own["ROLLPLAN_PORT"] = "127.0.0.1", str(container.ports[own["ROLLPLAN_PORT"]])
            own["ROLLPLAN_NATS_URL"] = {"nats://nats:4222": self.nats_url()}[own["ROLLPLAN_NATS_URL"]]
        path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
        container.env = os.environ | {"PATH": path} | own
        command = [container.local(word) for word in service["command"]]
        if name == "prometheus":
            command.insert(0, "prometheus")  # the image's entry point
            self._discover(container.paths["/etc/rollplan"] / "prometheus.yml")
        with container.log.open("wb") as log:
            container.process = subprocess.Popen(command, env=container.env, stdout=log, stderr=log)
        self.containers.append(container)
        return container

    def _mount(self, container):
        copies = []
        for number, volume in enumerate(container.service.get("volumes", [])):
            source, target = volume.split(":")[:2] if isinstance(volume, str) else (volume["source"], volume["target"])
            container.paths[target] = place = container.folder / f"volume-{number}"
            if source in self.project["volumes"]:
                place.mkdir()
            elif source.startswith("./"):
                copies += shutil.copytree(ROOT / source, place).iterdir()
            else:
                container.paths[target] = Path(source)
        for secret in container.service.get("secrets", []):
            container.paths[f"/run/secrets/{secret}"] = file = container.folder / secret
            file.write_text(self.variables[self.project["secrets"][secret]["environment"]])
        for file in copies:
            file.write_text(container.local(file.read_text()))

    def _discover(self, file):
        """Answers in place of Compose's DNS, and scrapes more often."""
        config = yaml.safe_load(file.read_text())
        config["global"] = {"scrape_interval": "1s", "evaluation_interval": "1s"}
        for job in config["scrape_configs"]:
            (lookup,) = job.pop("dns_sd_configs")
            replicas = [each for each in self.containers if each.name in lookup["names"]]
            job["static_configs"] = [{"targets": [f"127.0.0.1:{each.ports[str(lookup['port'])]}" for each in replicas]}]
        file.write_text(yaml.safe_dump(config))
