from datetime import UTC, datetime

import pytest

from rollplan.formats.load import read_bytes
from rollplan.formats.readers.ics import busy_spans, source_name
from rollplan.model.errors import InputError
from rollplan.model.plan import Span

BEGIN, END = (int(datetime(2027, month, 1, tzinfo=UTC).timestamp()) for month in (3, 5))
MEETING = "DTSTART;TZID=Europe/Madrid:20270322T100000 DTEND;TZID=Europe/Madrid:20270322T110000"


def feed(*events, head=""):
    """Each event is its lines, separated by spaces; _ stands for a space."""
    body = " ".join(f"BEGIN:VEVENT {event} END:VEVENT" for event in events)
    return "\r\n".join(f"BEGIN:VCALENDAR VERSION:2.0 {head} {body} END:VCALENDAR".split()).replace("_", " ").encode()


def busy(data, timezone="Europe/Madrid", **options):
    spans, warnings = busy_spans(data, timezone=timezone, **{"begin": BEGIN, "end": END, "source": "ana"} | options)
    assert all(span.source == "ana" for span in spans)
    return [f"{span.from_[5:]} {span.to[5:]}" for span in spans], "\n".join(warnings)


def test_recurrence_with_deleted_moved_and_cancelled_events_across_summer_time():
    data = feed(
        f"UID:a {MEETING} RRULE:FREQ=WEEKLY;COUNT=5 EXDATE;TZID=Europe/Madrid:20270405T100000",
        "UID:a RECURRENCE-ID;TZID=Europe/Madrid:20270412T100000 DTSTART:20270413T150000Z DURATION:PT30M",
        "UID:a RECURRENCE-ID:20270419T080000Z DTSTART:20270419T080000Z DURATION:PT1H STATUS:CANCELLED",
    )
    assert busy(data, "UTC") == (["03-22T09:00 03-22T10:00", "03-29T08:00 03-29T09:00", "04-13T15:00 04-13T15:30"], "")


def test_all_day_and_floating_events_are_local_and_merged():
    data = feed(
        "DTSTART;VALUE=DATE:20270310 DTEND;VALUE=DATE:20270312",
        "DTSTART;VALUE=DATE:20270312",
        "DTSTART:20270315T220000 DTEND:20270316T000000",
        "DTSTART;VALUE=DATE:20280101",
    )
    assert busy(data, "Pacific/Auckland")[0] == busy(data)[0] == ["03-10 03-12", "03-15T22:00 03-16T00:00"]


@pytest.mark.parametrize("mark", ["TRANSP:TRANSPARENT", "STATUS:cancelled", "X-MICROSOFT-CDO-BUSYSTATUS:FREE"])
def test_free_and_cancelled_events_block_nothing(mark):
    assert busy(feed(f"{MEETING} {mark}")) == busy(feed(f"{MEETING} {mark}"), closed=True) == ([], "")


def test_an_invitation_that_the_calendars_owner_declined_blocks_nothing():
    event = f"{MEETING} ATTENDEE;PARTSTAT=DECLINED:mailto:ana@example.org"
    assert [len(busy(feed(event, head=f"X-WR-CALNAME:{who}@example.org"))[0]) for who in ("ana", "luis")] == [0, 1]


def test_a_holiday_feed_closes_days_though_it_is_marked_free():
    data = feed("SUMMARY:Fallas DTSTART;VALUE=DATE:20200319 RRULE:FREQ=YEARLY TRANSP:TRANSPARENT")
    assert busy(data, closed=True) == (["03-19 03-19"], "")
    spans, warnings = busy(data)
    assert (spans, warnings.endswith("'Fallas'")) == ([], True)
    plan = read_bytes(data, "feasts.ics").plan
    assert (plan.calendars[0].closed[:2], plan.tasks) == (("2020-03-19", "2021-03-19"), ())


def test_outlooks_zone_names_and_unknown_ones():
    data = feed(MEETING.replace("Europe/Madrid", '"Pacific_Standard_Time"'))
    assert busy(data) == (["03-22T18:00 03-22T19:00"], "")
    assert busy(feed(MEETING.replace("Europe/Madrid", "Atlantis"))) == (
        ["03-22T10:00 03-22T11:00"],
        "unknown time zones were read as Europe/Madrid: 'Atlantis'",
    )


def test_one_files_own_zone_does_not_leak_into_the_next():
    for offset, expected in (("+0300", "03-22T07:00 03-22T08:00"), ("-0200", "03-22T12:00 03-22T13:00")):
        zone = f"BEGIN:STANDARD DTSTART:19700101T000000 TZOFFSETFROM:{offset} TZOFFSETTO:{offset} END:STANDARD"
        data = feed(
            MEETING.replace("Europe/Madrid", "Custom"), head=f"BEGIN:VTIMEZONE TZID:Custom {zone} END:VTIMEZONE"
        )
        assert busy(data, "UTC")[0] == [expected]


def test_events_that_share_a_uid_all_count_unless_one_is_a_newer_version():
    events = [f"UID:x DTSTART;VALUE=DATE:202703{day}" for day in (10, 20)]
    assert busy(feed(*events))[0] == ["03-10 03-10", "03-20 03-20"]
    assert busy(feed(events[0], events[1] + " SEQUENCE:1"))[0] == ["03-20 03-20"]


def test_published_free_and_busy_time():
    head = "BEGIN:VFREEBUSY FREEBUSY:20270310T090000Z/PT1H FREEBUSY;FBTYPE=FREE:20270311T090000Z/PT1H END:VFREEBUSY"
    assert busy(feed(head=head))[0] == ["03-10T10:00 03-10T11:00"]


def test_encodings_and_a_line_folded_inside_a_letter():
    data = feed(f"SUMMARY:Reunión {MEETING}")
    for other in (data.replace(b"\xc3", b"\xc3\r\n "), data.decode().encode("utf-16"), data.replace(b"\r\n", b"\r")):
        assert busy(other) == (["03-22T10:00 03-22T11:00"], "")
    assert read_bytes(data, "ana.ics").plan.resources[0].absences[0].from_ == "2027-03-22T09:00"


def test_each_download_of_a_calendar_has_the_same_source():
    assert source_name(feed(MEETING), "in/ana (1).ics") == source_name(feed(MEETING), "ana.ics") == "ana"
    assert source_name(feed(head="X-WR-CALNAME:Días_libres").decode().encode("utf-16"), "basic.ics") == "Días libres"


def test_an_event_from_the_year_one_is_cut_to_what_a_plan_allows():
    data = feed(
        f"UID:a {MEETING} RRULE:FREQ=DAILY;COUNT=2",
        f"UID:a RECURRENCE-ID:20270322T090000Z {MEETING.replace('20270322T100000', '00010101T000000')}",
    )
    assert read_bytes(data, "old.ics").plan.start == "1900-01-02"


def test_an_endless_event_says_how_far_it_was_followed():
    spans, warnings = busy_spans(feed(f"SUMMARY:Gym {MEETING} RRULE:FREQ=WEEKLY"), timezone="UTC", begin=BEGIN)
    assert spans[0] == Span(from_="2027-03-22T09:00", to="2027-03-22T10:00")
    assert len(spans) > 100
    assert warnings[0].startswith("endless events are followed until")


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (b"<html>Sign in</html>", "is not an iCalendar file"),
        (feed(MEETING)[:-20], "is cut short"),
        (feed("SUMMARY:Gym DTSTART:soon"), "event 'Gym': its times cannot be read"),
        (feed(f"{MEETING} RRULE:FREQ=DAILY;INTERVAL=0"), "its times cannot be read"),
        (feed(f"{MEETING} RRULE:FREQ=SOMETIMES"), "its times cannot be read"),
        (feed(f"{MEETING} RRULE:FREQ=SECONDLY"), "repeat too often"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(data, expected):
    with pytest.raises(InputError, match=expected):
        busy(data)


def test_a_warning_names_an_event_without_a_summary_by_its_uid():
    event = "BEGIN:VEVENT\nUID:gym\nDTSTART:20270111T090000\nDTEND:20270111T100000\nRRULE:FREQ=YEARLY\nEND:VEVENT"
    data = f"BEGIN:VCALENDAR\n{event}\nEND:VCALENDAR\n".encode()
    (warning,) = busy_spans(data, timezone="UTC", begin=0, end=None, source="ana")[1]
    assert warning.endswith(": 'gym'")
