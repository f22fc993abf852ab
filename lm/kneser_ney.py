"""Interpolated modified Kneser-Ney (Chen & Goodman, 1998), with pruning to a size.

    p(w | h) = (a(hw) - D(a(hw))) / a(h.) + gamma(h) p(w | h without its first word)

`a` is the count at the highest order, and below it the number of distinct words seen before the
n-gram. Pruning afterwards would leave lower orders that were shaped to fill gaps which are no
longer the only gaps. So a pruned n-gram hands its whole count down and the model is estimated
again, as in Siivola, Hirsimäki & Virpioja (2007).
"""

from dataclasses import dataclass

import numpy as np

from ..base.errors import SyllavoxError
from .counts import Counts, TokenStream, count_ngrams
from .model import END, NEVER, START, NgramModel

# For counts of 0, 1, 2 and more, where the text is too small to estimate discounts from.
_FALLBACK_DISCOUNTS = np.array([0, 0.5, 1.0, 1.5], np.float32)


@dataclass(frozen=True)
class _Level:
    probabilities: np.ndarray
    gammas: np.ndarray  # the weight of the order below, per history


def estimate(stream: TokenStream, order: int = 3, max_ngrams: int | None = None) -> NgramModel:
    """An n-gram model of `stream`, with at most `max_ngrams` n-grams longer than one word."""
    if len(stream.vocabulary) <= END + 1:
        raise SyllavoxError("the text holds no words")
    orders = count_ngrams(stream, order)
    kept = [np.ones(len(level.words), bool) for level in orders]
    adjusted = _adjusted_counts(orders, kept)
    discounts = [_discounts(counts) for counts in adjusted]
    levels = _interpolate(orders, adjusted, discounts, kept)
    if max_ngrams is not None and sum(map(len, kept[1:])) > max_ngrams:
        kept = _most_useful(orders, levels, discounts, max_ngrams)
        del levels, adjusted
        levels = _interpolate(orders, _adjusted_counts(orders, kept), discounts, kept)
    return _assemble(stream.vocabulary, orders, levels, kept)


def _adjusted_counts(orders: list[Counts], kept: list[np.ndarray]) -> list[np.ndarray]:
    adjusted = [orders[-1].counts.copy()]
    for index in range(len(orders) - 1, 0, -1):
        handed_down = np.where(kept[index], 1, adjusted[0])
        below = orders[index - 1].counts
        counts = np.bincount(orders[index].suffixes, handed_down, len(below)).astype(np.int32)
        # Nothing precedes an n-gram that opens a sentence, so it keeps its own count.
        adjusted.insert(0, np.where(counts == 0, below, counts))
    adjusted[0][START] = 0
    return adjusted


def _discounts(counts: np.ndarray) -> np.ndarray:
    seen = np.array([np.count_nonzero(counts == times) for times in (1, 2, 3, 4)])
    if not seen.all():
        return _FALLBACK_DISCOUNTS
    times = np.arange(1, 4)
    discounts = times - (times + 1) * seen[0] / (seen[0] + 2 * seen[1]) * seen[1:] / seen[:-1]
    return np.array([0, *discounts], np.float32) if (discounts > 0).all() else _FALLBACK_DISCOUNTS


def _interpolate(
    orders: list[Counts], adjusted: list[np.ndarray], discounts: list[np.ndarray], kept: list[np.ndarray]
) -> list[_Level]:
    below = np.array([1 / (len(orders[0].words) - 1)], np.float32)  # uniform over all but <s>
    levels = []
    for level, counts, discount, keep in zip(orders, adjusted, discounts, kept, strict=True):
        taken = np.where(keep, discount[np.minimum(counts, 3)], counts.astype(np.float32))
        totals = np.bincount(level.parents, counts, len(below)).astype(np.float32)
        gammas = np.ones(len(below), np.float32)
        np.divide(np.bincount(level.parents, taken, len(below)), totals, out=gammas, where=totals > 0)
        own = (counts.astype(np.float32) - taken) / totals[level.parents]
        below = own + gammas[level.parents] * below[level.suffixes]
        levels.append(_Level(below, gammas))
    return levels


def _most_useful(
    orders: list[Counts], levels: list[_Level], discounts: list[np.ndarray], budget: int
) -> list[np.ndarray]:
    """Keep the n-grams whose loss would cost the text the most likelihood (after Stolcke, 1998).

    With its context's count `n`, an n-gram is expected `n p` times, and `n q` times by the order
    below; its worth is the Poisson divergence between the two.
    """
    worths = []
    for index in range(1, len(orders)):
        level = orders[index]
        context_counts = orders[index - 1].counts[level.parents].astype(np.float32)
        backed_off = levels[index].gammas[level.parents] * levels[index - 1].probabilities[level.suffixes]
        expected = level.counts.astype(np.float32) - discounts[index][np.minimum(level.counts, 3)]
        expected += context_counts * backed_off
        lower = context_counts * levels[index - 1].probabilities[level.suffixes]
        worths.append(np.where(expected > lower, expected * np.log(expected / lower) - expected + lower, 0))
    for index in range(len(worths) - 1, 0, -1):
        # An n-gram needs its history, and KenLM's tools expect its suffix too.
        np.maximum.at(worths[index - 1], orders[index + 1].parents, worths[index])
        np.maximum.at(worths[index - 1], orders[index + 1].suffixes, worths[index])
    everything = np.concatenate(worths)
    everything.partition(len(everything) - budget - 1)
    threshold = everything[len(everything) - budget - 1]
    return [np.ones(len(orders[0].words), bool), *(worth > threshold for worth in worths)]


def _assemble(vocabulary: list[str], orders: list[Counts], levels: list[_Level], kept: list[np.ndarray]) -> NgramModel:
    order = max(index + 1 for index, keep in enumerate(kept) if keep.any())
    parents, backoffs = [orders[0].parents], []
    for index in range(1, order):
        parents.append((np.cumsum(kept[index - 1], dtype=np.int32) - 1)[orders[index].parents[kept[index]]])
        backoffs.append(np.log(levels[index].gammas[kept[index - 1]]))
    words = [orders[index].words[kept[index]] for index in range(order)]
    scores = [np.log(levels[index].probabilities[kept[index]]) for index in range(order)]
    scores[0][START] = NEVER
    return NgramModel.from_orders(vocabulary, parents, words, scores, backoffs)
