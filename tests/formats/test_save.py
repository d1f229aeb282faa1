import csv
import io
import re
import shutil
from datetime import UTC, datetime, timedelta
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import icalendar
import openpyxl
import pytest
from msgspec import json
from msgspec.structs import replace

from rollplan.formats.load import read_bytes
from rollplan.formats.options import ReadOptions
from rollplan.formats.save import PLAN_SUFFIXES, SUFFIXES, render
from rollplan.formats.writers.tables import TaskRow
from rollplan.model.errors import InputError
from rollplan.model.schedule import Fragment, Problem, Schedule
from rollplan_cli.app import run
from tests.support.shop import shop

ROOT = Path(__file__).parents[2]
PLAN, SCHEDULE = shop()
FORMULAS = ["=1+1", "+1", "-1+2", "@SUM(A1)", "\t=1", "#N/A"]


def events(plan=PLAN, schedule=SCHEDULE, **options):
    feed = icalendar.Calendar.from_ical(render(".ics", plan, schedule, **options).data)
    return {str(event["uid"]): event for event in feed.walk("VEVENT")}


def rows(plan=PLAN, schedule=SCHEDULE, **options):
    text = render(".csv", plan, schedule, **options).data.decode("utf-8-sig")
    return {row["id"]: row for row in csv.DictReader(io.StringIO(text, newline=""))}


def book(plan=PLAN, schedule=SCHEDULE):
    return openpyxl.load_workbook(io.BytesIO(render(".xlsx", plan, schedule).data))


class Page(HTMLParser):
    def __init__(self, data):
        super().__init__()
        self.tags, self.attributes, self.texts = [], set(), []
        self.feed(data.decode())

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes |= {name for name, _ in attrs}

    def handle_data(self, data):
        self.texts.append(data)


def test_a_calendar_has_an_event_for_each_fragment():
    found = {str(event["summary"]): event for event in events().values()}
    assert list(found) == ["survey", "Cut boards (1/2)", "Cut boards (2/2)", "mount", "open"]
    second = found["Cut boards (2/2)"]
    assert (second.start, second.duration) == (datetime(2027, 1, 12, 8, tzinfo=UTC), timedelta(hours=2))
    assert found["open"].start == found["open"].end


def test_a_moved_and_renamed_task_keeps_its_events():
    day = timedelta(days=1)
    plan, schedule = shop("Another name")
    later = [
        replace(
            t,
            start=t.start + day,
            end=t.end + day,
            fragments=[Fragment(f.start + day, f.end + day) for f in t.fragments],
        )
        for t in reversed(schedule.tasks)
    ]
    before, after = events(), events(plan, replace(schedule, tasks=tuple(later), revision=4))
    assert {uid: (e.start + day, e["sequence"] + 1) for uid, e in before.items()} == {
        uid: (e.start, e["sequence"]) for uid, e in after.items()
    }


def test_uids_are_fixed_for_ever_and_differ_between_plans():
    assert "afad63ae-d160-55a2-92e8-125dbd773aa5@rollplan" in events()
    assert not events().keys() & events(replace(PLAN, id="other")).keys()


def test_a_persons_calendar_books_only_their_work():
    assert [(e["summary"], e["transp"]) for e in events(person="crew").values()] == [("mount", "OPAQUE")]
    assert {event["transp"] for event in events().values()} == {"TRANSPARENT"}


def test_a_name_cannot_add_lines_to_a_calendar():
    name = "a, b; c\nBEGIN:VEVENT\nUID:x"
    found = events(*shop(name))
    assert found.keys() == events().keys()
    assert next(iter(found.values()))["summary"] == name


def test_csv_has_a_row_for_each_task():
    found = rows()
    assert list(found) == ["survey", "build", "cut", "mount", "open"]
    assert [found["cut"][key] for key in ("name", "project", "parent", "start", "hours", "fragments", "resources")] == [
        *("Cut boards", "fit", "build", "2027-01-11T11:00:00+01:00", "8", "2", "Ana")
    ]
    assert (found["mount"]["late_hours"], found["mount"]["critical"]) == ("1", "true")
    assert list(rows(person="ana")) == ["survey", "cut"]


def test_csv_is_marked_as_utf8_only_when_that_matters():
    assert render(".csv", PLAN, SCHEDULE).data.startswith(b"id,")
    assert render(".csv", *shop("Añadir")).data.startswith(b"\xef\xbb\xbfid,")


@pytest.mark.parametrize("name", FORMULAS[:-1])
def test_csv_text_is_no_formula(name):
    assert [rows(*shop(name))["cut"][key] for key in ("name", "project", "resources")] == ["'" + name] * 3


@pytest.mark.parametrize("name", FORMULAS)
def test_xlsx_text_stays_text(name):
    cells = [cell for sheet in book(*shop(name)) for row in sheet for cell in row if cell.value == name]
    assert {cell.parent.title for cell in cells} == {"Tasks", "Fragments", "Resources", "Summary"}
    assert {(cell.data_type, cell.quotePrefix) for cell in cells} == {("s", True)}


def test_xlsx_has_real_dates_in_the_plans_time():
    second = ("cut", "Cut boards", 2, datetime(2027, 1, 12, 9), datetime(2027, 1, 12, 11), 2, "Ana")
    assert list(book()["Fragments"].values)[2] == second
    assert ("Time zone", "Europe/Madrid") in list(book()["Summary"].values)


def test_the_report_holds_the_four_views_and_loads_nothing():
    name = "<script>alert(1)</script>"
    page = Page(render(".html", *shop(name)).data)
    assert {"Schedule", "By person", "Resource load", "Stock", "Precedence", "28 h", name} <= set(page.texts)
    assert not {"script", "link", "img"} & set(page.tags)
    assert not {"src", "href"} & page.attributes
    assert not any("url(" in text or "@import" in text for text in page.texts)


def test_the_report_says_why_there_is_no_schedule():
    refused = Schedule(status="infeasible", problems=(Problem("stock_short", "wood is 3 short"),))
    assert {"Cannot be scheduled", "wood is 3 short"} <= set(Page(render(".html", PLAN, refused).data).texts)
    with pytest.raises(InputError, match=r"no schedule to write as \.ics"):
        render(".ics", PLAN, refused)


def test_the_picture_holds_the_four_views_and_their_style():
    root = ElementTree.fromstring(render(".svg", PLAN, SCHEDULE).data)
    kinds = [chart.get("class") for chart in root.findall(".//{*}svg")]
    assert kinds == ["rp gantt", "rp legend", "rp load", "rp stock", "rp graph"]
    assert "prefers-color-scheme: dark" in root.findtext("{*}style")


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_control_characters_break_no_format(suffix):
    data = render(suffix, *shop("a\x00\x1b[2Jb")).data
    assert data.startswith(b"PK") if suffix == ".xlsx" else b"\x1b" not in data


def test_json_reads_back():
    assert json.decode(render(".json", PLAN, SCHEDULE).data, type=Schedule) == SCHEDULE


@pytest.mark.parametrize("suffix", sorted(set(PLAN_SUFFIXES) - {".xml"}))
def test_a_plan_reads_back(suffix):
    assert read_bytes(render(suffix, PLAN, None).data, f"x{suffix}", ReadOptions()).plan == PLAN


@pytest.mark.parametrize(
    ("suffix", "schedule", "person", "message"),
    [
        (".pdf", SCHEDULE, None, "a schedule cannot be written as '.pdf'; use one of .json"),
        (".ics", None, None, "a plan alone cannot be written as '.ics'"),
        (".ics", SCHEDULE, "anna", "unknown resource 'anna'; did you mean 'ana'?"),
        (".xml", SCHEDULE, "ana", ".xml holds everyone's tasks"),
    ],
)
def test_refusals_say_what_to_do(suffix, schedule, person, message):
    with pytest.raises(InputError) as refusal:
        render(suffix, PLAN, schedule, person=person)
    assert message in str(refusal.value)


def test_the_manual_names_every_format_and_column_and_its_commands_run(tmp_path, monkeypatch):
    manual = (ROOT / "docs/export.md").read_text()
    assert all(f"`{name}`" in manual for name in (*SUFFIXES, *TaskRow._fields))
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ROLLPLAN_TIME_LIMIT", "0")
    assert [run(command.split()) for command in re.findall(r"^\$ rollplan (.+)", manual, re.MULTILINE)] == [0, 0, 0]
    assert {path.name for path in tmp_path.glob("*.*")} == {"workshop.html", "ana.ics", "workshop.xml"}
