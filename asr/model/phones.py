"""A model's phones, and the contexts that its trees can ask about."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...hmm.trees import UNKNOWN
from ...lang.language import split_mark

SILENCE_SYMBOL = "<sil>"
SILENCE = 0  # its number as a symbol, a phone, a word and a lexicon entry
STATES_PER_PHONE = 3  # of Gaussian models, and the most that the first pass has room for
MAX_PHONES = 150
MAX_SYMBOLS = 600

# The factors of a context, and the values of POSITION, which are bits.
LEFT, RIGHT, POSITION, MARK = range(4)
BEGINS_WORD, ENDS_WORD = 1, 2
POSITIONS = 4

_AS_MARKS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")


def as_own_phone(symbol: str) -> str:
    """With its mark as a subscript, so that it is a phone of its own, which its neighbours can tell apart."""
    phone, mark = split_mark(symbol)
    return phone + "₀₁₂₃₄₅₆₇₈₉"[int(mark)] if mark else symbol


def neighbours(phones: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The phone before and the phone after each one of an utterance."""
    return np.append(SILENCE, phones[:-1]), np.append(phones[1:], SILENCE)


@dataclass(frozen=True)
class PhoneSet:
    """Symbols are what a lexicon writes: a phone, perhaps with a stress or tone mark.

    Each phone has its own trees, which may ask about the mark. Neighbours count without marks.
    """

    symbols: tuple[str, ...]

    @classmethod
    def of(cls, symbols: Iterable[str]) -> "PhoneSet":
        """Adds silence, and every phone without a mark so that lexicons need not give one."""
        given = set(symbols) - {SILENCE_SYMBOL}
        return cls((SILENCE_SYMBOL, *sorted(given | {split_mark(symbol)[0] for symbol in given})))

    @cached_property
    def phones(self) -> list[str]:
        return list(dict.fromkeys(split_mark(symbol)[0] for symbol in self.symbols))

    @property
    def edge(self) -> int:
        """The neighbour across a boundary that the model does not look over."""
        return len(self.phones)

    @property
    def value_count(self) -> int:
        """How many values a factor can take; marks are digits."""
        return max(self.edge + 1, 10)

    @cached_property
    def symbol_phones(self) -> np.ndarray:
        return np.array([self.phones.index(split_mark(symbol)[0]) for symbol in self.symbols], np.int32)

    @cached_property
    def symbol_marks(self) -> np.ndarray:
        return np.array([int(split_mark(symbol)[1] or UNKNOWN) for symbol in self.symbols], np.int32)

    def find(self, symbol: str) -> int:
        """A speech symbol's number, or 0. Letter case, and a mark that the model lacks, are let pass."""
        numbers = self._numbers
        return numbers.get(symbol) or numbers.get(symbol.lower()) or numbers.get(split_mark(symbol)[0].lower(), 0)

    @cached_property
    def spellings(self) -> list[str]:
        """The symbols as a lexicon writes them."""
        return [symbol.translate(_AS_MARKS) for symbol in self.symbols]

    @cached_property
    def _numbers(self) -> dict[str, int]:
        exact = {symbol: number for own in (self.spellings, self.symbols) for number, symbol in enumerate(own)}
        return {symbol.lower(): number for symbol, number in exact.items()} | exact
