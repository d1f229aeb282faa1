"""Daily updates on people, calendars and stock: `absent`, `close`, `deliver` and `sync`."""

from collections import Counter
from typing import Annotated

import msgspec
from cyclopts import Parameter

from rollplan.model.plan import Plan, Span
from rollplan_cli.environment import DATA
from rollplan_cli.flags import File, Switch, content, file_name
from rollplan_cli.sending import Change, Sending, given, identified, plain
from rollplan_cli.status import REFUSED, Failure
from rollplan_cli.terminal import tell, warn
from rollplan_cli.times import Times
from rollplan_cli.undoing import Undo, without
from rollplan_cli.views import words

From = Annotated[
    str, Parameter(name="FROM", help="A day or a time, such as tomorrow, fri, 14:00, 'fri 14:00' or 2027-01-15.")
]
To = Annotated[str | None, Parameter(help="The last day, or a time, or a length such as +2h. Default: that day's end.")]


async def absent(
    who: str,
    begin: From = "today",
    to: To = None,
    /,
    *,
    amount: Annotated[float | None, DATA] = None,
    undo: Undo = False,
    sending: Sending = Sending(),
) -> None:
    """Report that a person or a machine is away: rollplan absent ana tomorrow fri

    Args:
        who: The resource's id or name.
        amount: How many units of a pool are away. Default: all.
    """

    def write(plan: Plan) -> tuple[str, Change]:
        times, name = Times(plan), identified("resource", who, plan.resources)
        span, units = times.span(begin, to), amount and plain(amount, "--amount")
        if undo:
            absences, when = next(each.absences for each in plan.resources if each.id == name), times.said_span(span)
            left = without(absences, span, times.clock, f"{name} has no absence {when}")
            return f"{name} is not away {when}.", {"type": "resource.set", "id": name, "absences": left}
        subject = name if units is None else f"{units} of {name}"
        return f"{subject} is away {times.said_span(span)}.", given(
            type="resource.absent", id=name, amount=units
        ) | span

    await sending.send(write, rewrites=undo)


async def close(
    calendar: str, begin: From = "today", to: To = None, /, *, undo: Undo = False, sending: Sending = Sending()
) -> None:
    """Close a calendar for a while: rollplan close office 2027-12-24 2027-12-31

    Args:
        calendar: The calendar's id or name.
    """

    def write(plan: Plan) -> tuple[str, Change]:
        name = identified("calendar", calendar, plan.calendars)
        found = next(each for each in plan.calendars if each.id == name)
        times = Times(plan, found.timezone)
        span = times.span(begin, to)
        when = times.said_span(span)
        if undo:
            left = without(found.closed, span, times.clock, f"{name} has no closure {when}")
            return f"{name} keeps its usual hours {when}.", {"type": "calendar.set", "id": name, "closed": left}
        return f"{name} is closed {when}.", {"type": "calendar.close", "id": name} | span

    await sending.send(write, rewrites=undo)


async def deliver(
    stock: str, amount: float, /, *, at: Annotated[str, DATA] = "now", undo: Undo = False, sending: Sending = Sending()
) -> None:
    """Report a delivery of stock, past or to come: rollplan deliver oak 20 --at 'tomorrow 10:00'

    Args:
        stock: The stock's id or name.
        amount: How much arrives.
        at: When it arrives.
    """

    def write(plan: Plan) -> tuple[str, Change]:
        times, name = Times(plan), identified("stock", stock, plan.stocks)
        moment, units = times.instant(at, "--at"), plain(amount, "AMOUNT")
        if undo:
            due = next(each.deliveries for each in plan.stocks if each.id == name)
            found = [(times.clock.instant(each.at), each.amount) for each in due]
            if (meant := (times.clock.instant(moment), units)) not in found:
                listed = words.listed([f"{each.amount} at {each.at}" for each in due]) or "none"
                raise Failure(REFUSED, f"no delivery of {units} arrives {times.said(moment)}; {name} has {listed}")
            left = [msgspec.to_builtins(each) for i, each in enumerate(due) if i != found.index(meant)]
            change: Change = {"type": "stock.set", "id": name, "deliveries": left}
            return f"{units} of {name} do not arrive {times.said(moment)}.", change
        change = {"type": "stock.deliver", "id": name, "at": moment, "amount": units}
        return f"{units} of {name} arrive {times.said(moment)}.", change

    await sending.send(write, rewrites=undo)


async def sync(
    target: str,
    file: File,
    /,
    *,
    calendar: Annotated[Switch, DATA] = False,
    source: Annotated[str | None, DATA] = None,
    begin: Annotated[str | None, DATA] = None,
    until: Annotated[str | None, DATA] = None,
    sending: Sending = Sending(),
) -> None:
    """Take a person's busy time, or a calendar's closed days, from an .ics file. A newer copy replaces the older.

    Args:
        target: The resource that is busy, or the calendar that is closed.
        file: An iCalendar file; - is standard input.
        calendar: TARGET is a calendar, although a resource has the same id.
        source: The name under which its entries are kept and replaced. Default: the calendar's name in the file,
            or else the file's.
        begin: Pass over events before this. Default: the plan's start.
        until: Pass over events after this. Default: the plan's horizon; without one, events repeat for two years.
    """
    from rollplan.formats.readers.ics import busy_spans, source_name

    data = content(file)
    label = source or source_name(data, file_name(file))

    def write(plan: Plan) -> tuple[str, Change]:
        name = identified("resource or calendar", target, plan.calendars + (() if calendar else plan.resources))
        person = None if calendar else next((each for each in plan.resources if each.id == name), None)
        held: tuple[str | Span, ...]
        if person:
            kind, key, held, zone = "resource", "absences", person.absences, plan.timezone
        else:
            found = next(each for each in plan.calendars if each.id == name)
            kind, key, held, zone = "calendar", "closed", found.closed, found.timezone or plan.timezone
        times = Times(plan)
        first = times.clock.instant(times.instant(begin, "--begin")) if begin else times.clock.start()
        end = times.instant(until, "--until") if until else plan.horizon
        last = times.clock.instant(end, day_end=True) if end else None
        spans, warnings = busy_spans(
            data, timezone=zone, begin=first, end=last, source=label, filename=file_name(file), closed=not person
        )
        for warning in warnings:
            warn(warning)
        sources = Counter(span.source for span in held if isinstance(span, Span) and span.source)
        for other in sorted(sources.keys() - {label}):
            tell(f"{name} keeps its entries from {other!r}; to replace those, add --source {other!r}")
        counted = words.count(len(spans), "absence" if person else "closed span")
        replaced = f", in place of {sources[label]:,}" if sources[label] else ""
        change = {"type": f"{kind}.sync", "id": name, "source": label, key: msgspec.to_builtins(spans)}
        return f"{name} has {counted} from {label!r}{replaced}.", change

    await sending.send(write)
