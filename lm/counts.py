"""Counting n-grams into sorted arrays."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import count, islice

import numpy as np

from ..base.errors import SyllavoxError
from ..base.kernels import allocating_kernel, kernel
from ..base.progress import track
from ..base.ranges import starts_of
from .model import END, MARKERS, START, UNKNOWN

MAX_TOKENS = 1_000_000_000
_BATCH_TOKENS = 1 << 23


@dataclass(frozen=True)
class TokenStream:
    vocabulary: list[str]  # the markers, then the words from common to rare
    tokens: np.ndarray  # every sentence between START and END


@dataclass(frozen=True)
class Counts:
    """The n-grams of one order, sorted. `parents` and `suffixes` index the order below."""

    parents: np.ndarray  # the n-gram without its last word
    suffixes: np.ndarray  # the n-gram without its first word
    words: np.ndarray
    counts: np.ndarray


def tokenize(
    sentences: Iterable[list[str]], max_words: int | None = None, accept: Callable[[str], object] | None = None
) -> TokenStream:
    """Number the commonest `max_words` words that `accept` passes; the others become `<unk>`."""
    ids: defaultdict[str, int] = defaultdict(count(len(MARKERS)).__next__, zip(MARKERS, count()))
    stream = array("i")
    for sentence in sentences:
        if sentence:
            stream.append(START)
            stream.extend(map(ids.__getitem__, sentence))
            stream.append(END)
            if len(stream) > MAX_TOKENS:
                raise SyllavoxError(f"the text has more than {MAX_TOKENS:,} words")
    return number_tokens(list(ids), np.frombuffer(stream, np.int32), max_words, accept)


def number_tokens(
    seen: list[str], tokens: np.ndarray, max_words: int | None = None, accept: Callable[[str], object] | None = None
) -> TokenStream:
    """Renumber `tokens`, which index `seen`, in place and by frequency."""
    frequencies = _frequencies(tokens, len(seen)).tolist()
    ranked = sorted(range(len(MARKERS), len(seen)), key=lambda word: (-frequencies[word], seen[word]))
    kept = [UNKNOWN, START, END, *islice((word for word in ranked if not accept or accept(seen[word])), max_words)]
    renumbered = np.full(len(seen), UNKNOWN, np.int32)
    renumbered[kept] = np.arange(len(kept))
    for start in range(0, len(tokens), _BATCH_TOKENS):
        tokens[start : start + _BATCH_TOKENS] = renumbered[tokens[start : start + _BATCH_TOKENS]]
    return TokenStream([seen[word] for word in kept], tokens)


def count_ngrams(stream: TokenStream, order: int) -> list[Counts]:
    """Counts for orders 1 to `order`. Sorting a range of first words at a time bounds the scratch memory."""
    tokens, size = stream.tokens, len(stream.vocabulary)
    frequencies = _frequencies(tokens, size)
    pieces: list[list[np.ndarray]] = [[] for _ in range(order - 1)]
    for low, high in track(list(_word_ranges(frequencies)), "counting n-grams"):
        positions, sizes, first = (_positions_by_word(tokens, low, high, frequencies), frequencies[low:high], low)
        for level in pieces:
            positions, ngrams = _extend(tokens, positions, sizes.astype(np.int32), size)
            ngrams[0] += first
            sizes, first = ngrams[2], sum(piece.shape[1] for piece in level)
            level.append(ngrams)
    nothing = np.zeros(size, np.int32)
    orders = [Counts(nothing, nothing, np.arange(size, dtype=np.int32), frequencies.astype(np.int32))]
    while pieces:
        parents, words, counts = np.concatenate(pieces.pop(0), axis=1)
        below, suffixes = orders[-1], np.empty_like(words)
        _find_suffixes(parents, words, below.suffixes, starts_of(np.bincount(below.parents)), below.words, suffixes)
        orders.append(Counts(parents, suffixes, words, counts))
    return orders


def _frequencies(tokens: np.ndarray, size: int) -> np.ndarray:
    total = np.zeros(size, np.int64)
    for start in range(0, len(tokens), _BATCH_TOKENS):
        total += np.bincount(tokens[start : start + _BATCH_TOKENS], minlength=size)
    return total


def _word_ranges(frequencies: np.ndarray) -> Iterator[tuple[int, int]]:
    ends, low = np.cumsum(frequencies), 0
    while low < len(frequencies):
        high = max(low + 1, int(np.searchsorted(ends, ends[low] - frequencies[low] + _BATCH_TOKENS, "right")))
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
        run, first = (range(start, start + sizes[parent] * (following[start] >= 0) if sizes[parent] else start), found)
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
