"""The `Diarizer` class: parts a recording's words into the turns of its speakers."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from os import PathLike

import numpy as np

from ...base.errors import OptionError
from ..search.hypotheses import Word
from .clustering import MAX_SPEAKERS, speaker_labels
from .naming import names_of, read_samples
from .spoken_words import SpokenWords


class Diarizer:
    def __init__(self, count: int | None, samples: str | PathLike[str] | None) -> None:
        if count is not None and not (isinstance(count, int) and 1 <= count <= MAX_SPEAKERS):
            raise OptionError(f"`speaker_count` must be from 1 to {MAX_SPEAKERS}, not {count}")
        self._count, self._samples = count, {} if samples is None else read_samples(samples)

    @classmethod
    def if_wanted(cls, speakers: bool, count: int | None, samples: str | PathLike[str] | None) -> "Diarizer | None":
        return cls(count, samples) if speakers or count is not None or samples is not None else None

    def turns(self, words: Sequence[Word], embeddings: Iterable[np.ndarray]) -> Iterator[tuple[str, list[Word]]]:
        """The embeddings have a row for each word, and come in any number of parts."""
        if not words:
            return
        starts, ends = np.array([(word.start, word.end) for word in words]).T
        spoken = SpokenWords(starts, ends, np.concatenate([*embeddings]))
        labels = speaker_labels(spoken, self._count)
        names = names_of(spoken.by_speaker(labels), self._samples)
        for label, run in groupby(zip(labels.tolist(), words, strict=True), lambda each: each[0]):
            yield names[label], [word for _, word in run]
