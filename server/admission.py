"""Middleware that holds requests to the limits on size, number and idle time."""

import asyncio
from collections import Counter
from collections.abc import Callable
from contextlib import suppress

from starlette.datastructures import Headers
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from .errors import ApiError
from .settings import Settings


class Admission:
    """Refuses a request before its body is read, so that a refusal is quick and costs nothing."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._limits, self._open = app, settings.limits, Counter[str]()
        self._places, self._most_posts = 0, settings.jobs + settings.limits.queue

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        kind, headers, limits = scope.get("method", "stream"), Headers(scope=scope), self._limits
        is_upload = headers.get("content-type", "").lower().startswith("multipart/")
        most_bytes = limits.upload_bytes if is_upload else limits.json_bytes
        if refusal := self._refusal(kind, int(headers.get("content-length", 0)), most_bytes):
            return await refusal.response()(scope, receive, send)

        async def send_in_time(message: Message) -> None:
            try:
                await asyncio.wait_for(send(message), limits.idle_seconds)
            except TimeoutError:
                raise ClientDisconnect from None

        # A request takes a place in the queue only once its body has come, so that a stalled upload holds none.
        has_place = False

        def take_place() -> None:
            nonlocal has_place
            if kind == "POST" and not has_place:
                if self._places >= self._most_posts:
                    raise self._queue_full()
                self._places, has_place = self._places + 1, True

        self._open[kind] += 1
        try:
            with suppress(ClientDisconnect):
                bounded = receive if kind == "stream" else self._bounded(receive, most_bytes, take_place)
                await self._app(scope, bounded, send_in_time)
        finally:
            self._open[kind] -= 1
            self._places -= has_place

    def _refusal(self, kind: str, size: int, most_bytes: int) -> ApiError | None:
        limits = self._limits
        if size > most_bytes:
            return _too_large(most_bytes)
        if self._open.total() >= limits.connections:
            return ApiError(503, f"the server has its limit of {limits.connections} connections; try again")
        if kind == "stream" and self._open[kind] >= limits.streams:
            return ApiError(503, f"the server has its limit of {limits.streams} live streams; try again")
        return self._queue_full() if kind == "POST" and self._places >= self._most_posts else None

    def _queue_full(self) -> ApiError:
        return ApiError(429, f"the queue of {self._limits.queue} requests is full; try again", code="queue_full")

    def _bounded(self, receive: Receive, most_bytes: int, on_whole: Callable[[], None]) -> Receive:
        size, has_more = 0, True

        async def bounded() -> Message:
            nonlocal size, has_more
            try:
                message = await asyncio.wait_for(receive(), self._limits.idle_seconds if has_more else None)
            except TimeoutError:
                raise ApiError(408, "the request's body stopped arriving") from None
            size, has_more = size + len(message.get("body", b"")), message.get("more_body", False)
            if size > most_bytes:
                raise _too_large(most_bytes)
            if message["type"] == "http.request" and not has_more:
                on_whole()
            return message

        return bounded


def _too_large(most_bytes: int) -> ApiError:
    return ApiError(413, f"the request is over the limit of {most_bytes / (1 << 20):g} MB", code="request_too_large")
