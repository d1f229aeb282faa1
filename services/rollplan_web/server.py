"""Runs the web service as a process."""

import asyncio
import os
import signal
import socket
from contextlib import AbstractContextManager, nullcontext

import uvicorn

from rollplan.bus import logs
from rollplan.bus.settings import Settings
from rollplan.model.errors import InputError
from rollplan_web.app import create_app
from rollplan_web.bus import Bus
from rollplan_web.guard import Guard

DEFAULT_PORT = 8470
STOP_SECONDS = 3


class _Server(uvicorn.Server):
    def capture_signals(self) -> AbstractContextManager[None]:  # type: ignore[override]
        """uvicorn would raise the signal again after stopping, and end the process with a failure."""
        return nullcontext()


async def serve(settings: Settings) -> None:
    """Ends on SIGTERM or SIGINT. Answers at once, and waits for NATS for as long as it takes."""
    bus = Bus(settings)
    app = Guard(create_app(settings, bus), settings)
    logs.setup("web", settings.log_level)
    # No access log: a feed's address holds its token.
    server = _Server(
        uvicorn.Config(
            app,
            log_config=None,
            access_log=False,
            server_header=False,
            lifespan="off",
            ws="none",
            timeout_graceful_shutdown=STOP_SECONDS,
        )
    )

    def stop() -> None:
        server.should_exit = bus.stopping = True

    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stop)
    with _listener(settings.host, DEFAULT_PORT if settings.port is None else settings.port) as listener:
        logs.info("listening", host=settings.host, port=listener.getsockname()[1])
        link = asyncio.create_task(bus.keep_connected())
        link.add_done_callback(lambda _: stop())
        await server.serve([listener])
    link.cancel()
    await asyncio.wait([link])
    if not link.cancelled():
        link.result()  # such as an unreadable certificate
    logs.info("stopped")


def _listener(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        why = os.strerror(error.errno).lower() if error.errno and error.errno > 0 else "no such address"
        raise InputError.at("port", f"cannot listen on {host}:{port} ({why}); choose another") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each small answer waits for an ack
    return listener
