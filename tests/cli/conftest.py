import json
import os
from typing import NamedTuple

import pytest

from rollplan_cli.app import run


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def rollplan(capsys, tmp_path, monkeypatch):
    """Runs a command in this process, in an empty folder, and checks its exit status."""
    monkeypatch.chdir(tmp_path)
    for name in list(os.environ):
        if name in ("COLUMNS", "FORCE_COLOR", "TTY_COMPATIBLE") or (
            name.startswith("ROLLPLAN_") and name != "ROLLPLAN_CACHE_DIR"
        ):
            monkeypatch.delenv(name)

    def call(*words, status=0):
        capsys.readouterr()
        ran = Ran(run([str(word) for word in words]), *capsys.readouterr())
        assert ran.status == status, ran
        assert "itself failed" not in ran.err
        return ran

    return call
