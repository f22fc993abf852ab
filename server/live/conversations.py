"""Running live sessions: taking turns, shedding load, and closing without losing words.

A stream that falls behind first loses its partial results. If its sound goes on coming and it stays far behind, it
gets its words so far and a message. A client that merely sends faster than real time is never late by that measure.
"""

import asyncio
import logging
import math
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any, Generic

from starlette.requests import ClientDisconnect
from starlette.websockets import WebSocket, WebSocketDisconnect

from ...base.errors import SyllavoxError
from ..errors import ApiError, as_api_error
from ..service import Service
from .inbox import Inbox, Room
from .listening import Answer, Message, Session

# In seconds.
_BEHIND = 0.3  # a message that has waited so long gets no partial result
_TURN = 0.05  # of work, after which its answers are sent
_STILL_SENDING = 2.0  # since the last message

_CLOSE_CODES = {"shutting_down": 1012, "overloaded": 1013}  # of RFC 6455's registry
_POLICY_VIOLATION, _LONGEST_REASON = 1008, 123

log = logging.getLogger(__name__)


class Conversations:
    """All those of one running server."""

    def __init__(self, service: Service) -> None:
        self._service, self._room = service, Room(service.limits.waiting_bytes)
        self._open, self._is_ending = dict[Inbox[Any], asyncio.Event](), False

    async def hold(
        self,
        session: Session[Message, Answer],
        messages: AsyncIterator[tuple[Message, int]],
        send: Callable[[Answer], Awaitable[None]],
    ) -> ApiError | None:
        """Gives the cause, if it is the server that has ended it."""
        inbox = Inbox[Message](self._room)
        reader, self._open[inbox] = asyncio.ensure_future(inbox.fill(messages)), asyncio.Event()
        if self._is_ending:
            inbox.close(_shutting_down())
        try:
            return await _Conversation(self._service, session, inbox, reader, send).run()
        finally:
            reader.cancel()
            inbox.take(math.inf)
            self._open.pop(inbox).set()

    async def hold_websocket(self, session: Session[bytes | str, dict[str, Any]], socket: WebSocket) -> None:
        async def messages() -> AsyncIterator[tuple[bytes | str, int]]:
            while (message := await socket.receive())["type"] != "websocket.disconnect":
                content = message["bytes"] if message.get("bytes") is not None else message["text"]
                yield content, len(content)

        with suppress(WebSocketDisconnect, ClientDisconnect):
            if cause := await self.hold(session, messages(), socket.send_json):
                reason = cause.detail.encode(errors="replace")[:_LONGEST_REASON].decode(errors="ignore")
                await socket.close(_CLOSE_CODES.get(cause.code or "", _POLICY_VIOLATION), reason)
            else:
                await socket.close()

    async def end(self) -> None:
        """Returns once each has had its last words."""
        self._is_ending = True
        for inbox in self._open:
            inbox.close(_shutting_down())
        await asyncio.gather(*(ended.wait() for ended in self._open.values()))


def _shutting_down() -> ApiError:
    return ApiError(503, "the server is shutting down", code="shutting_down")


class _Conversation(Generic[Message, Answer]):
    def __init__(
        self,
        service: Service,
        session: Session[Message, Answer],
        inbox: Inbox[Message],
        reader: Awaitable[None],
        send: Callable[[Answer], Awaitable[None]],
    ) -> None:
        self._workers, self._limits = service.live_workers, service.limits
        self._session, self._inbox, self._send = session, inbox, send
        self._departure = asyncio.ensure_future(self._client_leaving(reader))
        self._due = 0.0  # when the sound so far would have ended, had it been played as it came

    async def run(self) -> ApiError | None:
        try:
            await self._converse()
        except (ClientDisconnect, WebSocketDisconnect, ConnectionError):
            raise ClientDisconnect from None
        except Exception as error:
            return await self._part(error)
        finally:
            self._departure.cancel()
        return None

    async def _client_leaving(self, reader: Awaitable[None]) -> None:
        """Ends when the client does, which is how slow work for it is noticed to be in vain."""
        await reader
        if self._inbox.closing:
            await asyncio.Future()

    async def _converse(self) -> None:
        session, inbox, silent_seconds = self._session, self._inbox, self._limits.silent_stream_seconds
        for answer in session.greeting():
            await self._send(answer)
        while not session.has_ended:
            waiting = asyncio.ensure_future(inbox.wait())
            await asyncio.wait((waiting, self._departure), timeout=silent_seconds, return_when=asyncio.FIRST_COMPLETED)
            is_silent = waiting.cancel()
            if self._departure.done():
                raise ClientDisconnect
            if is_silent:
                raise ApiError(408, f"nothing has come for {silent_seconds:g} s")
            self._check_going_on()
            arrival, before = inbox.first_arrival, session.listener.seconds
            await self._reply(self._answers(inbox.take(), arrival))
            self._due = max(self._due, arrival) + session.listener.seconds - before

    def _check_going_on(self) -> None:
        inbox, now, most_lag = self._inbox, time.monotonic(), self._limits.lag_seconds
        if inbox.closing and (not inbox or now - inbox.closing_time > most_lag):
            raise inbox.closing
        if now - max(self._due, inbox.first_arrival) > most_lag and now - inbox.last_arrival < _STILL_SENDING:
            raise ApiError(503, f"the server is overloaded, and has fallen {most_lag:g} s behind", code="overloaded")

    def _answers(self, messages: list[Message], arrival: float) -> Iterator[Answer]:
        session = self._session
        for message in messages:
            if not session.has_ended:
                session.listener.is_behind = time.monotonic() - arrival > _BEHIND
                yield from session.answer(message)

    async def _reply(self, answers: Iterable[Answer]) -> None:
        rest, made = iter(answers), list[Answer]()

        def take_turn() -> bool:
            started = time.monotonic()
            for answer in rest:
                made.append(answer)
                if time.monotonic() - started > _TURN:
                    return True
            return False

        has_more = True
        while has_more:
            try:
                has_more = await self._workers.run_until(asyncio.shield(self._departure), take_turn)
            finally:
                while made and not self._departure.done():
                    await self._send(made.pop(0))

    async def _part(self, error: Exception) -> ApiError:
        cause, session = as_api_error(error), self._session
        if cause.status_code == 500:
            log.error("a live stream failed", exc_info=error)
        self._inbox.close(cause)
        self._inbox.take(math.inf)
        with suppress(SyllavoxError, ApiError):
            await self._reply(session.last_words())
        if cause.status_code == 503 and (seconds := session.listener.seconds):
            cause = ApiError(503, f"{cause.detail}; sound after {seconds:.1f} s was not heard", code=cause.code)
        await self._send(session.complaint(cause))
        return cause
