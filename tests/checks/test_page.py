"""docs/problems.md says what the code does."""

import re
from pathlib import Path
from typing import get_args

from rollplan.formats.load import read_bytes
from rollplan.model.schedule import ProblemCode
from rollplan.problem.preprocess import preprocess

PAGE = (Path(__file__).parents[2] / "docs/problems.md").read_text()


def block(language):
    return re.search(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)[1]


def test_the_example_gives_its_report():
    lines = preprocess(read_bytes(block("yaml").encode(), "plan.yaml").plan).lines()
    assert [line for line in lines if line in block("text").splitlines()] == block("text").splitlines()


def test_every_code_has_its_row():
    assert [code for code in get_args(ProblemCode) if f"| `{code}` |" not in PAGE] == []
