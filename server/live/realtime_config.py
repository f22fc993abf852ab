"""The settings of a transcription session in OpenAI's Realtime API. Fields that have no effect here are passed over."""

import io
from typing import Any, Literal

import soundfile
from pydantic import BaseModel, Field

from ...asr.search.endpointing import PAUSE_RANGE
from ...audio.files import MAX_RATE, MIN_RATE
from ..errors import ApiError, validated

_G711_RATE, _G711_SUBTYPES = 8_000, {"audio/pcmu": "ULAW", "audio/pcma": "ALAW"}
_EAGER_PAUSES = {"low": 2.0, "medium": 1.0, "auto": 1.0, "high": 0.5}  # seconds
_CONTINUOUS_MODELS = ("gpt-live-transcribe", "gpt-realtime-whisper")


class Format(BaseModel):
    type: Literal["audio/pcm", "audio/pcmu", "audio/pcma"] = "audio/pcm"
    rate: int = Field(default=24_000, ge=MIN_RATE, le=MAX_RATE)

    @property
    def sample_rate(self) -> int:
        return _G711_RATE if self.type in _G711_SUBTYPES else self.rate

    def as_pcm(self, data: bytes) -> bytes:
        if not (data and (subtype := _G711_SUBTYPES.get(self.type))):
            return data
        layout = {"format": "RAW", "subtype": subtype, "samplerate": _G711_RATE, "channels": 1}
        return soundfile.read(io.BytesIO(data), dtype="int16", **layout)[0].astype("<i2").tobytes()


class Transcription(BaseModel):
    model: str | None = None
    language: str | None = None
    languages: list[str] | None = None
    keywords: list[str] | None = None
    prompt: str | None = None

    @property
    def is_continuous(self) -> bool:
        """These models have no turn detection, and give deltas before the commit."""
        return (self.model or "").startswith(_CONTINUOUS_MODELS)


class TurnDetection(BaseModel):
    type: Literal["server_vad", "semantic_vad"] = "server_vad"
    silence_duration_ms: int | None = Field(default=None, ge=0)
    prefix_padding_ms: int = Field(default=300, ge=0)
    eagerness: Literal["low", "medium", "high", "auto"] | None = None

    def pause(self, usual: float) -> float:
        if self.type == "semantic_vad":
            return _EAGER_PAUSES[self.eagerness or "auto"]
        seconds = usual if self.silence_duration_ms is None else self.silence_duration_ms / 1_000
        return min(max(seconds, PAUSE_RANGE[0]), PAUSE_RANGE[1])


class Input(BaseModel):
    format: Format = Format()
    transcription: Transcription = Transcription()
    turn_detection: TurnDetection | None = TurnDetection()


class Audio(BaseModel):
    input: Input = Input()


class SessionConfig(BaseModel):
    type: Literal["transcription"] = "transcription"
    audio: Audio = Audio()
    include: list[Literal["item.input_audio_transcription.logprobs"]] | None = None

    def updated(self, changes: object) -> "SessionConfig":
        """Fields that are not given stay as they are."""
        if not isinstance(changes, dict):
            raise ApiError(400, "session must be an object", "session")
        config = validated(SessionConfig, _merged(self.model_dump(), changes), "session")
        if config.audio.input.transcription.is_continuous:
            config.audio.input.turn_detection = None
        return config

    def record(self) -> dict[str, Any]:
        record, own = self.model_dump(exclude_none=True), self.audio.input
        record["audio"]["input"].setdefault("turn_detection", None)
        if own.format.type in _G711_SUBTYPES:
            del record["audio"]["input"]["format"]["rate"]
        return record


def _merged(old: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    """A null restores a field's default, or ends turn detection. `language` and `languages` replace each other."""
    merged = {name: own for name, own in old.items() if not {name, *new} >= {"language", "languages"}}
    for name, value in new.items():
        if isinstance(value, dict):
            merged[name] = _merged(own if isinstance(own := old.get(name), dict) else {}, value)
        elif value is None and name != "turn_detection":
            merged.pop(name, None)
        else:
            merged[name] = value
    return merged
