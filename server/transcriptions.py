"""Routes for uploaded sound: OpenAI's transcriptions and translations, and alignment."""

import math
from collections.abc import Awaitable, Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

from fastapi import APIRouter, File, Form, Request, UploadFile
from fastapi.routing import APIRoute
from starlette.responses import JSONResponse, PlainTextResponse, Response

from ..asr.results import Transcription
from ..asr.search.hypotheses import Hypothesis
from .errors import ApiError, check_size
from .events import server_sent
from .hearing import Wishes, decoding_for, hearing_for, translating
from .known_speakers import KnownSpeakers
from .openai_shapes import (
    Record,
    diarized_segments,
    languages_of,
    logprobs_of,
    text_after,
    verbose_details,
    word_records,
)
from .service import Served
from .uploads import checked_seconds, name_of, noting_warnings, saved, with_warnings


class _LongFieldsRoute(APIRoute):
    """A sample of a voice comes in a text field, which would otherwise be held to 1 MB."""

    def get_route_handler(self) -> Callable[[Request], Awaitable[Response]]:  # type: ignore[override]
        handle = super().get_route_handler()

        async def handler(request: Request) -> Response:
            await request.form(max_part_size=request.app.state.service.limits.message_bytes)
            return await handle(request)

        return handler


router = APIRouter(prefix="/v1/audio", route_class=_LongFieldsRoute)

Sound = Annotated[UploadFile, File(description="Sound in any format that `decode` reads.")]
ModelName = Annotated[str | None, Form(description="A recogniser of /v1/models. OpenAI's names mean the default.")]
Prompt = Annotated[str | None, Form(description="Words to favour, parted by commas; or sentences, whose names count.")]
Several = list[str] | None


@router.post("/transcriptions")
async def transcribe(
    request: Request,
    service: Served,
    file: Sound,
    model: ModelName = None,
    language: Annotated[str | None, Form(description="Such as `en`. By default it is detected.")] = None,
    languages: Annotated[Several, Form(alias="languages[]", description="Or a shortlist.")] = None,
    prompt: Prompt = None,
    keywords: Annotated[Several, Form(alias="keywords[]", description="Words and phrases to favour.")] = None,
    response_format: Annotated[Literal["json", "text", "srt", "vtt", "verbose_json", "diarized_json"], Form()] = "json",
    include: Annotated[
        list[Literal["logprobs"]] | None, Form(alias="include[]", description="`logprobs` gives one for each word.")
    ] = None,
    names: Annotated[Several, Form(alias="known_speaker_names[]", description="For `diarized_json`.")] = None,
    references: Annotated[
        Several, Form(alias="known_speaker_references[]", description="A sample of each voice, as a data URL.")
    ] = None,
    stream: Annotated[bool, Form(description="Give server-sent events as the text grows.")] = False,
    punctuate: Annotated[bool, Form(description="If false, the search gives the words as they are spoken.")] = True,
) -> Response:
    """Turn speech into text, as OpenAI's route does. `temperature` has no effect."""
    asked = Wishes.of_fields(service.limits, model, language, languages, keywords, prompt)
    wishes, choose = replace(asked, punctuate=punctuate), hearing_for if punctuate else decoding_for
    known, warnings = KnownSpeakers(names or (), references or ()), list[str]()
    is_diarized, is_verbose = response_format == "diarized_json", response_format == "verbose_json"

    def whole() -> Transcription:
        with saved(file) as path, noting_warnings(path, warnings), known.folder() as samples:
            checked_seconds(path, service.limits.seconds, warnings)
            hearing = choose(service, wishes, warnings, path)
            return hearing.whole(path, speakers=is_diarized, speaker_samples=samples if is_diarized else None)

    def events() -> Iterator[Record]:
        if is_diarized:  # nobody is known until the whole recording has been heard
            yield from diarized_segments(result := whole(), known.by_label)
            yield {"type": "transcript.text.done", "text": result.text}
            return
        with saved(file) as path:
            seconds = checked_seconds(path, service.limits.seconds, warnings)
            parts = choose(service, wishes, warnings, path).in_parts(path, seconds)
            yield from _events(_noted(parts, path, warnings), is_verbose, bool(include), warnings)

    if stream:
        return with_warnings(server_sent(await service.workers.started(request, events())), warnings)
    result = await service.workers.run_for(request, whole)
    if is_diarized:
        segments = list(diarized_segments(result, known.by_label))
        details = {"task": "transcribe", "duration": result.duration, "segments": segments}
    else:
        details = verbose_details(result) if is_verbose else _plain_details(result, bool(include))
    return _response(result, response_format, details, warnings)


@router.post("/translations")
async def translate(
    request: Request,
    service: Served,
    file: Sound,
    model: ModelName = None,
    language: Annotated[str | None, Form(description="The spoken one. By default it is detected.")] = None,
    prompt: Prompt = None,
    response_format: Annotated[Literal["json", "text", "srt", "vtt", "verbose_json"], Form()] = "json",
) -> Response:
    """Turn speech in any language into English text, timed by segment."""
    hearing = translating(service, Wishes.of_fields(service.limits, model, language, prompt=prompt))
    warnings = list[str]()

    def work() -> Transcription:
        with saved(file) as path, noting_warnings(path, warnings):
            checked_seconds(path, service.limits.seconds, warnings)
            return hearing.whole(path)

    result, details = await service.workers.run_for(request, work), Record()
    if response_format == "verbose_json":
        details = verbose_details(result) | {"task": "translate", "language": "english"}
        del details["words"]  # their times are only shares of their segment's
    return _response(result, response_format, details, warnings)


@router.post("/alignments")
async def align(
    request: Request,
    service: Served,
    file: Sound,
    text: Annotated[str | None, Form(description="What is said.")] = None,
    transcript: Annotated[UploadFile | None, File(description="Or a transcript, subtitles, TextGrid or EAF.")] = None,
    model: ModelName = None,
    response_format: Annotated[Literal["json", "textgrid", "eaf", "ctm", "lab", "srt", "vtt"], Form()] = "json",
) -> Response:
    """Find when each word, syllable and phone of a text is said."""
    recognizer, limits = await service.loaded_recognizer(model), service.limits
    if (text is None) == (transcript is None):
        raise ApiError(400, "give either text or transcript", "text")
    check_size(transcript.size or 0 if transcript else len((text or "").encode()), limits.transcript_bytes)

    warnings = list[str]()

    def work() -> str:
        with ExitStack() as stack:
            checked_seconds(path := stack.enter_context(saved(file)), limits.seconds, warnings)
            stack.enter_context(noting_warnings(path, warnings))
            alignment = recognizer.align(path, stack.enter_context(saved(transcript)) if transcript else text or "")
        return alignment.format("jsonl" if response_format == "json" else response_format, name_of(file))

    kind = "application/json" if response_format == "json" else "text/plain"
    return with_warnings(Response(await service.workers.run_for(request, work), media_type=kind), warnings)


def _noted(parts: Iterator[Transcription], path: Path, warnings: list[str]) -> Iterator[Transcription]:
    """Each part may be made in another thread."""
    while True:
        with noting_warnings(path, warnings):
            part = next(parts, None)
        if part is None:
            return
        yield part


def _response(result: Transcription, kind: str, details: Record, warnings: list[str]) -> Response:
    if not kind.endswith("json"):
        return with_warnings(PlainTextResponse(f"{result.text}\n" if kind == "text" else result.format(kind)), warnings)
    usage = {"type": "duration", "seconds": math.ceil(result.duration)}
    noted = {"warnings": warnings} if warnings else {}
    return with_warnings(JSONResponse({"text": result.text, **details, **noted, "usage": usage}), warnings)


def _plain_details(result: Transcription, has_logprobs: bool) -> Record:
    return {"languages": languages_of(result)} | ({"logprobs": logprobs_of(result.words)} if has_logprobs else {})


def _events(parts: Iterator[Transcription], verbose: bool, has_logprobs: bool, warnings: list[str]) -> Iterator[Record]:
    """A delta for each phrase."""
    sent = 0
    for part in parts:
        for words in Transcription(part.duration, (Hypothesis(part.words[sent:], 0.0),), part.language).phrases:
            first, sent = sent, sent + len(words)
            delta: Record = {"type": "transcript.text.delta", "delta": text_after(part.words, first, sent)}
            delta |= {"logprobs": logprobs_of(part.words, first, sent)} if has_logprobs else {}
            yield delta | ({"words": word_records(words)} if verbose else {})
    done = {"type": "transcript.text.done", "text": part.text, **_plain_details(part, has_logprobs)}
    done |= {"warnings": warnings} if warnings else {}
    yield done | verbose_details(part) | {kind: part.format(kind) for kind in ("srt", "vtt")} if verbose else done
