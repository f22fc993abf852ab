"""Cutting a recording's timed words into sentences that training can take, and telling the doubtful ones."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...lang.sentence_ends import ends_sentence
from ..search.hypotheses import Word

LONGEST_SECONDS = 20.0
_SENTENCE_PAUSE = 0.6
_SHORTEST_PAUSE = 0.15  # in which a cut does not clip a word
_MARGIN = 0.25  # seconds of the pause on each side

Doubt = Callable[[Sequence[Word]], bool]


class Sentence(NamedTuple):
    words: Sequence[Word]
    start: float
    end: float
    is_doubtful: bool


def sentences_of(words: Sequence[Word], duration: float, doubts: Doubt) -> Iterator[Sentence]:
    duration = max(duration, words[-1].end if words else 0)  # a header's may be only an estimate
    middles = [0, *((word.end + following.start) / 2 for word, following in pairwise(words)), duration]
    for first, end in stretches(words, doubts):
        own = words[first:end]
        start, stop = max(own[0].start - _MARGIN, middles[first]), min(own[-1].end + _MARGIN, middles[end])
        if stop > start:
            yield Sentence(own, start, stop, doubts(own))


def stretches(words: Sequence[Word], doubts: Doubt) -> Iterator[tuple[int, int]]:
    """Ranges of the words. One that is long or doubtful is cut again, so that a misheard word costs only its phrase."""
    pauses = np.array([following.start - word.end for word, following in pairwise(words)])
    at_stops = np.array([ends_sentence(word.word) for word in words[:-1]], bool)
    cuts = 1 + np.flatnonzero(at_stops | (pauses > _SENTENCE_PAUSE))
    pending = list(pairwise([0, *cuts.tolist(), len(words)]))[::-1] if words else []
    while pending:
        first, end = pending.pop()
        inner, is_long = pauses[first : end - 1], words[end - 1].end - words[first].start > LONGEST_SECONDS
        if inner.size and (is_long or (inner.max() >= _SHORTEST_PAUSE and doubts(words[first:end]))):
            longest = np.flatnonzero(np.isclose(inner, inner.max()))
            cut = first + 1 + int(longest[len(longest) // 2])
            pending += [(cut, end), (first, cut)]
        else:
            yield first, end
