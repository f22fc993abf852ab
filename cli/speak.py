"""`syllavox speak`."""

import json
import logging
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, TextIO

import typer

from ..base.errors import NothingToSayError, SyllavoxError
from ..base.textfiles import read_lines
from . import options

if TYPE_CHECKING:
    import numpy as np

    from ..synth.speech import Speech

log = logging.getLogger(__name__)


def speak(
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="PATH", help="A sound file, - for standard output, or a folder.")
    ],
    text: Annotated[str | None, typer.Argument(metavar="[TEXT]", help="What to say.")] = None,
    file: Annotated[Path | None, typer.Option(metavar="TEXTFILE", help="Say this file; - is standard input.")] = None,
    lines: Annotated[
        Path | None, typer.Option(metavar="TEXTFILE", help="Say each line into the folder: 0001.wav, 0002.wav...")
    ] = None,
    voice: options.VoiceName = "en",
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
    lexicon: options.Dictionary = None,
    times: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write word and phone times, a JSON line for each sentence.")
    ] = None,
    force: options.Force = False,
) -> None:
    """Turn text into speech."""
    if [text, file, lines].count(None) != 2:
        raise typer.BadParameter("give one of TEXT, --file and --lines")
    piped = str(output) == "-"
    if piped and (lines or sys.stdout.isatty()):
        raise typer.BadParameter("--lines needs a folder" if lines else "pipe it to a player", param_hint="-o")
    from ..audio.writing import pipe_wav, write_sound
    from ..base.storage import check_new_file, replacing
    from ..lm.text import read_paragraphs
    from ..synth.voice import Voice

    speaker = Voice(voice, excitation=excitation, sharpening=sharpening, lexicon=lexicon)
    say = partial(speaker.stream, rate=rate, pitch=pitch, volume=volume, sample_rate=sample_rate)
    if lines:
        texts = {output / f"{number:04}.wav": each for number, each in enumerate(_filled_lines(lines), 1)}
    else:
        texts = {output: (f"{file}: " if file else "", read_paragraphs(file) if file else text or "")}
    for target in [*([] if piped else texts), *([times] if times else [])]:
        check_new_file(target, force, inputs=(file, lines, lexicon, Path(voice)))
    failed = False
    with ExitStack() as stack:
        record = (
            stack.enter_context(stack.enter_context(replacing(times)).open("w", encoding="utf-8")) if times else None
        )
        for target, (place, words) in texts.items():
            samples = _noting_times(say(words), target, record)
            try:
                if piped:
                    pipe_wav(sys.stdout.buffer, samples, sample_rate or speaker.sample_rate)
                else:
                    write_sound(target, samples, sample_rate or speaker.sample_rate)
            except NothingToSayError as error:
                if not lines:
                    raise SyllavoxError(f"{place}{error}") from error
                log.error(f"{place}{error}")
                failed = True
    raise typer.Exit(int(failed))


def _filled_lines(path: Path) -> list[tuple[str, str | Iterable[str]]]:
    """Each after its place, for messages."""
    filled = [(f"{path}:{number}: ", line) for number, line in enumerate(read_lines(path), 1) if line.strip()]
    if not filled:
        raise SyllavoxError(f"{path}: holds no text")
    return list(filled)


def _noting_times(sentences: Iterable["Speech"], target: Path, record: TextIO | None) -> Iterator["np.ndarray"]:
    for sentence in sentences:
        if record:
            spans = {"words": [*map(asdict, sentence.words)], "phones": [*map(asdict, sentence.phones)]}
            print(json.dumps({"audio": str(target), **spans}, ensure_ascii=False), file=record)
        yield sentence.samples
