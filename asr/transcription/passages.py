"""A segment's finished words, and joining one segment's to the next's."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..search.hypotheses import Word
from .disputes import Dispute
from .writing import Text

_SENTENCE_PAUSE = 0.4  # seconds; a cut in a shorter pause may well lie inside a sentence


@dataclass(frozen=True)
class Passage:
    """With the evidence behind each decision, which the regressions are fitted to."""

    words: list[Word]
    score: float  # the decoder's log probability
    speech_evidence: np.ndarray
    word_evidence: np.ndarray
    text: Text | None = None  # before the disputes were decided
    disputes: list[Dispute] = field(default_factory=list)


def as_prompt(earlier: Sequence[Word], next_start: float) -> list[str]:
    """The decoder ends nearly every segment with a full stop. Without it, it can go on with the sentence."""
    texts = [word.word for word in earlier]
    if earlier and next_start - earlier[-1].end < _SENTENCE_PAUSE:
        texts[-1] = _without_stop(texts[-1])
    return texts


def before(last: Word, following: Word) -> Word:
    """The last word of a segment loses its full stop if the sentence goes on."""
    return replace(last, word=_without_stop(last.word)) if following.word.islower() else last


def _without_stop(text: str) -> str:
    return text if "." in (bare := text.rstrip(".…。")) else bare or text
