from rollplan.model.validation import read_plan
from rollplan.model.values import HOUR, Clock
from rollplan.problem.calendars import Calendars, on_duty

OFFICE = {"mon-fri": "09:00-17:00"}


class Week:
    """Calendars from a Monday on, with times given back in hours from its beginning."""

    def __init__(self, calendars, resources=(), start="2027-01-11"):
        data = {"start": start, "timezone": "Europe/Madrid", "calendars": calendars, "resources": resources}
        self.plan = read_plan(data)
        self.begin = Clock(self.plan).start()
        self.calendars = Calendars(self.plan, self.begin, self.begin + 7 * 24 * HOUR)

    def hours(self, spans):
        return [((a - self.begin) / HOUR, (b - self.begin) / HOUR) for a, b in spans]

    def open(self):
        return self.hours(self.calendars.open("c").at_least(1))

    def capacity(self, number=0):
        return self.calendars.capacity(self.plan.resources[number])


def test_open_time_is_hours_less_closed_plus_open():
    closed = ["2027-01-12", {"from": "2027-01-13T10:00", "to": "2027-01-15"}]
    extra = [{"from": "2027-01-14T12:00", "to": "2027-01-14T13:00"}]
    week = Week([{"id": "c", "hours": OFFICE, "closed": closed, "open": extra}])
    assert week.open() == [(9, 17), (57, 58), (84, 85)]


def test_a_night_shift_from_the_day_before_the_start_counts():
    assert Week([{"id": "c", "hours": {"sun": "22:00-06:00"}}]).open() == [(0, 6), (166, 168)]


def test_ranges_that_touch_or_overlap_are_one_stretch():
    hours = {"mon": ["08:00-12:00", "11:00-24:00"], "tue": "00:00-02:00"}
    assert Week([{"id": "c", "hours": hours}]).open() == [(8, 26)]


def test_a_night_is_an_hour_shorter_or_longer_when_the_clocks_change():
    night = [{"id": "c", "hours": {"sat": "22:00-06:00"}}]
    assert Week(night, start="2027-03-22").open() == [(142, 149)]
    assert Week(night, start="2027-10-25").open() == [(142, 151)]


def test_a_calendar_in_another_zone_closes_on_its_own_days():
    tokyo = {"id": "c", "timezone": "Asia/Tokyo", "hours": {"mon,tue": "09:00-17:00"}, "closed": ["2027-01-12"]}
    assert Week([tokyo]).open() == [(1, 9)]


def test_a_region_adds_its_holidays_to_its_countrys():
    def days(code):  # the week of 6 January, a holiday in Bavaria but not all over Germany
        week = Week([{"id": "c", "hours": OFFICE, "holidays": code}], start="2027-01-04")
        return [begin // 24 for begin, _ in week.open()]

    assert days("DE") == [0, 1, 2, 3, 4]
    assert days("DE-BY") == [0, 1, 3, 4]


def test_shifts_add_up_and_absences_take_away():
    calendars = [{"id": "c", "hours": {"mon": "08:00-16:00"}}, {"id": "late", "hours": {"mon": "12:00-20:00"}}]
    pool = {
        "id": "pool",
        "shifts": [{"calendar": "c", "capacity": 2}, {"calendar": "late", "capacity": 0.5}],
        "absences": [
            {"from": "2027-01-11T09:00", "to": "2027-01-11T10:00", "amount": 1},
            {"from": "2027-01-11T15:00", "to": "2027-01-11T17:00"},
        ],
    }
    week = Week(calendars, [pool])
    capacity = week.capacity()
    changes = [((at - week.begin) / HOUR, level) for at, level in zip(capacity.at, capacity.level, strict=True)]
    assert changes == [(0, 0), (8, 2000), (9, 1000), (10, 2000), (12, 2500), (15, 0), (17, 500), (20, 0)]


def test_on_duty_together():
    calendars = [{"id": "c", "hours": {"mon": "08:00-16:00"}}, {"id": "late", "hours": {"mon": "12:00-20:00"}}]
    week = Week(calendars, [{"id": "ana", "calendar": "c"}, {"id": "ben", "calendar": "late"}])
    assert week.hours(on_duty([(week.capacity(0), 1000), (week.capacity(1), 1000)])) == [(12, 16)]
    assert on_duty([(week.capacity(0), 1001)]) == []
