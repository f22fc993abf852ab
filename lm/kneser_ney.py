"""Interpolated modified Kneser-Ney (Chen & Goodman, 1998), with pruning to a size.

    p(w | h) = (a(hw) - D(a(hw))) / a(h.) + gamma(h) p(w | h without its first word)

`a` is the count at the highest order, and below it the number of distinct words seen before the
n-gram. Pruning afterwards would leave lower orders that were shaped to fill gaps which are no
longer the only gaps. So a pruned n-gram hands its whole count down and the model is estimated
again, as in Siivola, Hirsimäki & Virpioja (2007).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..base.errors import SyllavoxError
from ..base.workspace import NO_CHECKPOINTS, Workspace
from .counts import Counts, Order, count_ngrams
from .model import END, NEVER, START, NgramModel
from .tokens import TokenStream

# For counts of 0, 1, 2 and more, where the text is too small to estimate discounts from.
_FALLBACK_DISCOUNTS = np.array([0, 0.5, 1.0, 1.5], np.float32)
# Rare n-grams cluster in their own book, so other texts repeat them less than their discounts say.
_RECURRING_SHARES = np.array([0, 0.3, 0.7, 1], np.float32)


@dataclass
class _Level:
    """One order. The highest is far the largest, and holds no number for each n-gram."""

    ngrams: Order
    kept: np.ndarray
    adjusted: np.ndarray | None = None
    discounts: np.ndarray | None = None
    gammas: np.ndarray | None = None  # the weight of the order below, per history
    below: np.ndarray | None = None  # that order's probabilities

    def shards(self) -> Iterator[tuple[slice, Counts, np.ndarray]]:
        """Each with its adjusted counts."""
        for span, shard in self.ngrams:
            yield span, shard, shard.counts if self.adjusted is None else self.adjusted[span]

    def interpolated(self) -> Iterator[tuple[slice, Counts, np.ndarray]]:
        """Each shard with its probabilities. Fills in `gammas` on the way."""
        assert self.discounts is not None and self.below is not None
        self.gammas = np.ones(len(self.below), np.float32)
        for span, shard, counts in self.shards():
            taken = np.where(self.kept[span], self.discounts[np.minimum(counts, 3)], counts.astype(np.float32))
            parents, gammas = shard.parents - shard.parents[0], self.gammas[shard.parents[0] : shard.parents[-1] + 1]
            totals = np.bincount(parents, counts).astype(np.float32)
            np.divide(np.bincount(parents, taken), totals, out=gammas, where=totals > 0)
            own = (counts.astype(np.float32) - taken) / totals[parents]
            yield span, shard, own + gammas[parents] * self.below[shard.suffixes]


def estimate(
    stream: TokenStream, order: int = 3, max_ngrams: int | None = None, workspace: Workspace = NO_CHECKPOINTS
) -> NgramModel:
    """An n-gram model of `stream`, with at most `max_ngrams` n-grams longer than one word.

    With a `workspace` the counts wait there, and not in memory.
    """
    if len(vocabulary := stream.vocabulary) <= END + 1:
        raise SyllavoxError("the text holds no words")
    levels = [_Level(each, np.ones(len(each), bool)) for each in count_ngrams(stream, order, workspace) if len(each)]
    del stream
    _adjust_counts(levels)
    for level in levels:
        level.discounts = _discounts(level)
    if max_ngrams is not None and sum(len(level.kept) for level in levels[1:]) > max_ngrams:
        _keep_most_useful(levels, max_ngrams)
        _adjust_counts(levels)
    return _assemble(vocabulary, [level for level in levels if level.kept.any()])


def _adjust_counts(levels: list[_Level]) -> None:
    for above, level in zip(levels[:0:-1], levels[-2::-1], strict=True):
        level.adjusted = np.zeros(len(level.kept), np.int32)
        for span, shard, counts in above.shards():
            np.add.at(level.adjusted, shard.suffixes, np.where(above.kept[span], np.int32(1), counts))
        # Nothing precedes an n-gram that opens a sentence, so it keeps its own count.
        for _, shard, counts in level.shards():
            np.copyto(counts, shard.counts, where=counts == 0)
    if levels[0].adjusted is None:
        levels[0].adjusted = levels[0].ngrams.column("counts")
    levels[0].adjusted[START] = 0


def _discounts(level: _Level) -> np.ndarray:
    seen = np.sum([np.bincount(np.minimum(counts, 5), minlength=6)[1:5] for *_, counts in level.shards()], axis=0)
    if not seen.all():
        return _FALLBACK_DISCOUNTS
    times = np.arange(1, 4)
    discounts = times - (times + 1) * seen[0] / (seen[0] + 2 * seen[1]) * seen[1:] / seen[:-1]
    return np.array([0, *discounts], np.float32) if (discounts > 0).all() else _FALLBACK_DISCOUNTS


def _all_interpolated(levels: list[_Level]) -> Iterator[tuple[int, slice, Counts, np.ndarray]]:
    """Every shard from the lowest order up, with its level's number."""
    below = np.array([1 / (len(levels[0].kept) - 1)], np.float32)  # uniform over all but <s>
    for index, level in enumerate(levels):
        level.below, below = below, np.empty(len(level.kept) * (level is not levels[-1]), np.float32)
        for span, shard, probabilities in level.interpolated():
            if len(below):
                below[span] = probabilities
            yield index, span, shard, probabilities


def _keep_most_useful(levels: list[_Level], budget: int) -> None:
    """Keep the n-grams whose loss would cost the text the most likelihood (entropy pruning, after Stolcke, 1998).

    An n-gram's worth is the Poisson divergence between how often its context is expected to bring
    it, and how often by backing off, once its own mass has joined the back-off weight.
    """
    sizes = [len(level.kept) for level in levels]
    worths, seen = np.split(everything := np.empty(sum(sizes), np.float32), np.cumsum(sizes[:-1])), np.empty(0)
    for index, span, shard, _ in _all_interpolated(levels):
        if index:
            level = levels[index]
            assert level.below is not None and level.gammas is not None and level.discounts is not None
            seen = seen if span.start else levels[index - 1].ngrams.column("counts").astype(np.float32)
            contexts, gammas, ranks = seen[shard.parents], level.gammas[shard.parents], np.minimum(shard.counts, 3)
            own, below = shard.counts.astype(np.float32) - level.discounts[ranks], level.below[shard.suffixes]
            expected = own * _RECURRING_SHARES[ranks] + contexts * gammas * below
            lower = np.minimum(contexts * gammas + own, contexts) * below
            worths[index][span] = np.where(expected > lower, expected * np.log(expected / lower) - expected + lower, 0)
    for index in range(len(levels) - 1, 1, -1):
        # An n-gram needs its history, and KenLM's tools expect its suffix too.
        for span, shard in levels[index].ngrams:
            np.maximum.at(worths[index - 1], shard.parents, worths[index][span])
            np.maximum.at(worths[index - 1], shard.suffixes, worths[index][span])
    threshold = np.partition(everything[sizes[0] :], -budget - 1)[-budget - 1]
    for level, worth in zip(levels[1:], worths[1:], strict=True):
        level.kept = worth > threshold


def _assemble(vocabulary: list[str], levels: list[_Level]) -> NgramModel:
    sizes = [int(level.kept.sum()) for level in levels]
    words, scores, filled = np.empty(sum(sizes), np.int32), np.empty(sum(sizes), np.float32), 0
    children = [np.zeros(len(level.kept), np.int32) for level in levels[:-1]]
    for index, span, shard, probabilities in _all_interpolated(levels):
        kept = levels[index].kept[span]
        own, filled = slice(filled, filled + kept.sum()), filled + kept.sum()
        words[own], scores[own] = shard.words[kept], np.log(probabilities[kept])
        if index:
            np.add.at(children[index - 1], shard.parents[kept], np.int32(1))
    scores[START] = NEVER
    backoffs = [np.log(above.gammas[level.kept]) for level, above in pairwise(levels) if above.gammas is not None]
    children = [counts[level.kept] for counts, level in zip(children, levels, strict=False)]
    nothing = [np.zeros(sizes[0], np.int32)]
    return NgramModel.build(
        vocabulary,
        sizes,
        words,
        scores,
        np.concatenate(backoffs or nothing, dtype=np.float32, casting="unsafe"),
        np.concatenate(children or nothing),
    )
