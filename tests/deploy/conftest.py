import os
import shutil

import pytest


@pytest.fixture
def anyio_backend():
    return "asyncio"


@pytest.fixture(scope="session")
def has_prometheus():
    if not ((shutil.which("prometheus") and shutil.which("promtool")) or os.environ.get("CI")):
        pytest.skip("needs prometheus and promtool")
