import csv
import io
import re
import zipfile
from datetime import date, timedelta
from pathlib import Path

import pytest
from openpyxl import Workbook
from openpyxl.styles import Alignment

from rollplan.formats.load import read_bytes
from rollplan.formats.options import ReadOptions
from rollplan.formats.readers.tasklist.columns import FIELDS
from rollplan.formats.yaml_plan import plan_yaml
from rollplan.model.errors import InputError
from rollplan.model.plan import Actual, Link

CLEAN = """ID,Name,Duration,Start,Predecessors,Resources
1,Diseño,2 days,2027-01-13,,"Ana, José[50%]"
2,"Build, test",1.5 days,,1FS+2d,Ana
3,Ship,4 hrs,2027-02-01,"1, 2SS",
"""
ROWS = list(csv.reader(io.StringIO(CLEAN)))


def load(text, name="p.csv", **options):
    return read_bytes(text if isinstance(text, bytes) else text.encode(), name, ReadOptions(**options))


def tasks(text, name="p.csv", **options):
    return {task.id: task for task in load(text, name, **options).plan.tasks}


def warned(text, name="p.csv", **options):
    return "\n".join(load(text, name, **options).warnings)


def refusal(text, name="p.csv", **options):
    with pytest.raises(InputError) as caught:
        load(text, name, **options)
    return str(caught.value)


def saved(book):
    book.save(file := io.BytesIO())
    return file.getvalue()


def book_of(rows):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    return book


def separated(mark, rows=ROWS):
    csv.writer(file := io.StringIO(), delimiter=mark).writerows(rows)
    return file.getvalue()


def test_the_clean_file():
    plan, warnings = load(CLEAN)
    one, two, three = plan.tasks
    assert (plan.start, plan.calendars[0].hours) == ("2027-01-13", {"mon-fri": "09:00-17:00"})
    assert (one.name, one.duration, one.uses, one.not_before) == ("Diseño", "2d", {"Ana": 1, "José": 0.5}, None)
    assert (two.duration, two.after) == ("1.5d", (Link(task="1", lag="2d"),))
    assert (three.duration, three.after, three.not_before) == ("4h", ("1", Link(task="2", type="SS")), "2027-02-01")
    assert len(warnings) == 1
    assert "Monday to Friday, 8 hours" in warnings[0]


SPELLINGS = {
    "semicolons": separated(";").replace("1.5", "1,5"),
    "tabs": separated("\t"),
    "pipes": separated("|"),
    "sep line": "sep=;\n" + separated(";"),
    "title": "Plan 2027\nName: launch, phase 1\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,,,\n"),
    "old Mac lines": CLEAN.replace("\n", "\r"),
    "spaces": CLEAN.replace(',"', ', "').replace("Name,", " NAME , "),
    "repeated header": CLEAN.replace("\n3,", "\n" + ",".join(ROWS[0]) + "\n3,"),
    "total": CLEAN + "Total,,4 days,,,\n",
    "fenced": f"```csv\n{CLEAN}```\n",
    "ids as floats": CLEAN.replace("\n1,", "\n1.0,").replace("\n2,", "\n2.0,").replace("\n3,", "\n3.0,"),
    "control characters": CLEAN.replace("Ship", "\x1b[32mShip\x1b[0m\0"),
    "a stray byte": CLEAN.encode().replace("é".encode(), b"\xe9"),
    "day first": CLEAN.replace("2027-01-13", "13/01/2027").replace("2027-02-01", "1/2/27"),
    "month first": CLEAN.replace("2027-01-13", "1/13/2027").replace("2027-02-01", "02/01/2027 12:00 AM"),
    "month names": CLEAN.replace("2027-01-13", "13 de enero de 2027").replace("2027-02-01", '"Feb 1st, 2027"'),
    "serial dates": CLEAN.replace("2027-01-13", "46400").replace("2027-02-01", "46419"),
    "Spanish": "Id;Nombre de tarea;Duración;Comienzo;Predecesoras;Nombres de los recursos\n"
    '1;Diseño;2 días;mié 13/01/27;;"Ana;José[50%]"\n2;Build, test;1,5 días?;NOD;1FC+2 días;ANA\n'
    '3;Ship;4 horas;lun 01/02/27;"1;2CC";\n',
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252", "mac_roman", "cp850")},
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_any_spelling_gives_the_clean_files_plan(spelling):
    assert load(SPELLINGS[spelling]).plan == load(CLEAN).plan


def test_a_cyrillic_code_page_is_detected_or_named():
    text = "Name,Duration\nПодготовка проектной документации,2d\nСогласование с заказчиком и проверка,1d\n"  # noqa: RUF001
    assert "--encoding" in warned(text.encode("cp1251"))
    assert tasks(text.encode("cp1251")) == tasks(text.encode("koi8-r"), encoding="koi8-r") == tasks(text)


def test_a_date_that_could_be_either_needs_the_flag():
    text = "Name,Duration,Start\nA,1d,03/04/2027\n"
    assert "p.csv:2: 'Start': '03/04/2027' could be 2027-04-03 or 2027-03-04" in refusal(text)
    assert "--date-order dmy" in refusal(text)
    assert [load(text, date_order=order).plan.start for order in ("dmy", "mdy")] == ["2027-04-03", "2027-03-04"]


@pytest.mark.parametrize(
    "text",
    [
        "Name,Duration,Start\nA,1d,Thu 03/04/27",
        "Name,Duration,Start (mm/dd/yyyy)\nA,1d,03/04/2027",
        "Name,Duration,Start\nA,1d,04.03.2027",
        "Name,Start,Finish\nA,03/04/2027,04/01/2027",
        "Name,Duration,Start,Finish\nA,2d,03/04/2027,03/05/2027",
    ],
)
def test_what_settles_the_order_of_a_date(text):
    assert load(text).plan.start == "2027-03-04"


def test_a_number_that_could_be_either_needs_the_flag():
    text = "Name;Hours\nA;1,500\n"
    assert "--decimal" in refusal(text)
    assert [tasks(text, decimal=mark)["A"].duration for mark in ("comma", "point")] == ["1h30m", "187.5d"]
    assert tasks(text + "B;2,5\n")["A"].duration == "1h30m"


def test_bare_durations():
    assert tasks("Task,Duration\nA,2")["A"].duration == "2d"
    assert "were read as days; --duration-unit" in warned("Task,Duration\nA,2")
    assert tasks("Task,Duration\nA,2", duration_unit="hours")["A"].duration == "2h"
    assert tasks("Task,duration_hours\nA,2")["A"].duration == tasks("Tarea,Duración (h)\nA,2")["A"].duration == "2h"


def test_dates_in_place_of_a_duration():
    text = "Name,Start,End\nA,2027-01-14,2027-01-18\nB,2027-01-15 13:00,2027-01-18 10:00\nC,2027-01-16,2027-01-16"
    assert [(task.duration, task.not_before) for task in tasks(text).values()] == [
        ("3d", None),
        ("5h", "2027-01-15T13:00"),
        ("1d", "2027-01-16"),
    ]
    assert "their dates hold no working time, so they move to the next working day: 'C'" in warned(text)


def test_a_start_is_kept_only_where_links_do_not_explain_it():
    text = "ID,Name,Days,Start,After\n1,A,2,2027-01-14,\n2,B,1,2027-01-18,1\n3,C,1,2027-01-21,2\n4,D,1,2027-01-14,3"
    assert [task.not_before for task in tasks(text).values()] == [None, None, "2027-01-21", None]
    assert "their links or constraints do not allow the start it shows: 'D' (4)" in warned(text)


def test_a_lone_start_date_is_not_lost_to_the_start_flag():
    text = "Start date:,2027-01-04\nTask,Duration,Start\nA,1d,\nB,1d,2027-03-01"
    assert tasks(text, start="2027-01-04")["B"].not_before == "2027-03-01"
    assert "may begin on 2027-03-01, unless --start says: 'A'" in warned(text)
    assert "above the header was not read" in warned(text)


def test_the_start_and_zone_can_be_chosen():
    plan, warnings = load("Task,Duration\nA,1d", start="2027-05-03", timezone="Europe/Madrid")
    assert (plan.start, plan.timezone, len(warnings)) == ("2027-05-03", "Europe/Madrid", 1)
    assert "pass --start" in warned("Task,Duration\nA,1d")
    assert "--start does not move the dates that the file gives to some tasks: 'Ship'" in warned(
        CLEAN, start="2027-01-04"
    )
    assert refusal(CLEAN, timezone="Madrid").startswith("--timezone: unknown time zone")


@pytest.mark.parametrize(
    "text",
    [
        "Name,Duration,Outline Level\nA,9d,1\nB,,2\nC,1d,3\nD,1d,2\nE,1d,1",
        "Name,Duration,WBS\nA,9d,1\nB,,1.1\nC,1d,1.1.1\nD,1d,1.2\nE,1d,2",
        "Name,Duration,Parent\nA,9d,\nB,,A\nC,1d,b\nD,1d,A\nE,1d,",
        "Name,Duration\nA,9d\n   B,\n      C,1d\n   D,1d\n E,1d",
    ],
)
def test_outlines(text):
    found = tasks(text)
    names = {name: task.name or name for name, task in found.items()}
    assert [(names.get(task.parent), task.duration) for task in found.values()] == [
        (None, 0),
        ("A", 0),
        ("B", "1d"),
        ("A", "1d"),
        (None, "1d"),
    ]


@pytest.mark.parametrize(("whole", "part"), [("100%", "25 %"), ("100", "25"), ("1", "0.25"), ("done", '"25,0%"')])
def test_percent_complete(whole, part):
    text = f"Name,Duration,Start,% Complete\nA,2d,2027-01-11,{whole}\nB,4d,2027-01-13,{part}\nC,1d,2027-01-20,0"
    plan = load(text).plan
    assert plan.now == "2027-01-13T17:00"
    assert [task.actual for task in plan.tasks] == [
        Actual(start="2027-01-11T09:00", end="2027-01-12T17:00"),
        Actual(start="2027-01-13T09:00", remaining="3d"),
        None,
    ]


def test_progress_without_dates_counts_from_the_start():
    found = tasks("Name,Duration,Progress\nA,2d,100%\nB,4d,50%", start="2027-01-11")
    assert found["A"].actual == Actual(start="2027-01-11", end="2027-01-11")
    assert found["B"].actual == Actual(start="2027-01-11", remaining="2d")


def test_a_jira_export():
    text = (
        "Summary,Issue key,Issue id,Status,Priority,Assignee,Due date,Original Estimate,Parent,"
        "Outward issue link (Blocks),Outward issue link (Blocks),Story Points\n"
        "Launch,WEB-1,10001,To Do,Medium,,,,,,,\n"
        'API,WEB-2,10002,To Do,High,"Ruiz, Ana",22/Jan/27 12:00 AM,57600,10001,WEB-3,OPS-9,5\n'
        "Page,WEB-3,10003,In Progress,Low,Unassigned,,14400,10001,,,\n"
        "Logo,WEB-4,10004,Won't Do,Low,,,3600,,WEB-3,,\n"
    )
    _, api, page = tasks(text, start="2027-01-11").values()
    assert (api.parent, api.duration, api.due, api.priority) == ("WEB-1", "2d", "2027-01-22", 2)
    assert (api.uses, page.uses, page.after, page.actual.remaining) == ({"Ruiz, Ana": 1}, {}, ("WEB-2",), "4h")
    for cause in ("not in the file was dropped: 'API'", "left out with their links: 'Logo'", "'Story Points'"):
        assert cause in warned(text)


def test_a_ganttproject_export():
    text = (
        "ID,Name,Begin date,End date,Duration,Completion,Predecessors,Outline number,Resources\n"
        "0,Walls,1/14/27,1/15/27,2,0,,1,Ana;Luis\n4,Roof,1/18/27,1/18/27,1,0,0-SS=P2D,2,Ana\n\n\n"
        "ID,Name,e-mail,Phone,Default role\n0,Ana,,,undefined\n"
    )
    walls, roof = tasks(text).values()
    assert (walls.uses, roof.after) == ({"Ana": 1, "Luis": 1}, (Link(task="0", type="SS", lag="2d"),))
    assert "table of resources from line 6" in warned(text)


def test_links_by_name_or_row():
    text = 'Task,Duration,Depends on\n"Cut, fold",1d,\n\nGlue,1d,{}\nPack,1d,{}'
    assert tasks(text.format('"cut, fold"', '"Cut, fold, Glue SS+50%"'))["Pack"].after == (
        "Cut, fold",
        Link(task="Glue", type="SS", lag="4h"),
    )
    assert tasks(text.format(1, 2))["3"].after == tasks(text.format(1, 3))["3"].after == ("2",)


def test_names_that_look_like_totals_numbers_or_one_person():
    text = "Task,Days,After,Who\nTotal,1,,Ana and Luis\n2nd coat,1,Total,QA/QC\nDry,1,2nd coat,\nTOTAL:,3,,"
    assert [(task.id, task.after, list(task.uses)) for task in tasks(text).values()] == [
        ("Total", (), ["Ana", "Luis"]),
        ("2nd coat", ("Total",), ["QA/QC"]),
        ("Dry", ("2nd coat",), []),
    ]


def test_constraints_and_elapsed_durations():
    text = (
        "Name,Duration,Constraint Type,Constraint Date\nA,2d,Must Finish On,2027-01-19\n"
        "B,2 edays,Start No Earlier Than,2027-01-13\nC,1d,As Late As Possible,NA"
    )
    one, two, _ = tasks(text, start="2027-01-11").values()
    assert (one.pin, two.not_before, two.duration, two.calendar) == ("2027-01-18T09:00", "2027-01-13", "6d", "always")
    assert "'as late as possible' is not kept up" in warned(text)


def test_columns_can_be_named_or_ignored():
    text = "Job,Size,Start\nA,3h,whenever"
    assert "none of the columns 'Job', 'Size', 'Start' is known for task names; pass --column name=" in refusal(text)
    assert tasks(text, columns={"name": "job", "duration": "Size", "start": ""})["A"].duration == "3h"
    assert "unknown column 'Sise'; did you mean 'Size'?" in refusal(text, columns={"duration": "Sise"})
    assert "unknown field 'nam'; did you mean 'name'?" in refusal(text, columns={"nam": "Job"})


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("1,A,soon,,,\n2,B,-1d,,,", "p.csv:3: 'Duration': '-1d' is not a duration"),
        ("1,A,1d,,7,", "p.csv:2: 'After': '7' names no task"),
        ("1,A,1d,,1,", "p.csv:2: 'After': '1' links the task to itself"),
        ("1,A,1d,,,\n1,B,1d,,,", "p.csv:3: the id '1' is also at p.csv:2"),
        ("1,A,1d,31/02/2027,,", "p.csv:2: 'Start': '31/02/2027' is not a date"),
        ("1,A,1d,13/01/2027,,\n2,B,1d,01/14/2027,,", "p.csv:3: 'Start': '01/14/2027' reads only as mdy"),
        ("1,A,1d,2027-01-12,,2027-01-11", "p.csv:2: 'End': '2027-01-11' is before the start"),
        ("1,A,1,5,2027-01-12,,2027-01-14", "p.csv:2: has more cells than the header"),
        ('1,"A,1d,,,\n2,B,1d,,,', "p.csv:2: a cell opens a quote"),
        ("", "p.csv:1: there are no tasks"),
        ("1,A,1d,,,\n" * 20_001, "over the limit of 20,000 tasks"),
    ],
    ids=lambda value: value[:24],
)
def test_mistakes_name_their_line_and_column(rows, expected):
    assert expected in refusal("ID,Name,Duration,Start,After,End\n" + rows)


def test_a_workbook_with_typed_cells_and_other_sheets():
    rows = [["Launch plan"], [], ROWS[0], [1, *ROWS[1][1:3], date(2027, 1, 13), *ROWS[1][4:]], ROWS[2]]
    book = book_of([*rows, [3.0, "Ship", timedelta(hours=4), *ROWS[3][3:]]])
    book.create_sheet("Read me", 0).append(["Name", "Phone"])
    data = saved(book)
    assert load(data, "p.xlsx").plan == load(data, "p.XLSX", sheet="2").plan == load(CLEAN).plan
    assert "only the sheet 'Sheet' was read" in warned(data, "p.xlsx")
    assert "unknown sheet 'Shet'; did you mean 'Sheet'?" in refusal(data, "p.xlsx", sheet="Shet")


@pytest.mark.parametrize("grouped", [True, False])
def test_a_smartsheet_export(grouped):
    header = ["Task Name", "Duration", "Predecessors", "Assigned To", "% Complete"]
    book = book_of([header, ["Phase", "5d"], ["A", "100d", None, "Ana", 0.01], ["B", "~0", "2FS +1d"]])
    book.active["E3"].number_format = "0%"
    for row in (3, 4):
        if grouped:
            book.active.row_dimensions[row].outlineLevel = 1
        else:
            book.active.cell(row, 1).alignment = Alignment(indent=1)
    _, one, two = tasks(saved(book), "p.xlsx").values()
    assert (one.parent, one.actual.remaining, two.duration, two.after) == ("1", "99d", 0, (Link(task="2", lag="1d"),))


def test_workbooks_that_cannot_be_read():
    data = saved(book_of([["Name", "Duration"], ["A", "=1+1"]]))
    assert "sheet 'Sheet' row 2: 'Duration': is a formula with no result" in refusal(data, "p.xlsx")
    assert "is damaged" in refusal(data[:-200], "p.xlsx")
    assert "password-protected" in refusal(b"\xd0\xcf\x11\xe0" + bytes(100), "p.xlsx")
    with zipfile.ZipFile(file := io.BytesIO(data), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("big", bytes(33 << 20))
    assert "unpacked, it is over the limit of 32 MiB" in refusal(file.getvalue(), "p.xlsx")


def test_the_manuals_example():
    page = (Path(__file__).parents[3] / "docs" / "import.md").read_text()
    source, result = (re.search(rf"```{kind}\n(.*?)```", page, re.DOTALL)[1] for kind in ("csv", "yaml"))
    assert plan_yaml(*load(source, "shop.csv", timezone="Europe/Madrid")) == result
    assert [field for field in FIELDS if f"`{field}`" not in page] == []
