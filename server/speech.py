"""OpenAI's route for speech."""

from collections.abc import Iterator
from typing import Literal

from fastapi import APIRouter, Request
from pydantic import BaseModel, Field
from starlette.responses import StreamingResponse

from .encoding import FORMATS, RATE, encoded
from .errors import ApiError
from .service import Served

router = APIRouter(prefix="/v1/audio")


class SpeechRequest(BaseModel):
    input: str = Field(description="The text.")
    model: str | None = Field(None, description="A voice of /v1/models. OpenAI's names mean the default.")
    voice: str | None = Field(None, description="The same; it comes before `model`.")
    response_format: Literal["mp3", "opus", "aac", "flac", "wav", "pcm"] = "mp3"
    speed: float = Field(1, ge=0.25, le=4, description="From 0.25 to 4.")
    stream_format: Literal["audio"] = "audio"


@router.post("/speech")
async def speak(request: Request, service: Served, body: SpeechRequest) -> StreamingResponse:
    """Turn text into speech at 24 kHz, sent as it is made. `instructions` has no effect."""
    voice, limit = service.voice(body.model, body.voice), service.limits.spoken_characters
    if len(body.input) > limit:
        raise ApiError(413, f"the text is over the limit of {limit:,} characters", "input", "text_too_long")

    def chunks() -> Iterator[bytes]:
        sentences = voice.stream(body.input, rate=body.speed, sample_rate=RATE)
        yield from encoded((sentence.samples for sentence in sentences), body.response_format)

    content = await service.workers.started(request, chunks())
    return StreamingResponse(content, media_type=FORMATS[body.response_format].media_type)
