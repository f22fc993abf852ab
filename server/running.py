"""Listening on a port until a signal comes."""

import asyncio
import logging
import signal
import socket

import uvicorn
from uvicorn.protocols.http.h11_impl import H11Protocol

from ..base.errors import naming_file
from .app import create_app
from .service import Service
from .settings import Settings

_SHUTDOWN_SECONDS = 300  # the longest upload is decoded in about half of this

log = logging.getLogger(__name__)


def _with_header_timeout(seconds: float) -> type[H11Protocol]:
    """uvicorn itself waits for ever for the rest of a request's head."""

    class Protocol(H11Protocol):
        def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
            super().connection_made(transport)
            self._deadline = self.loop.call_later(seconds, self._close_if_waiting)

        def on_response_complete(self) -> None:
            self._deadline.cancel()
            self._deadline = self.loop.call_later(seconds, self._close_if_waiting)
            super().on_response_complete()

        def connection_lost(self, error: Exception | None) -> None:
            self._deadline.cancel()
            super().connection_lost(error)

        def _close_if_waiting(self) -> None:
            is_upgraded = self.transport.get_protocol() is not self
            if not is_upgraded and (self.cycle is None or self.cycle.response_complete):
                self.transport.close()

    return Protocol


def web_server(service: Service) -> uvicorn.Server:
    limits = service.limits
    config = uvicorn.Config(
        create_app(service),
        http=_with_header_timeout(limits.header_seconds),
        log_level="warning",
        access_log=False,
        server_header=False,
        # Ours gives the API's own error first. This one also counts connections that have sent nothing.
        limit_concurrency=4 * limits.connections,
        ws_max_size=limits.json_bytes,
        ws_per_message_deflate=False,
        timeout_graceful_shutdown=_SHUTDOWN_SECONDS,
    )
    return uvicorn.Server(config)


def serve(settings: Settings, port: int) -> None:
    """Port 0 takes any free one."""
    is_ipv6 = ":" in settings.host
    host = f"[{settings.host}]" if is_ipv6 else settings.host
    with naming_file(f"{host}:{port}"):
        listener = socket.create_server((settings.host, port), family=socket.AF_INET6 if is_ipv6 else socket.AF_INET)
    with listener:
        # Otherwise a short answer waits 40 ms for the client to acknowledge its headers.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        service = Service(settings)
        service.warm_up()
        for name in service.voices.keys() - service.offered_voices:
            log.info(f'the voice {name} is not offered, since it needs the extra "zh": in a clone, pip install ".[zh]"')
        server = web_server(service)
        # uvicorn raises the signal again once its requests have ended, which would not be a clean exit.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: setattr(server, "should_exit", True))
        log.info(f"listening on http://{host}:{listener.getsockname()[1]}")
        server.run([listener])
