import re
from itertools import combinations, pairwise
from random import Random
from xml.etree import ElementTree

import pytest
from msgspec.structs import replace

from rollplan.formats import charts
from rollplan.formats.charts import layers
from rollplan.formats.charts.timeline import Timeline
from rollplan.model.schedule import Problem, Schedule, ScheduledTask
from rollplan.model.validation import read_plan
from rollplan.model.values import DAY, HOUR, Clock
from tests.support.shop import shop

PLAN, SCHEDULE = shop()
WIDTH = 40 + 28 * 20  # the margins, and 20 px for each of the 28 hours: Monday 09:00 is at 16


def x(hours):
    return 16 + 20 * hours


def parse(svg):
    return ElementTree.fromstring(svg)


def of_class(root, name):
    return [element for element in root.iter() if name in element.get("class", "").split()]


def tasks(root):
    return {group.get("data-task"): group for group in of_class(root, "task")}


def boxes(root, name):
    shapes = "".join(path.get("d") for path in of_class(root, name))
    return [(float(left), float(right)) for left, right in re.findall(r"M([\d.]+) [\d.]+H([\d.]+)v", shapes)]


def texts(root):
    return [element.text for element in root.findall(".//{*}text")]


def every_chart(plan, schedule):
    return [
        charts.gantt(plan, schedule),
        charts.gantt(plan, schedule, by="person"),
        *charts.gantt_parts(plan, schedule),
        charts.precedence(plan, schedule),
        charts.stock(plan, schedule),
        charts.load(plan, schedule),
        charts.legend(),
    ]


def test_fragments_off_hours_and_today_stand_at_their_times():
    body = parse(charts.gantt_parts(PLAN, SCHEDULE, width=WIDTH).body)
    assert boxes(tasks(body)["cut"], "work") == [(x(2), x(8)), (x(24), x(26))]
    assert boxes(body, "off") == [(0, x(0)), (x(8), x(24))]
    assert float(body.get("data-now-x")) == x(2)


def test_tasks_are_marked_for_what_they_are():
    found = tasks(parse(charts.gantt(PLAN, SCHEDULE)))
    assert {"late", "moved", "critical"} <= set(found["mount"].get("class").split())
    assert "done" in found["survey"].get("class").split()
    assert "1 h late\nMoved 2 h later" in found["mount"].findtext("{*}title")
    assert [name for name, group in found.items() if of_class(group, "milestone")] == ["open"]
    assert [name for name, group in found.items() if of_class(group, "summary")] == ["build"]


def test_rows_follow_projects_and_the_outline():
    labels = parse(charts.gantt_parts(PLAN, SCHEDULE).labels)
    assert texts(labels) == ["fit", "build", "Cut boards", "mount", "open", "No project", "survey"]


def test_a_person_has_a_row_with_their_absences():
    parts = charts.gantt_parts(PLAN, SCHEDULE, by="person", width=WIDTH)
    assert texts(parse(parts.labels)) == ["Ana", "crew", "Needs nobody"]
    assert boxes(parse(parts.body), "absent") == [(x(28), WIDTH)]


def test_the_parts_fit_together():
    labels, axis, body = map(parse, charts.gantt_parts(PLAN, SCHEDULE, width=3000))
    assert (labels.get("height"), axis.get("width")) == (body.get("height"), body.get("width"))
    assert "Tue 12 Jan 2027" in texts(axis)


def test_links_can_be_left_out():
    heads = "".join(path.get("d") for path in of_class(parse(charts.gantt(PLAN, SCHEDULE)), "arrow"))
    assert heads.count("M") == 3
    assert not of_class(parse(charts.gantt(PLAN, SCHEDULE, links=False)), "link")


def test_a_filter_keeps_what_matches_and_its_summary():
    assert set(tasks(parse(charts.gantt(PLAN, SCHEDULE, query="ANA fit")))) == {"build", "cut"}
    assert set(tasks(parse(charts.precedence(PLAN, SCHEDULE, query="mount")))) == {"cut", "mount", "build"}
    assert texts(parse(charts.gantt(PLAN, SCHEDULE, query="nothing"))) == ["No task matches the filter."]


def test_stock_follows_takings_and_deliveries():
    root = parse(charts.stock(PLAN, SCHEDULE))
    levels = sorted(point.findtext("{*}title") for point in of_class(root, "point"))
    assert levels == [
        "Mon 11 Jan 11:00\nCut boards: -3\nLevel: 1",
        "Tue 12 Jan 09:00\nDelivery: +6\nLevel: 7",
        "Tue 12 Jan 11:00\nmount: -5\nLevel: 2",
    ]
    assert "lowest 1, ends at 2" in texts(root)


def test_load_is_drawn_against_capacity():
    root = parse(charts.load(PLAN, SCHEDULE, width=220 + 40 + 28 * 25))
    crew = root.find(".//*[@data-resource='crew']")
    assert of_class(crew, "busy")[0].get("d").startswith("M0 47H666V28H716V47")  # one of two units, in hours 26 to 28
    assert "10% of 20 h" in texts(crew)
    assert not of_class(root, "over")


def test_a_schedule_is_drawn_beside_a_newer_plan():
    away = replace(PLAN.resources[0], capacity=0.5)
    newer = replace(PLAN, resources=(away,), tasks=PLAN.tasks[:1])
    assert set(tasks(parse(charts.gantt(newer, SCHEDULE, by="person")))) == {task.id for task in SCHEDULE.tasks}
    assert of_class(parse(charts.load(newer, SCHEDULE)), "over")


def test_a_circle_is_drawn_without_a_schedule():
    plan = read_plan({"start": "2027-01-11", "tasks": [{"id": "a", "after": ["b"]}, {"id": "b", "after": ["a"]}]})
    refused = Schedule(status="infeasible", problems=(Problem("cycle", "a circle", ("a", "b")),))
    graph = parse(charts.precedence(plan, refused))
    assert (len(of_class(graph, "fault")), len(of_class(graph, "back"))) == (2, 1)
    assert texts(parse(charts.gantt(plan, refused))) == ["No task is scheduled."]


def test_names_stay_text_and_the_markup_suits_a_strict_policy():
    for svg in every_chart(*shop("<script>\"'&\x00</svg>")):
        elements = list(parse(svg).iter())
        assert {e.tag.partition("}")[2] for e in elements} <= {"svg", "g", "title", "text", "rect", "path", "circle"}
        assert not [e for e in elements if {"style", "id"} & set(e.attrib)]


@pytest.mark.parametrize("seconds", [0, 90, 5 * HOUR, 3 * DAY, 40 * DAY, 400 * DAY, 3600 * DAY])
@pytest.mark.parametrize("width", [360, 30000])
def test_axis_labels_never_collide(seconds, width):
    plan = read_plan({"start": "2027-03-28T01:00", "timezone": "Europe/Madrid"})  # the clocks go forward at 02:00
    clock = Clock(plan)
    task = ScheduledTask(id="a", start=clock.moment(clock.start()), end=clock.moment(clock.start() + seconds))
    axis = parse(Timeline(plan, Schedule(tasks=(task,)), width).axis().svg("", ""))
    ticks = [(float(label.get("x")), label.text) for label in of_class(axis, "tick")]
    assert len(ticks) >= 2
    assert all(left + 6 * len(text) <= right for (left, text), (right, _) in pairwise(ticks))


@pytest.mark.parametrize("seed", range(10))
def test_a_layout_points_forwards_and_nothing_overlaps(seed):
    edges = Random(seed).sample(list(combinations(range(25), 2)), 30)
    for nodes, joins in layers.components(range(25), edges):
        found = layers.layout(nodes, joins)
        assert all(found.column[a] < found.column[b] for a, b in joins)
        for a, b in combinations(nodes, 2):
            if (at := found.column[a]) == found.column[b]:
                assert abs(found.y[a, at] - found.y[b, at]) > layers.NODE_PITCH - 1e-6


def test_a_long_chain_needs_no_recursion():
    assert layers.layout(range(3000), [(n + 1, n) for n in range(2999)]).column[0] == 2999


def test_what_a_summary_waits_for_is_drawn_before_its_children():
    work = [
        {"id": "permit"},
        {"id": "room", "after": ["permit"]},
        {"id": "strip", "parent": "room", "duration": 1},
        {"id": "tile", "parent": "room", "duration": 1, "after": ["strip"]},
        {"id": "keys", "after": ["room"]},
    ]
    boxes = tasks(parse(charts.precedence(read_plan({"start": "2027-01-11", "tasks": work}, "p"))))
    lefts = [float(of_class(boxes[name], "node")[0].get("x")) for name in ("permit", "strip", "tile", "room", "keys")]
    assert all(a < b for a, b in pairwise(lefts))
    work[1]["after"] = ["strip"]  # a circle through the summary
    assert "strip" in tasks(parse(charts.precedence(read_plan({"start": "2027-01-11", "tasks": work}, "p"))))
