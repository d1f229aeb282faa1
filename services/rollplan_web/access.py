"""Who may do what: the names that the service answers to, and its two tokens."""

import hmac
import ipaddress
import socket
from typing import Literal
from urllib.parse import urlsplit

from rollplan.bus.settings import Settings
from rollplan.model.errors import InputError

Role = Literal["editor", "viewer"]


class Rules:
    def __init__(self, settings: Settings) -> None:
        """InputError for settings that would leave the plans open to more people than was meant."""
        self._public = not _is_loopback(settings.host)
        if self._public and not settings.token:
            message = f"listening on {settings.host!r} lets other machines in; set ROLLPLAN_TOKEN (or --token)"
            raise InputError.at("token", f"{message} to a long secret, or listen on 127.0.0.1")
        if settings.read_token and not settings.token:
            raise InputError.at("read_token", "protects nothing by itself; set ROLLPLAN_TOKEN (or --token) too")
        if settings.token and settings.read_token == settings.token:
            raise InputError.at("read_token", "is the same as the token, so viewers could edit; choose another")
        tokens: dict[Role, str | None] = {"editor": settings.token, "viewer": settings.read_token}
        self._cookies = {role: cookie_for(token) for role, token in tokens.items() if token}
        self._allowed = {name for host in settings.allowed_hosts if (name := _hostname(host))}
        self._own = {settings.host.lower(), socket.gethostname().lower()} if self._public else set()

    @property
    def guarded(self) -> bool:
        return bool(self._cookies)

    def answers_to(self, host: str) -> bool:
        """A foreign name that resolves to us is how another site's script would get in. A number is no such name."""
        name = _hostname(host)
        known = name in self._allowed or name in self._own or _is_loopback(name)
        return bool(name) and (known or (self._public and _address(name) is not None))

    def is_own_page(self, origin: str, host: str) -> bool:
        """Another port of this machine is another site. An allowed name is ours, as a proxy may rewrite Host."""
        scheme, _, place = origin.lower().partition("://")
        name = _hostname(place)
        proxied = name in self._allowed and name != _hostname(host) and not _is_loopback(name)
        return scheme in ("http", "https") and (place == host.lower() or proxied or (place == name in self._allowed))

    def role(self, cookie: str) -> Role | None:
        """What the holder of this cookie, or of the token that it is made from, may do."""
        given = cookie.encode(errors="replace")
        return next((role for role, known in self._cookies.items() if hmac.compare_digest(given, known.encode())), None)


def cookie_for(token: str) -> str:
    """Of one length and alphabet whatever the token, which the browser so never stores."""
    return hmac.new(token.encode(errors="replace"), b"rollplan session", "sha256").hexdigest()


def _hostname(host: str) -> str:
    try:
        place = urlsplit(host if "://" in host else f"//{host}")
    except ValueError:
        return ""
    return "" if "@" in place.netloc else place.hostname or ""


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def _is_loopback(name: str) -> bool:
    return name == "localhost" or ((address := _address(name)) is not None and address.is_loopback)
