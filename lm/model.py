"""A back-off n-gram model as a trie in flat arrays, and the look-ups that the search makes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..base.kernels import allocating_kernel, inline_kernel, kernel

MARKERS = ("<unk>", "<s>", "</s>")
UNKNOWN, START, END = range(3)
ROOT = -1  # the empty history
LN_10 = float(np.log(10))
NEVER = -99 * LN_10  # what ARPA files give for an event that cannot happen
MAX_ORDER = 8


class Trie(NamedTuple):
    """Nodes are n-grams, sorted by order and then by word ids; node `w` is the unigram of word `w`.

    Scores are natural logarithms. A history is the node of its longest known suffix, or `ROOT`.
    """

    words: np.ndarray  # each node's last word
    scores: np.ndarray
    # The other three leave out the highest order, unless that is 1.
    backoffs: np.ndarray
    child_starts: np.ndarray  # one more than `backoffs`
    suffixes: np.ndarray  # the longest known n-gram that the node ends with, itself apart


@dataclass(frozen=True)
class NgramModel:
    vocabulary: list[str]  # begins with MARKERS
    sizes: tuple[int, ...]  # n-grams of each order
    trie: Trie

    @classmethod
    def build(
        cls,
        vocabulary: list[str],
        sizes: Sequence[int],
        words: np.ndarray,
        scores: np.ndarray,
        backoffs: np.ndarray,
        child_counts: np.ndarray,
    ) -> "NgramModel":
        child_starts = np.empty(len(child_counts) + 1, np.int32)
        child_starts[0] = 0
        np.cumsum(child_counts, out=child_starts[1:], dtype=np.int32)
        child_starts += len(vocabulary)
        trie = Trie(words, scores, backoffs, child_starts, np.full(len(backoffs), ROOT, np.int32))
        _link_suffixes(trie)
        return cls(vocabulary, tuple(sizes), trie)

    @classmethod
    def from_orders(
        cls,
        vocabulary: list[str],
        parents: Sequence[np.ndarray],
        words: Sequence[np.ndarray],
        scores: Sequence[np.ndarray],
        backoffs: Sequence[np.ndarray],
    ) -> "NgramModel":
        """From one sorted array per order; `parents[n]` indexes the order below."""
        sizes = [len(level) for level in words]
        inner = max(1, len(sizes) - 1)
        children = [np.bincount(above, minlength=size) for size, above in zip(sizes, parents[1:], strict=False)]
        return cls.build(
            vocabulary,
            sizes,
            np.concatenate(words, dtype=np.int32),
            np.concatenate(scores, dtype=np.float32),
            np.concatenate(backoffs[:inner], dtype=np.float32) if children else np.zeros(sizes[0], np.float32),
            np.concatenate(children) if children else np.zeros(sizes[0], np.int32),
        )

    @property
    def order(self) -> int:
        return len(self.sizes)

    @cached_property
    def word_ids(self) -> dict[str, int]:
        return {word: index for index, word in enumerate(self.vocabulary)}

    def parents(self) -> np.ndarray:
        """The history of every node."""
        owners = np.repeat(np.arange(len(self.trie.backoffs), dtype=np.int32), np.diff(self.trie.child_starts))
        return np.concatenate([np.full(len(self.vocabulary), ROOT, np.int32), owners])

    def word_scores(self, words: Iterable[str]) -> np.ndarray:
        """The log probability of each word of a sentence, and then of its end."""
        ids = np.array([*(self.word_ids.get(word, UNKNOWN) for word in words), END], np.int32)
        scores = np.empty(len(ids))
        _score_sentence(self.trie, ids, scores)
        return scores


@inline_kernel
def find_child(trie: Trie, node: int, word: int) -> int:
    """The n-gram that extends `node` by `word`, or -1."""
    if node == ROOT:
        return word
    low, end = trie.child_starts[node], trie.child_starts[node + 1]
    size = end - low
    while size > 1:
        half = size >> 1
        low += half * (trie.words[low + half] <= word)
        size -= half
    return low if size == 1 and trie.words[low] == word else -1


@inline_kernel
def advance(trie: Trie, history: int, word: int) -> tuple[float, int]:
    """The log probability of `word` after `history`, and the history that follows."""
    score = 0.0
    node = find_child(trie, history, word)
    while node < 0:
        score += trie.backoffs[history]
        history = trie.suffixes[history]
        node = find_child(trie, history, word)
    score += trie.scores[node]
    if node >= len(trie.backoffs):
        node = _longest_suffix(trie, history, word)
    return score, node


@inline_kernel
def shorten(trie: Trie, history: int) -> tuple[float, int]:
    """Drop the words of a history that no n-gram uses, paying their back-off now: more paths then merge."""
    score = 0.0
    while history != ROOT and trie.child_starts[history] == trie.child_starts[history + 1]:
        score += trie.backoffs[history]
        history = trie.suffixes[history]
    return score, history


@inline_kernel
def _longest_suffix(trie: Trie, history: int, word: int) -> int:
    node = -1
    while node < 0:
        history = trie.suffixes[history]
        node = find_child(trie, history, word)
    return node


@allocating_kernel
def advance_all(trie: Trie, histories: np.ndarray, words: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    scores, following = np.empty(len(words), np.float32), np.empty_like(histories)
    for index in range(len(words)):
        scores[index], following[index] = advance(trie, histories[index], words[index])
    return scores, following


@kernel
def _link_suffixes(trie: Trie) -> None:
    for parent in range(len(trie.backoffs)):
        for node in range(trie.child_starts[parent], min(trie.child_starts[parent + 1], len(trie.backoffs))):
            trie.suffixes[node] = _longest_suffix(trie, parent, trie.words[node])


@kernel
def _score_sentence(trie: Trie, words: np.ndarray, scores: np.ndarray) -> None:
    history = START
    for index in range(len(words)):
        scores[index], history = advance(trie, history, words[index])
