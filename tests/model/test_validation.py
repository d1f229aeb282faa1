import msgspec
import pytest

from rollplan.model.errors import InputError
from rollplan.model.validation import read_plan

BASE = {
    "start": "2027-01-11",
    "resources": [{"id": "ana", "groups": ["crew"]}],
    "stocks": [{"id": "oak"}],
}


def task(**fields):
    return {"tasks": [{"id": "a", "duration": 1} | fields, {"id": "weld", "duration": 1}]}


def nested(depth):
    return "weld" if depth == 0 else {"any": [nested(depth - 1)]}


def mistakes(data):
    with pytest.raises(InputError) as caught:
        read_plan(data)
    return caught.value.errors


@pytest.mark.parametrize(
    ("fields", "path", "words"),
    [
        ({"start": None}, "start", "is missing"),
        ({"format": 2}, "format", "upgrade"),
        ({"format": 0}, "format", "reads format 1"),
        ({"id": "a.b"}, "id", "letters, digits"),
        ({"timezone": "Europe/Madird"}, "timezone", "'Europe/Madrid'"),
        ({"hours_per_day": 25}, "hours_per_day", "at most 24"),
        ({"horizon": "2027-01-01"}, "horizon", "not after the start"),
        ({"horizon": "2040-01-01"}, "horizon", "ten years"),
        ({"objective": ["cost", "cost"]}, "objective", "twice"),
        ({"objective": ["speed"]}, "objective[0]", "makespan"),
        ({"calendar": "office"}, "calendar", "unknown calendar"),
        ({"calendars": [{"id": "always"}]}, "calendars[0].id", "built in"),
        ({"calendars": [{"id": "c", "hours": {"monday": "9:00-17:00"}}]}, "calendars[0].hours", "mon-fri"),
        ({"calendars": [{"id": "c", "hours": {"mon": "9-17"}}]}, "calendars[0].hours", "09:00-17:00"),
        ({"calendars": [{"id": "c", "holidays": "ES-XX"}]}, "calendars[0].holidays", "unknown region"),
        ({"calendars": [{"id": "c", "holidays": "Spain"}]}, "calendars[0].holidays", "did you mean 'ES'"),
        ({"calendars": [{"id": "c", "holidays": "USA"}]}, "calendars[0].holidays", "did you mean 'US'"),
        ({"calendars": [{"id": "c", "holidays": "XQ"}]}, "calendars[0].holidays", "use two letters"),
        ({"calendars": [{"id": "c", "closed": ["2027-01-12T10:00"]}]}, "calendars[0].closed[0]", "whole date"),
        ({"resources": [{"id": "r"}, {"id": "r"}]}, "resources[1].id", "used twice"),
        ({"resources": [{"id": "r", "groups": ["r"]}]}, "resources[0].groups[0]", "rename the group"),
        ({"resources": [{"id": "r", "capacity": 1, "shifts": [{}]}]}, "resources[0].shifts", "one or the other"),
        ({"resources": [{"id": "r", "capacity": -1}]}, "resources[0].capacity", "out of range"),
        ({"stocks": [{"id": "s", "initial": 0.0005}]}, "stocks[0].initial", "three decimals"),
        ({"tasks": {"id": "a"}}, "tasks", "expected a list"),
        (task(durration=1), "tasks[0].durration", "did you mean 'duration'"),
        (task(duration="-1h"), "tasks[0].duration", "0 or more"),
        (task(duration=True), "tasks[0].duration", "found True"),
        (task(min_fragment=""), "tasks[0].min_fragment", "not a duration"),
        (task(uses={"anna": 1}), "tasks[0].uses.anna", "did you mean 'ana'"),
        (task(uses={"crew": 0.5}), "tasks[0].uses.crew", "whole members"),
        (task(modes=[{"consumes": {"ash": 1}}]), "tasks[0].modes[0].consumes.ash", "unknown stock"),
        (task(modes=[{}] * 101), "tasks[0].modes", "limit of 100"),
        (task(after=["wled"]), "tasks[0].after[0]", "did you mean 'weld'"),
        (task(after=[{"task": "weld", "any": ["weld"]}]), "tasks[0].after[0]", "exactly one"),
        (task(after=[{"any": []}]), "tasks[0].after[0]", "no condition"),
        (task(after=[{"any": ["weld"], "lag": 1}]), "tasks[0].after[0]", "on each link"),
        (task(repeat={"every": "1d"}, after=["a#2"]), "tasks[0].after[0]", "repeats"),
        (task(repeat={"every": 0}), "tasks[0].repeat.every", "at least a second"),
        (task(repeat={"every": "1d"}, due="2027-02-01"), "tasks[0].due", "repeat.within"),
        (task(repeat={"every": "1h", "count": 30_000}), "tasks[0].repeat.count", "20,000"),
        (task(parent="weld"), "tasks[1].duration", "give `duration` to its children"),
        (task(duration=0, parent="a"), "tasks[0].parent", "inside itself"),
        (task(actual={"start": "2027-01-12", "end": "2027-01-11"}), "tasks[0].actual.end", "before the start"),
        (task(actual={"start": "2027-01-12", "mode": 1}), "tasks[0].actual.mode", "no mode 1"),
        (task(actual={"start": "2027-01-12", "uses": {"crew": 1}}), "tasks[0].actual.uses.crew", "unknown resource"),
    ],
)
def test_a_mistake_is_named_with_its_place_and_its_mend(fields, path, words):
    (mistake,) = mistakes(BASE | fields)
    assert mistake.path == path
    assert words in mistake.message


def test_all_mistakes_are_listed_at_once_up_to_a_limit():
    assert len(mistakes(BASE | task(duration="soon", due="never", calendar="none"))) == 3
    assert len(mistakes(BASE | {"tasks": [{"id": str(i), "duration": "x"} for i in range(200)]})) == 50


def test_sixteen_levels_are_read_and_more_are_refused():
    assert read_plan(BASE | task(after=[nested(16)])).tasks[0].after
    for depth in (17, 400):
        assert "nested too deeply" in mistakes(BASE | task(after=[nested(depth)]))[0].message


@pytest.mark.parametrize("data", [None, [], "plan", 7])
def test_a_document_that_is_no_plan_is_refused(data):
    assert "expected keys with values" in mistakes(data)[0].message


def test_scalars_are_read_as_their_field_needs_them():
    tasks = [{"id": 7, "priority": "2", "optional": "True", "due": None}, {"id": "007", "after": [7]}]
    first, second = read_plan(BASE | {"tasks": tasks}).tasks
    assert (first.id, first.priority, first.optional, first.due) == ("7", 2, True, None)
    assert (second.id, second.after) == ("007", ("7",))


def test_a_plan_is_written_as_it_was_given_with_its_format_and_id():
    given = BASE | task(duration="1d", after=[{"task": "weld", "type": "SS"}])
    written = msgspec.json.decode(msgspec.json.encode(read_plan(given, "shop")))
    assert written == given | {"format": 1, "id": "shop"}


def test_a_mode_takes_what_it_leaves_out_from_its_task():
    plan = read_plan(BASE | task(uses={"ana": 1}, cost=5, modes=[{"duration": 2}, {"uses": {}}]))
    modes = [(mode.duration, mode.uses, mode.cost) for mode in plan.tasks[0].all_modes()]
    assert modes == [(2, {"ana": 1}, 5), (1, {}, 5)]


@pytest.mark.parametrize("written", [1, "1", 1.0, "1.0", None])
def test_the_format_may_be_written_as_any_number_one(written):
    assert read_plan(BASE | {"format": written}).format == 1
