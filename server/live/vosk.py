"""Live recognition over a WebSocket, in the protocol of vosk-server: each block of sound gets one answer."""

import io
import json
from collections.abc import Iterable, Iterator
from statistics import fmean
from typing import Any

import numpy as np
from fastapi import APIRouter, WebSocket
from pydantic import BaseModel, Field

from ...asr.search.hypotheses import Word
from ...asr.streaming import Update
from ...asr.transcriber import quick_languages
from ...audio.files import MAX_RATE, MIN_RATE
from ...audio.sources import pipe_source
from ...base.errors import SyllavoxError
from ...lang.spacing import join_words
from ..errors import ApiError, check_length, validated
from ..hearing import Decoding, Hearing, Transcribing, Wishes, hearing_for
from ..service import Served, Service, can_punctuate
from .listening import Listener, Session
from .spoken_text import spoken_text, spoken_words
from .telephone import RateDetector

router = APIRouter()

Answer = dict[str, Any]


class Config(BaseModel):
    sample_rate: float | None = Field(default=None, ge=MIN_RATE, le=MAX_RATE)
    model: str | None = None
    language: str | None = None
    phrase_list: list[str] | None = None
    words: bool = True
    max_alternatives: int = 0
    punctuate: bool = False


class VoskSession(Session[bytes | str, Answer]):
    def __init__(self, service: Service) -> None:
        self._service, self._config, self.listener = service, Config(), Listener(service.limits.seconds)
        self._hearing: Hearing | None = None
        self._detector: RateDetector | None = None
        self._rate, self._knows_rate = service.settings.raw_rate, not service.settings.detects_telephone
        self._language: str | None = None  # of the last final result
        self._words: list[Word] = []  # that are final, and not yet sent
        self._partial, self._has_final = "", False

    def answer(self, message: bytes | str) -> Iterator[Answer]:
        if isinstance(message, bytes):
            self._hear(message)
            yield self._final() if self._words or self._has_final else {"partial": self._partial}
            return
        check_length(message, self._service.limits.json_bytes, "the message", "config")
        try:
            command = dict(json.loads(message))
        except (ValueError, TypeError, RecursionError):
            command = {}
        if "config" in command:
            self._configure(command["config"])
        elif command.keys() & {"eof", "reset"}:
            self.has_ended = "eof" in command
            self._end_stream()
            yield self._final()
        else:
            raise ApiError(400, 'expected bytes of sound, or JSON with "config", "reset" or "eof"')

    def last_words(self) -> Iterator[Answer]:
        self._end_stream()
        if self._words:
            yield self._final()

    def complaint(self, error: ApiError) -> Answer:
        return error.body()

    def _configure(self, given: object) -> None:
        service, before = self._service, self._config
        config = before.model_copy(update=validated(Config, given, "config").model_dump(exclude_unset=True))
        if len(config.phrase_list or []) > service.limits.phrases:
            raise ApiError(413, f"phrase_list is over the limit of {service.limits.phrases:,} phrases")
        changed = {name for name in Config.model_fields if getattr(config, name) != getattr(before, name)}
        if changed - {"words", "max_alternatives"}:
            self._end_stream()
        if changed & {"model", "language", "phrase_list", "punctuate"}:
            self._hearing = self._hearing_for(config)
        if config.sample_rate:
            self._rate, self._knows_rate = round(config.sample_rate), True
        self._config = config

    def _hearing_for(self, config: Config) -> Hearing:
        service = self._service
        if config.phrase_list:
            recognizer = service.recognizer(config.model, None if config.language == "auto" else config.language)
            punctuate = config.punctuate and can_punctuate(recognizer)
            return Decoding(service.with_phrases(recognizer, config.phrase_list), punctuate)
        return hearing_for(service, Wishes(config.model, self._languages(config), punctuate=config.punctuate), [])

    def _languages(self, config: Config) -> list[str]:
        """To Vosk's clients, a model is a language. With none, a hard word must not bring in a slow writer."""
        if config.language:
            return [] if config.language == "auto" else [config.language]
        recognizer, transcriber = self._service.recognizer(config.model), self._service.transcriber(config.model)
        quick = quick_languages(transcriber) if transcriber and not config.model and recognizer.name == "en" else []
        return quick if recognizer.language in quick else [recognizer.language]

    def _hear(self, data: bytes) -> None:
        if not (self.listener.stream or self._detector):
            data = self._after_wav_header(data)
            self._start()
        if not (detector := self._detector):
            self._take(self.listener.feed(data))
            return
        self.listener.check_room((detector.dropped + len(detector.held) + len(data)) / 2 / self._rate)
        if rate := detector.feed(data):
            self._catch_up(detector, rate)

    def _start(self) -> None:
        service, pause = self._service, self._service.settings.pause
        hearing = self._hearing = self._hearing or self._hearing_for(self._config)
        if self._knows_rate:
            self.listener.start(hearing.stream(self._rate, pause), self._rate)
            return
        # A writer is too slow to try both rates.
        is_offered = self._config.language in service.recognizers.languages.values()
        judge = service.recognizer(self._config.model, self._config.language if is_offered else None)
        searcher = hearing.recognizer if isinstance(hearing, Decoding) else judge
        self._detector = RateDetector(searcher, judge, self._rate, pause)

    def _catch_up(self, detector: RateDetector, rate: int) -> None:
        self._rate, self._knows_rate, self._detector = rate, True, None
        self.listener.pass_over(detector.dropped / 2 / rate)
        self._start()
        self._take(self.listener.feed(bytes(detector.held)))

    def _take(self, updates: Iterable[Update]) -> None:
        must_be_spoken = isinstance(self._hearing, Transcribing) and not self._config.punctuate
        for update in updates:
            if update.final:
                self._partial, self._has_final, self._language = "", True, update.language or self._language
                self._words += spoken_words(update.words, self._language) if must_be_spoken else update.words
            else:
                self._partial = spoken_text(update.text, self._language) if must_be_spoken else update.text

    def _end_stream(self) -> None:
        if self._detector:
            self._catch_up(self._detector, self._detector.finish())
        self._take(self.listener.finish())
        self._partial, self._has_final = "", False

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

    def _final(self) -> Answer:
        words, self._words, self._has_final = self._words, [], False
        result: Answer = {"text": join_words(word.word for word in words)}
        if words and self._config.words:
            result["result"] = list(map(_record, words))
        if self._config.max_alternatives > 0:
            return {"alternatives": [{"confidence": fmean([word.confidence for word in words] or [0]), **result}]}
        return result


def _record(word: Word) -> Answer:
    return {"conf": word.confidence, "start": round(word.start, 3), "end": round(word.end, 3), "word": word.word}


@router.websocket("/{path:path}")
async def listen(socket: WebSocket, service: Served) -> None:
    """At any path, as vosk-server does."""
    await socket.accept()
    await socket.app.state.conversations.hold_websocket(VoskSession(service), socket)
