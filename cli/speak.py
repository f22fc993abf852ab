"""`syllavox speak`."""

import json
import logging
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple, TextIO

import typer

from ..base.errors import MarkupError, NothingToSayError, SyllavoxError
from ..base.progress import track
from . import options

if TYPE_CHECKING:
    import numpy as np

    from ..synth.speech import Speech

log = logging.getLogger(__name__)


def speak(
    text: Annotated[str | None, typer.Argument(metavar="[TEXT]", help="What to say.")] = None,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="PATH", help="A sound file, - for standard output, or a folder."),
    ] = None,
    file: Annotated[Path | None, typer.Option(metavar="TEXTFILE", help="Say this file; - is standard input.")] = None,
    lines: Annotated[
        Path | None, typer.Option(metavar="TEXTFILE", help="Say each line into the folder: 0001.wav, 0002.wav...")
    ] = None,
    labels: Annotated[Path | None, typer.Option(metavar="FILE", help="Say these HTS full-context labels.")] = None,
    print_labels: Annotated[bool, typer.Option("--print-labels", help="Print the labels instead of speaking.")] = False,
    voice: options.VoiceName = "en",
    other_voice: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME|PATH", help="A voice for text of its language, or for SSML; may be repeated."),
    ] = None,
    one_voice: Annotated[bool, typer.Option("--one-voice", help="Do not change voice with the language.")] = False,
    rate: Annotated[float, typer.Option(callback=options.within(0.25, 4), help="2 is twice as fast.")] = 1,
    pitch: Annotated[float, typer.Option(callback=options.within(-24, 24), help="Semitones up or down.")] = 0,
    volume: Annotated[float, typer.Option(callback=options.within(0, 10), help="0.5 halves the amplitude.")] = 1,
    sample_rate: Annotated[
        int | None, typer.Option(min=8_000, max=192_000, metavar="HZ", help="[default: the voice's]")
    ] = None,
    excitation: options.Excitation = None,
    sharpening: Annotated[
        Literal["gv", "postfilter", "none"] | None,
        typer.Option(help="Against a muffled sound.  [default: the voice's]"),
    ] = None,
    units: options.Units = None,
    lexicon: options.Dictionary = None,
    times: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write word and phone times, a JSON line for each sentence.")
    ] = None,
    force: options.Force = False,
) -> None:
    """Turn text into speech."""
    if [text, file, lines, labels].count(None) != 3:
        raise typer.BadParameter("give one of TEXT, --file, --lines and --labels")
    if (output is None) != print_labels or (print_labels and (lines or labels)):
        raise typer.BadParameter("give -o, or else --print-labels with TEXT or --file")
    if str(output) == "-" and (lines or sys.stdout.isatty()):
        raise typer.BadParameter("--lines needs a folder" if lines else "pipe it to a player", param_hint="-o")
    from ..base.storage import check_new_files
    from ..synth.documents import file_lines, file_paragraphs
    from ..synth.voice import Voice

    style: dict[str, Any] = {"excitation": excitation, "sharpening": sharpening, "units": units, "lexicon": lexicon}
    speaker = Voice(voice, other_voices=other_voice or (), one_voice=one_voice, **style)
    paragraphs = file_paragraphs(file) if file else text or ""
    if output is None:
        print(*(label for sentence in speaker.labels(paragraphs) for label in sentence), sep="\n")
        return
    delivery: dict[str, Any] = {"rate": rate, "pitch": pitch, "volume": volume, "sample_rate": sample_rate}
    if lines:
        filled = [(number, line) for number, line in enumerate(file_lines(lines), 1) if line.strip()]
        if not filled:
            raise SyllavoxError(f"{lines}: holds no text")
        jobs = [
            _Job(output / f"{count:04}.wav", f"{lines}:{number}: ", speaker.stream(line, **delivery))
            for count, (number, line) in enumerate(filled, 1)
        ]
    elif labels:
        jobs = [_Job(output, "", [speaker.speak_labels(labels, **delivery)])]
    else:
        jobs = [_Job(output, f"{file}: " if file else "", speaker.stream(paragraphs, **delivery))]
    targets = [job.target for job in jobs if str(job.target) != "-"]
    if times and times.resolve() in map(Path.resolve, targets):
        raise typer.BadParameter("is also the sound's name", param_hint="--times")
    check_new_files([*targets, *([times] if times else [])], force)
    raise typer.Exit(int(not _write(jobs, sample_rate or speaker.sample_rate, times)))


class _Job(NamedTuple):
    target: Path
    place: str  # of its text, for messages
    sentences: Iterable["Speech"]


def _write(jobs: Sequence[_Job], rate: int, times: Path | None) -> bool:
    """Whether every text had something to say."""
    from ..audio.writing import pipe_wav, write_sound
    from ..base.storage import replacing

    failures = 0
    with ExitStack() as stack:
        record = (
            stack.enter_context(stack.enter_context(replacing(times)).open("w", encoding="utf-8")) if times else None
        )
        for job in jobs:
            samples = _noting_times(job.sentences, job.target, record)
            try:
                if str(job.target) == "-":
                    pipe_wav(sys.stdout.buffer, samples, rate)
                else:
                    write_sound(job.target, samples, rate)
            except (NothingToSayError, MarkupError) as error:
                log.error(f"{job.place}{error}")
                failures += 1
        if failures == len(jobs):
            raise typer.Exit(1)  # which leaves no file of times
    return not failures


def _noting_times(sentences: Iterable["Speech"], target: Path, record: TextIO | None) -> Iterator["np.ndarray"]:
    for sentence in track(sentences, "sentences"):
        if record:
            spans = {"words": [*map(asdict, sentence.words)], "phones": [*map(asdict, sentence.phones)]}
            print(json.dumps({"audio": str(target), **spans}, ensure_ascii=False), file=record)
        yield sentence.samples
