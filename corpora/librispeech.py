"""LibriSpeech and Zeroth-Korean: `.trans.txt` files, at any depth, beside their recordings.

A recording is named `SPEAKER-CHAPTER-NUMBER`; Zeroth-Korean has underscores for the hyphens.
"""

from pathlib import Path

from ..base.textfiles import read_lines
from .utterance import Utterance

_EXTENSIONS = (".flac", ".wav", ".mp3", ".opus", ".ogg")


def read_librispeech(folder: Path) -> list[Utterance]:
    utterances = []
    for listing in sorted(folder.rglob("*.trans.txt")):
        for number, line in enumerate(read_lines(listing), 1):
            if line.strip():
                name, *words = line.split()
                candidates = [listing.parent / f"{name}{extension}" for extension in _EXTENSIONS]
                audio = next(filter(Path.exists, candidates), candidates[0])
                utterances.append(
                    Utterance(audio, name.replace("_", "-").split("-")[0], " ".join(words), f"{listing}:{number}")
                )
    return utterances
