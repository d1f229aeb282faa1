"""Breaks a running system while updates flow, and then checks that nothing was lost, doubled, reordered or invalid.

A three-node cluster holds replicated streams, under two ingests, two solvers and one of each other service. Updates
go to five small plans, by plain NATS, the Python client and HTTP. The seed fixes the updates of each plan, and the
faults' order, victims and delays; where a process stands when it is hit differs from run to run.
"""

import argparse
import asyncio
import json
import signal
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Awaitable, Callable, Sequence
from contextlib import nullcontext, suppress
from functools import partial
from pathlib import Path
from random import Random
from typing import Any, NamedTuple, TypeVar

from benchmarks.faults_audit import Evidence, audit, gather
from benchmarks.faults_traffic import WAYS, Changes, Sender
from rollplan.bus import dead_letters
from rollplan.bus.client import Client
from rollplan.bus.connection import OUTAGES
from rollplan.bus.messages import encode
from rollplan.bus.server import Server
from rollplan.bus.subjects import CHANNELS, LEASES, UPLOADS
from tests.support.cluster import address, cluster
from tests.support.stack import SERVICES, Service, Stack, eventually
from tests.support.updates import task

T = TypeVar("T")

PLANS, ACK_SECONDS, PATIENCE = 5, 2, 120
OF_NATS = ("kill all nats-servers", "lose one node")
SETTINGS = {"stream_replicas": 3, "time_limit": 0.1, "threads": 1, "ack_seconds": ACK_SECONDS, "history": 1_000_000}

# Around the real engine. A solve of so small a plan is over at once: it lingers, so that faults find it in hand.
SOLVER = """
import rollplan.engine.run as engine
real = engine.run
def run(plan, *arguments, stop, **rest):
    if plan.name == "crash":
        raise RuntimeError("planted")
    found = real(plan, *arguments, stop=stop, **rest)
    stop.wait(0.3)
    return found
engine.run = run
"""


class Report(NamedTuple):
    """`broken` counts the breaches of each promise."""

    faults: dict[str, int]
    broken: dict[str, int]
    evidence: list[Evidence]


async def persist(step: Callable[[], Awaitable[T]]) -> T:
    while True:
        with suppress(*OUTAGES):
            return await step()
        await asyncio.sleep(0.1)


class Run:
    def __init__(self, stack: Stack, nodes: dict[str, Server], client: Client, seed: int) -> None:
        self.stack, self.nodes, self.client, self.random = stack, nodes, client, Random(seed)
        web = stack.service("web").port
        self.senders = [Sender(client, f"p{at}", WAYS[at % len(WAYS)], web, seed) for at in range(PLANS)]
        self.poison: set[bytes] = set()
        self.late: list[tuple[Sender, str]] = []  # updates whose upload is missing
        self.allowed, self.cluster_turn = asyncio.Semaphore(0), asyncio.Lock()
        self.sent = self.crashes = self.exits = 0
        self.kinds: dict[str, Callable[[Random], Awaitable[None]]] = {
            **{f"kill {name}": partial(self.kill, name) for name in (*SERVICES, "web")},
            "kill all nats-servers": self.kill_cluster,
            "lose one node": self.lose_node,
            "pause a solver": self.pause_solver,
            "duplicate updates": self.duplicate,
            "send garbage": self.garbage,
            "crash a solve": self.crash,
        }

    async def run(self, faults: int, updates: int, together: int, say: Callable[[str], None]) -> Report:
        names: list[str] = []
        while len(names) < faults:
            names += self.random.sample(list(self.kinds), min(len(self.kinds), faults - len(names)))
        async with asyncio.timeout(PATIENCE):
            await asyncio.gather(*(each.send() for each in self.senders))
        async with asyncio.TaskGroup() as group:
            tasks = [group.create_task(work) for each in self.senders for work in (each.watch(), self.flow(each))]
            for first in range(0, faults, together):
                began, some = time.monotonic(), names[first : first + together]
                due = updates * (first + len(some)) // faults
                for _ in range(due - updates * first // faults):
                    self.allowed.release()
                async with asyncio.timeout(PATIENCE):
                    await asyncio.gather(*(self.inflict(name) for name in some))
                    while self.sent < due:
                        await asyncio.sleep(0.02)
                self.revive()
                say(f"{first + len(some):4} {', '.join(some)}: {time.monotonic() - began:.1f} s")
            with suppress(TimeoutError):  # the audit says what is missing
                async with asyncio.timeout(PATIENCE):
                    await self.settle()
                    await self.retry()
                    await self.settle()
            for each in tasks:
                each.cancel()
        return await self.report(Counter(names))

    async def inflict(self, name: str) -> None:
        """Faults of NATS come late, so that the others of their group hit services at work, and one at a time."""
        chance = Random(self.random.random())
        of_nats = name in OF_NATS
        await asyncio.sleep(chance.uniform(0, 0.4) + 0.4 * of_nats)
        async with self.cluster_turn if of_nats else nullcontext():
            await self.kinds[name](chance)

    async def report(self, faults: Counter[str]) -> Report:
        async with self.stack.connect() as fresh:
            evidence = [
                await persist(partial(gather, fresh, each.plan_id, each.acknowledged, each.seen))
                for each in self.senders
            ]
            letters = await persist(partial(dead_letters.listed, fresh.store))
        audits = [audit(each) for each in evidence]
        buried = {each.body for each in letters if each.reason}
        planted = sum("planted" in each.reason for each in letters)
        broken = {name: sum(each[name] for each in audits) for name in audits[0]} | {
            "missing dead letters": len(self.poison - buried) + max(0, self.crashes - planted) + len(self.late),
            "needless dead letters": sum(each.stage != "ingest" for each in letters) - planted,
            "services that exited": self.exits,
        }
        return Report(dict(faults), broken, evidence)

    async def flow(self, sender: Sender) -> None:
        while True:
            await self.allowed.acquire()
            async with sender.turn:
                await sender.send()
            self.sent += 1
            await asyncio.sleep(0.08)

    async def settle(self) -> None:
        """Waits for a final schedule of all that is acknowledged by now."""
        await asyncio.gather(
            *(persist(partial(self.client.final, each.plan_id, len(each.acknowledged))) for each in self.senders)
        )

    def revive(self) -> None:
        for service in self.stack.services:
            if not service.running():
                self.exits += 1
                service.start()

    async def working(self, name: str, chance: Random) -> Service:
        service = chance.choice([each for each in self.stack.services if each.name == name])
        await eventually(lambda: asyncio.to_thread(lambda: service.get("/readyz")[0] == 200), PATIENCE)
        return service

    async def kill(self, name: str, chance: Random) -> None:
        service = await self.working(name, chance)
        service.kill()
        service.start()

    async def kill_cluster(self, _: Random) -> None:
        for node in self.nodes.values():
            node.kill()
        await asyncio.gather(*(asyncio.to_thread(node.start) for node in self.nodes.values()))
        await self.answered()

    async def lose_node(self, chance: Random) -> None:
        """The leader of one of the streams. It stays away until the other two have answered an update to each plan."""
        stream = chance.choice(CHANNELS).stream

        async def leader() -> Server | None:
            info = await persist(partial(self.client.store.js.stream_info, stream))
            return self.nodes.get(info.cluster.leader or "") if info.cluster else None

        node = await eventually(leader, PATIENCE)
        node.kill()
        await self.answered()
        await asyncio.to_thread(node.start)

    async def answered(self) -> None:
        await asyncio.gather(*(self.answer(each) for each in self.senders))

    async def answer(self, sender: Sender, changes: Changes | None = None) -> None:
        async with sender.turn:
            await persist(partial(self.client.final, sender.plan_id, await sender.send(changes)))

    async def pause_solver(self, chance: Random) -> None:
        solver = await self.working("solver", chance)
        with suppress(TimeoutError):  # until a solve is in hand, if one comes
            await eventually(lambda: persist(self.solving), 1)
        (process := solver.process).send_signal(signal.SIGSTOP)
        await asyncio.sleep(ACK_SECONDS + 0.5)
        process.send_signal(signal.SIGCONT)

    async def solving(self) -> bool:
        last = await self.client.store.last(LEASES, "*")
        return last is not None and b"held" in last.payload()

    async def duplicate(self, chance: Random) -> None:
        """The newest and two old ones of each plan, which would undo later edits if applied again."""
        for sender in self.senders:
            names = list(sender.acknowledged)
            for name in (names[-1], *(names[int(chance.random() * len(names))] for _ in range(2))):
                await sender.publish(encode({"id": name, "changes": sender.acknowledged[name]}))

    async def garbage(self, chance: Random) -> None:
        sender, name = chance.choice(self.senders), f"late{len(self.late)}"
        noise = chance.randbytes(64)
        for body in (noise, b'{"changes": [' + noise.hex().encode(), encode([noise]), b"[" * 5000 + noise):
            await sender.publish(body)
            self.poison.add(body)
        await sender.publish(body := encode({"id": name, "changes": [task("dig", duration=1)]}), "no+plan")
        self.poison.add(body)
        await sender.publish(encode({"changes": [task("dig", duration=1), task("dig", after=["nothing"])]}))
        await sender.publish(encode({"$object": name}))
        self.late.append((sender, name))

    async def crash(self, chance: Random) -> None:
        """No other update goes to the plan meanwhile, so that this revision reaches a solver."""
        sender = chance.choice(self.senders)
        async with sender.turn:
            self.crashes += 1
            revision = await sender.send(
                [{"type": "plan.set", "name": "crash"}, task("dig", duration=10 + self.crashes)]
            )
            await persist(partial(self.client.final, sender.plan_id, revision))
            await sender.send([{"type": "plan.set", "name": None}])

    async def retry(self) -> None:
        """Mends the cause of the updates whose upload was missing, and tries their dead letters again."""
        store = self.client.store
        while self.late:
            sender, name = self.late[0]

            async def letters(name: str = name) -> list[dead_letters.DeadLetter]:
                found = await persist(partial(dead_letters.listed, store))
                return [each for each in found if each.body == encode({"$object": name})]

            letter, changes = (await eventually(letters, PATIENCE))[0], [task("build", duration=len(self.late))]
            uploads = await persist(partial(store.js.object_store, UPLOADS))
            await persist(partial(uploads.put, name, encode({"id": name, "changes": changes})))
            await persist(partial(dead_letters.retry, store, letter.number))
            sender.acknowledged[name] = changes
            self.late.pop(0)


def run(
    folder: Path, seed: int, faults: int, updates: int, together: int, say: Callable[[str], None] = print
) -> Report:
    async def drive() -> Report:
        async with stack.connect(timeout=PATIENCE) as client:
            return await Run(stack, nodes, client, seed).run(faults, updates, together, say)

    with cluster(folder) as nodes, Stack(folder, (), nats_url=address(nodes), **SETTINGS) as stack:
        for name in ("solver", "ingest", *SERVICES, "web"):
            stack.add(name, wait=False, prelude=SOLVER if name == "solver" else "")
        for service in stack.services:
            service.wait_ready()
        return asyncio.run(drive())


def main(words: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--faults", type=int, default=200, help="(%(default)s)")
    parser.add_argument("--updates", type=int, default=5000, help="besides those that faults send (%(default)s)")
    parser.add_argument("--together", type=int, default=2, help="faults at a time (%(default)s)")
    parser.add_argument("--seed", type=int, default=0, help="(%(default)s)")
    parser.add_argument("--keep", type=Path, help="a new folder in which to leave the data and the logs")
    args, began = parser.parse_args(words), time.monotonic()
    with tempfile.TemporaryDirectory() as scratch:
        say = partial(print, file=sys.stderr)
        report = run(args.keep or Path(scratch), args.seed, args.faults, args.updates, args.together, say)
    figures: dict[str, Any] = {
        "seed": args.seed,
        "seconds": round(time.monotonic() - began),
        "faults": report.faults,
        "updates acknowledged": sum(len(each.sent) for each in report.evidence),
        "schedules verified": sum(schedule.good for each in report.evidence for schedule in each.schedules),
        "broken": report.broken,
    }
    print(json.dumps(figures, indent=2))
    return int(any(report.broken.values()))


if __name__ == "__main__":
    sys.exit(main())
