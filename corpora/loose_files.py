"""Recordings at any depth, each beside a `.txt` or `.lab` file of the same name."""

import re
from pathlib import Path

from ..audio.files import sound_files
from ..base.textfiles import read_lines
from .utterance import Utterance

# TIMIT's sample numbers, and HTK's times. Two small numbers are words.
_TIMES = re.compile(r"^\s*(0|\d{5,})\s+\d{5,}\s+")


def read_loose_files(folder: Path) -> list[Utterance]:
    """A recording's speaker is the first folder below `folder`. One with no transcript has no text."""
    texts = {
        path.with_suffix(""): path
        for suffix in (".txt", ".lab")
        for path in folder.rglob("*")
        if path.suffix.lower() == suffix and path.is_file()
    }
    sounds, utterances = sound_files(folder), []
    for sound in sounds if any(sound.with_suffix("") in texts for sound in sounds) else ():
        parts, listing = sound.relative_to(folder).parts, texts.get(sound.with_suffix(""))
        lines = list(read_lines(listing)) if listing else []
        text = " ".join(" ".join(_TIMES.sub("", line) for line in lines).split())
        utterances.append(Utterance(sound, parts[0] if parts[1:] else "unknown", text, str(listing or sound)))
    return utterances
