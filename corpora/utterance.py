"""One recording and what is said in it."""

from dataclasses import dataclass
from pathlib import Path

from ..audio.files import Excerpt

MAX_UTTERANCE_SECONDS = 120  # for training: the flat start prunes nothing, so its memory grows with the square of this


@dataclass(frozen=True)
class Utterance:
    audio: Path
    speaker: str
    text: str  # as written; a language normalises it
    place: str  # the file and line that list it, for messages
    span: tuple[float, float | None] | None = None  # in seconds, if it is only part of the file

    @property
    def sound(self) -> Path | Excerpt:
        return Excerpt(self.audio, *self.span) if self.span else self.audio
