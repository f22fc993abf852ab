"""A lexicon in a model's phones, as arrays."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from pathlib import Path

import numpy as np

from ...base.ranges import starts_of
from ...base.storage import loading_arrays, pack_strings, require, require_indices, save_arrays, unpack_strings
from ...lang.language import Language, Pronunciation, Variants
from ...lang.lexicon import MAX_PHONES_PER_WORD
from .phones import BEGINS_WORD, ENDS_WORD, SILENCE, SILENCE_SYMBOL, PhoneSet

# How often a pronunciation is used against its word's commonest; then against the usual, how often
# it is followed by a word, followed by a pause, preceded by a word, and preceded by a pause.
VARIANT, THEN_WORD, THEN_PAUSE, AFTER_WORD, AFTER_PAUSE = range(ENTRY_SCORES := 5)


@dataclass(frozen=True)
class Lexicon:
    """An entry is one pronunciation of a word, and a segment is one phone of an entry. Silence comes first."""

    words: list[str]
    word_starts: np.ndarray  # each word's first entry, and the total
    entry_starts: np.ndarray  # each entry's first segment, and the total
    symbols: np.ndarray  # per segment
    opens_syllable: np.ndarray
    entry_scores: np.ndarray | None = (
        None  # pronunciation and silence probabilities, as log ratios in the columns above
    )

    @classmethod
    def build(cls, variants: Variants, phones: PhoneSet, language: Language) -> "Lexicon":
        """Pronunciations that need a phone outside `phones` are left out."""
        words, counts, lengths, symbols, opens = [SILENCE_SYMBOL], [1], [1], [SILENCE], [True]
        for word, pronunciations in variants.items():
            numbered = dict.fromkeys(tuple(map(phones.find, pronunciation)) for pronunciation in pronunciations)
            if usable := [entry for entry in numbered if entry and all(entry)]:
                words.append(word)
                counts.append(len(usable))
            for entry in usable:
                lengths.append(len(entry))
                symbols += entry
                syllables = language.syllabify(tuple(phones.spellings[symbol] for symbol in entry))
                opens += [place == 0 for syllable in syllables for place in range(len(syllable))]
        return cls(words, starts_of(counts), starts_of(lengths), np.array(symbols, np.int32), np.array(opens))

    def joined(self, other: "Lexicon") -> "Lexicon":
        """With the words of `other` after its own."""
        variants, lengths = (
            np.append(np.diff(own), np.diff(more)[1:])
            for own, more in ((self.word_starts, other.word_starts), (self.entry_starts, other.entry_starts))
        )
        symbols = np.append(self.symbols, other.symbols[1:])
        opens = np.append(self.opens_syllable, other.opens_syllable[1:])
        entry_scores = (
            None
            if self.entry_scores is None
            else np.pad(self.entry_scores, ((0, len(lengths) - len(self.entry_scores)), (0, 0)))
        )
        return Lexicon(
            self.words + other.words[1:], starts_of(variants), starts_of(lengths), symbols, opens, entry_scores
        )

    def without(self, words: Iterable[str]) -> "Lexicon":
        kept = np.ones(len(self.words), bool)
        kept[[self.word_ids[word] for word in words if word in self.word_ids]] = False
        entries, lengths = kept[self.entry_words], np.diff(self.entry_starts)
        segments = np.repeat(entries, lengths)
        return Lexicon(
            list(compress(self.words, kept)),
            starts_of(np.diff(self.word_starts)[kept]),
            starts_of(lengths[entries]),
            self.symbols[segments],
            self.opens_syllable[segments],
            None if self.entry_scores is None else self.entry_scores[entries],
        )

    def with_probabilities_of(self, other: "Lexicon") -> "Lexicon":
        """For the pronunciations that both have. The two must be in the same phones."""
        if other.entry_scores is None:
            return self
        entry_scores = np.zeros((len(self.entry_words), ENTRY_SCORES), np.float32)
        for known in np.flatnonzero(other.entry_scores.any(axis=1)).tolist():
            word = self.word_ids.get(other.words[other.entry_words[known]], SILENCE)
            for entry in range(*self.word_starts[word : word + 2]):
                if np.array_equal(self.symbols_of(entry), other.symbols_of(known)):
                    entry_scores[entry] = other.entry_scores[known]
        return replace(self, entry_scores=entry_scores)

    def entries_of(self, segments: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.entry_starts, segments, "right") - 1

    def symbols_of(self, entry: int) -> np.ndarray:
        return self.symbols[self.entry_starts[entry] : self.entry_starts[entry + 1]]

    @cached_property
    def word_ids(self) -> dict[str, int]:
        return {word: index for index, word in enumerate(self.words)}

    @cached_property
    def entry_words(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.words), dtype=np.int32), np.diff(self.word_starts))

    @cached_property
    def positions(self) -> np.ndarray:
        """Per segment, its place in the word."""
        positions = np.zeros(len(self.symbols), np.int32)
        positions[self.entry_starts[:-1]] |= BEGINS_WORD
        positions[self.entry_starts[1:] - 1] |= ENDS_WORD
        return positions

    def pronunciations(self, word: str, phones: PhoneSet) -> list[Pronunciation]:
        if not (number := self.word_ids.get(word)):
            return []
        return [
            tuple(phones.symbols[symbol] for symbol in self.symbols_of(entry))
            for entry in range(self.word_starts[number], self.word_starts[number + 1])
        ]

    def save(self, path: Path) -> None:
        arrays = {
            "words": pack_strings(self.words),
            "variants": np.diff(self.word_starts).astype(np.int16),
            "lengths": np.diff(self.entry_starts).astype(np.int16),
            "symbols": self.symbols.astype(np.int16),
            "opens_syllable": np.packbits(self.opens_syllable),
        }
        save_arrays(
            path, arrays if self.entry_scores is None else arrays | {"habits": self.entry_scores.T.astype(np.float16)}
        )

    @classmethod
    def load(cls, path: Path, phones: PhoneSet) -> "Lexicon":
        with loading_arrays(path) as stored:
            words = unpack_strings(stored["words"])
            variants, lengths, symbols = (stored[name].astype(np.int32) for name in ("variants", "lengths", "symbols"))
            require(variants.shape == (len(words),) and lengths.shape == (variants.sum(),), "lexicon sizes")
            require(symbols.shape == (lengths.sum(),) and variants.min() > 0, "lexicon sizes")
            require(variants[0] == lengths[0] == 1 and symbols[0] == SILENCE, "silence entry")
            require_indices(lengths - 1, MAX_PHONES_PER_WORD, "lengths")
            require_indices(symbols, len(phones.symbols), "phones")
            opens = np.unpackbits(stored["opens_syllable"], count=len(symbols)).astype(bool)
            require(opens[starts_of(lengths)[:-1]].all(), "syllables")
            entry_scores = stored["habits"].T.astype(np.float32) if "habits" in stored else None
            require(
                entry_scores is None
                or (entry_scores.shape == (len(lengths), ENTRY_SCORES) and (abs(entry_scores) < 50).all()),
                "habits",
            )
        return cls(words, starts_of(variants), starts_of(lengths), symbols, opens, entry_scores)
