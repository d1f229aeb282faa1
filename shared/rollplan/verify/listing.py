"""That the schedule lists the plan's tasks, and its summaries are what their children make them."""

from collections.abc import Iterator

from rollplan.verify.sheet import Sheet
from rollplan.verify.violation import Violation


def left_out(sheet: Sheet) -> Iterator[tuple[str, bool]]:
    """Each task and occurrence that is not in the schedule, and whether it may be left out."""
    for task in sheet.plan.tasks:
        if task.id not in sheet.entries and not task.repeat and task.id not in sheet.children:
            yield task.id, task.optional and not task.actual
    for name, (task, occurrence) in sheet.occurrences.items():
        if name not in sheet.entries:
            yield name, task.optional and not occurrence.actual


def tasks_are_accounted_for(sheet: Sheet) -> Iterator[Violation]:
    for name in sheet.strays:
        owner = sheet.tasks.get(name) or sheet.tasks.get(name.rpartition("#")[0])
        if owner and owner.repeat:
            message = f"{name} is not one of the occurrences of {owner.id} that this schedule has to hold"
        else:
            message = f"{name} is not in the plan"
        yield Violation("unknown_task", message, (name,))
    for name, allowed in left_out(sheet):
        if not allowed:
            yield Violation(
                "missing_task", f"{name} is missing; only unstarted optional tasks may be left out", (name,)
            )


def summaries_span_their_children(sheet: Sheet) -> Iterator[Violation]:
    for name in sheet.children:
        summary, children = sheet.entries.get(name), sheet.spanned(name)
        if summary is None:
            if children:
                yield Violation("missing_task", f"{name} is missing, though {children[0].id} is in it", (name,))
            continue
        if not children:
            yield Violation("summary", f"{name} is listed, though all its children are left out", (name,))
            continue
        start, end = min(child.start for child in children), max(child.end for child in children)
        if (summary.start, summary.end) != (start, end):
            message = f"{name} should span its children, from {sheet.when(start)} to {sheet.when(end)}"
            yield Violation("summary", message, (name,))
        if summary.edges or summary.held:
            yield Violation("summary", f"{name} is a summary, so it has no work or people of its own", (name,))
        states = {child.shown.state for child in children}
        state = states.pop() if len(states) == 1 else "started"
        if summary.shown.state != state:
            message = f"{name} is marked {summary.shown.state}, but by its children it is {state}"
            yield Violation("summary", message, (name,))
