"""Transcription sessions of OpenAI's Realtime API.

A delta can never be taken back, so deltas hold final words only. Partial results just tell when speech has started.
"""

import base64
import json
import secrets
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from fastapi import APIRouter, WebSocket

from ...asr.search.endpointing import PAUSE_RANGE
from ...asr.search.hypotheses import Word
from ...asr.streaming import Stream, Update
from ...base.errors import SyllavoxError
from ...lang.spacing import join_words
from ..errors import ApiError, as_api_error
from ..hearing import Hearing, Wishes, hearing_for
from ..openai_shapes import logprobs_of, text_after
from ..service import Served, Service
from .listening import Listener, Session
from .realtime_config import SessionConfig

router = APIRouter()

Event = dict[str, Any]

_TRANSCRIPTION = "conversation.item.input_audio_transcription"
_LEAST_COMMIT_SECONDS = 0.1
_FIRST_PARTIAL_SECONDS = 0.7  # about so long after the start of speech


def _new_id(kind: str) -> str:
    return f"{kind}_{secrets.token_hex(11)}"


def _event(kind: str, **fields: Any) -> Event:
    return {"type": kind, "event_id": _new_id("event"), **fields}


@dataclass
class _Item:
    """The sound since the last commit."""

    start: float
    id: str = field(default_factory=lambda: _new_id("item"))
    words: list[Word] = field(default_factory=list)
    languages: list[str] = field(default_factory=list)
    sent: int = 0  # words, in deltas
    speech_start: float | None = None


class RealtimeSession(Session[bytes | str, Event]):
    def __init__(self, service: Service, model: str | None) -> None:
        self._service, self.listener, self._id = service, Listener(service.limits.seconds), _new_id("sess")
        self._config = SessionConfig().updated({"audio": {"input": {"transcription": {"model": model}}}})
        self._hearing: Hearing | None = None
        self._item = _Item(0.0)
        self._last_item_id: str | None = None

    def greeting(self) -> Iterable[Event]:
        return [self._session_event("session.created")]

    def answer(self, message: bytes | str) -> Iterator[Event]:
        """A faulty event is answered with an error, and the session goes on."""
        try:
            event = dict(json.loads(message))
        except (ValueError, TypeError, RecursionError):
            event = {}
        try:
            yield from self._answer(event)
        except (ApiError, SyllavoxError) as error:
            if (cause := as_api_error(error)).code == "audio_too_long":
                raise
            yield self.complaint(cause, own if isinstance(own := event.get("event_id"), str) else None)

    def last_words(self) -> Iterator[Event]:
        yield from self._take(self.listener.finish())
        if self._item.words:
            yield from self._commit()

    def complaint(self, error: ApiError, event_id: str | None = None) -> Event:
        return _event("error", error=error.fields() | {"event_id": event_id})

    def _answer(self, event: Event) -> Iterator[Event]:
        match event.get("type"):
            case "input_audio_buffer.append":
                yield from self._append(event.get("audio"))
            case "input_audio_buffer.commit":
                if self.listener.seconds - self._item.start < _LEAST_COMMIT_SECONDS - 1e-6:
                    raise ApiError(
                        400, "the buffer holds under 100 ms of sound", code="input_audio_buffer_commit_empty"
                    )
                item = self._item
                yield from self._take(self.listener.flush())
                if self._item is item:
                    yield from self._commit()
            case "input_audio_buffer.clear":
                self.listener.stream, self._item = None, _Item(self.listener.seconds)
                yield _event("input_audio_buffer.cleared")
            case "session.update":
                yield from self._update(self._config.updated(event.get("session")))
            case _:
                known = "session.update, input_audio_buffer.append, .commit or .clear"
                raise ApiError(400, f"this server only transcribes; an event's type must be {known}", "type")

    def _update(self, config: SessionConfig) -> Iterator[Event]:
        if config.audio != self._config.audio:
            hearing = self._hearing_for(config)
            yield from self._take(self.listener.finish())
            self._hearing = hearing
        self._config = config
        yield self._session_event("session.updated")

    def _hearing_for(self, config: SessionConfig) -> Hearing:
        wishes = Wishes.of_fields(self._service.limits, **config.audio.input.transcription.model_dump())
        return hearing_for(self._service, wishes, [])

    def _session_event(self, kind: str) -> Event:
        return _event(
            kind, session={"id": self._id, "object": "realtime.transcription_session", **self._config.record()}
        )

    def _append(self, audio: Any) -> Iterator[Event]:
        try:
            data = base64.b64decode(audio, validate=True)
        except (ValueError, TypeError):
            raise ApiError(400, "audio must be sound in Base64", "audio") from None
        own = self._config.audio.input
        stream = self.listener.stream or self._start_stream()
        stream.partials = bool(own.turn_detection) and self._item.speech_start is None
        yield from self._take(self.listener.feed(own.format.as_pcm(data)))

    def _start_stream(self) -> Stream:
        own, pause = self._config.audio.input, self._service.settings.pause
        if own.turn_detection:
            pause = own.turn_detection.pause(pause)
        elif not own.transcription.is_continuous:
            pause = PAUSE_RANGE[1]  # so that all up to the commit is written together
        self._hearing = self._hearing or self._hearing_for(self._config)
        stream = self._hearing.stream(own.format.sample_rate, pause)
        self.listener.start(stream, own.format.sample_rate)
        return stream

    def _take(self, updates: Iterable[Update]) -> Iterator[Event]:
        own = self._config.audio.input
        for update in updates:
            item = self._item
            item.words += update.words
            item.languages += [update.language] if update.language else []
            if own.turn_detection:
                yield from self._follow_turn(update, own.turn_detection.prefix_padding_ms / 1_000)
            elif own.transcription.is_continuous:
                yield from self._delta()

    def _follow_turn(self, update: Update, padding: float) -> Iterator[Event]:
        item, now = self._item, self.listener.seconds
        if item.speech_start is None and update.text:
            start = item.words[0].start if item.words else now - _FIRST_PARTIAL_SECONDS
            item.speech_start = max(start - padding, item.start)
            milliseconds = round(1_000 * item.speech_start)
            yield _event("input_audio_buffer.speech_started", item_id=item.id, audio_start_ms=milliseconds)
        if update.final and item.speech_start is not None:
            yield _event("input_audio_buffer.speech_stopped", item_id=item.id, audio_end_ms=round(1_000 * now))
            yield from self._commit()

    def _commit(self) -> Iterator[Event]:
        item, before, now = self._item, self._last_item_id, self.listener.seconds
        text = join_words(word.word for word in item.words)
        record = {"id": item.id, "object": "realtime.item", "type": "message", "status": "completed", "role": "user"}
        yield _event("input_audio_buffer.committed", item_id=item.id, previous_item_id=before)
        content = [{"type": "input_audio", "transcript": None}]
        yield _event("conversation.item.added", previous_item_id=before, item=record | {"content": content})
        yield from self._delta()
        usage = {"type": "duration", "seconds": round(now - (item.speech_start or item.start), 3)}
        languages = [{"code": code} for code in dict.fromkeys(item.languages)]
        yield self._text_event("completed", 0, transcript=text, usage=usage, languages=languages)
        content = [{"type": "input_audio", "transcript": text}]
        yield _event("conversation.item.done", previous_item_id=before, item=record | {"content": content})
        self._item, self._last_item_id = _Item(now), item.id

    def _delta(self) -> Iterator[Event]:
        if (item := self._item).sent < len(item.words):
            first, item.sent = item.sent, len(item.words)
            yield self._text_event("delta", first, delta=text_after(item.words, first))

    def _text_event(self, kind: str, first_word: int, **fields: Any) -> Event:
        if self._config.include:
            fields["logprobs"] = logprobs_of(self._item.words, first_word)
        return _event(f"{_TRANSCRIPTION}.{kind}", item_id=self._item.id, content_index=0, **fields)


@router.websocket("/v1/realtime")
async def listen(socket: WebSocket, service: Served, model: str | None = None) -> None:
    # A browser insists on getting back one of the subprotocols that it has offered.
    await socket.accept("realtime" if "realtime" in socket.scope["subprotocols"] else None)
    await socket.app.state.conversations.hold_websocket(RealtimeSession(service, model), socket)
