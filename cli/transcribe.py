"""`syllavox transcribe`."""

import logging
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, get_args

import typer

from . import batch, options, outputs
from .inputs import EACH, End, Start, channels_for, check_times, chosen_part, expanded
from .live import Partials, listen
from .resuming import Checkpoints

if TYPE_CHECKING:
    from ..asr.results import Result

Format = Literal["text", "jsonl", "trn", "ctm", "srt", "vtt", "textgrid", "eaf", "rttm"]

_FOR_FILES = ("translate", "nbest", "start", "end", "track", "channel", "scheduler", "resume")
_FOR_LIVE_SOUND = ("pause", "partials")

log = logging.getLogger(__name__)


def transcribe(
    context: typer.Context,
    audio: options.Sounds = None,
    whisper: Annotated[
        str | None,
        typer.Option(
            metavar="SIZE|NAME|DIR",
            help="base, small, turbo, a name on Hugging Face, or a folder. Without --parakeet, it writes everything."
            "  [default: turbo, for the languages that Parakeet lacks]",
        ),
    ] = None,
    parakeet: options.Parakeet = None,
    language: options.SpokenLanguage = None,
    translate: Annotated[
        bool, typer.Option("--translate", help="Give English text, by Whisper medium unless --whisper names another.")
    ] = False,
    words: options.OwnWords = None,
    lm: Annotated[
        Path | None, typer.Option("--lm", metavar="FILE", help="An ARPA LM, whose words and phrases are favoured.")
    ] = None,
    nbest: Annotated[int, typer.Option(min=1, max=1000, metavar="N", help="Give up to N texts, best first.")] = 1,
    fillers: Annotated[bool, typer.Option("--fillers", help='Keep "uh", "um" and stammered repeats.')] = False,
    model: Annotated[
        str | None,
        typer.Option(metavar="NAME|DIR", help="The recogniser that drafts and aligns.  [default: the language's]"),
    ] = None,
    chosen_format: Annotated[
        Format | None, typer.Option("--format", help="[default: by the extension, else text]")
    ] = None,
    output: options.Output = None,
    line_width: options.LineWidth = None,
    reading_speed: options.ReadingSpeed = None,
    speakers: options.Speakers = False,
    speaker_count: options.SpeakerCount = None,
    speaker_samples: options.SpeakerSamples = None,
    start: Start = None,
    end: End = None,
    track: options.Track = None,
    channel: options.Channel = None,
    mic: options.Mic = False,
    live: Annotated[bool, typer.Option("--live", help="Write each utterance of - as soon as it has ended.")] = False,
    raw_rate: options.RawRate = 16_000,
    pause: options.Pause = 0.5,
    partials: Partials = False,
    encoder: options.Encoder = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    force: options.Force = False,
    resume: options.Resume = False,
) -> None:
    """Turn recordings or live sound into written text, with a large network that the search checks."""
    audio = audio or []
    is_live = _is_live(context, audio)
    from ..asr.segments import languages_of
    from ..asr.transcriber import Transcriber
    from ..audio.files import Piped

    names, channels = ["microphone"] if mic else list(expanded(audio)), channels_for(channel)
    into_folder = not is_live and names != audio[:1]
    output_format = chosen_format or batch.format_for(output, get_args(Format), into_folder)
    limits = options.subtitle_limits(context, output_format)
    check_times(start, end)
    targets = batch.targets_of(names, output, output_format, into_folder)
    if nbest > 1 and (output_format not in ("text", "jsonl") or channel == EACH or translate):
        raise typer.BadParameter(
            "is for text or jsonl, and not for --channel each or --translate", param_hint="--nbest"
        )
    names, targets = batch.left_to_do(names, targets, force, resume)
    labelling = options.speaker_options(context, speakers or output_format == "rttm")
    if labelling and (is_live or nbest > 1):
        raise typer.BadParameter("is not for live sound or --nbest", param_hint="--speakers")
    transcriber = Transcriber(
        whisper, parakeet=parakeet, language=language, model=model, words=words, lm=lm, encoder=encoder, fillers=fillers
    )

    def formatted(name: str, result: "Result") -> str:
        return result.format(output_format, outputs.recording_as_named(name, output_format), nbest=nbest > 1, **limits)

    if is_live or (translate and names and not scheduler):  # so that a failure comes first, and once
        transcriber.prepare(translate=translate)
    if is_live:
        return listen(
            transcriber.stream, context.params, targets[0], output_format == "text", partial(formatted, names[0])
        )

    # Several results on standard output keep to a line each, so that they can be told apart.
    in_one_line = output_format == "text" and len(names) > 1 and not (targets[0] or labelling or nbest > 1)
    in_one_line &= channel != EACH
    is_given = bool(model or (language and "," not in language))
    given = context.params  # the context itself cannot go to a cluster
    checkpoints = Checkpoints(names, targets, given | labelling)

    def work(name: str, path: str, threads: int) -> tuple[str, str]:
        sound = chosen_part(Piped(raw_rate) if name == "-" else path, given)
        with checkpoints.keeping(name, sound):
            result = transcriber.transcribe(
                sound, translate=translate, nbest=nbest, jobs=threads, channels=channels, **labelling
            )
        languages = ", ".join(languages_of(result.segments))
        note = "no speech was found" if not languages else "" if is_given else f"language: {languages}"
        return f"{result.text}\n" if in_one_line else formatted(name, result), note

    def texts() -> Iterator[str | None]:
        outcomes = batch.work_through(names, work, options.jobs_of(context), all(targets))
        for name, outcome in zip(names, outcomes, strict=True):
            if outcome and outcome[1]:
                log.info(f"{name}: {outcome[1]}")
            yield outcome[0] if outcome else None

    with checkpoints.reported():
        batch.write_all(texts(), targets)


def _is_live(context: typer.Context, audio: list[str]) -> bool:
    """Refuses the options that do not go with that. Without --live, standard input is read as a file."""
    given, is_piped = context.params, options.is_live(audio, context.params["mic"]) and not context.params["mic"]
    if given["live"] and not (is_piped or given["mic"]):
        raise typer.BadParameter("is for -, which is standard input", param_hint="--live")
    is_live = given["live"] or given["mic"]
    for name in _FOR_FILES if is_live else _FOR_LIVE_SOUND:
        if options.is_given(context, name):
            raise typer.BadParameter("is for files" if is_live else "is for --live and --mic", param_hint=f"--{name}")
    if is_piped and given["scheduler"]:
        raise typer.BadParameter("is not for standard input", param_hint="--scheduler")
    return bool(is_live)
