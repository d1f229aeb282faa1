import re

import pytest

from tests.support.stack import Stack


@pytest.fixture
def anyio_backend():
    return "asyncio"


@pytest.fixture
def name(request):
    """A plan id of the test's own, as tests share a stack."""
    return re.sub(r"\W", "_", request.node.name)[5:60]


@pytest.fixture(scope="module")
def stack(request, tmp_path_factory):
    """A module's `STACK` holds the arguments."""
    with Stack(tmp_path_factory.mktemp("stack"), **getattr(request.module, "STACK", {})) as running:
        yield running


@pytest.fixture
async def client(stack):
    async with stack.connect(timeout=120) as connected:
        yield connected
