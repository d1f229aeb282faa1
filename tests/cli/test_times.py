import pytest

from rollplan import InputError, load_plan
from rollplan_cli.times import Times

PLAN = {"start": "2027-01-11", "now": "2027-01-13T10:00", "timezone": "Europe/Madrid"}  # a Wednesday


@pytest.mark.parametrize(
    ("begin", "end", "span"),
    [
        ("today", None, ("2027-01-13", "2027-01-13")),
        ("Tomorrow", "mon", ("2027-01-14", "2027-01-18")),
        ("wed", "friday", ("2027-01-13", "2027-01-15")),
        ("yesterday", "today", ("2027-01-12", "2027-01-13")),
        ("fri 9:30", "14:00", ("2027-01-15T09:30", "2027-01-15T14:00")),
        ("14:00", None, ("2027-01-13T14:00", "2027-01-13")),
        ("now", "+90m", ("2027-01-13T10:00:00+01:00", "2027-01-13T11:30:00+01:00")),
        ("2027-03-01", "tue", ("2027-03-01", "2027-03-02")),
    ],
)
def test_words_count_from_now_and_an_end_from_its_beginning(begin, end, span):
    assert tuple(Times(load_plan(PLAN)).span(begin, end).values()) == span


@pytest.mark.parametrize("written", ["", "soon", "25:00", "13/01/2027", "+x", "fri 2pm"])
def test_what_is_no_time_is_refused(written):
    with pytest.raises(InputError, match=r"--at: .* write it like"):
        Times(load_plan(PLAN)).instant(written, "--at")


def test_on_the_wall_clock_words_count_from_the_real_time_and_a_report_looks_back(monkeypatch):
    manual = Times(load_plan(PLAN))
    monkeypatch.setattr("time.time", lambda: manual.clock.instant("2027-01-20T12:00"))
    wall = Times(load_plan(PLAN | {"clock": "wall"}))
    assert (wall.instant("mon", ""), wall.happened("mon", "")) == ("2027-01-25", "2027-01-18")
    assert manual.happened("mon", "") == "2027-01-18"


def test_a_calendar_in_another_zone_has_its_own_today():
    assert Times(load_plan(PLAN | {"now": "2027-01-13T20:00"}), "Asia/Tokyo").instant("today", "") == "2027-01-14"
