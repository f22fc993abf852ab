"""Wyoming's connections: events over plain TCP, within the server's limits."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import suppress
from typing import cast

from starlette.requests import ClientDisconnect
from wyoming.event import Event, async_read_event, async_write_event

from ..errors import ApiError
from ..service import Service
from .conversations import Conversations
from .wyoming import WyomingSession

_CONNECTIONS_PER_STREAM = 2  # a satellite has one for its wake word, and one for a request
_LINGER_SECONDS = 2


class _BoundedReader:
    """The package's own reader takes an event's word for its size."""

    def __init__(self, reader: asyncio.StreamReader, most_bytes: int) -> None:
        self._reader, self._most_bytes, self.size = reader, most_bytes, 0

    async def readline(self) -> bytes:
        self.size = len(line := await self._reader.readline())
        return line

    async def readexactly(self, size: int) -> bytes:
        self.size += size
        if self.size > self._most_bytes:
            raise ApiError(413, f"the event is over the limit of {self._most_bytes / (1 << 20):g} MB")
        return await self._reader.readexactly(size)


async def _events(reader: asyncio.StreamReader, most_bytes: int) -> AsyncIterator[tuple[Event, int]]:
    bounded = _BoundedReader(reader, most_bytes)
    while True:
        try:
            event = await async_read_event(cast(asyncio.StreamReader, bounded))
        except (ConnectionError, asyncio.IncompleteReadError):
            return
        except (KeyError, TypeError, AttributeError, RecursionError):
            event = None
        if event is None and reader.at_eof():
            return
        if not (event and isinstance(event.type, str) and isinstance(event.data, dict)):
            raise ApiError(400, "expected an event of the Wyoming protocol")
        yield event, bounded.size


class WyomingPort:
    def __init__(self, service: Service, conversations: Conversations) -> None:
        self._service, self._conversations, self._open = service, conversations, set[asyncio.Task[None]]()

    def accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._open.add(task := asyncio.create_task(self._serve(reader, writer)))
        task.add_done_callback(self._open.discard)

    async def closed(self) -> None:
        await asyncio.gather(*self._open, return_exceptions=True)

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        session, limits = WyomingSession(self._service), self._service.limits

        async def send(event: Event) -> None:
            try:
                await asyncio.wait_for(async_write_event(event, writer), limits.idle_seconds)
            except TimeoutError:
                raise ClientDisconnect from None

        try:
            with suppress(ClientDisconnect, OSError):
                if len(self._open) > (most := _CONNECTIONS_PER_STREAM * limits.streams):
                    await send(session.complaint(ApiError(503, f"the server has its limit of {most} connections")))
                else:
                    await self._conversations.hold(session, _events(reader, limits.message_bytes), send)
                await _linger(reader, writer)
        finally:
            writer.transport.abort()


async def _linger(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    """Closing on sound that is unread would reset the connection, and the client might lose our last events."""
    writer.write_eof()
    async with asyncio.timeout(_LINGER_SECONDS):
        while await reader.read(1 << 16):
            pass
