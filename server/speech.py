"""OpenAI's route for speech."""

import base64
from collections.abc import AsyncIterator, Iterator
from typing import Any, Literal

import numpy as np
from fastapi import APIRouter, Request
from pydantic import BaseModel, Field
from starlette.responses import StreamingResponse

from ..base.errors import NothingToSayError
from ..base.progress import interruptible
from ..synth.voice import Voice
from .encoding import FORMATS, encoded, rate_for
from .errors import ApiError
from .events import server_sent
from .service import OPENAI_SPEECH_MODEL, Served

router = APIRouter(prefix="/v1/audio")


_PAUSE_SECONDS = 0.2


class CustomVoice(BaseModel):
    id: str


class SpeechRequest(BaseModel):
    input: str = Field(description="The text.")
    model: str | None = Field(None, description="A voice of /v1/models. OpenAI's names leave the choice to the text.")
    voice: str | CustomVoice | None = Field(None, description="The same; it comes before `model`.")
    response_format: Literal["mp3", "opus", "aac", "flac", "wav", "pcm"] = "mp3"
    speed: float = Field(1, ge=0.25, le=4, description="From 0.25 to 4.")
    stream_format: Literal["audio", "sse"] = Field("audio", description="`sse` gives the sound in server-sent events.")


@router.post("/speech")
async def speak(request: Request, service: Served, body: SpeechRequest) -> StreamingResponse:
    """Turn text into speech at 24 kHz, or 48 with a wider voice, sent as it is made. `instructions` has no effect."""
    if len(body.input) > (limit := service.limits.spoken_characters):
        raise ApiError(413, f"the text is over the limit of {limit:,} characters", "input", "text_too_long")
    name = body.voice.id if isinstance(body.voice, CustomVoice) else body.voice
    voice = service.voice(body.model, name, body.input)
    rate = rate_for(voice.sample_rate, body.response_format)
    blocks = spoken_blocks(voice, body.input, rate, body.speed)
    content = await service.workers.started(request, encoded(blocks, body.response_format, rate))
    if body.stream_format == "sse":
        return server_sent(_events(content))
    return StreamingResponse(content, media_type=FORMATS[body.response_format].media_type)


def spoken_blocks(voice: Voice, text: str, sample_rate: int, speed: float = 1) -> Iterator[np.ndarray]:
    try:
        yield from (each.samples for each in interruptible(voice.stream(text, rate=speed, sample_rate=sample_rate)))
    except NothingToSayError:
        # Agents send their text in pieces, and a piece may be only a rule or an emoji.
        if not text.strip() or any(map(str.isalpha, text)):
            raise
        yield np.zeros(round(_PAUSE_SECONDS * sample_rate), np.float32)


async def _events(content: AsyncIterator[bytes]) -> AsyncIterator[dict[str, Any]]:
    async for chunk in content:
        if chunk:
            yield {"type": "speech.audio.delta", "audio": base64.b64encode(chunk).decode()}
    yield {"type": "speech.audio.done", "usage": dict.fromkeys(("input_tokens", "output_tokens", "total_tokens"), 0)}


@router.get("/voices")
async def list_voices(service: Served) -> dict[str, Any]:
    """The voices, as Open WebUI asks for them."""
    return {"voices": [{"id": name, "name": name} for name in service.offered_voices]}


@router.get("/models")
async def list_speech_models(service: Served) -> dict[str, Any]:
    """The names that `model` may have for speech, as Open WebUI asks for them."""
    return {"models": [{"id": name, "name": name} for name in (OPENAI_SPEECH_MODEL, *service.offered_voices)]}
