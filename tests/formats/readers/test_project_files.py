"""MS Project XML and GanttProject. 2027-01-11 is a Monday."""

import pytest

import rollplan
from rollplan.formats.load import read_bytes
from rollplan.formats.options import ReadOptions
from rollplan.model.errors import InputError
from rollplan.model.plan import Absence, Actual, Link, Span


def xml(tag, *children, **fields):
    inner = "".join(f"<{key}>{value}</{key}>" for key, value in fields.items())
    return f"<{tag}>{inner}{''.join(children)}</{tag}>"


def at(day, clock="08:00"):
    return f"2027-01-{day:02}T{clock}:00"


def task(number, hours, *children, **fields):
    usual = {"UID": number + 100, "ID": number, "Name": f"T{number}", "Duration": f"PT{hours}H0M0S", "OutlineLevel": 1}
    return xml("Task", *children, **usual | fields)


def link(number, kind=1, lag=0, unit=7):
    return xml("PredecessorLink", PredecessorUID=number + 100, Type=kind, LinkLag=lag, LagFormat=unit)


def working(*ranges):
    times = (xml("WorkingTime", FromTime=f"{begin:02}:00:00", ToTime=f"{end:02}:00:00") for begin, end in ranges)
    return f"<DayWorking>{int(bool(ranges))}</DayWorking>" + xml("WorkingTimes", *times)


def period(first, last):
    return xml("TimePeriod", FromDate=f"{first}T00:00:00", ToDate=f"{last}T23:59:00")


def calendar(uid, name, *children, base=-1):
    return xml("Calendar", *children, UID=uid, Name=name, BaseCalendarUID=base)


def week(*ranges):
    return xml("WeekDays", *(xml("WeekDay", working(*ranges * (1 < day < 7)), DayType=day) for day in range(1, 8)))


def booking(number, resource, units=1, hours=8):
    return xml("Assignment", TaskUID=number + 100, ResourceUID=resource, Units=units, Work=f"PT{hours}H0M0S")


def project(*tasks, standard="", calendars=(), resources=(), bookings=(), **fields):
    parts = [
        xml("Calendars", calendar(1, "Standard", week((8, 12), (13, 17)), standard), *calendars),
        xml("Tasks", *tasks),
        xml("Resources", *resources),
        xml("Assignments", *bookings),
    ]
    text = xml("Project", *parts, **{"StartDate": at(11), "CalendarUID": 1} | fields)
    return text.replace("<Project>", '<Project xmlns="http://schemas.microsoft.com/project">')


def load(text, name="p.xml"):
    data = text if isinstance(text, bytes) else text.encode()
    plan, warnings = read_bytes(data, name, ReadOptions(timezone="Europe/Madrid"))
    return plan, "\n".join(warnings)


def ends(plan):
    return {each.id: f"{each.end:%d %H:%M}" for each in rollplan.solve(plan, time_limit=1, engine="search").tasks}


def test_links_lags_and_outline_give_the_stored_dates():
    plan, warnings = load(
        project(
            task(0, 0, UID=0, OutlineLevel=0),
            task(1, 40, Summary=1),
            task(2, 16, OutlineLevel=2, Start=at(11), Finish=at(12, "17:00")),
            xml("Task", UID=99, ID=3, IsNull=1),
            task(4, 8, link(2, lag=4800), OutlineLevel=2, Start=at(15), Finish=at(15, "17:00")),
            task(5, 4, link(1, lag=3 * 14400, unit=8), Start=at(19), Finish=at(19, "12:00")),
            task(6, 24, link(5, kind=3), DurationFormat=8, Start=at(19), Finish=at(20)),
            task(7, 0, link(5, kind=0), Milestone=1, Start=at(19, "12:00"), Finish=at(19, "12:00")),
            standard=xml("Exceptions", xml("Exception", period("2027-01-13", "2027-01-13"), working(), Type=1)),
        )
    )
    assert warnings == ""
    assert ends(plan) == {
        "1": "15 17:00",
        "2": "12 17:00",
        "4": "15 17:00",
        "5": "19 12:00",
        "6": "20 08:00",
        "7": "19 12:00",
    }


@pytest.mark.parametrize(
    ("kind", "field", "expected"),
    [
        (2, "pin", "2027-01-18T08:00"),
        (3, "pin", "2027-01-15T08:00"),
        (4, "not_before", "2027-01-18T08:00"),
        (5, "due", "2027-01-18T17:00"),
        (6, "not_before", "2027-01-15T08:00"),
        (7, "due", "2027-01-18T08:00"),
    ],
)
def test_constraints(kind, field, expected):
    plan, _ = load(project(task(1, 8, ConstraintType=kind, ConstraintDate=at(18))))
    assert getattr(plan.tasks[0], field) == expected


@pytest.mark.parametrize(
    ("second", "expected"),
    [
        (task(2, 8, ConstraintType=1, Start=at(20)), "'as late as possible' is not kept up"),
        (task(2, 8, Manual=1, Start=at(20), Finish=at(20, "17:00")), "manually scheduled"),
        (task(2, 8, link(1), ConstraintType=2, ConstraintDate=at(12)), "links do not allow their fixed date"),
        (task(2, 8, LevelingDelay=9, Start=at(20), Finish=at(20, "17:00")), "levelling delays are dropped"),
        (task(2, 8, Start=at(20), Finish=at(20, "17:00")), "nothing holds them"),
        (task(2, 8, Start=at(11), Finish=at(20, "17:00")), "durations do not fill their dates"),
        (task(2, 8, link(1, lag=50, unit=19)), "a lag in percent"),
        (task(2, 8, link(9)), "not in the file was dropped"),
        (task(2, 8, link(1), OutlineLevel=2), "a link between a summary and a task inside it"),
        (task(2, 8, link(1, kind=0)) + task(3, 8, OutlineLevel=2), "a link to a summary's finish"),
        (task(2, 8, Active=0) + task(3, 8, link(2)), "inactive or cancelled"),
        (task(2, 8, CalendarUID=9), "their calendar is not in the file"),
    ],
    ids=lambda value: "" if value.startswith("<") else value,
)
def test_what_cannot_be_honoured_is_a_warning(second, expected):
    _, warnings = load(project(task(1, 16), second))
    assert expected in warnings
    assert warnings.endswith("'T2' (2)")


@pytest.mark.parametrize(
    ("pattern", "days"),
    [
        ({"Type": 2, "Month": 1, "MonthDay": 14}, ["02-14"]),
        ({"Type": 3, "Month": 2, "MonthItem": 4, "MonthPosition": 4}, ["03-29"]),
        ({"Type": 4, "MonthDay": 31}, ["01-31", "02-28", "03-31"]),
        ({"Type": 5, "MonthItem": 8, "MonthPosition": 2, "Period": 2}, ["01-15", "03-19"]),
        ({"Type": 6, "DaysOfWeek": 2 + 32, "Period": 6}, ["01-11", "01-15", "02-22", "02-26"]),
        ({"Type": 7, "Period": 3, "EnteredByOccurrences": 1, "Occurrences": 2}, ["01-11", "01-14"]),
    ],
)
def test_recurring_exceptions(pattern, days):
    exception = xml("Exception", period("2027-01-11", "2027-03-31"), working(), **pattern)
    plan, _ = load(project(task(1, 8), standard=xml("Exceptions", exception)))
    assert plan.calendars[0].closed == tuple(f"2027-{day}" for day in days)


def test_work_weeks_and_working_exceptions_replace_a_days_hours():
    short = xml(
        "WorkWeek", period("2027-01-11", "2027-01-17"), xml("WeekDays", xml("WeekDay", working((8, 10)), DayType=2))
    )
    saturday = xml("Exception", period("2027-01-16", "2027-01-16"), working((20, 0)))
    plan, _ = load(project(task(1, 38), standard=xml("WorkWeeks", short) + xml("Exceptions", saturday)))
    assert ends(plan) == {"1": "17 00:00"}


def test_resources():
    leave = xml("WeekDays", xml("WeekDay", period("2027-01-12", "2027-01-13"), working(), DayType=0))
    periods = xml(
        "AvailabilityPeriods",
        xml("AvailabilityPeriod", AvailableFrom="1984-01-01T00:00:00", AvailableTo=at(19, "23:59"), AvailableUnits=3),
        xml("AvailabilityPeriod", AvailableFrom=at(22, "00:00"), AvailableTo="2149-12-31T23:59:00", AvailableUnits=3),
    )
    plan, warnings = load(
        project(
            task(1, 8),
            calendars=[calendar(2, "Ana", leave, base=1)],
            resources=[
                xml("Resource", UID=1, Name="Ana", CalendarUID=2, StandardRate=40),
                xml("Resource", periods, UID=2, Name="Crew"),
                xml("Resource", UID=3, Name="Cement", Type=0),
            ],
            bookings=[booking(1, 1, 1.5), booking(1, 2, 2), booking(1, 3), booking(1, -65535)],
        )
    )
    ana, crew = plan.resources
    assert (ana.capacity, ana.cost_per_hour, ana.absences) == (1.5, 40, (Absence(from_="2027-01-12", to="2027-01-13"),))
    assert (crew.capacity, crew.absences) == (3, (Absence(from_="2027-01-20", to="2027-01-21", amount=3),))
    assert plan.tasks[0].uses == {"Ana": 1.5, "Crew": 2}
    assert warnings.splitlines() == [
        "materials and cost resources set no limit and were left out: 'Cement'",
        "one task needs more than the resource has, so its capacity was raised: 'Ana'",
    ]


def test_people_on_different_shifts_each_get_their_part():
    plan, _ = load(
        project(
            task(1, 12),
            calendars=[calendar(2, "Evening", week((18, 22)))],
            resources=[xml("Resource", UID=1, Name="Ana"), xml("Resource", UID=2, Name="Luis", CalendarUID=2)],
            bookings=[booking(1, 1), booking(1, 2, 0.5, hours=4)],
        )
    )
    assert ends(plan) == {"1": "12 22:00", "1/Ana": "11 17:00", "1/Luis": "12 22:00"}


def test_progress():
    tasks = [
        task(1, 8, ActualStart=at(11), ActualFinish=at(11, "15:00"), PercentComplete=100),
        task(2, 32, ActualStart=at(12), RemainingDuration="PT16H0M0S", Start=at(12), Finish=at(15, "17:00")),
    ]
    plan, warnings = load(project(*tasks))
    assert [each.actual for each in plan.tasks] == [
        Actual(start="2027-01-11T08:00", end="2027-01-11T15:00"),
        Actual(start="2027-01-12T08:00", remaining="2d"),
    ]
    assert "`now` is 2027-01-13T17:00" in warnings
    plan, warnings = load(project(*tasks, task(3, 8, Start=at(11), Finish=at(11, "17:00")), StatusDate=at(18)))
    assert ends(plan) == {"1": "11 15:00", "2": "19 17:00", "3": "18 17:00"}
    assert "remaining work goes on from `now`: 'T2' (2)" in warnings
    assert "not reported as started slips to `now`: 'T3' (3)" in warnings


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig", "iso-8859-1", "shift_jis"])
def test_declared_encodings(encoding):
    text = f'\n<?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?>' + project(task(1, 8, Name="§1"))
    plan, warnings = load(text.encode(encoding))
    assert (plan.tasks[0].name, warnings) == ("§1", "")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('<!DOCTYPE p [<!ENTITY a "aa">]>' + project(task(1, 8, Name="&a;")), "declares XML entities"),
        ('<!DOCTYPE p [<!ENTITY a SYSTEM "other.xml">]>' + project(task(1, 8, Name="&a;")), "declares XML entities"),
        ('<!DOCTYPE p SYSTEM "other.dtd">' + project(), "refers to an external file"),
        ("\n\n" + project()[:-4], "p.xml:3: is not valid XML"),
        ("<html/>", "is not from MS Project or GanttProject"),
        (project(task(1, 8, Duration="long")), "p.xml: task 1: Duration: 'long' is not a duration"),
        (project(task(1, 99_999)), "p.xml: task 1: duration:"),
        (project(task(1, 8, Start="soon")), "p.xml: task 1: Start: 'soon' is not a date"),
        (project(*(task(n, 8, OutlineLevel=n) for n in range(1, 30))), "over 16 levels deep"),
        ("<project><tasks>" + '<task id="1">' * 3000 + "</task>" * 3000 + "</tasks></project>", "nested too deeply"),
    ],
    ids=lambda value: "" if "</" in value else value,
)
def test_refusals(text, expected):
    with pytest.raises(InputError) as caught:
        load(text)
    assert expected in str(caught.value)


GAN = """<project name="Shed">
<calendars><day-types><default-week sun="1" mon="0" tue="0" wed="0" thu="0" fri="0" sat="1"/></day-types>
  <date year="" month="1" date="13" type="HOLIDAY"/><date year="2027" month="1" date="16" type="WORKING_DAY"/>
  <date year="2027" month="1" date="14" type="NEUTRAL"/></calendars>
<tasks><task id="0" name="Build" start="2027-01-11" duration="5">
    <task id="1" name="Floor" start="2027-01-11" duration="3" priority="2">
      <depend id="2" type="2" difference="1"/><depend id="3" type="1" difference="0" hardness="Rubber"/></task>
    <task id="2" name="Walls" start="2027-01-16" duration="1"/></task>
  <task id="3" name="Open" meeting="true" start="2027-01-25" duration="0"/>
  <task id="4" name="Paint" start="2027-01-19" duration="2" thirdDate="2027-01-19" thirdDate-constraint="1"/></tasks>
<resources><resource id="0" name="Ana"><rate name="standard" value="80"/></resource></resources>
<allocations><allocation task-id="4" resource-id="0" load="50.0"/></allocations>
<vacations><vacation start="2027-01-20" end="2027-01-22" resourceid="0"/></vacations></project>"""


def test_ganttproject():
    plan, warnings = load(GAN, "p.gan")
    _, floor, walls, _, paint = plan.tasks
    assert (plan.name, floor.priority, walls.parent, walls.after) == ("Shed", 2, "0", (Link(task="1", lag="1d"),))
    assert (walls.not_before, paint.uses, plan.resources[0].cost_per_hour) == (None, {"Ana": 0.5}, 10)
    assert plan.calendars[0].closed[:2] == ("2027-01-13", "2028-01-13")
    assert plan.calendars[0].open == (Span(from_="2027-01-16T09:00", to="2027-01-16T17:00"),)
    assert ends(plan) == {"0": "16 17:00", "1": "14 17:00", "2": "16 17:00", "3": "25 00:00", "4": "22 17:00"}
    assert warnings.endswith("only while all their resources are at work: 'Paint' (4)")


def test_ganttproject_progress_keeps_its_dates():
    plan, warnings = load(
        GAN.replace('priority="2"', 'complete="100"').replace('duration="2"', 'complete="50"'), "p.xml"
    )
    assert plan.tasks[1].actual == Actual(start="2027-01-11T09:00", end="2027-01-14T17:00")
    assert (plan.now, plan.tasks[4].actual) == ("2027-01-19T09:00", Actual(start="2027-01-19T09:00", remaining="1d"))
    assert "slips to `now`: 'Walls' (2)" in warnings
