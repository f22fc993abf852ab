"""Naming the language of each sentence that Parakeet has written, since it does not say. py3langid reads the text."""

from collections.abc import Mapping, Sequence

import numpy as np

from ....lang.identification import identifier
from ....neural.parakeet.loading import LANGUAGES

_TEMPERATURE = 3.0  # naive Bayes counts each letter in several n-grams, and so is too sure
_CHANGE_COST = 5.0  # in log probability; a name or a greeting does not change the language


def sentence_languages(sentences: Sequence[str], priors: Mapping[str, float]) -> tuple[list[str], float]:
    """By Viterbi, among the languages of `priors`. Also gives the chance of the surest sentence's language."""
    if len(codes := list(priors)) == 1:
        return codes * len(sentences), 1.0
    ranks = (dict(identifier(LANGUAGES).rank(sentence)) for sentence in sentences)
    scores = np.array([[own[code] for code in codes] for own in ranks]) / _TEMPERATURE
    scores -= scores.max(axis=1, keepdims=True)
    totals, paths = np.array(list(priors.values()), float), [list[int]() for _ in codes]
    for row in scores:
        changed, best = totals.max() - _CHANGE_COST, paths[int(totals.argmax())]
        paths = [[*(best if totals[own] < changed else path), own] for own, path in enumerate(paths)]
        totals = np.maximum(totals, changed) + row
    path = np.array(paths[int(totals.argmax())])
    pooled = (scores[path == own].sum(axis=0) + list(priors.values()) for own in set(path.tolist()))
    return [codes[own] for own in path], max(float(np.exp(each.max() - np.logaddexp.reduce(each))) for each in pooled)
