import pytest

from rollplan.formats.research import is_research, read_research
from rollplan.model.errors import InputError

PSPLIB = """\
************************************************************************
jobs (incl. supersource/sink ):  4
************************************************************************
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
   1        1          2           2   3
   2        2          1           4
   3        1          1           4
   4        1          0
************************************************************************
REQUESTS/DURATIONS:
jobnr. mode duration  R 1  N 1
------------------------------------------------------------------------
  1      1     0       0    0
  2      1     2       3    5
         2     6       1    0
  3      1     4       2    1
  4      1     0       0    0
************************************************************************
RESOURCEAVAILABILITIES:
  R 1  N 1
    4    5
************************************************************************
"""
PATTERSON = "4 1\n4\n0 0 2 2\n 3\n2 3 1 4\n4 2 1 4\n0 0 0\n"
KONE = "3 1 2\n4 7 8\n0 0 9 9 9 9 1 2\n5 3 1 2 0 4 1 3\n0 0 9 9 9 9 0\n"
MPLIB = "2\n1\n5\n\n2 0\n1\n3 4 1 1:2\n1 2 1 2:1\n\n1 30\n1\n6 5 0\n"


def read(text, name="case.rcp"):
    return read_research(text.encode(), name)


def test_psplib_gives_modes_resources_and_budgets():
    plan = read(PSPLIB, "my case.mm")
    assert plan.id == "my-case"
    assert [(r.id, r.capacity) for r in plan.resources] == [("R1", 4)]
    assert [(s.id, s.initial) for s in plan.stocks] == [("N1", 5)]
    modes = [(mode.duration, mode.uses, mode.consumes) for mode in plan.tasks[1].all_modes()]
    assert modes == [(2, {"R1": 3}, {"N1": 5}), (6, {"R1": 1}, {})]
    assert [task.after for task in plan.tasks] == [(), ("1",), ("1",), ("2", "3")]


def test_mmlib_spells_the_same_sections_differently():
    mmlib = PSPLIB.replace("R 1  N 1", "R1\tN1").replace("RESOURCEAVAILABILITIES:", "\n RESOURCE AVAILABILITIES ")
    assert read(mmlib) == read(PSPLIB)


def test_a_doubly_constrained_resource_is_held_and_consumed():
    task = read(PSPLIB.replace("N 1", "D 1")).tasks[2]
    assert (task.uses, task.consumes) == ({"R1": 2, "D1": 1}, {"D1": 1})


def test_patterson_records_may_wrap():
    tasks = read(PATTERSON).tasks
    assert [(t.duration, t.uses, t.after) for t in tasks[1:3]] == [(2, {"R1": 3}, ("1",)), (4, {"R1": 2}, ("1",))]


def test_kone_ignores_what_dummy_jobs_consume_and_produce():
    plan = read(KONE)
    assert [stock.initial for stock in plan.stocks] == [7, 8]
    assert [(t.consumes, t.produces) for t in plan.tasks] == [({}, {}), ({"S1": 1}, {"S1": 2, "S2": 4}), ({}, {})]


def test_mplib_has_projects_with_release_dates():
    tasks = read(MPLIB, "set.txt").tasks
    assert [(t.id, t.project, t.not_before, t.after) for t in tasks] == [
        ("1:1", "1", None, ()),
        ("1:2", "1", None, ("1:1",)),
        ("2:1", "2", "2027-01-05T06:00:00", ("1:2",)),
    ]


@pytest.mark.parametrize("text", [PSPLIB, PATTERSON, KONE, MPLIB])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_windows_files_read_the_same(text, encoding):
    assert read_research(text.replace("\n", "\r\n").encode(encoding), "case.rcp") == read(text)


def test_text_files_are_known_by_their_content():
    assert is_research(MPLIB.encode())
    assert is_research(PSPLIB.encode())
    assert not is_research(b"Task,Start\n1,09:00\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "case.rcp: is not a PSPLIB"),
        (PATTERSON[:-6], "case.rcp:6: the data ends where job 4's duration should be"),
        (PATTERSON + "7", "case.rcp:8: found '7' after the last record"),
        (PATTERSON.replace("2 3 1 4", "2 -3 1 4"), "case.rcp:5: expected a whole number for a demand of job 2"),
        (PATTERSON.replace("2 3 1 4", "2 3 1 9"), "case.rcp:5: job 2 has the successor 9"),
        (MPLIB.replace("2:1", "3:1"), "job 1:2 has the successor '3:1'"),
        (PSPLIB.replace("6       1    0", "6       1"), "case.rcp:17: expected job 3, but found 1"),
        (PSPLIB[: PSPLIB.index("REQUESTS")], "the section REQUESTS/DURATIONS is missing"),
    ],
)
def test_damage_is_named_with_its_line(text, message):
    with pytest.raises(InputError) as refusal:
        read(text)
    assert message in str(refusal.value)


@pytest.mark.parametrize("text", [PATTERSON, KONE, MPLIB, PSPLIB.rstrip("*\n")])
def test_a_file_cut_short_is_never_read(text):
    for cut in range(len(text.rstrip()) - 1):
        with pytest.raises(InputError):
            read(text[:cut])
