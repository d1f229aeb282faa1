"""Stands before every route, unknown ones too: Host, Origin, token and size going in, and headers going out."""

import base64
import hashlib
import re
from http import HTTPStatus
from importlib.resources import files
from typing import Any
from urllib.parse import parse_qs

from litestar import Litestar
from litestar.datastructures import Headers, MutableScopeHeaders
from litestar.types import Message, Receive, Scope, Send

from rollplan.bus.messages import encode
from rollplan.bus.settings import Settings
from rollplan.model.limits import MAX_BODY_BYTES
from rollplan_web.access import Role, Rules, cookie_for
from rollplan_web.failures import TOO_LARGE, Failure
from rollplan_web.metrics import REQUESTS

COOKIE = "rollplan_session"
COOKIE_SECONDS = 30 * 86400
OPEN_PATHS = ("/healthz", "/readyz")
MAX_FORM_BYTES = 4096

_FENCE = "default-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
_HEADERS = {
    "Content-Security-Policy": f"{_FENCE}; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "require-trusted-types-for 'script'; trusted-types charts",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}

# Served before any token is known, so it can load no style sheet.
_SIGN_IN = files(__package__).joinpath("sign_in.html").read_text("utf-8")
_STYLE_HASH = base64.b64encode(hashlib.sha256(re.split("</?style>", _SIGN_IN)[1].encode()).digest()).decode()

Answer = tuple[int, dict[str, str], bytes]


class Guard:
    def __init__(self, app: Litestar, settings: Settings) -> None:
        self._app, self._rules = app, Rules(settings)

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        async def guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                REQUESTS.labels(message["status"]).inc()
                headers = MutableScopeHeaders.from_message(message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        if answer := await self._own_answer(scope, receive):
            await _send(answer, guarded)
        else:
            await self._app(scope, receive, guarded)

    async def _own_answer(self, scope: Scope, receive: Receive) -> Answer | None:
        """None lets the request through."""
        headers, rules = Headers.from_scope(scope), self._rules
        host, reads = headers.get("host", ""), scope.get("method") in ("GET", "HEAD")
        if not rules.answers_to(host):
            return _refusal(400, f"this service does not answer to {host[:80]!r}; add that name to --allowed-hosts")
        if "origin" in headers and not rules.is_own_page(headers["origin"], host):
            return _refusal(403, "requests from another site's pages are refused")
        role: Role | None = "editor"
        if rules.guarded and scope["path"] not in OPEN_PATHS:
            in_link = _token_in(scope["query_string"]) if reads else None
            if scope["path"] == "/" and (in_link or not reads):
                return self._sign_in(in_link or _token_in(await _form(receive)) or "", headers)
            if not (role := rules.role(_credential(headers, in_link))):
                message = "a token is needed; send it as `Authorization: Bearer TOKEN`, or for a feed add ?token=TOKEN"
                return _sign_in_page("") if scope["path"] == "/" else _refusal(401, message)
            if role == "viewer" and not reads:
                return _refusal(403, "this token only allows reading")
        if int(headers.get("content-length", 0)) > MAX_BODY_BYTES:
            return _refusal(413, TOO_LARGE)
        scope["auth"] = role
        return None

    def _sign_in(self, token: str, headers: Headers) -> Answer:
        if not self._rules.role(cookie := cookie_for(token)):
            return _sign_in_page("That token is not right.")
        secure = headers.get("x-forwarded-proto") == "https" or headers.get("origin", "").startswith("https:")
        kept = f"{COOKIE}={cookie}; Max-Age={COOKIE_SECONDS}; HttpOnly; SameSite=Lax{'; Secure' * secure}"
        return 303, {"Location": "./", "Set-Cookie": kept}, b""


def _credential(headers: Headers, in_link: str | None) -> str:
    scheme, _, token = headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return cookie_for(token.strip().encode("latin-1").decode(errors="replace"))
    if in_link:
        return cookie_for(in_link)
    found = re.search(rf"(?:^|; *){COOKIE}=(\w+)", headers.get("cookie", ""))
    return found[1] if found else ""


def _token_in(query: bytes) -> str | None:
    return next(iter(parse_qs(query.decode(errors="replace")).get("token", [])), None)


async def _form(receive: Receive) -> bytes:
    body = b""
    while len(body) <= MAX_FORM_BYTES and (message := await receive())["type"] == "http.request":
        body += message.get("body", b"")
        if not message.get("more_body"):
            return body
    return b""


def _refusal(status: int, message: str) -> Answer:
    return status, {"Content-Type": "application/json"}, encode(Failure.of(message))


def _sign_in_page(message: str) -> Answer:
    policy = f"{_FENCE}; style-src 'sha256-{_STYLE_HASH}'"
    headers = {"Content-Type": "text/html; charset=utf-8", "Content-Security-Policy": policy}
    return 401, headers, _SIGN_IN.replace("<!-- message -->", message).encode()


async def _send(answer: Answer, send: Send) -> None:
    status, headers, body = answer
    headers = headers | {"Content-Length": str(len(body))}
    if status == HTTPStatus.UNAUTHORIZED:
        headers["WWW-Authenticate"] = 'Bearer realm="rollplan"'
    lines = [(name.lower().encode(), value.encode()) for name, value in headers.items()]
    await send({"type": "http.response.start", "status": status, "headers": lines})
    await send({"type": "http.response.body", "body": body, "more_body": False})
