"""Checks a plan's newest revision. One that fails is answered from here, and never reaches the solver."""

import asyncio
import time

from msgspec import Raw
from msgspec.structs import replace
from prometheus_client import Histogram

from rollplan.bus import handover, logs
from rollplan.bus.messages import DELETED, Job, Result, State, encode
from rollplan.bus.plans import Recent
from rollplan.bus.results import Results
from rollplan.bus.service import Stage
from rollplan.bus.settings import Settings
from rollplan.bus.store import Store
from rollplan.bus.subjects import JOBS
from rollplan.model.errors import InputError
from rollplan.model.plan import Plan
from rollplan.model.schedule import Problem, Schedule
from rollplan.model.update_effect import fingerprint
from rollplan.problem.preprocess import prepare, preprocess, refusal

CHECK_SECONDS = Histogram("rollplan_preprocess_seconds", "Time to check one revision")

# After a job that covered n revisions the next waits n times this. So the pause grows only while updates come
# faster than that, and a burst makes few solves; the cap keeps schedules coming for as long as it lasts.
PAUSE_A_REVISION, LONGEST_PAUSE = 0.04, 0.7
# Jobs that cover several revisions also keep this far apart across all plans, or a flood would starve ingest.
FLOOD_SPACING = 0.2


class Preprocess(Stage):
    name = "preprocess"

    def __init__(self, store: Store, settings: Settings) -> None:
        super().__init__(store, settings)
        self._results = Results(store)
        self._last: Recent[tuple[int, float]] = Recent()  # the revision checked last, and when the next may be
        self._jobs: Recent[tuple[int, int]] = Recent()
        self._flood_resumes = 0.0

    async def give_up(self, plan_id: str, why: str) -> None:
        revision = (await self.plans.newest(plan_id)).revision
        await self._results.fail(plan_id, revision, f"The checks failed ({why}).")

    async def work(self, plan_id: str, seq: int) -> int:
        checked, resume = self._last.get(plan_id) or (0, 0.0)
        if (state := await self.plans.newest(plan_id)).revision <= checked:
            return state.seq
        if resume > time.monotonic():
            state = await self._after(resume, plan_id)
        if checked and state.revision > checked + 1:
            resume = max(self._flood_resumes, time.monotonic())
            self._flood_resumes = resume + FLOOD_SPACING
            state = await self._after(resume, plan_id)
        began, (job_seq, handed_on) = time.monotonic(), await self._last_job(plan_id)
        if handed_on >= state.revision:
            return state.seq
        if state.plan is None:
            verdict: Job | Schedule = Schedule(plan=plan_id, status="unknown", notes=(DELETED,))
        else:
            verdict = await asyncio.to_thread(
                _check, state.plan, state.revision, await self.plans.last_good(plan_id, state)
            )
        if isinstance(verdict, Job):
            self._jobs.drop(plan_id)  # until this ends well
            job_seq = await self.store.append(JOBS, plan_id, encode(verdict), job_seq, {"Revision": state.revision})
            self._jobs.put(plan_id, (job_seq, state.revision))
            logs.info("revision passed", plan=plan_id, revision=state.revision)
        elif await self._results.submit(plan_id, Result(schedule=replace(verdict, revision=state.revision))):
            codes = [problem.code for problem in verdict.problems]
            logs.info(
                "revision refused" if state.plan else "plan deleted",
                plan=plan_id,
                revision=state.revision,
                problems=codes,
            )
        covered = state.revision - max(checked, handed_on)
        self._last.put(plan_id, (state.revision, began + min(covered * PAUSE_A_REVISION, LONGEST_PAUSE)))
        return state.seq

    async def _last_job(self, plan_id: str) -> tuple[int, int]:
        """Its number and revision. The subject keeps one, so asking for a newer one spares fetching our own."""
        known = self._jobs.get(plan_id) or (0, 0)
        job = await self.store.next(JOBS, plan_id, known[0])
        return (job.seq, job.number("Revision")) if job else known

    async def _after(self, resume: float, plan_id: str) -> State:
        await asyncio.sleep(resume - time.monotonic())
        return await self.plans.newest(plan_id)


@CHECK_SECONDS.time()
def _check(plan: Plan, revision: int, previous: Schedule | None) -> Job | Schedule:
    try:
        report = preprocess(plan, previous)
    except InputError as error:  # over a limit that only shows once the occurrences are counted
        return replace(refusal(plan, (Problem("conflict", str(error)),)), status="unknown")
    if report.problems:
        return refusal(plan, report.problems)
    problem = prepare(plan, previous, report)
    built = handover.packed(problem, previous) if problem else None
    return Job(revision=revision, fingerprint=fingerprint(plan), report=Raw(encode(report)), built=built)
