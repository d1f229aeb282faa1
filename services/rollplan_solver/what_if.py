"""Answers an update without storing it."""

import asyncio
import threading
import time
from contextlib import suppress

from msgspec.structs import replace
from nats.aio.msg import Msg

from rollplan.bus import logs
from rollplan.bus.connection import OUTAGES
from rollplan.bus.mailbox import reason
from rollplan.bus.messages import Answer, decode, encode
from rollplan.bus.plans import Plans
from rollplan.bus.settings import Settings
from rollplan.bus.store import Store
from rollplan.bus.subjects import BODIES, UPLOADS, WHAT_IF, checked
from rollplan.engine.run import run
from rollplan.model.errors import InputError
from rollplan.model.schedule import Schedule
from rollplan.model.update import apply, read_update
from rollplan.review import review
from rollplan.verify import verify
from rollplan_solver.threads import in_thread

AT_ONCE, MOST_WAITING = 2, 16


class WhatIfs:
    def __init__(self, store: Store, plans: Plans, settings: Settings) -> None:
        self._store, self._plans, self._settings = store, plans, settings
        self._turns = asyncio.Semaphore(AT_ONCE)
        self._tasks: set[asyncio.Task[None]] = set()

    async def take(self, request: Msg) -> None:
        if request.reply and len(self._tasks) >= MOST_WAITING:
            await self._reply(request, Answer(failure="the solver is busy with other what-ifs; try again shortly"))
        elif request.reply:
            task = asyncio.create_task(self._answer(request))
            self._tasks.add(task)
            task.add_done_callback(self._tasks.discard)

    async def _answer(self, request: Msg) -> None:
        plan_id = request.subject.removeprefix(f"{WHAT_IF}.")
        try:
            async with self._turns:
                answer = Answer(schedule=await self._solve(checked(plan_id), request.data))
            logs.info("what-if answered", plan=plan_id)
        except InputError as error:
            answer = Answer(errors=error.errors)
        except Exception as error:
            logs.error("what-if failed", error, plan=plan_id)
            answer = Answer(failure=f"the what-if failed ({reason(error)}); see the solver's log")
        await self._reply(request, answer)

    async def _reply(self, request: Msg, answer: Answer) -> None:
        with suppress(*OUTAGES):  # the client gives up by itself
            await self._store.connection.publish(request.reply, await self._store.pack(encode(answer), BODIES))

    async def _solve(self, plan_id: str, payload: bytes) -> Schedule:
        body, stop = await self._store.unpack(payload, UPLOADS), threading.Event()
        state = await self._plans.newest(plan_id)
        previous = await self._plans.last_good(plan_id, state)

        def solve() -> Schedule:
            update = read_update(decode(body, object))
            plan = apply(state.plan, update, previous, plan_id=plan_id, wall=int(time.time())).plan
            if plan is None:
                raise InputError.at("changes", "would delete the plan, which leaves nothing to schedule")
            options = self._settings.options(len(plan.tasks) if previous else 0)
            found = run(plan, previous, options, stop=stop, check=lambda each: not verify(plan, each))
            return replace(review(plan, found, previous), plan=plan_id, revision=state.revision)

        return await in_thread(solve, stop)
