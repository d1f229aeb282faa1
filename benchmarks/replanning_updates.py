"""A seeded run of the things that happen to a project, each drawn against the schedule of the moment."""

from random import Random
from typing import Any

import msgspec

from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule, ScheduledTask
from rollplan.model.values import DAY, HOUR, Clock, epoch, write_duration

Changes = list[dict[str, Any]]
WEIGHTS = {"clock moves": 30, "overrun": 20, "early finish": 15, "absence": 15, "breakdown": 10, "new task": 10}
SPAN = 0.5  # of the first schedule, which 200 updates take the clock through


class Happenings:
    """Between two clock moves, work goes as the schedule says, and is reported so."""

    def __init__(self, seed: int, first: Schedule) -> None:
        self._random = Random(seed)
        self._step = SPAN * (first.makespan_hours or 0) * HOUR / (2 * WEIGHTS["clock moves"])

    def next(self, plan: Plan, schedule: Schedule) -> tuple[str, Changes]:
        self._plan, self._clock = plan, Clock(plan)
        self._now, self._tasks = self._clock.now(), {task.id: task for task in plan.tasks}
        summaries = plan.children()
        unfinished = (each for each in schedule.tasks if each.state != "done" and each.id not in summaries)
        self._open = sorted(unfinished, key=lambda each: (each.start, each.id))
        while True:  # nothing finishes early while nothing runs
            (kind,) = self._random.choices(list(WEIGHTS), list(WEIGHTS.values()))
            if changes := getattr(self, f"_{kind.replace(' ', '_')}")():
                return kind, changes

    def _clock_moves(self) -> Changes:
        to = self._now + 60 * round(self._step * self._random.uniform(0.5, 1.5) / 60 + 1)
        events = [(epoch(each.start), 1, "task.start", each.id) for each in self._open if each.state == "planned"]
        events += [(epoch(each.end), 2, "task.finish", each.id) for each in self._open]
        reports = [
            {"type": kind, "id": name, "at": self._clock.text(at)} for at, _, kind, name in sorted(events) if at < to
        ]
        return [*reports, {"type": "clock.set", "now": self._clock.text(to)}]

    def _running(self) -> list[ScheduledTask]:
        return [each for each in self._open if each.state == "started" and each.fragments]

    def _overrun(self) -> Changes:
        if not (running := self._running()):
            return []
        entry = self._random.choice(running)
        left = sum(epoch(piece.end) - epoch(piece.start) for piece in entry.fragments)
        whole = self._clock.work(self._tasks[entry.id.partition("#")[0]].all_modes()[entry.mode].duration)
        extra = 60 * round(whole * self._random.uniform(0.2, 0.8) / 60)
        return [{"type": "task.progress", "id": entry.id, "remaining": write_duration(left + extra)}]

    def _early_finish(self) -> Changes:
        running = self._running()
        return [{"type": "task.finish", "id": self._random.choice(running).id}] if running else []

    def _absence(self) -> Changes:
        people = [each.id for each in self._plan.resources if each.groups]
        return self._away(people, self._now + self._random.randrange(5) * DAY, DAY)

    def _breakdown(self) -> Changes:
        machines = [each.id for each in self._plan.resources if not each.groups]
        return self._away(machines, self._now, self._random.randint(2, 8) * HOUR)

    def _away(self, names: list[str], begin: int, seconds: int) -> Changes:
        span = {"from": self._clock.text(begin), "to": self._clock.text(begin + seconds)}
        return [{"type": "resource.absent", "id": self._random.choice(names), **span}] if names else []

    def _new_task(self) -> Changes:
        """Work like an open task's, which follows that task."""
        if not (models := [each.id for each in self._open if each.id in self._tasks]):
            return []
        model = self._tasks[self._random.choice(models)]
        mode = model.all_modes()[0]
        fields = {"project": model.project, "duration": mode.duration, "uses": mode.uses, "split": model.split}
        return [msgspec.to_builtins({"type": "task.set", "id": f"new{len(self._tasks)}", "after": [model.id]} | fields)]
