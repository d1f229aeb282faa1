"""What a reader found in another program's file, before it is made a plan. Times are epoch seconds."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date, datetime, time
from typing import Literal

from rollplan.formats.options import ReadOptions
from rollplan.model.errors import InputError, listed
from rollplan.model.limits import MAX_RESOURCES, MAX_TASKS
from rollplan.model.plan import ALWAYS, Calendar, LinkType, Resource
from rollplan.model.values import DAY, HOUR, parse_instant, write_duration, zone

Constraint = Literal["start_on", "finish_on", "start_from", "finish_from", "start_by", "finish_by"]
YEARS = range(1900, 2200)
WEIGHTS = {"highest": 4, "high": 2, "medium": 1, "low": 0.5, "lowest": 0.25}  # of a priority given in words


@dataclass
class Tie:
    """A link from `task`."""

    task: str
    type: LinkType = "FS"
    lag: int = 0
    elapsed: bool = False


@dataclass
class Share:
    """One resource's own part of a task."""

    duration: int
    remaining: int | None = None


@dataclass(eq=False)
class Item:
    """A task. `start` and `finish` are the dates that the file shows for it."""

    id: str
    place: str
    name: str | None = None
    project: str | None = None
    parent: str | None = None
    duration: int | None = None  # None: from `start` to `finish`
    calendar: str | None = None
    uses: dict[str, float] = field(default_factory=dict)
    shares: dict[str, Share] = field(default_factory=dict)
    ties: list[Tie] = field(default_factory=list)
    cost: float = 0
    priority: float = 1
    left_out: bool = False

    start: int | None = None
    finish: int | None = None
    by_day: bool = False  # `finish` is only the end of the day in which it finishes
    held: bool = False  # it waits for `start` even if its links would let it go sooner
    excuse: str | None = None  # why it may not finish at `finish`
    constraint: tuple[Constraint, int] | None = None
    not_before: int | None = None
    pin: int | None = None
    due: int | None = None

    done: float = 0  # from 0 to 1
    begun: bool = False
    actual_start: int | None = None
    actual_end: int | None = None
    remaining: int | None = None

    def label(self) -> str:
        return f"{self.name[:40]!r} ({self.id[:40]})" if self.name and self.name != self.id else repr(self.id[:40])


class Draft:
    """A plan in the making, with its warnings."""

    def __init__(self, filename: str, options: ReadOptions, timezone: str | None = None) -> None:
        self.filename, self.options = filename, options
        self.timezone = options.timezone or timezone or "UTC"
        try:
            self.zone = zone(self.timezone)
        except ValueError as error:
            raise InputError.at("--timezone" if options.timezone else filename, str(error)) from None
        try:
            self.chosen_start = parse_instant(options.start, self.zone) if options.start else None
        except ValueError as error:
            raise InputError.at("--start", str(error)) from None
        self.id: str | None = None
        self.name: str | None = None
        self.start: int | None = None
        self.now: int | None = None
        self.day = 8 * HOUR
        self.calendar = ALWAYS
        self.calendars: list[Calendar] = []
        self.resources: dict[str, Resource] = {}
        self.items: list[Item] = []
        self.scheduled = False  # the file's dates were computed by its program, so they outrank a percentage
        self._warnings: dict[str, dict[str, None]] = {}

    def add(self, item: Item) -> None:
        if len(self.items) >= MAX_TASKS:
            raise InputError.at(self.filename, f"is over the limit of {MAX_TASKS:,} tasks; split the plan")
        self.items.append(item)

    def add_resource(self, resource: Resource) -> None:
        self.resources[resource.id] = resource
        if len(self.resources) > MAX_RESOURCES:
            raise InputError.at(self.filename, f"is over the limit of {MAX_RESOURCES:,} resources; split the plan")

    def warn(self, message: str, about: Item | str | None = None) -> None:
        """Warnings with the same message become one, which lists what it is about."""
        subjects = self._warnings.setdefault(message, {})
        if about is not None:
            subjects[about.label() if isinstance(about, Item) else repr(about[:60])] = None

    def warnings(self) -> tuple[str, ...]:
        return tuple(f"{message}: {listed(of)}" if of else message for message, of in self._warnings.items())

    def epoch(self, moment: date) -> int:
        """Of a local time, or of the beginning of a day."""
        if not isinstance(moment, datetime):
            moment = datetime.combine(moment, time())
        return round((moment if moment.tzinfo else moment.replace(tzinfo=self.zone)).timestamp())

    def instant(self, epoch: int, *, day_end: bool = False) -> str:
        """The shortest text for an instant. `day_end` is for fields in which a bare date means that day's end."""
        moment = datetime.fromtimestamp(epoch, self.zone)
        if moment.time() == time():
            return datetime.fromtimestamp(epoch - day_end, self.zone).date().isoformat()
        plain = moment if moment.fold else moment.replace(tzinfo=None)
        return plain.isoformat(timespec="seconds" if moment.second else "minutes")

    def span(self, begin: int, end: int) -> tuple[str, str]:
        """A `from` and a `to`: two dates for whole days, else two times."""
        first, last = self.instant(begin), self.instant(end)
        if "T" not in first + last:
            return first, self.instant(end, day_end=True)
        return first if "T" in first else f"{first}T00:00", last if "T" in last else f"{last}T00:00"

    def length(self, seconds: int, *, elapsed: bool = False) -> str:
        """A duration's text: in days where that is exact to a quarter."""
        day = DAY if elapsed else self.day
        return f"{seconds / day:.10g}d" if abs(seconds) >= day and 4 * seconds % day == 0 else write_duration(seconds)


def unique(name: str, taken: Collection[str]) -> str:
    """`name`, numbered if it is taken."""
    found, number = name, 1
    while found in taken:
        number = number + 1 if number < 9 else max(number + 1, len(taken))  # thousands alike must not take long
        found = f"{name} ({number})"
    return found


def nest(items: list[Item], levels: list[int]) -> None:
    """Gives each item as its parent the nearest one above it of a lower level."""
    above: list[tuple[int, Item]] = []
    for item, level in zip(items, levels, strict=True):
        while above and above[-1][0] >= level:
            above.pop()
        item.parent = above[-1][1].id if above else None
        above.append((level, item))
