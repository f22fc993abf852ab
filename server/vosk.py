"""Live recognition over a WebSocket, in the protocol of vosk-server: each block of sound gets one answer."""

import asyncio
import io
import json
from contextlib import suppress
from dataclasses import replace
from functools import partial
from statistics import fmean
from typing import Any

import numpy as np
from fastapi import APIRouter, WebSocket, WebSocketDisconnect
from pydantic import BaseModel, Field, ValidationError

from ..asr.search.hypotheses import Word
from ..asr.streaming import Stream, Update
from ..audio.files import MAX_RATE, MIN_RATE
from ..audio.sources import pipe_source
from ..base.errors import SyllavoxError
from ..lang.spacing import join_words
from .errors import ApiError, as_api_error
from .service import Served, Service, can_punctuate
from .telephone import RateDetector

router = APIRouter()

_POLICY_VIOLATION = 1008
_READ_AHEAD = 32  # messages


class Config(BaseModel):
    sample_rate: float | None = Field(default=None, ge=MIN_RATE, le=MAX_RATE)
    model: str | None = None
    phrase_list: list[str] | None = None
    words: bool = True
    max_alternatives: int = 0
    punctuate: bool = False


class Session:
    def __init__(self, service: Service) -> None:
        self._service, self._config = service, Config()
        self._stream: Stream | RateDetector | None = None
        self._recognizer, self._partial = service.recognizer(None), ""
        self._stream_start, self._stream_bytes = 0.0, 0
        self._rate, self._knows_rate = service.settings.raw_rate, not service.settings.detects_telephone
        self._words: list[Word] = []  # that are final, and not yet sent
        self.has_ended = False

    def answer(self, message: bytes | str) -> dict[str, Any] | None:
        if isinstance(message, bytes):
            return self._hear(message)
        try:
            command = dict(json.loads(message))
        except (ValueError, TypeError, RecursionError):
            command = {}
        if "config" in command:
            self._configure(command["config"])
            return None
        if not command.keys() & {"eof", "reset"}:
            raise ApiError(400, 'expected bytes of sound, or JSON with "config", "reset" or "eof"')
        self.has_ended = "eof" in command
        self._end_stream()
        return self._final()

    def last_words(self) -> dict[str, Any] | None:
        """What has been heard and not sent, for when the connection must close."""
        with suppress(SyllavoxError):
            self._end_stream()
        return self._final() if self._words else None

    def _configure(self, given: object) -> None:
        service, before = self._service, self._config
        try:
            config = before.model_copy(update=Config.model_validate(given).model_dump(exclude_unset=True))
        except ValidationError as error:
            first = error.errors()[0]
            raise ApiError(400, f"{next(iter(first['loc']), 'config')}: {first['msg']}") from error
        if len(config.phrase_list or []) > service.limits.phrases:
            raise ApiError(413, f"phrase_list is over the limit of {service.limits.phrases:,} phrases")
        changed = {name for name in Config.model_fields if getattr(config, name) != getattr(before, name)}
        if changed - {"words", "max_alternatives"}:
            self._end_stream()
        if changed & {"model", "phrase_list"}:
            self._recognizer = service.recognizer(config.model)
            if config.phrase_list:
                self._recognizer = service.with_phrases(self._recognizer, config.phrase_list)
        if config.sample_rate:
            self._rate, self._knows_rate = round(config.sample_rate), True
        self._config = config

    def _hear(self, data: bytes) -> dict[str, Any]:
        if self._stream is None:
            data, judge = self._after_wav_header(data), self._service.recognizer(self._config.model)
            punctuate = self._config.punctuate and can_punctuate(judge)
            stream_at = partial(self._recognizer.stream, punctuate=punctuate, pause=self._service.settings.pause)
            self._stream = stream_at(self._rate) if self._knows_rate else RateDetector(stream_at, judge, self._rate)
        self._stream_bytes += len(data)
        if self._seconds > (limit := self._service.limits.seconds):
            raise ApiError(413, f"the stream is over the limit of {limit / 60:g} minutes")
        self._take(updates := self._stream.feed(data))
        return self._final() if self._words or any(update.final for update in updates) else {"partial": self._partial}

    @property
    def _seconds(self) -> float:
        return self._stream_start + self._stream_bytes / 2 / self._rate

    def _take(self, updates: list[Update]) -> None:
        if isinstance(self._stream, RateDetector) and self._stream.has_decided:
            self._rate, self._knows_rate = self._stream.rate, True
        for update in updates:
            self._partial = "" if update.final else update.text
            self._words += (
                replace(word, start=self._stream_start + word.start, end=self._stream_start + word.end)
                for word in update.words
            )

    def _end_stream(self) -> None:
        self._take(self._stream.finish() if self._stream else [])
        self._stream, self._stream_start, self._stream_bytes, self._partial = None, self._seconds, 0, ""

    def _after_wav_header(self, data: bytes) -> bytes:
        """Some clients send a WAV file as it is."""
        if data[:4] + data[8:12] != b"RIFFWAVE":
            return data
        with pipe_source(file := io.BytesIO(data), "the stream", None) as source:
            samples, self._rate, self._knows_rate = data[file.tell() :], source.rate, True
            block = next(source.blocks, np.empty((0, 1)))
        as_raw = np.frombuffer(samples, "<i2", min(len(block), len(samples) // 2)) / 32_768
        if block.shape[1] != 1 or not np.array_equal(block[:, 0], as_raw):
            raise SyllavoxError("the stream: a WAV file must have one channel of 16-bit samples")
        return samples

    def _final(self) -> dict[str, Any]:
        words, self._words = self._words, []
        result: dict[str, Any] = {"text": join_words(word.word for word in words)}
        if words and self._config.words:
            result["result"] = list(map(_record, words))
        if self._config.max_alternatives > 0:
            return {"alternatives": [{"confidence": fmean([word.confidence for word in words] or [0]), **result}]}
        return result


def _record(word: Word) -> dict[str, Any]:
    return {"conf": word.confidence, "start": round(word.start, 3), "end": round(word.end, 3), "word": word.word}


@router.websocket("/{path:path}")
async def listen(socket: WebSocket, service: Served) -> None:
    """At any path, as vosk-server does."""
    await socket.accept()
    session = Session(service)
    with suppress(WebSocketDisconnect):
        try:
            await _converse(socket, session, service)
        except (ApiError, SyllavoxError) as error:
            if last := await service.live_workers.run(session.last_words):
                await socket.send_json(last)
            await socket.send_json(as_api_error(error).body())
            await socket.close(_POLICY_VIOLATION)


async def _converse(socket: WebSocket, session: Session, service: Service) -> None:
    messages, silent_seconds = asyncio.Queue[bytes | str | None](_READ_AHEAD), service.limits.silent_stream_seconds
    reader = asyncio.ensure_future(_read_ahead(socket, messages))
    try:
        while not session.has_ended:
            try:
                content = await asyncio.wait_for(messages.get(), silent_seconds)
            except TimeoutError:
                raise ApiError(408, f"nothing has come for {silent_seconds:g} s") from None
            if content is None or reader.done():
                return
            answer = await service.live_workers.run_until(asyncio.shield(reader), partial(session.answer, content))
            if answer is not None:
                await socket.send_json(answer)
        await socket.close()
    finally:
        reader.cancel()


async def _read_ahead(socket: WebSocket, messages: asyncio.Queue[bytes | str | None]) -> None:
    """Ends when the client leaves, which is how slow work for it is noticed to be in vain."""
    while (message := await socket.receive())["type"] != "websocket.disconnect":
        await messages.put(message["bytes"] if message.get("bytes") is not None else message["text"])
    with suppress(asyncio.QueueFull):
        messages.put_nowait(None)
