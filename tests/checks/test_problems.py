"""Each problem code, on plans small enough to check by eye; and their near misses, which must pass."""

import msgspec
import pytest

from rollplan.problem.preprocess import Report, preprocess, refusal
from tests.support.by_hand import plan_of, task, text

CASH = [{"id": "cash", "initial": 5}]
SHIFTS = {
    "calendars": [
        {"id": "office", "hours": {"mon-fri": "06:00-14:00"}},
        {"id": "late", "hours": {"mon-fri": "14:00-22:00"}},
    ],
    "resources": [{"id": "ana", "groups": ["fitters"]}, {"id": "ben", "groups": ["fitters"], "calendar": "late"}],
}


def office(**fields):
    return {"calendars": [{"id": "office", "hours": {"mon-fri": "09:00-17:00"}} | fields]}


def problem_of(*tasks, **settings):
    (problem,) = preprocess(plan_of(*tasks, **settings)).problems
    return problem


def passes(*tasks, **settings):
    return preprocess(plan_of(*tasks, **settings)).problems == ()


def test_a_circle_is_named_in_its_order_without_what_merely_follows_it():
    problem = problem_of(task("z", after=["a"]), task("a", after=["b"]), task("b", after=["c"]), task("c", after=["a"]))
    assert (problem.code, problem.ids) == ("cycle", ("a", "b", "c"))
    assert problem.message == "a waits for b, which waits for c, which waits for a: remove one of these links"


@pytest.mark.parametrize("kind", ["FS", "SS"])
def test_a_child_cannot_wait_for_its_own_summary(kind):
    problem = problem_of(
        {"id": "s"}, task("a", 1, parent="s"), task("b", 1, parent="s", after=[{"task": "s", "type": kind}])
    )
    assert (problem.code, problem.ids) == ("cycle", ("s", "b"))


def test_a_circle_is_no_error_if_it_can_be_avoided():
    assert passes(task("a", after=[{"any": ["b", "c"]}]), task("b", after=["a"]), task("c"))
    assert passes(task("a", after=["b"]), task("b", after=["a"], optional=True))
    assert passes(task("a", 1, after=["b"], actual={"start": text(0)}), task("b", 1, after=["a"]))
    assert problem_of(task("a", after=[{"any": ["b"]}]), task("b", after=["a"], optional=True)).code == "cycle"


def test_a_long_circle_is_found_without_recursion():
    problem = problem_of(*(task(f"t{i}", after=[f"t{(i + 1) % 1500}"]) for i in range(1500)))
    assert len(problem.ids) == 1500
    assert len(problem.message) < 400


def test_short_stock_says_how_much_is_missing_in_the_thriftiest_modes():
    modes = [{"consumes": {"cash": 9}}, {"consumes": {"cash": 4}}]
    problem = problem_of(task("a", 1, modes=modes), task("b", 1, consumes={"cash": 1.5}), stocks=CASH)
    assert (problem.code, problem.ids) == ("stock_short", ("cash", "a", "b"))
    assert problem.message.startswith("cash is 0.5 short: a and b take 5.5")


def test_stock_may_come_from_deliveries_optional_tasks_and_occurrences():
    spend = task("a", 1, consumes={"cash": 500})
    assert passes(spend, stocks=[CASH[0] | {"deliveries": [{"at": "2030-01-01", "amount": 495}]}])
    assert passes(spend, task("loan", 1, produces={"cash": 495}, optional=True), stocks=CASH)
    assert passes(spend, task("rent", 1, produces={"cash": 1}, repeat={"every": "1w"}), stocks=CASH)
    assert passes(spend | {"optional": True}, stocks=CASH)


def test_an_overdraft_that_has_happened_matters_only_to_those_who_draw_on_it():
    done = task("a", 1, consumes={"cash": 8}, actual={"start": text(9), "end": text(10)})
    assert passes(done, task("b", 1), stocks=CASH)
    assert problem_of(done, task("b", 1, consumes={"cash": 1}), stocks=CASH).message.startswith("cash is 4 short")


@pytest.mark.parametrize("hours", [0, 1])
def test_a_deadlock_names_the_taker_and_the_giver_that_waits_for_it(hours):
    paid = task("paid", hours, produces={"cash": 9}, after=["a"])
    problem = problem_of(task("a", 1, consumes={"cash": 6}), paid, stocks=CASH)
    assert (problem.code, problem.ids) == ("stock_deadlock", ("a", "paid", "cash"))
    assert "needs 6 of cash to start, but at most 5" in problem.message


def test_a_giver_that_can_end_in_time_is_no_deadlock():
    spend, earn = task("a", 4, consumes={"cash": 6}), task("b", 1, produces={"cash": 9})
    assert passes(spend, earn | {"after": [{"task": "a", "lag": -5}]}, stocks=CASH)
    assert passes(spend | {"duration": 0}, earn | {"duration": 0, "after": ["a"]}, stocks=CASH)
    assert passes(spend, earn | {"after": [{"any": ["a", "c"]}]}, task("c", 1), stocks=CASH)


@pytest.mark.parametrize(
    ("uses", "settings", "names", "words"),
    [
        ({"rig": 2.5}, {}, ("rig",), "needs 2.5 of rig, but at most 2 is ever on duty"),
        ({"fitters": 5}, {}, ("fitters",), "needs 5 of the group fitters, but it has only 2"),
        ({"fitters": 2}, SHIFTS, ("fitters",), "at most 1 are ever on duty together"),
        ({"ana": 1, "ben": 1}, SHIFTS, ("ana", "ben"), "never on duty together"),
        ({"fitters": 2, "testers": 1}, {}, ("testers", "fitters"), "nobody may fill two of its demands"),
    ],
)
def test_no_capacity(uses, settings, names, words):
    problem = problem_of(task("a", 1, uses), **settings)
    assert (problem.code, problem.ids) == ("no_capacity", ("a", *names))
    assert words in problem.message


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"split": "never"}, "needs 9 h in one piece; its longest stretch with fitters is 8 h: let it pause"),
        ({"min_fragment": 8.5}, "needs 8.5 h in one piece; its longest stretch with fitters is 8 h: lower its min_f"),
        ({"setup": 5, "teardown": 3}, "needs more than 8 h in one piece, set-up and teardown included"),
    ],
)
def test_no_window_keeps_one_crew_for_the_whole_task(fields, words):
    problem = problem_of(task("weld", 9, "fitters", **fields), **SHIFTS)
    assert (problem.code, problem.ids) == ("no_window", ("weld", "fitters"))
    assert words in problem.message


def test_a_window_years_away_is_found_and_the_horizon_reaches_it():
    weld = task("weld", 9, "ana", split="never")
    report = preprocess(plan_of(weld, **office(open=[{"from": "2031-03-03T08:00", "to": "2031-03-03T09:00"}])))
    assert report.problems == ()
    assert report.earliest_end == "2031-03-03 17:00"
    assert report.looks_until > report.earliest_end


def test_the_night_on_which_the_clocks_go_back_is_an_hour_longer():
    nights = office(hours={"mon-sun": "22:00-06:00"}) | {"timezone": "Europe/Berlin"}
    assert preprocess(plan_of(task("a", 9, "ana", split="never"), **nights)).earliest_end == "2027-10-31 06:00"
    assert "longest stretch with ana is 9 h" in problem_of(task("a", 10, "ana", split="never"), **nights).message


def test_hours_that_run_out_are_counted():
    problem = problem_of(task("a", 30, "ana"), **office(hours={}, open=["2027-01-12"]))
    assert problem.code == "no_window"
    assert "needs 30 h of work, but only 24 h can be worked" in problem.message


def test_a_task_that_has_begun_may_pause_and_outlast_the_horizon():
    assert passes(task("a", 30, "ana", split="never", actual={"start": text(9)}), horizon=text(12))


def test_impossible_modes_are_listed_and_refuse_nothing():
    modes = [{"uses": {"rig": 3}}, {"duration": 9}, {"consumes": {"cash": 6}}, {}]
    report = preprocess(
        plan_of(task("a", 1, "ana", split="never", modes=modes), task("b", 1, {"rig": 3}, optional=True), stocks=CASH)
    )
    assert (report.problems, report.impossible) == ((), {"a": (0, 1, 2), "b": (0,)})


def test_a_short_horizon_gives_the_hours_needed_and_available():
    week = {"horizon": "2027-01-15"}
    assert passes(task("a", 20, "ana"), task("b", 20, "ana"), **week)
    load = problem_of(*(task(name, 27, "fitters") for name in "abc"), **week)
    assert (load.code, load.ids[0]) == ("horizon_short", "fitters")
    assert "needed for 81 h" in load.message and "has 80 h available" in load.message
    chain = problem_of(task("a", 20, "ana"), task("b", 21, "ben", after=["a"]), **week)
    assert (chain.code, chain.ids) == ("horizon_short", ("a", "b", "ben"))
    assert "cannot end before 2027-01-18 10:00, which takes 178 h with 120 h available" in chain.message


@pytest.mark.parametrize(
    ("other", "fields", "names", "words"),
    [
        ({"pin": text(9)}, {}, {"a", "ana"}, "taken by a (pinned, until 2027-01-11 11:00)"),
        ({"actual": {"start": text(9)}}, {}, {"a", "ana"}, "taken by a (started, until 2027-01-11 11:00)"),
        ({}, {"after": ["a"]}, {"a"}, "cannot start before 2027-01-11 11:00, as it has to wait for a"),
        ({}, {"pin": text(8)}, {"ana"}, "cannot start before 2027-01-11 09:00, as ana is not on duty then"),
        ({}, {"pin": text(-1)}, set(), "as the plan begins later"),
        ({}, {"not_before": text(12)}, set(), "as b has not_before"),
        ({"produces": {"cash": 1}}, {"consumes": {"cash": 6}}, {"cash"}, "not yet enough cash"),
    ],
)
def test_a_pin_conflict_gives_its_cause(other, fields, names, words):
    problem = problem_of(task("a", 2, "ana", **other), task("b", 1, "ana", **{"pin": text(10)} | fields), stocks=CASH)
    assert (problem.code, set(problem.ids)) == ("pin_conflict", {"b", *names})
    assert words in problem.message


def test_pins_that_can_be_kept_or_dropped_pass():
    first, second = task("a", 2, "ana", pin=text(9)), task("b", 1, "ana", pin=text(10))
    assert passes(first, second | {"pin": text(11)})
    assert passes(first, second | {"optional": True})
    assert passes(first | {"split": "anytime"}, second)
    assert passes(first, second, now=text(9.5))


def test_a_task_that_leans_on_an_impossible_one_is_a_conflict():
    problem = problem_of(task("a", 1, after=[{"any": ["b"]}]), task("b", 1, {"rig": 3}, optional=True))
    assert (problem.code, problem.ids) == ("conflict", ("a", "b"))
    assert "b needs 3 of rig" in problem.message


def test_a_report_travels_as_json_and_makes_a_refusal():
    plan = plan_of(task("a", 12, "ana", consumes={"cash": 7}), stocks=CASH)
    report = preprocess(plan)
    assert msgspec.json.decode(msgspec.json.encode(report), type=Report) == report
    assert "Workload: ana has 12 h to do, which takes until 2027-01-12 13:00" in report.lines()
    assert "Stock: cash is 2 short" in report.lines()
    schedule = refusal(plan, report.problems)
    assert (schedule.status, schedule.tasks, schedule.problems) == ("infeasible", (), report.problems)


def test_work_must_divide_into_pieces_that_fit():
    assert passes(task("a", 16, "ana", min_fragment=6))
    problem = problem_of(task("a", 17, "ana", min_fragment=6))
    assert problem.code == "no_window"
    assert (
        "cannot divide its 17 h into pieces of at least 6 h, as its longest stretch with ana is 8 h" in problem.message
    )


def test_what_forerunners_must_take_counts_towards_a_deadlock():
    a, b = task("a", 1, consumes={"cash": 3}), task("b", 1, consumes={"cash": 3}, after=["a"])
    problem = problem_of(a, b, task("paid", produces={"cash": 9}, after=["b"]), stocks=CASH)
    assert (problem.code, problem.ids) == ("stock_deadlock", ("b", "a", "paid", "cash"))
    assert "at most 2 can be there by then, after a; the rest comes from paid" in problem.message


def test_a_horizon_that_has_passed_says_so():
    problem = problem_of(task("a", 1, "ana"), horizon=text(10), now=text(30))
    assert (problem.code, problem.ids) == ("horizon_short", ("a",))
    assert problem.message.startswith("the horizon, 2027-01-11 10:00, has passed with a still to do")


def test_a_plan_without_a_horizon_still_has_only_ten_years():
    problem = problem_of(task("a", 15_000, "ana"), task("b", 15_000, "ana"))
    assert problem.code == "horizon_short"
    assert "ana is needed for 30,000 h" in problem.message and "the limit of ten years" in problem.message


def test_the_report_counts_a_recurring_task_once():
    plan = plan_of(task("a"), task("b", after=["a"]), task("oil", repeat={"every": "1d"}, after=["a"]))
    assert preprocess(plan).lines()[0] == "Links: 2 between 3 open tasks, no circle"


def test_a_group_that_is_short_of_hours_is_not_named_again_among_all_groups():
    staff = [{"id": "ana", "groups": ["a", "b"]}, {"id": "ben", "groups": ["a"]}, {"id": "cy", "groups": ["c"]}]
    work = [task(f"t{i}", duration=8, uses={"a": 1}) for i in range(4)]
    assert problem_of(*work, resources=staff, horizon="2027-01-11").message.startswith("a is needed for 32 h")
