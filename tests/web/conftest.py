"""One set of real services for all the web tests, each of which works on a plan of its own."""

import itertools

import httpx
import pytest

from tests.support.stack import SERVICES, Stack
from tests.web.site import Site

_NUMBERS = itertools.count(1)


@pytest.fixture(scope="package")
def stack(tmp_path_factory):
    with Stack(tmp_path_factory.mktemp("web"), time_limit=1, threads=1) as running:
        peers = tuple(f"http://127.0.0.1:{running.service(name).port}/metrics#{name}" for name in SERVICES)
        running.add("web", metrics_peers=peers)
        yield running


@pytest.fixture(scope="package")
def guarded(stack):
    """A second web service on the same plans, which asks for tokens."""
    service = stack.add("web", token="edit-secret", read_token="view-secret", allowed_hosts=("plans.example",))
    with httpx.Client(base_url=f"http://127.0.0.1:{service.port}", trust_env=False, timeout=60) as http:
        yield http


@pytest.fixture
def site(stack):
    with httpx.Client(base_url=f"http://127.0.0.1:{stack.service('web').port}", trust_env=False, timeout=60) as http:
        yield Site(stack, http, f"plan-{next(_NUMBERS)}")
