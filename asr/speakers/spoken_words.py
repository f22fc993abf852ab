"""What diarisation observes: the times of the words, and a speaker embedding of each."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

_STRETCH_SECONDS = 1.5  # of speech, which is enough to tell most voices apart
_STRETCH_PAUSE = 0.35  # a longer one may be a change of speaker


def unit_rows(rows: np.ndarray) -> np.ndarray:
    return rows / (np.linalg.norm(rows, axis=-1, keepdims=True) + 1e-12)


@dataclass(frozen=True)
class SpokenWords:
    starts: np.ndarray
    ends: np.ndarray
    embeddings: np.ndarray  # integrals over each word's time, so they add up

    @cached_property
    def seconds(self) -> np.ndarray:
        return np.maximum(self.ends - self.starts, 0.02)

    @cached_property
    def pauses(self) -> np.ndarray:
        """Between each word and the next."""
        return self.starts[1:] - self.ends[:-1]

    @cached_property
    def stretch_starts(self) -> np.ndarray:
        """The first word of each run that is likely to be one speaker's."""
        firsts, held = [0], 0.0
        for word, (seconds, pause) in enumerate(zip(self.seconds.tolist(), self.pauses.tolist(), strict=False), 1):
            if (held := held + seconds) >= _STRETCH_SECONDS or pause >= _STRETCH_PAUSE:
                firsts.append(word)
                held = 0.0
        return np.array(firsts)

    def by_stretch(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, self.stretch_starts)

    def by_speaker(self, labels: np.ndarray) -> np.ndarray:
        """Gives the embedding of all the words with each label."""
        return np.eye(labels.max() + 1, dtype=np.float32)[labels].T @ self.embeddings
