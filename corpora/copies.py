"""Copies of sound whose parts could not be named in a table, or read without decoding all that comes before."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
import soundfile

from ..audio.damage import unreported
from ..audio.files import Converter, Excerpt, Samples, open_source
from ..audio.sources import QUICKLY_DECODED_SECONDS, file_format_of
from ..base.storage import replacing
from ..base.workspace import digest, file_stamps
from .utterance import Utterance

_SEEKING = ("WAV", "FLAC", "AIFF", "AU", "CAF")


def in_plain_files(utterances: Iterable[Utterance], folder: Path) -> Iterator[Utterance]:
    """The same speech, of which some now lies in `folder`. A copy that is there already is used again."""
    utterances = list(utterances)
    late = {each.audio for each in utterances if each.span and each.span[0] > QUICKLY_DECODED_SECONDS}
    seeks = cache(_seeks)
    for each in utterances:
        if isinstance(each.sound, Samples):
            yield Utterance(_saved_samples(each.sound, folder), each.speaker, each.text, each.place)
        elif each.channel is not None or (each.audio in late and not seeks(each.audio)):
            yield Utterance(_copy(each.audio, each.channel, folder), each.speaker, each.text, each.place, each.span)
        else:
            yield each


def _seeks(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return file_format_of(file.read(12)) in _SEEKING
    return True  # whoever reads it will name the fault


def _saved_samples(sound: Samples, folder: Path) -> Path:
    """In floats, since they may have any scale."""
    if not (path := folder / f"{sound.name}.wav").exists():
        with replacing(path) as scratch:
            soundfile.write(scratch, sound.columns, sound.rate, "FLOAT", format="WAV")
    return path


def _copy(whole: Path, channel: int | None, folder: Path) -> Path:
    """It keeps the recording's rate and times."""
    if not (path := folder / f"{whole.stem[:40]}-{digest(file_stamps([whole]), channel)[:8]}.flac").exists():
        with (
            unreported(),
            open_source(Excerpt(whole, 0, None, channel)) as source,
            replacing(path) as scratch,
            soundfile.SoundFile(scratch, "w", source.rate, 1, "PCM_16", format="FLAC") as copy,
        ):
            for block in Converter(source.name, source.rate, source.rate).convert_all(source.blocks):
                copy.write(np.clip(block, -1, 1))
    return path
