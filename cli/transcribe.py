"""`syllavox transcribe`."""

import logging
from pathlib import Path
from typing import Annotated, Literal, get_args

import typer

from . import batch, options
from .inputs import EACH, expanded, selected
from .outputs import format_of

Format = Literal["text", "jsonl", "trn", "ctm", "srt", "vtt", "textgrid", "rttm"]

log = logging.getLogger(__name__)


def transcribe(
    context: typer.Context,
    audio: Annotated[
        list[str], typer.Argument(metavar="AUDIO...", help="Sound files or folders; - is standard input.")
    ],
    whisper: Annotated[
        str, typer.Option(metavar="SIZE|NAME|DIR", help="base, small, a name on Hugging Face, or a folder.")
    ] = "base",
    language: options.SpokenLanguage = None,
    words: options.OwnWords = None,
    model: Annotated[
        str | None,
        typer.Option(metavar="NAME|DIR", help="The recogniser that drafts and aligns.  [default: the language's]"),
    ] = None,
    chosen_format: Annotated[
        Format | None, typer.Option("--format", help="[default: by the extension, else text]")
    ] = None,
    output: options.Output = None,
    speakers: options.Speakers = False,
    speaker_count: options.SpeakerCount = None,
    speaker_samples: options.SpeakerSamples = None,
    track: options.Track = None,
    channel: options.Channel = None,
    raw_rate: options.RawRate = 16_000,
    encoder: options.Encoder = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    force: options.Force = False,
    resume: options.Resume = False,
) -> None:
    """Turn recordings into written text, with Whisper's decoder as a third pass."""
    if "-" in audio and (audio[1:] or scheduler or track or channel):
        raise typer.BadParameter("give sound files, or - alone and without --scheduler, --track and --channel")
    from ..asr.channels import as_speakers, merged
    from ..asr.model.folder import model_files
    from ..asr.transcriber import Transcriber
    from ..audio.files import Piped

    output_format, names = chosen_format or format_of(output, get_args(Format)) or "text", list(expanded(audio))
    targets = batch.targets_of(names, output, output_format, into_folder=names != audio)
    inputs = (*map(Path, names), words, *(model_files(model) if model else ()))
    names, targets = batch.left_to_do(names, targets, inputs, force, resume)
    labelling = options.speaker_options(context, speakers or output_format == "rttm")
    transcriber = Transcriber(whisper, language=language, model=model, words=words, encoder=encoder)
    # Several results on standard output keep to a line each, so that they can be told apart.
    in_one_line = output_format == "text" and len(names) > 1 and not (targets[0] or labelling)

    def work(name: str, path: str, threads: int) -> tuple[str, str]:
        sounds = [Piped(raw_rate)] if name == "-" else selected(path, track, channel)
        results = [transcriber.transcribe(each, jobs=threads, **labelling) for each in sounds]
        languages = ", ".join(dict.fromkeys(each.language for each in results if each.words and each.language))
        note = "no speech was found" if not languages else "" if language or model else f"language: {languages}"
        if channel == EACH and labelling:
            results = [as_speakers(results)]
        elif channel == EACH:
            return merged(results, output_format, name), note
        return f"{results[0].text}\n" if in_one_line else results[0].format(output_format, name), note

    failed = False
    for name, target, outcome in zip(
        names, targets, batch.work_through(names, work, options.jobs_of(context), all(targets)), strict=True
    ):
        if outcome is None:
            failed = True
            continue
        if outcome[1]:
            log.info(f"{name}: {outcome[1]}")
        batch.write(outcome[0], target)
    raise typer.Exit(int(failed))
