"""Perplexity: how well a model predicts a text."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from .model import NgramModel


@dataclass(frozen=True)
class Perplexity:
    """From `perplexity`, whose figure is over the known words and the sentences' ends. Lower is better."""

    sentences: int
    words: int
    unknown_words: int
    perplexity: float


def measure_perplexity(model: NgramModel, sentences: Iterable[list[str]]) -> Perplexity:
    sentence_count = word_count = unknown_count = 0
    total = 0.0
    for sentence in sentences:
        known = [word in model.word_ids for word in sentence]
        total += model.word_scores(sentence)[[*known, True]].sum()
        sentence_count += 1
        word_count += len(sentence)
        unknown_count += known.count(False)
    predicted = word_count - unknown_count + sentence_count
    return Perplexity(sentence_count, word_count, unknown_count, math.exp(-total / predicted))
