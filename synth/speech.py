"""The `Speech` class: samples with the times of their words and phones."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from ..audio.writing import write_sound
from ..base.spans import Span


@dataclass(frozen=True, eq=False)
class Speech:
    """From `Voice.speak`.

    Attributes
    ----------
    samples : np.ndarray
        float32 between -1 and 1, of shape (frames,).
    sample_rate : int
        In Hz.
    words, phones : tuple of Span
        In seconds from the start of the whole text.
    """

    samples: np.ndarray
    sample_rate: int
    words: tuple[Span, ...]
    phones: tuple[Span, ...]

    @property
    def duration(self) -> float:
        return len(self.samples) / self.sample_rate

    def save(self, path: str | PathLike[str]) -> None:
        """Write 16-bit WAV, or FLAC, Ogg or MP3 if the name ends so. An existing file is replaced."""
        write_sound(Path(path), [self.samples], self.sample_rate)


def joined(parts: Sequence[Speech]) -> Speech:
    return Speech(
        np.concatenate([part.samples for part in parts]),
        parts[0].sample_rate,
        tuple(word for part in parts for word in part.words),
        tuple(phone for part in parts for phone in part.phones),
    )
