from datetime import UTC, datetime

import pytest

from rollplan.model import values
from rollplan.model.validation import read_plan
from rollplan.model.values import HOUR, Clock


def clock(**settings):
    return Clock(read_plan({"start": "2027-01-11", "timezone": "Europe/Madrid"} | settings))


def utc(*fields):
    return int(datetime(*fields, tzinfo=UTC).timestamp())


@pytest.mark.parametrize(
    ("written", "seconds"),
    [
        ("4.6h", 16560),
        ("90m", 5400),
        ("1h30m", 5400),
        ("1H 30M", 5400),
        ("2d", 16 * HOUR),
        ("1w", 40 * HOUR),
        ("PT4H36M", 16560),
        ("P1DT1S", 8 * HOUR + 1),
        ("-2h", -7200),
        ("1.5", 5400),
        (1.5, 5400),
        (0, 0),
    ],
)
def test_work_durations(written, seconds):
    assert clock().work(written) == seconds


def test_a_day_is_hours_per_day_as_work_and_24_hours_as_clock_time():
    short = clock(hours_per_day=7.5)
    assert (short.work("1d"), short.work("1w")) == (7.5 * HOUR, 37.5 * HOUR)
    assert (short.elapsed("1d"), short.elapsed("1w")) == (24 * HOUR, 168 * HOUR)


@pytest.mark.parametrize("written", ["", "h", "1,5h", "2 days", "P1M", "P", "1h30", "11y", float("nan"), 1e9])
def test_what_is_no_duration_is_refused(written):
    with pytest.raises(ValueError, match="duration"):
        clock().work(written)


@pytest.mark.parametrize("seconds", [0, 1, 59, 60, 3661, 100 * HOUR, -5400])
def test_a_written_duration_reads_back_whatever_the_day(seconds):
    assert clock(hours_per_day=6).work(values.write_duration(seconds)) == seconds


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("2027-01-11T09:00", utc(2027, 1, 11, 8)),
        ("2027-01-11 09:00:30", utc(2027, 1, 11, 8, 0, 30)),
        ("2027-07-11T09:00", utc(2027, 7, 11, 7)),
        ("2027-01-11T09:00Z", utc(2027, 1, 11, 9)),
        ("2027-01-11T09:00-05:00", utc(2027, 1, 11, 14)),
        ("2027-01-11", utc(2027, 1, 10, 23)),
    ],
)
def test_instants_are_local_to_the_plan(written, expected):
    assert clock().instant(written) == expected


def test_a_date_as_an_end_is_that_days_end_even_when_the_clocks_change():
    begin, end = clock().span("2027-03-28")
    assert end - begin == 23 * HOUR
    assert clock().instant("2027-01-11T09:00", day_end=True) == utc(2027, 1, 11, 8)


@pytest.mark.parametrize("written", ["11/01/2027", "2027-02-30", "2027-01-11T25:00", "20270111", "0001-01-01"])
def test_what_is_no_instant_is_refused(written):
    with pytest.raises(ValueError, match=written):
        clock().instant(written)


def test_the_repeated_hour_is_written_with_each_of_its_offsets():
    first, second = utc(2027, 10, 31, 0, 30), utc(2027, 10, 31, 1, 30)
    assert [clock().text(at) for at in (first, second)] == ["2027-10-31T02:30:00+02:00", "2027-10-31T02:30:00+01:00"]
    assert clock().moment(first) < clock().moment(second)


def test_now_never_precedes_the_start_or_a_report():
    assert clock(now="2027-01-01").now() == utc(2027, 1, 10, 23)
    done = {"id": "a", "duration": 1, "actual": {"start": "2027-01-12T09:00", "end": "2027-01-12T11:00"}}
    assert clock(now="2027-01-12T10:00", tasks=[done]).now() == utc(2027, 1, 12, 10)


def test_amounts_add_exactly():
    assert values.milli(0.1) + values.milli(0.2) == values.milli(0.3)
    assert (values.from_milli(2000), values.from_milli(2500)) == (2, 2.5)


def test_weekly_hours():
    assert values.parse_days("fri-mon, Wed") == [4, 5, 6, 0, 2]
    assert values.parse_range("22:00-06:00") == (22 * HOUR, 30 * HOUR)
    assert values.parse_range("00:00-24:00") == (0, 24 * HOUR)


def test_the_hosts_zone_cannot_be_named():
    with pytest.raises(ValueError, match="unknown time zone"):
        values.zone("localtime")
