"""Every setting of the services and the client. Light to import."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from rollplan.engine.options import Engine, Options
from rollplan.model.errors import InputError

DEFAULT_NATS_URL = "nats://127.0.0.1:4222"


@dataclass(frozen=True, kw_only=True)
class Access:
    """How to reach NATS."""

    nats_url: str = DEFAULT_NATS_URL
    """The NATS server; for a cluster, several, separated by commas."""
    nats_user: str | None = None
    """User name for NATS."""
    nats_password: str | None = field(default=None, repr=False)
    """That user's password."""
    nats_token: str | None = field(default=None, repr=False)
    """Token for NATS, instead of a user."""
    tls_ca: Path | None = None
    """Certificate of the authority that signed the server's."""
    tls_cert: Path | None = None
    """Client certificate, for mutual TLS."""
    tls_key: Path | None = None
    """Key of the client certificate."""


@dataclass(frozen=True, kw_only=True)
class Settings(Access):
    """Give every service the same values: the last to start sets the streams' limits."""

    host: str = "127.0.0.1"
    """Address on which the service answers HTTP."""
    port: int | None = None
    """Port of /metrics, /healthz and /readyz; none are served without it."""
    time_limit: float = 5.0
    """Most seconds for one solve."""
    replan_seconds: float = 1.0
    """Most seconds, for each 1,000 tasks or fewer, for a solve that starts from a previous schedule."""
    threads: int = 2
    """Threads of one solve."""
    seed: int = 0
    """Seed of the search."""
    engine: Engine = "auto"
    """Which engines solve."""
    solves: int = 4
    """Plans that one solver improves at once. Others get their first schedule, then wait their turn."""
    stream_replicas: int = 1
    """Copies of each stream: 3 on a three-node cluster."""
    retention_days: float = 30.0
    """How long updates, their ids, receipts and dead letters are kept."""
    history: int = 200
    """Schedules kept for each plan."""
    clock_seconds: float = 60.0
    """How overdue unreported work must be before a plan on the wall clock is replanned."""
    ack_seconds: float = 10.0
    """How long a silent replica keeps its work before another takes it over."""
    sweep_seconds: float = 600.0
    """How often storage that nothing refers to is cleared."""
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    """The least important log lines to write."""
    token: str | None = field(default=None, repr=False)
    """Web: the token that allows everything. Needed to listen beyond loopback."""
    read_token: str | None = field(default=None, repr=False)
    """Web: a token that only allows reading."""
    allowed_hosts: tuple[str, ...] = ()
    """Web: further host names it answers to, as behind a proxy."""
    metrics_peers: tuple[str, ...] = ()
    """Web: the other services' /metrics, which it shows with its own."""

    def __post_init__(self) -> None:
        self.options()
        ranges = {
            "replan_seconds": (0, math.inf),
            "solves": (1, 256),
            "stream_replicas": (1, 5),
            "retention_days": (1e-5, 36_500),
            "history": (1, 1_000_000),
            "clock_seconds": (1, 86_400),
            "ack_seconds": (1, 3_600),
            "sweep_seconds": (1, math.inf),
            "port": (0, 65_535),
        }
        for name, (least, most) in ranges.items():
            if (value := getattr(self, name)) is not None and not least <= value <= most:
                wanted = f"{least:g} or more" if most == math.inf else f"{least:g} to {most:,}"
                raise InputError.at(name, f"{value} is out of range; use {wanted}")

    def options(self, replanned_tasks: int = 0) -> Options:
        """For a first solve, or for one of so many tasks that starts from a previous schedule."""
        limit = self.replan_seconds * max(1, replanned_tasks / 1000) if replanned_tasks else self.time_limit
        return Options(time_limit=min(limit, self.time_limit), threads=self.threads, seed=self.seed, engine=self.engine)
