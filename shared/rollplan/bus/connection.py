"""Sets up nats-py's connection."""

import asyncio
import re
import ssl
from collections.abc import Awaitable, Callable
from typing import Any

import nats.errors
from nats.aio.client import Client

from rollplan.bus.settings import Access
from rollplan.model.errors import InputError

# What an outage or an election raises. Trying again later is the mend.
OUTAGES = (nats.errors.Error, TimeoutError, ConnectionError)


class NoConnection(ConnectionError):
    """NATS, or the service that should answer, cannot be reached."""


TUNING: dict[str, Any] = {"ping_interval": 5, "max_outstanding_pings": 4, "pending_size": 16 * 2**20}
RECONNECT_SECONDS = 0.25
PRIVATE_INBOX = "_SERVICE"  # for replies that are not public, since clients may listen to all of _INBOX


def heedful(call: Callable[..., Awaitable[Any]]) -> Callable[..., Awaitable[Any]]:
    """A call of nats-py's that is cancelled exactly when its task is.

    Left alone it swallows a cancellation that comes as it ends, and with it a timeout or a Ctrl-C. And as the
    connection drops it may raise one that nobody asked for, which ends its task in silence.
    """

    async def wrapped(*arguments: Any, **keywords: Any) -> Any:
        task = asyncio.current_task()
        assert task
        before = task.cancelling()
        try:
            return await call(*arguments, **keywords)
        except asyncio.CancelledError:
            raise nats.errors.TimeoutError from None
        finally:
            if task.cancelling() > before:
                raise asyncio.CancelledError

    return wrapped


def heed_cancelling(connection: Client) -> None:
    for name in ("request", "publish", "subscribe", "flush"):
        setattr(connection, name, heedful(getattr(connection, name)))


def servers(access: Access) -> list[str]:
    return [url.strip() for url in access.nats_url.split(",")]


def shown(access: Access) -> str:
    """The server's address without any credentials in it."""
    return re.sub(r"[^/,]*@", "", access.nats_url)


def tls(access: Access) -> ssl.SSLContext | None:
    if not (access.tls_ca or access.tls_cert):
        return None
    setting = "tls_ca"
    try:
        context = ssl.create_default_context(cafile=access.tls_ca)
        if access.tls_cert:
            setting = "tls_cert"
            context.load_cert_chain(access.tls_cert, access.tls_key)
    except OSError as error:
        raise InputError.at(setting, f"cannot be loaded ({error.strerror}); give the path of a PEM file") from None
    return context
