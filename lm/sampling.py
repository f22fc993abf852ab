"""Drawing random sentences from an n-gram model."""

import numpy as np

from .model import END, MARKERS, START, NgramModel, advance_all

_MOST_CHOICES = 5_000  # the commonest words; the others are left out for speed


def sampled_sentence(model: NgramModel, most_words: int, random: np.random.Generator) -> list[str]:
    """It has at least one word."""
    unigrams = model.trie.scores[len(MARKERS) : len(model.vocabulary)]
    choices = np.append(END, len(MARKERS) + np.argsort(-unigrams, kind="stable")[:_MOST_CHOICES]).astype(np.int32)
    history, words = START, list[str]()
    while len(words) < most_words:
        scores, histories = advance_all(model.trie, np.full(len(choices), history, np.int32), choices)
        scores[0] -= np.inf if not words else 0
        chosen = int(np.argmax(scores + random.gumbel(size=len(choices))))
        if not chosen:
            break
        history = histories[chosen]
        words.append(model.vocabulary[choices[chosen]])
    return words
