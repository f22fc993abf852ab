"""Listening on the ports until a signal comes."""

import asyncio
import logging
import signal
import socket
from contextlib import ExitStack, suppress

import uvicorn
from fastapi import FastAPI
from uvicorn.protocols.http.h11_impl import H11Protocol

from ..base.errors import naming_file
from .app import create_app
from .live.conversations import Conversations
from .live.wyoming_port import WyomingPort
from .service import Service
from .settings import Settings, is_loopback

_SHUTDOWN_SECONDS = 300  # the longest upload is decoded in about half of this
_PONG_SECONDS = 300  # a client that sends a whole file may read nothing, not even a ping, until it is done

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


class _Server(uvicorn.Server):
    """It also answers Wyoming. uvicorn itself would close a WebSocket with no time for its last words."""

    def __init__(self, config: uvicorn.Config, app: FastAPI, wyoming: socket.socket | None) -> None:
        super().__init__(config)
        self._conversations: Conversations = app.state.conversations
        self._wyoming, self._port = wyoming, WyomingPort(app.state.service, self._conversations)

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        if self._wyoming:
            self.servers.append(await asyncio.start_server(self._port.accept, sock=self._wyoming))

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        for server in self.servers:
            server.close()
        with suppress(TimeoutError):
            await asyncio.wait_for(asyncio.gather(self._conversations.end(), self._port.closed()), _SHUTDOWN_SECONDS)
        await super().shutdown(sockets)


def web_server(service: Service, wyoming: socket.socket | None = None) -> uvicorn.Server:
    limits = service.limits
    config = uvicorn.Config(
        app := create_app(service),
        http=_with_header_timeout(limits.header_seconds),
        log_level="warning",
        access_log=False,
        server_header=False,
        # Ours gives the API's own error first. This one also counts connections that have sent nothing.
        limit_concurrency=4 * limits.connections,
        ws_max_size=limits.message_bytes,
        ws_ping_timeout=_PONG_SECONDS,
        ws_per_message_deflate=False,
        timeout_graceful_shutdown=_SHUTDOWN_SECONDS,
    )
    return _Server(config, app, wyoming)


def _listener(host: str, port: int) -> socket.socket:
    with naming_file(_address(host, port)):
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    # Otherwise a short answer waits 40 ms for the client to acknowledge its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def serve(settings: Settings, port: int, wyoming: tuple[str, int] | None = None) -> None:
    """Port 0 takes any free one."""
    with ExitStack() as stack:
        listener = stack.enter_context(_listener(settings.host, port))
        wyoming_listener = stack.enter_context(_listener(*wyoming)) if wyoming else None
        service = Service(settings)
        service.warm_up()
        for name in service.voices.keys() - service.offered_voices:
            log.info(f'the voice {name} is not offered, since it needs the extra "zh": in a clone, pip install ".[zh]"')
        if wyoming and wyoming_listener:
            if service.wake_words.offered:
                service.wake_words.watch(())  # a faulty one stops the server from starting
            note = "" if is_loopback(wyoming[0]) else "; it has no keys, so anyone who can reach it may use it"
            log.info(f"Wyoming is at tcp://{_address(wyoming[0], wyoming_listener.getsockname()[1])}{note}")
        server = web_server(service, wyoming_listener)
        # uvicorn raises the signal again once its requests have ended, which would not be a clean exit.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: setattr(server, "should_exit", True))
        log.info(f"listening on http://{_address(settings.host, listener.getsockname()[1])}")
        server.run([listener])
