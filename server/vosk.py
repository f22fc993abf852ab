"""Live recognition over a WebSocket, in the protocol of vosk-server: each block of sound gets one answer."""

import asyncio
import io
import json
from contextlib import suppress
from functools import partial
from statistics import fmean
from typing import Any

import numpy as np
from fastapi import APIRouter, WebSocket, WebSocketDisconnect
from pydantic import BaseModel, Field, ValidationError

from ..asr.results import Word
from ..asr.streaming import Stream, Update
from ..audio.files import MAX_RATE, MIN_RATE
from ..audio.sources import pipe_source
from ..base.errors import SyllavoxError
from ..lang.spacing import join_words
from .errors import ApiError, as_api_error
from .service import Served, Service, can_punctuate

router = APIRouter()

_POLICY_VIOLATION = 1008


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
        self._stream: Stream | None = None
        self._recognizer, self._partial = service.recognizer(None), ""
        self._seconds = self._stream_start = 0.0
        self._rate = service.settings.raw_rate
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
        updates, self._stream = self._stream.finish() if self._stream else [], None
        return self._final(updates)

    def _configure(self, given: object) -> None:
        service = self._service
        try:
            changes = Config.model_validate(given).model_dump(exclude_unset=True)
        except ValidationError as error:
            first = error.errors()[0]
            raise ApiError(400, f"{next(iter(first['loc']), 'config')}: {first['msg']}") from error
        if self._stream:
            raise ApiError(400, 'send "config" before the sound, or after "reset"')
        self._config = config = self._config.model_copy(update=changes)
        self._recognizer, self._rate = service.recognizer(config.model), round(config.sample_rate or self._rate)
        if len(config.phrase_list or []) > service.limits.phrases:
            raise ApiError(413, f"phrase_list is over the limit of {service.limits.phrases:,} phrases")
        if config.phrase_list:
            self._recognizer = service.with_phrases(self._recognizer, config.phrase_list)

    def _hear(self, data: bytes) -> dict[str, Any]:
        if self._stream is None:
            data, recognizer = self._after_wav_header(data), self._recognizer
            self._stream = recognizer.stream(self._rate, punctuate=self._config.punctuate and can_punctuate(recognizer))
            self._stream_start = self._seconds
        self._seconds += len(data) / 2 / self._rate
        if self._seconds > (limit := self._service.limits.seconds):
            raise ApiError(413, f"the stream is over the limit of {limit / 60:g} minutes")
        updates = self._stream.feed(data)
        if any(update.final for update in updates):
            return self._final(updates)
        self._partial = updates[-1].text if updates else self._partial
        return {"partial": self._partial}

    def _after_wav_header(self, data: bytes) -> bytes:
        """Some clients send a WAV file as it is."""
        if data[:4] + data[8:12] != b"RIFFWAVE":
            return data
        with pipe_source(file := io.BytesIO(data), "the stream", None) as source:
            samples, self._rate = data[file.tell() :], source.rate
            block = next(source.blocks, np.empty((0, 1)))
        as_raw = np.frombuffer(samples, "<i2", min(len(block), len(samples) // 2)) / 32_768
        if block.shape[1] != 1 or not np.array_equal(block[:, 0], as_raw):
            raise SyllavoxError("the stream: a WAV file must have one channel of 16-bit samples")
        return samples

    def _final(self, updates: list[Update]) -> dict[str, Any]:
        words = [word for update in updates for word in update.words]
        self._partial = "" if not updates or updates[-1].final else updates[-1].text
        result: dict[str, Any] = {"text": join_words(word.word for word in words)}
        if words and self._config.words:
            result["result"] = [self._record(word) for word in words]
        if self._config.max_alternatives > 0:
            return {"alternatives": [{"confidence": fmean([word.confidence for word in words] or [0]), **result}]}
        return result

    def _record(self, word: Word) -> dict[str, Any]:
        start, end = (round(self._stream_start + time, 3) for time in (word.start, word.end))
        return {"conf": word.confidence, "start": start, "end": end, "word": word.word}


@router.websocket("/")
async def listen(socket: WebSocket, service: Served) -> None:
    await socket.accept()
    with suppress(WebSocketDisconnect):
        try:
            await _converse(socket, service)
        except (ApiError, SyllavoxError) as error:
            await socket.send_json(as_api_error(error).body())
            await socket.close(_POLICY_VIOLATION)


async def _converse(socket: WebSocket, service: Service) -> None:
    session, idle_seconds = Session(service), service.limits.idle_seconds
    while not session.has_ended:
        try:
            message = await asyncio.wait_for(socket.receive(), idle_seconds)
        except TimeoutError:
            raise ApiError(408, f"nothing has come for {idle_seconds:g} s") from None
        if message["type"] == "websocket.disconnect":
            return
        content = message["bytes"] if message.get("bytes") is not None else message["text"]
        if (answer := await service.live_workers.run(partial(session.answer, content))) is not None:
            await socket.send_json(answer)
    await socket.close()
