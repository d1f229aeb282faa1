"""Times, lengths and counts in a planner's words."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from rollplan.model import errors
from rollplan.model.plan import Amount
from rollplan.model.schedule import ScheduledTask
from rollplan.model.values import HOUR, write_duration


def when(moment: datetime, *, year: bool = True) -> str:
    """In English under any locale, since Python formats in the C locale unless told otherwise."""
    return moment.strftime(f"%a {'%Y-' * year}%m-%d %H:%M{':%S' * bool(moment.second)}")


def number(value: float) -> str:
    return f"{value:,.2f}".rstrip("0").rstrip(".")


def length(hours: float) -> str:
    """Clock time: exact within a day, and to the minute beyond."""
    seconds = round(abs(hours) * HOUR)
    if seconds < 24 * HOUR:
        return write_duration(seconds)
    days, minutes = divmod(round(seconds / 60), 24 * 60)
    return f"{days}d {write_duration(minutes * 60)}" if minutes else f"{days}d"


def shift(hours: float) -> str:
    return f"{length(hours)} {'later' if hours > 0 else 'earlier'}" if hours else "at the same time"


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'s' * (amount != 1)}"


def listed(names: Sequence[str], most: int = 10) -> str:
    """A terminal has room for more than a message has."""
    return errors.listed(names, most)


def who(uses: Mapping[str, Amount]) -> str:
    return ", ".join(name if amount == 1 else f"{name} x{amount}" for name, amount in uses.items())


def title(task: ScheduledTask) -> str:
    return f"{task.name} ({task.id})" if task.name and task.name != task.id else task.id
