"""Home Assistant's Wyoming protocol: speech to text, streamed speech and wake words."""

from collections.abc import Iterable, Iterator

from pydantic import BaseModel, Field
from wyoming.asr import Transcript
from wyoming.audio import AudioChunk, AudioChunkConverter
from wyoming.error import Error
from wyoming.event import Event
from wyoming.ping import Pong
from wyoming.tts import SynthesizeStopped
from wyoming.wake import Detection, NotDetected

from ...asr.keywords import Keyword, KeywordStream
from ...asr.search.endpointing import PAUSE_RANGE
from ...asr.streaming import Update
from ...audio.files import MAX_RATE, MIN_RATE
from ...lang.spacing import join_words
from ..errors import ApiError, check_length, validated
from ..hearing import Hearing, Wishes, hearing_for
from ..service import Service
from ..wake_words import Watch
from .listening import Listener, Session
from .wyoming_offer import PROGRAM, info
from .wyoming_speech import Speaking, Synthesize


class _Format(BaseModel):
    rate: int = Field(ge=MIN_RATE, le=MAX_RATE)
    width: int = Field(ge=1, le=4)
    channels: int = Field(ge=1, le=2)
    timestamp: float | None = Field(default=None, allow_inf_nan=False)


class _Transcribe(BaseModel):
    name: str | None = None
    language: str | None = None
    transcript_names: list[str] | None = None
    transcript_terms: list[str] | None = None


class _Detect(BaseModel):
    names: list[str] | None = None


class _Transcribing:
    """The client says where the utterance ends."""

    def __init__(self, listener: Listener, hearing: Hearing) -> None:
        self._listener, self._hearing, self._finals, self._rate = listener, hearing, list[Update](), 0
        listener.stream = None

    def hear(self, chunk: AudioChunk) -> Iterable[Event]:
        if chunk.rate != self._rate:
            if not self._rate:
                self._listener.renew_limit()  # a connection may serve one utterance after another for days
            self._finals += self._listener.finish()
            self._listener.start(self._hearing.stream(chunk.rate, PAUSE_RANGE[1], partials=False), chunk.rate)
            self._rate = chunk.rate
        self._finals += self._listener.feed(chunk.audio)
        return ()

    def stop(self, is_asked: bool) -> Iterator[Event]:
        finals, self._finals, self._rate = self._finals + self._listener.finish(), [], 0
        text = join_words(each.text for each in finals if each.text)
        if text or is_asked:
            yield Transcript(text, language=next((each.language for each in finals if each.language), None)).event()


class _Waking:
    def __init__(self, listener: Listener, watch: Watch) -> None:
        self._listener, self._watch, self._rate, self._has_detected = listener, watch, 0, False
        self._stream: KeywordStream | None = None
        self._timestamp = 0

    def hear(self, chunk: AudioChunk) -> Iterator[Event]:
        if not self._stream or chunk.rate != self._rate:
            self._stream, self._rate = self._watch.spotter.stream(chunk.rate), chunk.rate
        self._listener.seconds += chunk.seconds  # it may listen for ever, so there is no limit to check
        self._timestamp = round(1_000 * self._listener.seconds) if chunk.timestamp is None else chunk.timestamp
        yield from self._detections(self._stream.feed(chunk.audio))

    def stop(self, is_asked: bool) -> Iterator[Event]:
        yield from self._detections(self._stream.finish() if self._stream else [])
        if is_asked and not self._has_detected:
            yield NotDetected().event()
        self._stream, self._has_detected = None, False

    def _detections(self, found: list[Keyword]) -> list[Event]:
        self._has_detected |= bool(found)
        return [Detection(self._watch.name_of(each), self._timestamp).event() for each in found]


class WyomingSession(Session[Event, Event]):
    def __init__(self, service: Service) -> None:
        self._service, self.listener = service, Listener(service.limits.seconds)
        self._task: _Transcribing | _Waking | None = None
        self._speaking: Speaking | None = None

    def answer(self, message: Event) -> Iterator[Event]:
        """Unknown events are passed over, as the protocol asks."""
        service = self._service
        match message.type:
            case "describe":
                yield info(service)
            case "ping":
                yield Pong(message.data.get("text")).event()
            case "transcribe":
                self._task = self._transcribing(validated(_Transcribe, message.data, message.type))
            case "detect":
                names = validated(_Detect, message.data, message.type).names or []
                check_length("".join(names), service.limits.prompt_characters, "the list of wake words", "names")
                self._task = _Waking(self.listener, service.wake_words.watch(tuple(names)))
            case "audio-chunk":
                yield from self._listening().hear(_as_mono(message))
            case "audio-stop":
                yield from self._listening().stop(is_asked=True)
            case kind if kind.startswith("synthesize"):
                yield from self._speak(kind, validated(Synthesize, message.data, kind))

    def last_words(self) -> Iterator[Event]:
        if self._task:
            yield from self._task.stop(is_asked=False)

    def complaint(self, error: ApiError) -> Event:
        return Error(error.fields()["message"] or "", error.code).event()

    def _listening(self) -> _Transcribing | _Waking:
        """Sound that comes unannounced is transcribed."""
        self._task = self._task or self._transcribing(_Transcribe())
        return self._task

    def _transcribing(self, asked: _Transcribe) -> _Transcribing:
        model = asked.name if asked.name != PROGRAM else None
        keywords = [*(asked.transcript_names or ()), *(asked.transcript_terms or ())]
        wishes = Wishes.of_fields(self._service.limits, model, asked.language, keywords=keywords)
        return _Transcribing(self.listener, hearing_for(self._service, wishes, []))

    def _speak(self, kind: str, asked: Synthesize) -> Iterator[Event]:
        """Between the start and the stop, clients repeat the whole text for the sake of older servers."""
        match kind, self._speaking:
            case "synthesize", None:
                yield from Speaking(self._service, asked.voice).add(asked.text, is_last=True)
            case "synthesize-start", _:
                self._speaking = Speaking(self._service, asked.voice)
            case "synthesize-chunk", Speaking() as speaking:
                yield from speaking.add(asked.text, is_last=False)
            case "synthesize-stop", Speaking() as speaking:
                self._speaking = None
                yield from speaking.add("", is_last=True)
                yield SynthesizeStopped().event()
            case "synthesize-chunk" | "synthesize-stop", None:
                raise ApiError(400, f"{kind} must follow synthesize-start")


def _as_mono(event: Event) -> AudioChunk:
    own, data = validated(_Format, event.data, event.type), event.payload or b""
    if len(data) % (own.width * own.channels):
        raise ApiError(400, "audio-chunk: must hold whole samples")
    timestamp = None if own.timestamp is None else round(own.timestamp)
    chunk = AudioChunk(own.rate, own.width, own.channels, data, timestamp)
    return AudioChunkConverter(width=2, channels=1).convert(chunk)
