"""A client's messages that wait for their turn."""

import asyncio
import time
from collections import deque
from collections.abc import AsyncIterator
from dataclasses import dataclass
from typing import Generic, NamedTuple

from ..errors import ApiError
from .listening import Message

_BATCH_BYTES = 32_000  # a second of sound
_OVERHEAD_BYTES = 200  # of a message in memory, so that empty ones count too


@dataclass
class Room:
    """The bytes that all inboxes together may still take."""

    free: int


class _Waiting(NamedTuple, Generic[Message]):
    message: Message
    size: int
    arrival: float


class Inbox(Generic[Message]):
    """It reads far ahead, since a WebSocket's pings wait behind whatever has not been read."""

    def __init__(self, room: Room) -> None:
        self._room, self._waiting = room, deque[_Waiting[Message]]()
        self._has_news, self._was_taken = asyncio.Event(), asyncio.Event()
        self.last_arrival = self.closing_time = 0.0
        self.closing: ApiError | None = None

    def __len__(self) -> int:
        return len(self._waiting)

    @property
    def first_arrival(self) -> float:
        return self._waiting[0].arrival

    async def fill(self, messages: AsyncIterator[tuple[Message, int]]) -> None:
        """Each comes with its size. Returns when the client leaves, or can no longer be understood."""
        try:
            async for message, size in messages:
                if not self.closing:
                    self.last_arrival = time.monotonic()
                    self._waiting.append(_Waiting(message, size + _OVERHEAD_BYTES, self.last_arrival))
                    self._room.free -= size + _OVERHEAD_BYTES
                    self._has_news.set()
                while self._room.free < 0 and self._waiting:
                    self._was_taken.clear()
                    await self._was_taken.wait()
        except ApiError as error:
            self.close(error)

    def close(self, cause: ApiError) -> None:
        """Later messages are passed over."""
        if not self.closing:
            self.closing, self.closing_time = cause, time.monotonic()
            self._has_news.set()

    async def wait(self) -> None:
        """For a message, or the closing."""
        if not (self._waiting or self.closing):
            self._has_news.clear()
            await self._has_news.wait()

    def take(self, most_bytes: float = _BATCH_BYTES) -> list[Message]:
        taken, total = [], 0
        while self._waiting and total < most_bytes:
            message, size, _ = self._waiting.popleft()
            taken.append(message)
            total += size
        self._room.free += total
        self._was_taken.set()
        return taken
