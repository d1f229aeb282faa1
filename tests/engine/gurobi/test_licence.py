import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import gurobipy as gp
import pytest

from rollplan.engine.gurobi.licence import SIZE_LIMIT, licence, model, optimize
from tests.support.gurobi_alone import at, one_round, problem_of


@pytest.mark.parametrize("variables", [SIZE_LIMIT, SIZE_LIMIT + 1])
def test_what_fits_is_what_gurobi_solves(variables):
    with model(seconds=60) as made:
        made.addVars(variables)
        try:
            optimize(made)
            solved = True
        except gp.GurobiError:
            solved = False
    assert licence().fits(variables, 0) == solved


def test_a_broken_licence_is_unavailable_and_quiet(tmp_path):
    (tmp_path / "gurobi.lic").write_text("not a licence\n")
    code = "from rollplan.engine.gurobi.licence import licence as l; print(l().kind, bool(l().reason), l().fits(1, 1))"
    env = os.environ | {"GRB_LICENSE_FILE": str(tmp_path / "gurobi.lic")}
    ran = subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, text=True, check=True)
    assert (ran.stdout, ran.stderr) == ("unavailable True False\n", "")


def test_reading_gurobis_log_prints_nothing(capfd):
    assert one_round(problem_of({"id": "a", "duration": 1}), [at(1, 2)]).step.warm_start
    assert tuple(capfd.readouterr()) == ("", "")


def test_a_licence_that_breaks_later_fails_only_the_round(tmp_path, monkeypatch):
    licence()
    monkeypatch.setenv("GRB_LICENSE_FILE", str(tmp_path / "gone.lic"))
    with ThreadPoolExecutor(1) as new_thread:  # which asks for the licence anew
        outcome = new_thread.submit(one_round, problem_of({"id": "a", "duration": 1}), [at(1, 2)]).result()
    assert (outcome.solution, outcome.exhausted) == (None, True)
    assert outcome.step.detail.startswith("failed: ") and "gone.lic" in outcome.step.detail
