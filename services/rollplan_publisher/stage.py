"""Publishes each plan's newest result. Each stream is appended to by compare-and-set, so revisions never go down."""

import asyncio

from msgspec.structs import replace

from rollplan.bus import dead_letters, logs
from rollplan.bus.messages import Outcome, State, decode, encode
from rollplan.bus.results import Results
from rollplan.bus.service import Stage
from rollplan.bus.settings import Settings
from rollplan.bus.store import Message, Store
from rollplan.bus.subjects import GOOD, JOBS, SCHEDULES
from rollplan.model.schedule import Schedule
from rollplan_publisher import metrics
from rollplan_publisher.vetting import vetted

LOGGED_UPDATES = 100


class Publisher(Stage):
    """Headers carry what the next publisher needs: the `Result` a schedule came from, the log entries it answers
    (after `Since`, up to `Entry`), and the good schedule that its changes are against (`Baseline`).
    """

    name = "publisher"

    def __init__(self, store: Store, settings: Settings) -> None:
        super().__init__(store, settings)
        self._results = Results(store)

    async def measure(self) -> None:
        await metrics.measure(self.store)

    async def give_up(self, plan_id: str, why: str) -> None:
        await self._advance(plan_id, f"The schedule could not be published ({why}).")

    async def work(self, plan_id: str, seq: int) -> int:
        return await self._advance(plan_id, None)

    async def _advance(self, plan_id: str, failure: str | None) -> int:
        """With a `failure`, says that in place of the result, since vetting may be what fails."""
        (seq, result), current, good = await asyncio.gather(
            self._results.head(plan_id), self.store.last(SCHEDULES, plan_id), self.store.last(GOOD, plan_id)
        )
        if good and good.number("Result") > (current.number("Result") if current else 0):
            current = await self._copy(plan_id, good, current)
        if current and current.number("Result") >= seq:
            if current.number("Deleted"):
                await self._forget(plan_id, current.number("Revision"), current.seq, good)
        elif result and (state := await self.plans.at(plan_id, result.schedule.revision)):
            found = result.schedule
            if failure:
                found = Schedule(
                    plan=plan_id, revision=found.revision, final=found.final, status="unknown", notes=(failure,)
                )
            await self._publish(plan_id, seq, found, state, current, good, vet=not failure)
        return seq

    async def _publish(
        self,
        plan_id: str,
        seq: int,
        found: Schedule,
        state: State,
        current: Message | None,
        good: Message | None,
        *,
        vet: bool,
    ) -> None:
        again = current is not None and current.number("Revision") == state.revision
        since = current.number("Since" if again else "Entry") if current else 0
        ours = good if good and good.number("Revision") >= state.created else None
        if good and not ours:  # of a deleted plan, whose deletion was never published
            await self.store.purge(GOOD, plan_id, before=good.seq + 1)
        baseline = ours
        if ours and ours.number("Revision") == state.revision:
            baseline = await self.store.at(GOOD, ours.number("Baseline"))
        shown: Schedule | None = found
        if state.plan and vet:
            last_good = await self.plans.good(plan_id, ours) if ours else None
            against = await self.plans.good(plan_id, baseline) if baseline else None
            shown, fault = await asyncio.to_thread(vetted, state.plan, found, against, last_good)
            if fault:
                await dead_letters.bury(self.store, self.name, plan_id, f"revision {state.revision}: {fault}")
        if shown is None:
            return
        outcomes = await self._outcomes(plan_id, since, state)
        shown = replace(shown, updates=tuple(outcome.receipt.update for outcome in outcomes))
        body = encode(shown)
        headers: dict[str, object] = {
            "Revision": state.revision,
            "Final": int(shown.final),
            "Deleted": None if state.plan else 1,
            "Result": seq,
            "Since": since,
            "Entry": state.seq,
            "Baseline": baseline.seq if baseline else 0,
        }
        if shown.good:  # first, so that whoever sees it as the current schedule finds it as the last good one too
            headers |= metrics.figures(shown)
            number = await self.store.append(GOOD, plan_id, body, ours.seq if ours else 0, headers)
            self.plans.remember_good(plan_id, number, shown)
        number = await self.store.append(SCHEDULES, plan_id, body, current.seq if current else 0, headers)
        metrics.published(shown, () if again else outcomes)
        _log(shown)
        if not state.plan:
            await self._forget(plan_id, state.revision, number, good)

    async def _copy(self, plan_id: str, good: Message, current: Message | None) -> Message | None:
        """Finishes for a publisher that stopped between the two streams."""
        body = await self.store.body(good)
        names = ("Revision", "Final", "Result", "Since", "Entry", "Baseline")
        schedule = decode(body, Schedule)
        headers = {name: good.header(name) for name in names} | metrics.figures(schedule)
        number = await self.store.append(SCHEDULES, plan_id, body, current.seq if current else 0, headers)
        _log(schedule)
        return await self.store.at(SCHEDULES, number)

    async def _outcomes(self, plan_id: str, since: int, state: State) -> list[Outcome]:
        found: list[Outcome] = []
        async for message, entry in self.plans.entries(plan_id, since):
            found += [each for each in entry.outcomes if each.applied and message.seq <= state.seq]
            if message.seq >= state.seq:
                break
        return found

    async def _forget(self, plan_id: str, revision: int, last: int, good: Message | None) -> None:
        """Of a deleted plan's schedules only the one that says so stays."""
        if (job := await self.store.last(JOBS, plan_id)) and job.number("Revision") < revision:
            await self.store.purge(JOBS, plan_id, before=job.seq + 1)
        await self.store.purge(SCHEDULES, plan_id, before=last)
        if good:
            await self.store.purge(GOOD, plan_id, before=good.seq + 1)


def _log(schedule: Schedule) -> None:
    logs.info(
        "schedule published",
        plan=schedule.plan,
        revision=schedule.revision,
        updates=schedule.updates[-LOGGED_UPDATES:],
        status=schedule.status,
        final=schedule.final,
        moved=len(schedule.changes.moved),
    )
