"""One recording and what is said in it."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Utterance:
    audio: Path
    speaker: str
    text: str  # as written; a language normalises it
    place: str  # the file and line that list it, for messages
