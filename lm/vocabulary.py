"""Adding words to a model, and making words likelier."""

from collections.abc import Iterable, Mapping

import numpy as np

from .model import NEVER, NgramModel

_WANTED_SCORE = -8.0  # as a unigram; about the rank of a word such as "morning"
_LEAST_BOOST = 1.5
_BEST_SCORE = -0.5


def with_words(model: NgramModel, words: Iterable[str]) -> NgramModel:
    """Words that are new go after the others, as unigrams that never occur."""
    new, trie, size = [word for word in dict.fromkeys(words) if word not in model.word_ids], model.trie, model.sizes[0]

    def widened(array: np.ndarray, filler: np.ndarray | float) -> np.ndarray:
        return np.concatenate(
            [array[:size], np.broadcast_to(filler, len(new)), array[size:]], dtype=array.dtype, casting="unsafe"
        )

    return NgramModel.build(
        model.vocabulary + new,
        (size + len(new), *model.sizes[1:]),
        widened(trie.words, size + np.arange(len(new))),
        widened(trie.scores, NEVER),
        widened(trie.backoffs, 0),
        widened(np.diff(trie.child_starts), 0),
    )


def is_common(model: NgramModel, word: str) -> bool:
    return word in model.word_ids and model.trie.scores[model.word_ids[word]] >= _WANTED_SCORE


def boosted(model: NgramModel, factors: Mapping[str, float]) -> NgramModel:
    """Each word becomes at least common, times its factor, in every context. The rest keep their scores."""
    model = with_words(model, factors)
    scores, numbers = model.trie.scores, np.array([model.word_ids[word] for word in factors])
    gains = np.zeros(len(model.vocabulary), np.float32)
    gains[numbers] = np.maximum(_WANTED_SCORE - scores[numbers], _LEAST_BOOST) + np.log(list(factors.values()))
    nodes = np.flatnonzero((gains != 0)[model.trie.words])
    scores[nodes] = np.minimum(scores[nodes] + gains[model.trie.words[nodes]], np.maximum(scores[nodes], _BEST_SCORE))
    return model
