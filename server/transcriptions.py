"""Routes for uploaded sound: OpenAI's transcriptions, and alignment."""

import math
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from string import ascii_uppercase
from typing import Annotated, Any, Literal

from fastapi import APIRouter, File, Form, Request, UploadFile
from starlette.responses import JSONResponse, PlainTextResponse, Response

from ..asr.results import Transcription
from ..asr.search.hypotheses import Hypothesis, Word, speaker_of
from ..lang.spacing import join_words
from .errors import ApiError, check_length, check_size
from .events import server_sent
from .hearing import Decoding, Hearing, Transcribing, terms_in
from .service import Served, can_punctuate
from .uploads import checked_seconds, name_of, noting_warnings, saved, with_warnings

router = APIRouter(prefix="/v1/audio")

_SPEAKER_LETTERS = [*ascii_uppercase, *(f"A{letter}" for letter in ascii_uppercase)]
_LANGUAGE_NAMES = {"en": "english", "ko": "korean", "zh": "chinese"}

Sound = Annotated[UploadFile, File(description="Sound in any format that `decode` reads.")]
ModelName = Annotated[str | None, Form(description="A recogniser of /v1/models. OpenAI's names mean the default.")]


@router.post("/transcriptions")
async def transcribe(
    request: Request,
    service: Served,
    file: Sound,
    model: ModelName = None,
    language: Annotated[str | None, Form(description="Chooses among the recognisers, as in `en`.")] = None,
    prompt: Annotated[str | None, Form(description="With --whisper: words to favour, parted by commas.")] = None,
    response_format: Annotated[Literal["json", "text", "srt", "vtt", "verbose_json", "diarized_json"], Form()] = "json",
    stream: Annotated[bool, Form(description="Give server-sent events as the text grows.")] = False,
    punctuate: Annotated[bool, Form(description="Give capitals, punctuation and figures.")] = True,
) -> Response:
    """Turn speech into text, as OpenAI's route does. `temperature` has no effect."""
    check_length(prompt or "", service.limits.prompt_characters, "the prompt", "prompt")
    limit, transcriber = service.limits.seconds, service.transcriber(model) if punctuate else None
    hearing: Hearing
    if transcriber:
        hearing = Transcribing(transcriber, language, terms_in(prompt or "") or None)
    else:
        recognizer = await service.loaded_recognizer(model, language)
        hearing = Decoding(recognizer, punctuate and can_punctuate(recognizer))

    warnings = list[str]()

    def decode() -> Transcription:
        with saved(file) as path, noting_warnings(path, warnings):
            checked_seconds(path, limit, warnings)
            return hearing.whole(path, speakers=response_format == "diarized_json")

    def events() -> Iterator[dict[str, Any]]:
        with saved(file) as path:
            parts = hearing.in_parts(path, checked_seconds(path, limit, warnings))
            yield from _events(_noted(parts, path, warnings), response_format == "verbose_json", warnings)

    if stream and response_format == "diarized_json":
        return with_warnings(server_sent(await service.workers.started(request, _diarized_events(decode))), warnings)
    if stream:
        return with_warnings(server_sent(await service.workers.started(request, events())), warnings)
    result = await service.workers.run_for(request, decode)
    if response_format not in ("json", "verbose_json", "diarized_json"):
        text = f"{result.text}\n" if response_format == "text" else result.format(response_format)
        return with_warnings(PlainTextResponse(text), warnings)
    usage = {"type": "duration", "seconds": math.ceil(result.duration)}
    details = _details(result) if response_format == "verbose_json" else {}
    if response_format == "diarized_json":
        details = {"task": "transcribe", "duration": result.duration, "segments": list(_diarized_segments(result))}
    details |= {"warnings": warnings} if warnings else {}
    return with_warnings(JSONResponse({"text": result.text, **details, "usage": usage}), warnings)


@router.post("/alignments")
async def align(
    request: Request,
    service: Served,
    file: Sound,
    text: Annotated[str | None, Form(description="What is said.")] = None,
    transcript: Annotated[UploadFile | None, File(description="Or a transcript, subtitles or a TextGrid.")] = None,
    model: ModelName = None,
    response_format: Annotated[Literal["json", "textgrid", "ctm", "lab", "srt", "vtt"], Form()] = "json",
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


def _events(parts: Iterator[Transcription], verbose: bool, warnings: list[str]) -> Iterator[dict[str, Any]]:
    """A delta for each phrase."""
    sent = 0
    for part in parts:
        for words in replace(part, nbest=(Hypothesis(part.words[sent:], 0.0),)).phrases:
            before = [word.word for word in part.words[max(sent - 1, 0) : sent]]  # decides the space
            delta = join_words([*before, *(word.word for word in words)]).removeprefix(join_words(before))
            sent += len(words)
            yield {"type": "transcript.text.delta", "delta": delta} | ({"words": _records(words)} if verbose else {})
    done: dict[str, Any] = {"type": "transcript.text.done", "text": part.text} | (
        {"warnings": warnings} if warnings else {}
    )
    yield done | _details(part) | {kind: part.format(kind) for kind in ("srt", "vtt")} if verbose else done


def _diarized_segments(result: Transcription) -> Iterator[dict[str, Any]]:
    """OpenAI's speakers are capital letters."""
    letters = dict(zip(dict.fromkeys(map(speaker_of, result.words)), _SPEAKER_LETTERS, strict=False))
    for number, words in enumerate(result.phrases):
        yield {
            "type": "transcript.text.segment",
            "id": f"seg_{number}",
            "start": words[0].start,
            "end": words[-1].end,
            "text": join_words(word.word for word in words),
            "speaker": letters[speaker_of(words[0])],
        }


def _diarized_events(decode: Callable[[], Transcription]) -> Iterator[dict[str, Any]]:
    """Nobody is known until the whole recording has been heard."""
    yield from _diarized_segments(result := decode())
    yield {"type": "transcript.text.done", "text": result.text}


def _records(words: tuple[Word, ...]) -> list[dict[str, Any]]:
    return [{"word": each.word, "start": each.start, "end": each.end, "probability": each.confidence} for each in words]


def _details(result: Transcription) -> dict[str, Any]:
    segments = list[dict[str, Any]]()
    for words in result.phrases:
        text = join_words(word.word for word in words)
        segments.append(
            {
                "id": len(segments),
                "start": words[0].start,
                "end": words[-1].end,
                "text": text,
                "avg_logprob": round(fmean(math.log(max(word.confidence, 1e-3)) for word in words), 3),
                "compression_ratio": round(len(text.encode()) / len(zlib.compress(text.encode())), 3),
                # Whisper's own, which clients require and our search does not have.
                **{"seek": 0, "tokens": [], "temperature": 0.0, "no_speech_prob": 0.0},
            }
        )
    language = result.language or ""
    head = {"task": "transcribe", "language": _LANGUAGE_NAMES.get(language, language), "duration": result.duration}
    return head | {"words": _records(result.words), "segments": segments}
