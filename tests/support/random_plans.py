"""Seeded plans of up to 8 tasks that mix every rule. All values are whole hours, so that a grid can hold them.

About a third come with a previous schedule, most of those with progress; about one in six has no schedule.
"""

from datetime import datetime, timedelta
from random import Random
from typing import NamedTuple

from rollplan.model.plan import Plan
from rollplan.model.schedule import Schedule
from rollplan.model.validation import read_plan
from tests.support.grid import Grid

# Plain weeks, a weekend after two days, a public holiday on the Wednesday, and the clocks going forward and back.
STARTS = [
    "2027-01-11T00:00",
    "2027-01-11T08:00",
    "2027-01-14T10:00",
    "2027-01-04T00:00",
    "2027-03-26T06:00",
    "2027-10-29T09:00",
]
CALENDARS = {
    "office": {"hours": {"mon-fri": ["09:00-13:00", "14:00-18:00"]}},
    "early": {"hours": {"mon-sat": "06:00-14:00"}},
    "late": {"hours": {"mon-fri": "11:00-19:00", "sun": "10:00-16:00"}},
    "night": {"hours": {"mon-sun": "22:00-06:00"}},
    "abroad": {"hours": {"mon-fri": "07:00-14:00"}, "timezone": "America/Sao_Paulo"},
}
OBJECTIVES = [
    ["makespan"],
    ["makespan", "cost"],
    ["cost", "makespan"],
    ["value", "lateness", "makespan"],
    ["lateness", "changes", "makespan"],
    ["value", "makespan", "changes", "lateness"],
    ["lateness", "value", "cost"],
]


class Case(NamedTuple):
    """`data` is the plan as it would be written in a file."""

    plan: Plan
    previous: Schedule | None
    data: dict


def random_case(seed: int, *, tasks: int = 8, history: bool | None = None) -> Case:
    """`tasks` is the most it has, summaries included. `history` asks for a previous schedule, or for none."""
    dice = _Dice(seed)
    data = dice.plan(tasks)
    previous = None
    if dice.chance(0.35) if history is None else history:
        previous = dice.rough_schedule(read_plan(data))
        dice.let_time_pass(data, previous)
    return Case(read_plan(data), previous, data)


class _Dice(Random):
    def chance(self, share):
        return self.random() < share

    def some(self, **fields):
        """Each field is given as (chance, value)."""
        return {key: value for key, (share, value) in fields.items() if self.chance(share)}

    def time(self, first, last):
        """Some hours after the start; never in the small hours, which a change of the clocks can skip or repeat."""
        moment = self.start + timedelta(hours=self.randint(first, last))
        return (moment.replace(hour=4) if moment.hour in (2, 3) else moment).isoformat(timespec="minutes")

    def span(self, first=0, last=48):
        begin = self.randint(first, last)
        return {"from": self.time(begin, begin), "to": self.time(begin + 3, begin + 12)}

    def plan(self, most):
        self.start = datetime.fromisoformat(self.choice(STARTS))
        self.spice = self.choice([0.4, 1, 1, 1.5])  # how many of the rarer rules this plan gets
        self.stocks = ["steel", "cash"][: self.choice([0, 0, 1, 1, 2])]
        count = self.randint(min(3, most), most)
        summaries = min(self.choice([0, 0, 0, 1, 1, 2]), max(0, count - 3))
        tasks = []
        for number in range(count - summaries):
            tasks.append(self.task(f"t{number}", [task["id"] for task in tasks if "repeat" not in task]))
        for number in range(summaries):
            self.wrap(tasks, f"s{number}")
        linkable = [task for task in tasks if "repeat" not in task]
        if len(linkable) > 1 and self.chance(0.1):  # perhaps a circle, and perhaps a way out of it
            first, later = linkable[0], self.choice(linkable[1:])["id"]
            way_out = {"any": [later, self.choice(linkable[1:])["id"]]}
            first.setdefault("after", []).append(way_out if self.chance(0.6) else later)
        return {
            "id": "random",
            "timezone": "Europe/Madrid",
            "start": self.start.isoformat(timespec="minutes"),
            "calendar": self.choice(["office", "office", "early", "always"]),
            **self.some(horizon=(0.1, self.time(30, 130)), objective=(0.3, self.choice(OBJECTIVES))),
            "calendars": [self.calendar(name) for name in CALENDARS],
            "resources": [*map(self.person, ["ana", "ben", "cho"]), self.rig()],
            "stocks": [self.stock(name) for name in self.stocks],
            "tasks": tasks,
        }

    def calendar(self, name):
        extras = self.some(holidays=(0.3, "ES"), closed=(0.15, [self.span()]), open=(0.15, [self.span()]))
        return {"id": name, **CALENDARS[name], **extras}

    def person(self, name):
        groups = {"ana": ["fitters"], "ben": ["fitters", "testers"], "cho": ["testers"]}[name]
        calendar = self.choice(["office", "office", "early", "late", "abroad"])
        extras = self.some(
            calendar=(0.7, calendar), absences=(0.25, [self.span()]), cost_per_hour=(0.4, self.randint(1, 5))
        )
        return {"id": name, "groups": groups, **extras}

    def rig(self):
        shifts = [
            {"calendar": name, "capacity": self.choice([1, 1, 1.5])}
            for name in ("office", self.choice(["early", "night"]))
        ]
        staffed = (
            {"shifts": shifts} if self.chance(0.5) else {"calendar": "always", "capacity": self.choice([1, 1.2, 2])}
        )
        absence = self.span() | self.some(amount=(0.6, 0.5))
        return {"id": "rig", **staffed, **self.some(absences=(0.3, [absence]), cost_per_hour=(0.3, 2))}

    def stock(self, name):
        delivery = {"at": self.time(2, 60), "amount": self.randint(3, 8)}
        return {"id": name, "initial": self.choice([1, 3, 4.5, 6, 9]), **self.some(deliveries=(0.7, [delivery]))}

    def mode(self):
        people = [{"ana": 1}, {"ben": 1}, {"cho": 1}, {"ana": 0.5}, {"fitters": 1}, {"fitters": 1}, {"testers": 1}, {}]
        teams = [{"fitters": 2}, {"fitters": 1, "testers": 1}, {"ben": 1, "testers": 1}]
        uses = self.choice(teams if self.chance(0.15) else people) | self.some(rig=(0.3, self.choice([0.4, 0.6, 1])))
        mode = {"duration": self.choice([0, 1, 1, 2, 2, 2, 3, 3, 4, 4, 5, 7]), "uses": uses}
        if self.stocks:
            amounts = [{self.choice(self.stocks): self.choice([1, 1.5, 2, 3, 4])} for _ in range(2)]
            mode |= self.some(consumes=(0.4, amounts[0]), produces=(0.25, amounts[1]))
        return mode | self.some(cost=(0.25, self.randint(1, 20)))

    def task(self, name, earlier):
        rare = self.spice
        task = {"id": name, **self.mode(), "split": self.choice(["never", "off_hours", "off_hours", "anytime"])}
        task |= self.some(
            project=(0.5, self.choice(["north", "south"])),
            modes=(0.25 * rare, [{}, self.mode()]),
            calendar=(0.1 * rare, self.choice(["office", "late"])),
            min_fragment=(0.1 * rare, self.randint(2, 3)),
            setup=(0.12 * rare, 1),
            teardown=(0.08 * rare, 1),
            not_before=(0.12 * rare, self.time(0, 40)),
            priority=(0.3, self.choice([0.5, 2, 3])),
            optional=(0.15 * rare, True),
        )
        if task["split"] == "never" and self.chance(0.9):
            task["duration"] = min(task["duration"], 3)
        if earlier and self.chance(0.55):
            task["after"] = [self.condition(earlier) for _ in range(self.choice([1, 1, 1, 2]))]
        if earlier and self.chance(0.07 * rare):
            task["repeat"] = {"every": self.choice(["1d", "2d", "3d"])} | self.some(
                within=(0.5, self.randint(4, 16)), count=(0.35, 2), until=(0.25, self.time(20, 60))
            )
            task["repeat"] |= self.some(**{"from": (0.5, self.time(0, 20))})
            task["duration"] = min(task["duration"], 2)
        else:
            pin = (self.start + timedelta(days=self.randint(0, 1))).replace(hour=self.choice([11, 11, 12]))
            task |= self.some(due=(0.3, self.time(4, 50)), pin=(0.04 * rare, pin.isoformat(timespec="minutes")))
        if task.get("optional") and ("repeat" not in task or "count" in task["repeat"]):
            task["value"] = self.choice([0, 1, 2, 5])
        return task

    def condition(self, earlier, depth=0, types=("FS", "FS", "SS", "SS", "FF", "SF")):
        if len(earlier) > 1 and depth < 2 and self.chance(0.18 * self.spice):
            return {"all" if depth else "any": [self.condition(earlier, depth + 1, types) for _ in range(2)]}
        if not self.chance(0.4 * self.spice):
            return self.choice(earlier)
        lag = self.some(lag=(0.7, self.choice([-2, -1, 1, 2, 3, 6])), elapsed=(0.4, True))
        return {"task": self.choice(earlier), "type": self.choice(types), **lag}

    def wrap(self, tasks, name):
        """Puts one or two neighbours under a new summary, which follows earlier tasks and leads later ones."""
        first = self.choice([i for i, task in enumerate(tasks) if "parent" not in task])
        inside = [task for task in tasks[first : first + 2] if "parent" not in task]
        for task in inside:
            task["parent"] = name
        summary = {"id": name} | self.some(due=(0.4, self.time(8, 50)), not_before=(0.2, self.time(0, 30)))
        earlier = [task["id"] for task in tasks[:first] if "repeat" not in task and "parent" not in task]
        if earlier and self.chance(0.5):
            summary["after"] = [self.condition(earlier, types=("FS", "SS"))]
        if (later := [task for task in tasks[first + 2 :] if "duration" in task]) and self.chance(0.6):
            self.choice(later).setdefault("after", []).append(self.condition([name]))
        tasks.insert(first + len(inside), summary)

    def rough_schedule(self, plan):
        """What an earlier revision might have had: tasks in order, minding people, dates and plain links only."""
        grid, runs = Grid(plan, hours=168), {}
        for job in grid.jobs:
            if not job.ways or (job.opens or 0) > 48 or self.chance(0.4 if job.task.optional else 0.08):
                continue
            ends = [runs[name][1].end for name in job.task.after if isinstance(name, str) and name in runs]
            dates = [grid.at(date) for date in (job.task.not_before, job.task.pin) if date]
            ready = max([job.opens or 0, *ends, *dates]) + self.choice([0, 0, 0, 1, 3])
            others = [run for _, run in runs.values()]
            free = (
                run for run in grid.runs(job, self.choice(job.ways)) if run.start >= ready and grid.fits(run, others)
            )
            if run := next(free, None):
                runs[job.id] = job, run
        return Schedule(plan=plan.id, tasks=grid.with_summaries(grid.entry(*placed) for placed in runs.values()))

    def let_time_pass(self, data, previous):
        """Moves the clock, reports most of what should have begun, and makes something go wrong."""
        tasks = {task["id"]: task for task in data["tasks"]}
        data |= self.some(freeze=(0.35, self.choice([2, 6, 24])), tolerance=(0.5, self.choice([0, 0.1, 0.5])))
        if previous.tasks and self.chance(0.75):
            now = self.choice(previous.tasks).start + timedelta(hours=self.randint(0, 3))
            data["now"] = now.isoformat()
            began = set()  # no two at once, so that it is plain which goes on first
            for entry in previous.tasks:
                name, _, number = entry.id.partition("#")
                start = entry.start - timedelta(hours=self.choice([0, 0, 0, 1, 4]))
                if "duration" in tasks[name] and start <= now and start not in began and self.chance(0.85):
                    began.add(start)
                    actual = self.actual(entry, start, now)
                    if number:
                        tasks[name].setdefault("occurrences", {})[number] = actual
                    else:
                        tasks[name]["actual"] = actual
        if self.chance(0.4):
            self.choice(data["resources"]).setdefault("absences", []).append(self.span(0, 36))
        if self.chance(0.4):
            self.choice([task for task in data["tasks"] if "duration" in task])["duration"] = self.randint(1, 4)

    def actual(self, entry, start, now):
        actual = {"start": start.isoformat(), **self.some(mode=(0.6, entry.mode), uses=(0.6, entry.uses))}
        if entry.start == entry.end or self.chance(0.75 if entry.end <= now else 0.15):
            return actual | {"end": min(entry.end, now).isoformat()}
        return actual | self.some(remaining=(0.6, self.randint(0, 4)))
