"""The page's own routes. They change with the page, so the schema leaves them out."""

from collections.abc import Callable, Iterator
from dataclasses import asdict
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Form, Request, UploadFile
from pydantic import BaseModel, Field, ValidationError
from starlette.responses import PlainTextResponse, StreamingResponse

from ...audio.files import Converter, open_source
from ...audio.writing import as_integers
from ...base.progress import interruptible
from ..errors import ApiError, check_length, check_size
from ..events import server_sent
from ..languages import can_detect, model_to_align
from ..service import Served, Service
from ..uploads import checked_seconds, saved
from . import cues
from .document import Document, FileFormat, Spelling
from .jobs import Event, Job, Speakers
from .word_times import WrittenAligner

router = APIRouter(prefix="/v1/page", include_in_schema=False)

Parsed = TypeVar("Parsed", bound=BaseModel)
Choice = Annotated[str | None, Form(max_length=200)]

_PLAYBACK_RATE = 16_000  # the page's jobs.js has it too
_CHUNK_BYTES = 1 << 20


class Correction(BaseModel):
    words: list[Spelling] = Field(min_length=1, max_length=5_000)
    model: str | None = None
    language: str | None = None


class TextToSpeak(BaseModel):
    input: str
    voice: str | None = None


@router.get("/offer")
async def offer(service: Served) -> dict[str, Any]:
    """What there is to choose from, and the limits that the page checks before it sends anything."""
    transcriber = service.transcriber(None)
    return {
        "models": [{"name": name, "language": code} for name, code in service.recognizers.languages.items()],
        "languages": transcriber.languages if transcriber else [],
        "detects": can_detect(service),
        "voices": [{"name": name, "language": service.voices[name].language} for name in service.offered_voices],
        "uploadBytes": service.limits.upload_bytes,
        "seconds": service.limits.seconds,
    }


@router.post("/sound")
async def sound(request: Request, service: Served, file: UploadFile) -> StreamingResponse:
    """Raw 16-bit samples, as the recogniser hears them. A browser cannot play every file, and seeks roughly in some."""

    def chunks() -> Iterator[bytes]:
        with saved(file) as path:
            checked_seconds(path, service.limits.seconds, [])
            with open_source(path) as source:
                held = bytearray()
                for block in interruptible(
                    Converter(source.name, source.rate, _PLAYBACK_RATE).convert_all(source.blocks)
                ):
                    held += as_integers(block).astype("<i2").tobytes()
                    if len(held) >= _CHUNK_BYTES:
                        yield bytes(held)
                        held.clear()
                yield bytes(held)

    return StreamingResponse(await service.workers.started(request, chunks()), media_type="audio/pcm")


@router.post("/transcript")
async def transcript(
    service: Served,
    file: UploadFile,
    model: Choice = None,
    language: Choice = None,
    speakers: Annotated[Speakers, Form()] = 0,
    words: Annotated[str, Form()] = "",
    translate: Annotated[bool, Form()] = False,
) -> StreamingResponse:
    check_length(words, service.limits.prompt_characters, "the list of your words", "words")
    return _events(service, lambda job: job.transcribe(file, model, language, speakers, words, translate))


@router.post("/alignment")
async def alignment(
    service: Served, file: UploadFile, text: UploadFile, model: Choice = None, language: Choice = None
) -> StreamingResponse:
    check_size(text.size or 0, service.limits.transcript_bytes)
    return _events(service, lambda job: job.align(file, text, model, language))


@router.post("/speech")
async def speech(service: Served, body: TextToSpeak) -> StreamingResponse:
    """Unlike OpenAI's route, it can say afterwards what was left out."""
    check_length(body.input, service.limits.spoken_characters, "the text", "input")
    return _events(service, lambda job: job.speak(body.input, body.voice))


@router.post("/correction")
async def correction(request: Request, service: Served, file: UploadFile, text: UploadFile) -> dict[str, Any]:
    """Times some corrected words in their own stretch of the sound."""

    def work() -> dict[str, Any]:
        given = _parsed(text, Correction, service.limits.transcript_bytes)
        aligner = WrittenAligner(model_to_align(service, given.model, given.language))
        with saved(file) as path:
            checked_seconds(path, service.limits.seconds, [])
            return {"words": list(map(asdict, aligner.correction(path, given.words)))}

    return await service.workers.run_for(request, work)


@router.post("/file")
async def written_file(
    request: Request, service: Served, text: UploadFile, kind: Annotated[FileFormat, Form()], name: Choice = None
) -> PlainTextResponse:
    """The transcript comes as an upload, since a long one is over the limit of a JSON body."""

    def work() -> str:
        document = _parsed(text, Document, service.limits.edited_bytes)
        if document.subtitles and kind in ("srt", "vtt"):
            return cues.rewritten(kind, document.subtitles.lines, document.paragraphs, document.duration)
        return document.format(kind, name or "audio")

    return PlainTextResponse(await service.workers.run_for(request, work))


def _events(service: Service, work: Callable[[Job], Event]) -> StreamingResponse:
    """Empty ones show the page, and any proxy, that slow work is still alive."""
    return server_sent(service.workers.reports(lambda report: {"result": work(Job(service, report))}, {}))


def _parsed(upload: UploadFile, kind: type[Parsed], most_bytes: int) -> Parsed:
    check_size(upload.size or 0, most_bytes)
    try:
        return kind.model_validate_json(upload.file.read())
    except ValidationError as error:
        first = error.errors()[0]
        raise ApiError(400, f"{'.'.join(map(str, first['loc'])) or 'text'}: {first['msg']}", "text") from error
