"""One job in the relaxation: its way, its start and end, and its work in each span."""

from rollplan.engine.gurobi.relaxation.frame import Frame, Way
from rollplan.engine.gurobi.relaxation.sheet import Linear, Point, Sheet, fixed, total
from rollplan.model.values import HOUR
from rollplan.problem.checks.duty import NEVER


class Work:
    """`chosen` and `hours` (by span) go with `ways`. `start` and `end` are 0 unless it is `present`."""

    def __init__(self, sheet: Sheet, frame: Frame, j: int, timed: bool) -> None:
        """A milestone's time is only tied to spans if it is `timed`: if a lag in working time depends on it."""
        self.sheet, self.frame, self.ways = sheet, frame, frame.ways[j]
        earliest, now = frame.given.earliest, frame.problem.now
        self.present = fixed(1) if frame.given.required[j] else sheet.flag()
        self.chosen = sheet.choice(len(self.ways), self.present)
        self.hours: list[dict[int, Linear]] = [{} for _ in self.ways]
        self.first, self.last = earliest.start[j], frame.last_end[j]
        self.points: tuple[Point, Point] | None = None
        starts = (earliest.start[j], min(frame.last_start[j], self.last))
        if not self.ways or earliest.end[j] >= NEVER or starts[0] > starts[1]:
            sheet.same(self.present, 0)
            self.ways, self.chosen, self.hours, self.first, self.last = [], [], [], now, now
            self.start = self.end = fixed(0)
        elif not timed and not any(way.work for way in self.ways):
            self.start = self.end = sheet.number()
            sheet.most((earliest.end[j] - now) / HOUR * self.present, self.start)
            sheet.most(self.start, (starts[1] - now) / HOUR * self.present)
        else:
            self._place(frame.window(j), starts, (earliest.end[j], self.last))
            begin, end = frame.first_piece(j)
            for k in (k for k in range(frame.overflow) if begin <= frame.at[k] and frame.at[k + 1] <= end):
                worked = total(hours[k] for hours in self.hours if k in hours)
                sheet.most((frame.at[k + 1] - frame.at[k]) / HOUR * self.present, worked)

    def _place(self, window: list[int], starts: tuple[int, int], ends: tuple[int, int]) -> None:
        sheet, ways = self.sheet, self.ways
        duties = [{k for stretch in way.stretches for k in stretch} for way in ways]
        instant = not all(way.work for way in ways)
        spans = window if instant else sorted(set().union(*duties))
        start = self._point(spans, *starts, 0, int(not instant))
        end = self._point(spans, *ends, int(not instant), 0) if any(duties) else start
        self.points, self.start, self.end = (start, end), start.time, end.time
        for k in spans if any(duties) else ():
            self._span(k, end.before(k) - start.before(k), duties)
        for way, chosen, hours in zip(ways, self.chosen, self.hours, strict=True):
            if way.work:
                sheet.same(total(hours.values()), way.work / HOUR * chosen + self._fragments(way, chosen, hours))
        if any(way.split == "never" for way in ways):
            longest = [way.work if way.split == "never" else self.last - self.first for way in ways]
            sheet.most(self.end - self.start, total(a / HOUR * b for a, b in zip(longest, self.chosen, strict=True)))
        if len(ways) > 1 and not instant and any(way.split != "never" for way in ways):
            self._begin_and_end_on_duty(spans, duties)

    def _point(self, spans: list[int], first: int, last: int, head: int, foot: int) -> Point:
        """Work that starts in a span does so a second or more before its end, and ends as long after its beginning."""
        at = self.frame.at
        rooms = {k: (max(first, at[k] + head), min(last, at[k + 1] - foot)) for k in spans}
        return Point(self.sheet, self.frame, self.present, {k: (a, b) for k, (a, b) in rooms.items() if a <= b})

    def _span(self, k: int, active: Linear, duties: list[set[int]]) -> None:
        """It works only between its start and its end; one that pauses only off duty works all that time."""
        sheet, ways, inner = self.sheet, self.ways, k != self.frame.overflow
        size = (self.frame.at[k + 1] - self.frame.at[k]) / HOUR
        if len(ways) == 1 and ways[0].split != "anytime" and inner:
            self.hours[0][k] = active
            sheet.most(0, active)
            return
        for hours, duty in zip(self.hours, duties, strict=True):
            if k in duty:
                hours[k] = sheet.number(size)
        worked = total(hours[k] for hours in self.hours if k in hours)
        sheet.most(worked, active)
        steady = [way.split == "off_hours" and k in duty for way, duty in zip(ways, duties, strict=True)]
        if inner and any(steady):
            sheet.most(
                active - worked, size * total(z for z, sure in zip(self.chosen, steady, strict=True) if not sure)
            )

    def _fragments(self, way: Way, chosen: Linear, hours: dict[int, Linear]) -> Linear:
        """The set-up and teardown of one fragment in each stretch that it uses."""
        if way.split == "never" or way.least <= 1:
            return fixed(0)
        assert self.points
        sheet, at, used = self.sheet, self.frame.at, []
        for stretch in way.stretches:
            used.append(flag := sheet.flag())
            worked = total(hours[k] for k in stretch)
            sheet.most(worked, min(at[stretch[-1] + 1] - at[stretch[0]], way.work + way.extra) / HOUR * flag)
            sheet.most(way.least / HOUR * flag, worked)
            for point in self.points:
                if inside := [point.flags[k] for k in stretch if k in point.flags]:
                    sheet.most(total(inside), flag + self.present - chosen)
        return way.extra / HOUR * total(used)

    def _begin_and_end_on_duty(self, spans: list[int], duties: list[set[int]]) -> None:
        assert self.points
        alike: dict[tuple[bool, ...], list[int]] = {}
        for k in spans:
            alike.setdefault(tuple(k in duty for duty in duties), []).append(k)
        for on_duty, same in alike.items():
            able = total(chosen for chosen, on in zip(self.chosen, on_duty, strict=True) if on)
            for point in () if all(on_duty) else self.points:
                if inside := [point.flags[k] for k in same if k in point.flags]:
                    self.sheet.most(total(inside), able)

    def amount(self, amounts: list[float]) -> Linear:
        """Of a figure that depends on the way."""
        if len(set(amounts)) == 1:
            return amounts[0] * self.present
        return total(amount * chosen for amount, chosen in zip(amounts, self.chosen, strict=True))
