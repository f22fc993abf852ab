"""Counting n-grams into sorted shards, which may wait on disk."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ..base.kernels import allocating_kernel, kernel
from ..base.progress import track
from ..base.ranges import starts_of
from ..base.workspace import NO_CHECKPOINTS, Arrays, Workspace, digest
from .model import END
from .tokens import BATCH_TOKENS, TokenStream, frequencies_of


class Counts(NamedTuple):
    """Some n-grams of one order, sorted. `parents` and `suffixes` index the order below."""

    parents: np.ndarray  # the n-gram without its last word
    suffixes: np.ndarray  # the n-gram without its first word
    words: np.ndarray
    counts: np.ndarray


@dataclass(frozen=True)
class Order:
    """All the n-grams of one length. The children of one parent lie in one shard."""

    starts: np.ndarray
    shards: list[Callable[[], Arrays]]

    def __len__(self) -> int:
        return int(self.starts[-1])

    def __iter__(self) -> Iterator[tuple[slice, Counts]]:
        for start, end, shard in zip(self.starts, self.starts[1:], self.shards, strict=False):
            if end > start:
                yield slice(start, end), Counts(**shard())

    def column(self, name: str) -> np.ndarray:
        whole = np.empty(len(self), np.int32)
        for span, shard in self:
            whole[span] = getattr(shard, name)
        return whole


def count_ngrams(stream: TokenStream, order: int, workspace: Workspace = NO_CHECKPOINTS) -> list[Order]:
    """Orders 1 to `order`. A shard is a range of first words, which bounds the scratch memory."""
    tokens, size = stream.tokens, len(stream.vocabulary)
    frequencies, key = frequencies_of(tokens, size), workspace.key_of("counts", tokens, size, order, BATCH_TOKENS)

    def count(low: int, high: int) -> Arrays:
        positions, sizes, levels = _positions_by_word(tokens, low, high, frequencies), frequencies[low:high], {}
        for length in range(2, order + 1):
            positions, levels[f"{length}"] = _extend(tokens, positions, sizes.astype(np.int32), size)
            sizes = levels[f"{length}"][2]
        return levels

    ranges = list(_word_ranges(frequencies)) if order > 1 else []
    counted = [
        workspace.spilled(digest(key, low), partial(count, low, high))
        for low, high in track(ranges, "counting n-grams")
    ]
    nothing = np.zeros(size, np.int32)
    unigrams = Counts(nothing, nothing, np.arange(size, dtype=np.int32), frequencies.astype(np.int32))
    orders, firsts = [Order(np.array([0, size]), [unigrams._asdict])], np.array([low for low, _ in ranges])
    for length in range(2, order + 1):
        link = partial(_linked, *_search_arrays(orders[-1], len(orders[-2]) if orders[1:] else 1))
        shards, sizes = list[Callable[[], Arrays]](), []
        for first, levels in zip(firsts, counted, strict=False):
            sizes.append((ngrams := levels()[f"{length}"]).shape[1])
            shards.append(workspace.spilled(digest(key, length, len(shards)), partial(link, ngrams, first)))
        orders.append(Order(firsts := starts_of(sizes), shards))
    return orders


def _search_arrays(order: Order, parent_count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    starts = starts_of(np.bincount(order.column("parents"), minlength=parent_count))
    return order.column("suffixes"), starts, order.column("words")


def _linked(
    suffixes_below: np.ndarray, starts: np.ndarray, words_below: np.ndarray, ngrams: np.ndarray, first: int
) -> Arrays:
    parents, suffixes = ngrams[0] + np.int32(first), np.empty_like(ngrams[0])
    _find_suffixes(parents, ngrams[1], suffixes_below, starts, words_below, suffixes)
    return Counts(parents, suffixes, ngrams[1], ngrams[2])._asdict()


def _word_ranges(frequencies: np.ndarray) -> Iterator[tuple[int, int]]:
    ends, low = np.cumsum(frequencies), 0
    while low < len(frequencies):
        high = max(low + 1, int(np.searchsorted(ends, ends[low] - frequencies[low] + BATCH_TOKENS, "right")))
        yield low, high
        low = high


@allocating_kernel
def _positions_by_word(tokens: np.ndarray, low: int, high: int, frequencies: np.ndarray) -> np.ndarray:
    places = np.cumsum(frequencies[low:high]) - frequencies[low:high]
    positions = np.empty(frequencies[low:high].sum(), np.int32)
    for position in range(len(tokens)):
        if np.uint32(tokens[position] - low) < high - low:
            positions[places[tokens[position] - low]] = position
            places[tokens[position] - low] += 1
    return positions


@allocating_kernel
def _extend(
    tokens: np.ndarray, positions: np.ndarray, sizes: np.ndarray, vocabulary_size: int
) -> tuple[np.ndarray, np.ndarray]:
    """From the last positions of some n-grams, in runs of `sizes`, to the same for n-grams one word longer.

    Also gives the parent, word and count of each longer n-gram, as three rows.
    """
    following = np.empty(len(positions), np.int32)
    for index in range(len(positions)):
        following[index] = tokens[positions[index] + 1] if tokens[positions[index]] != END else -1
    extended, ngrams = np.empty_like(positions), np.empty((3, len(positions)), np.int32)
    tallies = np.zeros(vocabulary_size, np.int32)
    start = found = placed = 0
    for parent in range(len(sizes)):
        run, first = range(start, start + sizes[parent] * (following[start] >= 0) if sizes[parent] else start), found
        start += sizes[parent]
        for index in run:
            if tallies[following[index]] == 0:
                ngrams[1, found] = following[index]
                found += 1
            tallies[following[index]] += 1
        if found - first > 1:
            ngrams[1, first:found].sort()
        for ngram in range(first, found):
            word = ngrams[1, ngram]
            ngrams[0, ngram], ngrams[2, ngram], tallies[word] = parent, tallies[word], placed
            placed += ngrams[2, ngram]
        for index in run:
            extended[tallies[following[index]]] = positions[index] + 1
            tallies[following[index]] += 1
        for ngram in range(first, found):
            tallies[ngrams[1, ngram]] = 0
    return extended[:placed], ngrams[:, :found].copy()


@kernel
def _find_suffixes(
    parents: np.ndarray,
    words: np.ndarray,
    parent_suffixes: np.ndarray,
    starts_below: np.ndarray,
    words_below: np.ndarray,
    suffixes: np.ndarray,
) -> None:
    for index in range(len(words)):
        context = parent_suffixes[parents[index]]
        low, high = starts_below[context], starts_below[context + 1]
        while high - low > 1:
            middle = (low + high) >> 1
            if words_below[middle] <= words[index]:
                low = middle
            else:
                high = middle
        suffixes[index] = low
