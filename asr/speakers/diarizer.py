"""The `Diarizer` class: says who speaks each word of a recording."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from os import PathLike

import numpy as np

from ...base.errors import OptionError
from ..search.hypotheses import Word
from .clustering import MAX_SPEAKERS, speaker_labels
from .decisions import stored_decisions
from .naming import names_of, read_samples
from .spoken_words import SpokenWords


class Diarizer:
    def __init__(self, count: int | None, samples: str | PathLike[str] | None) -> None:
        if count is not None and not (isinstance(count, int) and 1 <= count <= MAX_SPEAKERS):
            raise OptionError(f"`speaker_count` must be from 1 to {MAX_SPEAKERS}, not {count}")
        self.count, self._samples = count, {} if samples is None else read_samples(samples)

    @classmethod
    def if_wanted(cls, speakers: bool, count: int | None, samples: str | PathLike[str] | None) -> "Diarizer | None":
        return cls(count, samples) if speakers or count is not None or samples is not None else None

    def speakers(
        self, words: Sequence[Sequence[Word]], embeddings: Sequence[np.ndarray], one_each: bool = False
    ) -> list[list[str]]:
        """Gives a label for each word of each channel. The embeddings have a row for each."""
        channels = [SpokenWords.of(own, rows) for own, rows in zip(words, embeddings, strict=True) if own]
        if not channels:
            return [[] for _ in words]
        spoken = _one_after_another(channels)
        labels = self._labels(channels, spoken, one_each)
        starts = np.concatenate([each.starts for each in channels])
        labels = np.argsort(np.argsort([starts[labels == each].min() for each in range(labels.max() + 1)]))[labels]
        names = names_of(spoken, labels, self._samples, stored_decisions())
        return [names[start:end] for start, end in pairwise(accumulate(map(len, words), initial=0))]

    def _labels(self, channels: Sequence[SpokenWords], spoken: SpokenWords, one_each: bool) -> np.ndarray:
        """Channels have different speakers, unless that gives another number than the user knows of."""
        if one_each or len(channels) > 1:
            count = 1 if one_each or self.count == len(channels) else None
            apart = [speaker_labels(each, count) for each in channels]
            firsts = [*accumulate((own.max() + 1 for own in apart), initial=0)]
            if self.count in (None, firsts[-1]):
                return np.concatenate([own + first for own, first in zip(apart, firsts, strict=False)])
        return speaker_labels(spoken, self.count)


def _one_after_another(channels: Sequence[SpokenWords]) -> SpokenWords:
    offsets = [*accumulate((each.ends[-1] + 1 for each in channels[:-1]), initial=0.0)]
    marks = [each.marks for each in channels if each.marks is not None]
    return SpokenWords(
        np.concatenate([each.starts + offset for each, offset in zip(channels, offsets, strict=True)]),
        np.concatenate([each.ends + offset for each, offset in zip(channels, offsets, strict=True)]),
        np.concatenate([each.embeddings for each in channels]),
        np.concatenate(marks) if len(marks) == len(channels) else None,
    )
