"""What diarisation observes: the times of the words, their marks, and a speaker embedding of each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..search.hypotheses import Word

NO_MARK, COMMA, FULL_STOP, QUESTION = range(4)

_MARKS = {COMMA: ",;:，、；：،", FULL_STOP: ".!…。！।۔", QUESTION: "?？؟"}
_CLOSERS = " \"'”’»)」』"
_STRETCH_SECONDS = 1.5  # of speech, which is enough to tell most voices apart
_STRETCH_PAUSE = 0.2  # a longer one may be a change of speaker
_MOST_STRETCHES = 2_000  # that are compared, since the memory grows with their square
_NEIGHBOURS, _SHORTEST_NEIGHBOUR = 6, 0.7  # what is near a stretch of fewer seconds is chance


def unit_rows(rows: np.ndarray) -> np.ndarray:
    return rows / (np.linalg.norm(rows, axis=-1, keepdims=True) + 1e-12)


@dataclass(frozen=True)
class SpokenWords:
    starts: np.ndarray
    ends: np.ndarray
    embeddings: np.ndarray  # integrals over each word's time, so they add up
    marks: np.ndarray | None = None  # after each word, if the text is punctuated

    @classmethod
    def of(cls, words: Sequence[Word], embeddings: np.ndarray) -> "SpokenWords":
        starts, ends = np.array([(word.start, word.end) for word in words]).T
        marks = np.array([_mark_of(word.word) for word in words])
        # A search's words have no marks but the stops of a few abbreviations, and no capitals.
        is_written = marks[-1] != NO_MARK or any(word.word != word.word.lower() for word in words)
        return cls(starts, ends, embeddings, marks if is_written and marks.any() else None)

    @cached_property
    def seconds(self) -> np.ndarray:
        return np.maximum(self.ends - self.starts, 0.02)

    @cached_property
    def pauses(self) -> np.ndarray:
        """Between each word and the next."""
        return np.maximum(self.starts[1:] - self.ends[:-1], 0)

    @cached_property
    def scaled(self) -> np.ndarray:
        """The embeddings, such that a second of speech has about unit length."""
        length = np.linalg.norm(self.by_stretch(self.embeddings), axis=1).sum()
        return self.embeddings * np.float32(self.seconds.sum() / (length + 1e-12))

    @cached_property
    def stretch_starts(self) -> np.ndarray:
        """The first word of each run that is likely to be one speaker's."""
        firsts, held, breaks = [0], 0.0, self.pauses >= _STRETCH_PAUSE
        if self.marks is not None:
            breaks |= self.marks[:-1] >= FULL_STOP
        for word, (seconds, is_break) in enumerate(zip(self.seconds.tolist(), breaks.tolist(), strict=False), 1):
            if (held := held + seconds) >= _STRETCH_SECONDS or is_break:
                firsts.append(word)
                held = 0.0
        return np.array(firsts)

    @cached_property
    def stretches(self) -> np.ndarray:
        """Each word's."""
        return np.searchsorted(self.stretch_starts, np.arange(len(self.starts)), "right") - 1

    @cached_property
    def neighbours(self) -> tuple[np.ndarray, np.ndarray]:
        """Some stretches, and for each the places among them of those that sound most like it."""
        chosen = self.compared_stretches(_SHORTEST_NEIGHBOUR)
        voices = unit_rows(self.by_stretch(self.embeddings)[chosen])
        cosines = voices @ voices.T
        np.fill_diagonal(cosines, -np.inf)
        return chosen, np.argsort(-cosines)[:, :_NEIGHBOURS]

    def compared_stretches(self, least_seconds: float = 0) -> np.ndarray:
        chosen = np.flatnonzero(self.by_stretch(self.seconds) >= least_seconds)
        return chosen[:: 1 + len(chosen) // _MOST_STRETCHES]

    def by_stretch(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, self.stretch_starts)

    def by_speaker(self, labels: np.ndarray) -> np.ndarray:
        """Gives the embedding of all the words with each label."""
        return np.eye(labels.max() + 1, dtype=np.float32)[labels].T @ self.scaled


def runs_of(*labellings: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A run of words ends where any label changes. Gives each run's first word, and each word's run."""
    opens = np.append(True, np.diff(labellings).any(axis=0))
    return np.flatnonzero(opens), np.cumsum(opens) - 1


def _mark_of(text: str) -> int:
    last = text.rstrip(_CLOSERS)[-1:]
    return next((mark for mark, signs in _MARKS.items() if last and last in signs), NO_MARK)
