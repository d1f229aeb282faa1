"""Solves each plan's newest job, under a lease, until a newer revision interrupts."""

import asyncio
from dataclasses import dataclass, field
from functools import partial

from msgspec.structs import replace
from nats.aio.msg import Msg

from rollplan.bus import dead_letters, handover, logs
from rollplan.bus.mailbox import reason
from rollplan.bus.messages import Job, Result, decode
from rollplan.bus.plans import Recent
from rollplan.bus.results import Results
from rollplan.bus.service import Stage
from rollplan.bus.settings import Settings
from rollplan.bus.store import Conflict, Store
from rollplan.bus.subjects import JOBS, REVISIONS, UPDATES, WHAT_IF
from rollplan.engine.gurobi.licence import licence
from rollplan.engine.run import warm_up
from rollplan.model.schedule import Schedule, SolverReport
from rollplan.problem.preprocess import Report, remember
from rollplan.verify import verify
from rollplan_solver import metrics
from rollplan_solver.lease import Lease
from rollplan_solver.solve import Interrupt, Solve
from rollplan_solver.threads import in_thread
from rollplan_solver.what_if import WhatIfs


@dataclass
class _Hand:
    """The work on one plan, and the revision that it is on."""

    lease: Lease
    interrupt: Interrupt = field(default_factory=Interrupt)
    revision: int = 0


class Solver(Stage):
    name = "solver"
    batch = 1  # so that replicas share the plans

    def __init__(self, store: Store, settings: Settings) -> None:
        super().__init__(store, settings)
        self._results = Results(store)
        self._hands: dict[str, _Hand] = {}
        # Plans whose last solve was cut short with nothing. The next is not, or a stream of updates would starve them.
        self._starved: Recent[bool] = Recent()
        self._turns, self._first_turns = asyncio.Semaphore(settings.solves), asyncio.Semaphore(settings.solves)

    async def start(self) -> None:
        await in_thread(partial(warm_up, logs.info))
        if self.settings.engine == "search":
            metrics.begin("off")
        else:
            kind, why = await in_thread(licence)
            metrics.begin(kind)
            if kind == "unavailable":
                logs.warning("no usable Gurobi licence; solving by search alone", reason=why)
            else:
                logs.info("Gurobi licence", kind=kind, reason=why)
        # Every solver hears of every revision, at once: preprocess then has the processor to itself.
        await self.store.connection.subscribe(REVISIONS.subject("*"), cb=self._hear)
        what_ifs = WhatIfs(self.store, self.plans, self.settings)
        await self.store.connection.subscribe(f"{WHAT_IF}.*", queue=self.name, cb=what_ifs.take)

    async def _hear(self, message: Msg) -> None:
        revision = (message.headers or {}).get("Rollplan-Revision", "")
        hand = self._hands.get(REVISIONS.key(message.subject))
        if hand and revision.isdecimal() and int(revision) > hand.revision:
            hand.interrupt.set()

    async def give_up(self, plan_id: str, why: str) -> None:
        if job := await self.store.last(JOBS, plan_id):
            await self._results.fail(plan_id, job.number("Revision"), f"The solve failed ({why}).")

    async def work(self, plan_id: str, seq: int) -> int:
        hand = self._hands[plan_id] = _Hand(Lease(self.store, plan_id, self.settings.ack_seconds))
        try:
            async with hand.lease.held(on_loss=lambda: hand.interrupt.set()):
                answered = 0  # the subject keeps one job, so the next is the newest
                while message := await self.store.next(JOBS, plan_id, answered):
                    answered = message.seq
                    job = decode(await self.store.body(message), Job)
                    if job.revision == hand.revision:
                        break
                    hand.revision, hand.interrupt = job.revision, Interrupt(held=bool(self._starved.get(plan_id)))
                    await self._answer(plan_id, job, hand)
            return answered
        finally:
            del self._hands[plan_id]

    async def _backlog(self, plan_id: str) -> bool:
        """Whether ingest has yet to judge an update of this plan."""
        judged = (await self.plans.newest(plan_id)).update_seq
        return await self.store.next(UPDATES, plan_id, judged) is not None

    async def _answer(self, plan_id: str, job: Job, hand: _Hand) -> None:
        head, state, newest = await asyncio.gather(
            self._results.head(plan_id), self.plans.at(plan_id, job.revision), self.store.last(REVISIONS, plan_id)
        )
        if head.closes(job.revision) or not state or not (plan := state.plan):
            return  # answered, or so far behind that it is no longer kept
        if newest and newest.number("Revision") > job.revision:
            hand.interrupt.set()

        async def offer(schedule: Schedule, final: bool = False, settled: str | None = None) -> None:
            if not hand.lease.valid():
                logs.warning("lease lost; the solve is dropped", plan=plan_id, revision=job.revision)
                raise Conflict
            labelled = replace(schedule, plan=plan_id, revision=job.revision, final=final)
            if not await self._results.submit(plan_id, Result(schedule=labelled, settled=settled)):
                hand.interrupt.set()

        # The last result may not be published yet, but it is what people are about to see.
        last = head.result
        if last and last.schedule.good and last.schedule.revision >= state.created:
            previous: Schedule | None = last.schedule
            if last.settled == job.fingerprint and not await asyncio.to_thread(verify, plan, last.schedule):
                unsolved = SolverReport(gurobi=last.schedule.solver.gurobi)
                await offer(replace(last.schedule, solver=unsolved), True, job.fingerprint)
                metrics.SOLVES_SPARED.inc()
                logs.info("no solve needed", plan=plan_id, revision=job.revision)
                return
        else:
            previous = await self.plans.last_good(plan_id, state)
        logs.info("solve began", plan=plan_id, revision=job.revision, start="warm" if previous else "cold")
        if problem := handover.unpacked(job.built, plan, previous):
            remember(problem, previous)
        skipped = last is not None and last.schedule.revision < job.revision - 1
        backlog = partial(self._backlog, plan_id) if skipped else None
        options = self.settings.options(len(plan.tasks) if previous else 0)
        solve = Solve(plan, previous, decode(job.report, Report), options, hand.interrupt, offer)
        final = await solve.final(self._turns, self._first_turns, backlog)
        cut_short = hand.interrupt.for_loop.is_set()
        if error := solve.failure:
            await dead_letters.bury(self.store, self.name, plan_id, reason(error), cause=error)
        starved = cut_short and final.status == "unknown" and not error and hand.lease.valid()
        if not self._starved.put(plan_id, starved):
            await offer(final, True, None if cut_short or error else job.fingerprint)
        seconds = final.solver.seconds
        logs.info(
            "solve ended",
            plan=plan_id,
            revision=job.revision,
            status=final.status,
            seconds=seconds,
            interrupted=cut_short,
        )
