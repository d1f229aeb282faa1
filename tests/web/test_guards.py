"""Who gets in. Every request here goes to a service of the test's own, on loopback."""

import asyncio
import re
import socket

import pytest

from rollplan.bus.server import free_port
from rollplan.bus.settings import Settings
from rollplan.model.errors import InputError
from rollplan.model.limits import MAX_BODY_BYTES
from rollplan_web import serve
from rollplan_web.access import Rules
from rollplan_web.app import create_app
from rollplan_web.bus import Bus
from tests.support.stack import until
from tests.web.site import lasting

EDITOR, VIEWER = {"Authorization": "Bearer edit-secret"}, {"Authorization": "Bearer view-secret"}


def routes(*methods):
    """Every route that the service has, so that a new one cannot be forgotten."""
    for route in create_app(Settings(), Bus(Settings())).routes:
        for method in sorted(route.methods & set(methods)):
            yield method, re.sub(r"{.*?}", "x", route.path)


@pytest.mark.parametrize(
    ("settings", "path"),
    [
        ({"host": "0.0.0.0"}, "token"),
        ({"host": "::", "token": ""}, "token"),
        ({"host": ""}, "token"),
        ({"host": "0.0.0.0", "read_token": "view"}, "token"),
        ({"read_token": "view"}, "read_token"),
        ({"token": "same", "read_token": "same"}, "read_token"),
    ],
)
def test_settings_that_would_leave_plans_open_are_refused(settings, path):
    with pytest.raises(InputError) as refusal:
        Rules(Settings(**settings))
    assert refusal.value.errors[0].path == path


def test_it_does_not_start_beyond_loopback_without_a_token():
    settings = Settings(host="0.0.0.0", port=free_port(), nats_url=f"nats://127.0.0.1:{free_port()}")
    with pytest.raises(InputError, match="ROLLPLAN_TOKEN"):
        asyncio.run(asyncio.wait_for(serve(settings), 30))


def test_beyond_loopback_it_answers_to_addresses_but_not_to_foreign_names():
    rules = Rules(Settings(host="0.0.0.0", token="secret"))
    assert [rules.answers_to(host) for host in ("192.0.2.7:8470", "[2001:db8::1]", "other.example")] == [
        True,
        True,
        False,
    ]


def test_every_route_but_health_needs_a_token(guarded):
    answers = {path: guarded.request(method, path).status_code for method, path in routes("GET", "POST")}
    assert {path for path, status in answers.items() if status != 401} == {"/healthz", "/readyz"}
    assert guarded.get("/no/such/route").status_code == 401
    for wrong in (
        {"Authorization": "Bearer edit-secre"},
        {"Cookie": "rollplan_session=x"},
        {"Authorization": b"Bearer \xff"},
    ):
        assert guarded.get("/api/plans", headers=wrong).status_code == 401


def test_the_read_token_reads_and_changes_nothing(guarded, site):
    site.put()
    assert {guarded.request(method, path, headers=VIEWER).status_code for method, path in routes("POST")} == {403}
    assert guarded.get(site.path("/schedule.ics"), params={"token": "view-secret", "person": "ana"}).is_success
    assert "edit-secret" not in guarded.get("/page/session", headers=VIEWER).text
    update = {"changes": [lasting("draw", "5h")]}
    assert guarded.post(site.path("/updates"), json=update, params={"token": "edit-secret"}).status_code == 401
    assert guarded.post(site.path("/updates"), json=update, headers=EDITOR).json()["revision"] == 2


@pytest.mark.parametrize(
    "host", ["other.example", "localhost.other.example", "127.0.0.1.other.example", "x@localhost", "192.0.2.7", "["]
)
def test_a_foreign_host_is_refused(site, host):
    assert site.http.get("/api/plans", headers={"Host": host}).status_code == 400


@pytest.mark.parametrize("origin", ["https://other.example", "null", "http://127.0.0.1:1", "http://localhost"])
def test_a_foreign_origin_is_refused(site, origin):
    reply = site.http.post(site.path("/updates"), json={"changes": [lasting("a", 1)]}, headers={"Origin": origin})
    assert reply.status_code == 403


def test_its_own_and_allowed_names_are_answered(site, guarded):
    assert site.http.get("/api/plans", headers={"Host": "localhost:9", "Origin": "http://localhost:9"}).is_success
    assert guarded.get("/api/plans", headers=VIEWER | {"Host": "plans.example"}).is_success
    assert guarded.get("/api/plans", headers=VIEWER | {"Origin": "https://plans.example"}).is_success
    other_port = {"Host": "plans.example:1", "Origin": "http://plans.example:2"}
    assert guarded.get("/api/plans", headers=VIEWER | other_port).status_code == 403


def test_a_body_over_the_limit_is_refused_declared_or_not(site):
    with socket.create_connection(("127.0.0.1", site.http.base_url.port)) as link:
        head = (
            f"POST {site.path('/updates')} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {MAX_BODY_BYTES + 1}\r\n\r\n"
        )
        link.sendall(head.encode())
        assert link.recv(100).startswith(b"HTTP/1.1 413")
    reply = site.http.post(site.path("/updates"), content=iter([b" " * MAX_BODY_BYTES, b" "]))
    assert (reply.status_code, "32 MiB" in reply.text) == (413, True)


@pytest.mark.parametrize("path", ["/", "/static/js/main.js", "/api/plans", "/nothing"])
def test_every_answer_has_the_strict_policy(site, path):
    headers = site.http.get(path).headers
    assert "default-src 'none'" in headers["content-security-policy"]
    assert "unsafe" not in headers["content-security-policy"]
    assert headers["x-content-type-options"] == "nosniff"


def test_only_the_pages_files_are_served(site):
    assert site.http.get("/static/%2e%2e/guard.py").status_code == 404


def test_without_nats_it_is_alive_but_not_ready_and_stops_cleanly(stack):
    gone = f"http://127.0.0.1:{free_port()}/metrics#solver"
    service = stack.add("web", wait=False, nats_url=f"nats://127.0.0.1:{free_port()}", metrics_peers=(gone,))
    until(lambda: service.get("/healthz")[0] == 200)
    assert [service.get(path)[0] for path in ("/", "/readyz", "/api/plans")] == [200, 503, 503]
    assert 'rollplan_service_up{service="solver"} 0.0' in service.get("/metrics")[1]
    assert service.stop() == 0
