"""The benchmarks measure the right thing; how fast it is, is not asked here."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from benchmarks import measure, peers, portfolio, thesis_model
from benchmarks.generator import Shape, study_plan
from benchmarks.generator import portfolio as portfolio_plan
from rollplan import solve
from rollplan.engine.gurobi import licence
from rollplan.model.validation import read_plan
from rollplan.verify import verify

CASES = Path(__file__).parents[1] / "cases"
INSTANCE = "4 1\n4\n0 0 2 2 3\n2 3 1 4\n4 2 1 4\n0 0 0\n"  # the two jobs cannot overlap: 6 hours
TINY = Shape(task_modes=3, divisible=0, resources=3, stock=1 / 3, changes=4, modes=1)


def data_folder(folder, lower, upper):
    (folder / "tiny").mkdir()
    (folder / "tiny/a.rcp").write_text(INSTANCE)
    (folder / "tiny/best.csv").write_text(f"instance,lower,upper\na.rcp,{lower},{upper}\n")
    return [str(folder), "--seconds", "5", "--threads", "1", "--output", str(folder / "log.jsonl")]


def last_row(capsys):
    return [cell.strip() for cell in capsys.readouterr().out.splitlines()[-1].strip("|").split("|")]


def test_a_run_is_summed_up_and_resumed(tmp_path, capsys):
    arguments = [*data_folder(tmp_path, 5, 6), "--solvers", "rollplan", "--engine", "search"]
    assert peers.main(arguments) == 0
    assert last_row(capsys)[:5] == ["tiny", "rollplan search", "1/1", "0.00", "100%"]
    log = tmp_path / "log.jsonl"
    log.write_text(json.dumps(json.loads(log.read_text()) | {"makespan": 9}) + '\n{"set": "cut sh')
    assert peers.main(arguments) == 0
    assert last_row(capsys)[3] == "50.00"
    assert len(log.read_text().splitlines()) == 1


def test_the_peers_schedule_passes_the_verifier(tmp_path, capsys):
    pytest.importorskip("pyjobshop", reason="only the benchmarks extra has it")
    assert peers.main([*data_folder(tmp_path, 6, 6), "--solvers", "pyjobshop"]) == 0
    assert last_row(capsys)[:5] == ["tiny", "pyjobshop", "1/1", "0.00", "100%"]


@pytest.mark.parametrize(
    ("known", "fault"), [(5, "called optimal, but a shorter"), (7, "shorter than the known lower")]
)
def test_a_result_against_the_known_bounds_fails_the_run(tmp_path, capsys, known, fault):
    assert peers.main([*data_folder(tmp_path, known, known), "--solvers", "rollplan", "--engine", "search"]) == 1
    assert fault in capsys.readouterr().err


def test_an_invalid_schedule_is_a_fault():
    plan = read_plan({"start": "2027-01-11", "tasks": [{"id": "a", "duration": 1}]})
    longer = read_plan({"start": "2027-01-11", "tasks": [{"id": "a", "duration": 2}]})
    assert measure.outcome(longer, solve(plan, engine="search"), 0)["faults"]


def test_the_portfolio_ratio_is_to_the_recorded_makespan(tmp_path, capsys):
    plan = {"start": "2027-01-11", "tasks": [{"id": "a", "duration": 3}]}
    (tmp_path / "case.json").write_text(json.dumps({"plan": plan, "expect": {"score": {"makespan_hours": 4}}}))
    assert portfolio.main([str(tmp_path), "--engine", "search"]) == 0
    assert last_row(capsys)[5] == "0.750"


@pytest.mark.parametrize("odd_seconds", [False, True])
def test_a_generated_portfolio_follows_its_seed_and_can_be_scheduled(odd_seconds):
    data = portfolio_plan(60, 1, odd_seconds=odd_seconds)
    assert data == portfolio_plan(60, 1, odd_seconds=odd_seconds) != portfolio_plan(60, 2, odd_seconds=odd_seconds)
    assert {int(task["duration"][:-1]) % 2 for task in data["tasks"]} == {odd_seconds}
    assert len(solve(read_plan(data), time_limit=0, engine="search").tasks) == 60


def test_a_study_plan_has_the_shape_asked_for():
    plan = read_plan(study_plan(Shape(task_modes=40, divisible=0.25, resources=10, stock=0.3, changes=200)))
    case = thesis_model.Instance(plan, 1000)
    assert (len(case.modes), len(case.divisible), len(case.changes)) == (40, 5, 200)
    assert (len(plan.resources), len(plan.stocks)) == (7, 3)


def test_the_thesis_model_of_its_own_case_has_the_2930_variables_that_it_reports():
    plan = read_plan(json.loads((CASES / "core/industrial-pooled.json").read_bytes())["plan"])
    case = thesis_model.Instance(plan, 100)
    assert (len(case.modes), len(case.changes), case.size().variables) == (17, 21, 2930)


@pytest.mark.parametrize("shape", [TINY, Shape(task_modes=12, divisible=0.5, resources=4, changes=6)])
def test_the_counted_size_is_the_built_size(shape):
    case = thesis_model.Instance(read_plan(study_plan(shape)), 1000)
    with licence.model(0) as model:
        thesis_model.EventModel(case, model)
        assert case.size()[:2] == (model.NumVars, model.NumConstrs + model.NumGenConstrs + model.NumQConstrs)


@pytest.mark.parametrize("shape", [TINY, replace(TINY, divisible=0.4)])
def test_the_thesis_model_and_rollplan_agree(shape):
    plan = read_plan(study_plan(shape, 1))
    theirs, _ = thesis_model.solve(thesis_model.Instance(plan, 1000), 60, 1, 0)
    ours = measure.solve(plan, measure.Options(time_limit=20, threads=1))
    assert not verify(plan, theirs)
    assert (theirs.status, theirs.makespan_hours) == ("optimal", pytest.approx(ours["makespan"]))
