"""How busy each resource is."""

from rollplan.model.schedule import ResourceUse
from rollplan.model.values import HOUR, milli
from rollplan.verify.sheet import Sheet
from rollplan.verify.spans import length

UNIT_HOUR = milli(1) * HOUR


def utilisation(sheet: Sheet) -> tuple[ResourceUse, ...]:
    """From now to the end of the last task, occurrences included."""
    found = []
    for name in sheet.resources:
        capacity = sheet.timetable.capacity(name)
        available = capacity.area(sheet.last) - capacity.area(sheet.now)
        busy = sum([entry.held[name] * length(entry.edges) for entry in sheet.holders.get(name, ())])
        share = round(busy / available, 4) if available else 0
        found.append(ResourceUse(name, round(busy / UNIT_HOUR, 4), round(available / UNIT_HOUR, 4), share))
    return tuple(found)
