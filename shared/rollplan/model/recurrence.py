"""When the occurrences of a recurring task open and fall due."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import count
from typing import NamedTuple

from rollplan.model.plan import Actual, Task
from rollplan.model.values import Clock, epoch


class Occurrence(NamedTuple):
    id: str
    opens: int
    due: int
    actual: Actual | None


def is_open_ended(task: Task) -> bool:
    """Whether the number of its occurrences follows the schedule's end."""
    return task.repeat is not None and task.repeat.until is None and task.repeat.count is None


def occurrences(task: Task, clock: Clock, end: int) -> Iterator[Occurrence]:
    """Those a schedule that ends at `end` must account for, and any with reported progress, in order."""
    if not (rule := task.repeat):
        return
    first = datetime.fromtimestamp(clock.instant(rule.from_) if rule.from_ else clock.start(), clock.zone)
    every = timedelta(seconds=clock.elapsed(rule.every))
    within = every if rule.within is None else timedelta(seconds=clock.elapsed(rule.within))
    stop = clock.instant(rule.until, day_end=True) if rule.until else end if rule.count is None else None

    def numbered(number: int) -> Occurrence:
        opens = first + (number - 1) * every  # adding to a zoned datetime steps by the wall clock
        return Occurrence(f"{task.id}#{number}", epoch(opens), epoch(opens + within), task.occurrences.get(str(number)))

    for number in count(1):
        occurrence = numbered(number)
        if (rule.count is not None and number > rule.count) or (stop is not None and occurrence.opens >= stop):
            yield from map(numbered, sorted(later for later in map(int, task.occurrences) if later >= number))
            return
        yield occurrence
