"""The parsers of durations, predecessors and dates: what is written reads back, and nothing else crashes them."""

from contextlib import suppress
from datetime import date, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rollplan.formats.load import read_bytes
from rollplan.formats.readers.tasklist.cells import parse_length
from rollplan.formats.readers.tasklist.moments import parse_moment
from rollplan.formats.readers.tasklist.predecessors import Reference, parse_predecessors
from rollplan.model.errors import InputError
from rollplan.model.limits import MAX_HORIZON_SECONDS

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=200)
H = 3600
TASKS = {str(number): str(number) for number in range(1, 40)}
PIECES = [*"0123456789.,;:-+%/ ?~eptdhm\n", "days", "FS", "ss", "1e99", "am", "mar", "2027", "²", "٣", "é", "[", "]"]
noise = st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=20)


@pytest.mark.parametrize(
    ("text", "hours", "elapsed"),
    [
        ("2 days?", 16, False),
        ("1,5", 12, False),
        (".5d", 4, False),
        ("1w 2d 3h", 59, False),
        ("1 day, 4 hrs.", 12, False),
        ("1h30", 1.5, False),
        ("1:30", 1.5, False),
        ("PT4H30M", 4.5, False),
        ("2 SEMANAS", 80, False),
        ("1 mon", 160, False),
        ("1.234,5 h", 1234.5, False),
        ("1 200 min", 20, False),
        ("3 días hábiles", 24, False),
        ("3 edays", 72, True),
        ("e3d", 72, True),
        ("2 díast", 48, True),
        ("2 calendar days", 48, True),
    ],
)
def test_durations(text, hours, elapsed):
    assert parse_length(text, "days", None) == (hours * H, elapsed)


@pytest.mark.parametrize("text", ["2-3 days", "1 2", "2 fortnights", "1.2.3", "1d 2ed", "-1", "1e99", "days", "2d3"])
def test_what_is_no_duration(text):
    with pytest.raises(ValueError, match=r"duration|number"):
        parse_length(text, "days", None)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("3FS+2d, 5", [("3", "FS", 16 * H), ("5",)]),
        ("3FS+2,5", [("3", "FS", 16 * H), ("5",)]),
        ("3FC+2,5 días;5CF", [("3", "FS", 20 * H), ("5", "SF")]),
        ("3FS+2,5SS", [("3", "FS", 16 * H), ("5", "SS")]),
        ("3 ss - 1 eday", [("3", "SS", -24 * H, True)]),
        ("3-FF>P-1D", [("3", "FF", -8 * H)]),
        ("3FS-50%", [("3", "FS", -0.5, False, True)]),
        ("3.0", [("3",)]),
        ("#3 and #4\n5 6,", [("3",), ("4",), ("5",), ("6",)]),
    ],
)
def test_predecessors(text, expected):
    assert parse_predecessors(text, TASKS, "days", None) == [Reference(*each) for each in expected]


@pytest.mark.parametrize("text", ["1-3", "41", "3XX", "3FS+2 furlongs", "3FS+", "1.2", "3...", "3FS2"])
def test_what_is_no_predecessor(text):
    with pytest.raises(ValueError, match=text[:1] + "|duration"):
        parse_predecessors(text, TASKS, "days", None)


@seeded
@given(
    st.lists(
        st.tuples(st.sampled_from(list(TASKS)), st.sampled_from(["FS", "SS", "FF", "SF"]), st.integers(-99, 99)),
        min_size=1,
        max_size=5,
    ),
    st.sampled_from([",", ", ", ";", " ; ", "\n"]),
    st.sampled_from(".,"),
    st.sampled_from(["h", " hrs", " horas"]),
)
def test_written_predecessors_read_back(links, separator, mark, unit):
    text = separator.join(
        f"{task}{kind}{f'{lag / 4:+g}{unit}' * bool(lag)}".replace(".", mark) for task, kind, lag in links
    )
    assert parse_predecessors(text, TASKS, "days", None) == [Reference(t, kind, lag * 900) for t, kind, lag in links]


DATES = {
    "dmy": ["%d/%m/%Y", "%a %d.%m.%y", "%d-%b-%y", "%A, %d %B %Y", "%Y%m%d"],
    "mdy": ["%m/%d/%y", "%a %m-%d-%Y", "%b %d, %Y", "%d/%b/%y", "%Y/%m/%d"],
    "ymd": ["%y-%m-%d", "%Y.%m.%d", "%Y-%b-%d"],
}


@seeded
@given(st.dates(date(1970, 1, 1), date(2069, 12, 31)), st.integers(1, 1439))
def test_written_dates_read_back(day, minute):
    moment = datetime(day.year, day.month, day.day, *divmod(minute, 60))
    for order, spellings in DATES.items():
        for spelling in spellings:
            assert parse_moment(day.strftime(spelling), order) == day
        for clock in (" %H:%M", ", %I:%M:%S %p"):
            assert parse_moment(moment.strftime(spellings[0] + clock), order) == moment


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("mar 12 ene 2027", "2027-01-12"),
        ("Mar 12 2027", "2027-03-12"),
        ("12/01/2027 5:30 p. m.", "2027-01-12T17:30:00"),
        ("2027-01-12T09:00:00.000+0100", "2027-01-12T09:00:00+01:00"),
        ("2027-01-12T09:00Z", "2027-01-12T09:00:00+00:00"),
        ("46399,375", "2027-01-12T09:00:00"),
    ],
)
def test_dates(text, expected):
    assert parse_moment(text, "dmy").isoformat() == expected


@seeded
@given(noise)
def test_noise_is_read_within_range_or_refused(text):
    with suppress(ValueError):
        assert 0 <= parse_length(text, "days", None)[0] <= MAX_HORIZON_SECONDS
    with suppress(ValueError):
        assert 1900 <= parse_moment(text, "dmy").year < 2200
    with suppress(ValueError):
        assert all(link.task in TASKS for link in parse_predecessors(text, TASKS, "days", None))


@settings(seeded, max_examples=150)
@given(st.integers(0, 9), noise)
def test_noise_in_any_cell_gives_a_plan_or_a_message(column, text):
    cells = ["2", "B", "1d", "2027-01-13", "2027-01-13", "1", "Ana", "0%", "1", "5"]
    cells[column] = text.replace('"', '""')
    header = "ID,Name,Duration,Start,Finish,Predecessors,Resources,% Complete,Level,Cost\n1,A,1d,2027-01-12\n"
    try:
        assert read_bytes((header + ",".join(f'"{cell}"' for cell in cells)).encode(), "p.csv").plan.tasks
    except InputError as error:
        assert all(mistake.path.startswith("p.csv") for mistake in error.errors)
