"""Linear interpolation of n-gram models."""

from collections.abc import Iterable, Sequence

import numpy as np

from ..base.ranges import starts_of
from ..lang import Language
from ..lang.units import parse_unit
from .kneser_ney import estimate
from .model import ROOT, START, NgramModel, advance_all
from .subwords import SubwordTokenizer
from .tokens import TokenStream, tokenize
from .vocabulary import with_words

_MAX_OWN_ORDER = 3
_EM_ITERATIONS = 50


def mix_with_text(model: NgramModel, sentences: Iterable[list[str]], language: Language, weight: float) -> NgramModel:
    """`model` interpolated with one estimated from `sentences`, which get `weight`. Their new words join it."""
    tokenizer = SubwordTokenizer.of_model(model, language)
    stream = tokenize(
        map(tokenizer.cut, sentences) if tokenizer else sentences,
        accept=lambda word: language.can_say(parse_unit(word).spelling),
    )
    model = with_words(model, stream.vocabulary)
    numbers = np.array([model.word_ids[word] for word in stream.vocabulary], stream.tokens.dtype)
    own = estimate(TokenStream(model.vocabulary, numbers[stream.tokens]), min(model.order, _MAX_OWN_ORDER))
    return mix([model, own], [1 - weight, weight])


def fit_weights(models: Sequence[NgramModel], sentences: Iterable[list[str]]) -> list[float]:
    """The interpolation weights under which the known words of `sentences` are likeliest, by EM."""
    scores = [
        np.array([model.word_scores(words) for model in models])[:, [*(w in models[0].word_ids for w in words), True]]
        for words in sentences
    ]
    likelihoods, weights = np.exp(np.hstack(scores)), np.ones(len(models))
    for _ in range(_EM_ITERATIONS):
        weights = weights * (likelihoods / (weights @ likelihoods)).mean(axis=1)
    return weights.tolist()


def mix(models: Sequence[NgramModel], weights: Sequence[float], history_power: float = 0) -> NgramModel:
    """The models share a vocabulary. Exact for every n-gram that some model lists; back-offs share out the rest.

    After a history, a model's weight is multiplied by its probability of that history to `history_power`. At 1 that is
    Bayesian interpolation (Allauzen & Riley, 2011), in which "you know" is continued as in talk, and not as in print.
    """
    vocabulary, order = models[0].vocabulary, max(model.order for model in models)
    if any(model.vocabulary != vocabulary for model in models):
        raise ValueError("the models must have the same vocabulary")
    log_weights = np.log(np.divide(weights, sum(weights)), dtype=np.float32)[:, None]  # (models, histories)
    own_parents = [model.parents() for model in models]
    # For each model: where its n-grams of the order below went, and its history for each merged n-gram.
    places = [np.zeros(1, np.int64) for _ in models]
    histories = [np.full(1, ROOT, np.int32) for _ in models]
    parents, words, scores = [], [], []
    for level in range(order):
        keys = []
        for model, parent_of, place in zip(models, own_parents, places, strict=True):
            bounds = [ROOT, *starts_of([*model.sizes, *[0] * order])]
            nodes = slice(bounds[level + 1], bounds[level + 2])
            keys.append(place[parent_of[nodes] - bounds[level]] * len(vocabulary) + model.trie.words[nodes])
        merged = np.unique(np.concatenate(keys))
        places = [np.searchsorted(merged, own) for own in keys]
        parents.append(merged // len(vocabulary))
        words.append((merged % len(vocabulary)).astype(np.int32))
        steps = [
            advance_all(model.trie, own[parents[-1]], words[-1]) for model, own in zip(models, histories, strict=True)
        ]
        histories = [following for _, following in steps]
        own_scores = np.array([own for own, _ in steps])
        if history_power:
            log_weights = log_weights[:, parents[-1]]
        scores.append(np.logaddexp.reduce(own_scores + log_weights, axis=0))
        if history_power and level + 1 < order:
            log_weights = log_weights + history_power * np.where(words[-1] == START, 0, own_scores)
            log_weights = (log_weights - np.logaddexp.reduce(log_weights, axis=0)).astype(np.float32)
    mixed = NgramModel.from_orders(vocabulary, parents, words, scores, [np.zeros(len(level)) for level in words])
    trie, starts = mixed.trie, starts_of(list(mixed.sizes))
    for level in range(1, order):
        below = slice(starts[level - 1], starts[level])
        lower_scores, _ = advance_all(trie, trie.suffixes[below][parents[level]], words[level])
        left, left_below = (
            np.maximum(1 - np.bincount(parents[level], np.exp(each, dtype=np.float64), len(words[level - 1])), 1e-6)
            for each in (scores[level], lower_scores)
        )
        trie.backoffs[below] = np.log(left / left_below)
    return mixed
