"""/metrics, /healthz and /readyz. They are answered by the event loop, so a frozen service looks frozen."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from http import HTTPStatus

from prometheus_client import CONTENT_TYPE_LATEST, disable_created_metrics, generate_latest

from rollplan.model.errors import InputError

Probe = Callable[[], Awaitable[str | None]]


async def listen(host: str, port: int, unready: Probe, refresh: Callable[[], Awaitable[None]]) -> asyncio.Server:
    """`unready` gives the reason for not being ready; `refresh` runs before each scrape."""
    disable_created_metrics()  # type: ignore[no-untyped-call]

    async def respond(path: bytes) -> tuple[HTTPStatus, bytes]:
        if path == b"/metrics":
            await refresh()
            return HTTPStatus.OK, generate_latest()
        if path == b"/readyz" and (reason := await unready()):
            return HTTPStatus.SERVICE_UNAVAILABLE, f"{reason}\n".encode()
        if path in (b"/readyz", b"/healthz"):
            return HTTPStatus.OK, b"ok\n"
        return HTTPStatus.NOT_FOUND, b"try /metrics, /healthz or /readyz\n"

    async def handle(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with suppress(OSError, ValueError, EOFError, asyncio.LimitOverrunError, asyncio.CancelledError):
            async with asyncio.timeout(30):
                method, target, _ = (await reader.readuntil(b"\r\n\r\n")).split(b" ", 2)
                path = target.partition(b"?")[0]
                status, body = await respond(path)
                kind = CONTENT_TYPE_LATEST if path == b"/metrics" else "text/plain; charset=utf-8"
                head = f"HTTP/1.1 {status.value} {status.phrase}\r\nContent-Type: {kind}\r\nConnection: close\r\n"
                writer.write(f"{head}Content-Length: {len(body)}\r\n\r\n".encode() + body * (method != b"HEAD"))
                await writer.drain()
        writer.close()

    try:
        return await asyncio.start_server(handle, host, port)
    except OSError as error:
        raise InputError.at("port", f"cannot listen on {host}:{port} ({error.strerror}); choose another") from None
