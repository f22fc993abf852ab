"""Choosing the subwords that words are cut into, by a unigram model (after Kudo, 2018)."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache

import numpy as np

from ..base.progress import track
from ..base.ranges import spread
from ..lang import Language
from ..lang.units import parse_unit, units_of
from .model import END, MARKERS, START, NgramModel
from .tokens import TokenStream, number_tokens

_LONGEST_SUBWORD = 6
_LEARNING_WORDS = 150_000  # the commonest; rarer words are made of the same subwords
_ROUNDS = 4
_UNSEEN_LETTER = -30.0

Subword = tuple[bool, str]  # whether it continues a word, and its letters


class SubwordTokenizer:
    """Cuts a word into its likeliest subwords. Any single letter is a subword, so every word can be cut."""

    def __init__(self, counts: Mapping[Subword, float], language: Language) -> None:
        total = sum(counts.values())
        self._scores: tuple[dict[str, float], dict[str, float]] = ({}, {})
        for (continues, letters), count in counts.items():
            self._scores[continues][letters] = math.log(count / total)
        self._language = language
        self.units = lru_cache(1 << 16)(self._units)

    @classmethod
    def of_model(cls, model: NgramModel, language: Language) -> "SubwordTokenizer | None":
        """The tokenizer for a model's own units, or None if it has whole words."""
        counts: dict[Subword, float] = {}
        for token, score in zip(model.vocabulary, model.trie.scores[: len(model.vocabulary)].tolist(), strict=True):
            unit = parse_unit(token)
            if language.subword_units and unit.spoken and token not in MARKERS:
                counts[unit.continues, unit.spelling] = counts.get((unit.continues, unit.spelling), 0) + math.exp(score)
        return cls(counts, language) if counts else None

    def subwords(self, word: str) -> list[str]:
        best = [(0.0, 0)]
        for end in range(1, len(word) + 1):
            ending = (best[end - 1][0] + _UNSEEN_LETTER, end - 1)
            for start in range(max(0, end - _LONGEST_SUBWORD), end):
                score = self._scores[start > 0].get(word[start:end])
                if score is not None and best[start][0] + score > ending[0]:
                    ending = (best[start][0] + score, start)
            best.append(ending)
        subwords, end = [], len(word)
        while end:
            subwords.append(word[best[end][1] : end])
            end = best[end][1]
        return subwords[::-1]

    def _units(self, word: str) -> list[str]:
        if word in MARKERS or not self._language.can_say(word):
            return [word]
        subwords: list[str] = []
        for subword in self.subwords(word):
            if subwords and self._language.is_silent(subword):
                subwords[-1] += subword
            else:
                subwords.append(subword)
        return units_of(subwords, self._language)

    def cut(self, words: Iterable[str]) -> list[str]:
        return [unit for word in words for unit in self.units(word)]


def learn_cutter(word_counts: Mapping[str, int], size: int, language: Language) -> SubwordTokenizer:
    """Start from every common substring, then cut and keep the most used, until `size` are left."""
    # The square root stops a few very common words from deciding how all others are cut.
    words = [(word, count**0.5) for word, count in Counter(word_counts).most_common(_LEARNING_WORDS)]
    counts: dict[Subword, float] = defaultdict(float)
    for word, weight in words:
        for start in range(len(word)):
            for end in range(start + 1, min(len(word), start + _LONGEST_SUBWORD) + 1):
                counts[start > 0, word[start:end]] += weight
    for remaining in track(range(_ROUNDS, 0, -1), "choosing subwords"):
        tokenizer = SubwordTokenizer(_commonest(counts, round(size * 1.6**remaining)), language)
        counts = defaultdict(float)
        for word, weight in words:
            for index, subword in enumerate(tokenizer.subwords(word)):
                counts[index > 0, subword] += weight
    return SubwordTokenizer(_commonest(counts, size), language)


def _commonest(counts: Mapping[Subword, float], size: int) -> dict[Subword, float]:
    """All single letters, and up to `size` longer subwords that were seen more than once."""
    longer = sorted(
        (subword for subword, count in counts.items() if len(subword[1]) > 1 and count > 1), key=counts.__getitem__
    )
    kept = [*longer[max(0, len(longer) - size) :], *(subword for subword in counts if len(subword[1]) == 1)]
    return {subword: counts[subword] for subword in kept}


def cut_stream(stream: TokenStream, size: int, language: Language, max_units: int | None = None) -> TokenStream:
    """The same text in subwords, of which about `size` are longer than a letter."""
    frequencies = np.bincount(stream.tokens, minlength=len(stream.vocabulary)).tolist()
    listed = list(zip(stream.vocabulary, frequencies, strict=True))[len(MARKERS) :]
    counts = {word: count for word, count in listed if count and language.can_say(word)}
    cut = recut(stream, learn_cutter(counts, size, language).units, max_units)
    return _with_every_letter(cut, counts, language) if language.letters_are_phones and not max_units else cut


def _with_every_letter(stream: TokenStream, words: Iterable[str], language: Language) -> TokenStream:
    """Any word can be spelled once each letter is a unit, to begin a word and to continue one."""
    letters = sorted(filter(language.guess, {letter for word in words for letter in word}))
    known = set(stream.vocabulary)
    missing = [unit for letter in letters for unit in units_of([letter, letter], language) if unit not in known]
    sentences = [(START, number, END) for number, _ in enumerate(missing, len(known))]
    return TokenStream(stream.vocabulary + missing, np.append(stream.tokens, np.array(sentences, np.int32)))


def recut(stream: TokenStream, cut: Callable[[str], list[str]], max_units: int | None = None) -> TokenStream:
    """The same text, with the units that `cut` gives in the place of each word."""
    ids = {marker: index for index, marker in enumerate(MARKERS)}
    cuts = [
        [ids.setdefault(unit, len(ids)) for unit in cut(word)] for word in track(stream.vocabulary, "cutting words")
    ]
    sizes = np.array(list(map(len, cuts)), np.int32)
    units = np.array([unit for own in cuts for unit in own], np.int32)
    ends = np.cumsum(sizes, dtype=np.int32)
    return number_tokens(list(ids), units[spread((ends - sizes)[stream.tokens], ends[stream.tokens])[1]], max_units)
