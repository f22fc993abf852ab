"""What the rest of the toolkit asks of a language."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping

Pronunciation = tuple[str, ...]


def split_mark(symbol: str) -> tuple[str, str]:
    """A phone and its stress or tone digit: `AH0` is `("AH", "0")`, and `K` is `("K", "")`."""
    return (symbol[:-1], symbol[-1]) if len(symbol) > 1 and symbol[-1].isdigit() else (symbol, "")


class Language(ABC):
    code: str
    # Every phone, with each mark that it can carry.
    symbols: tuple[str, ...]
    # Sets of phones, without marks, that decision trees may ask about.
    phone_classes: Mapping[str, tuple[str, ...]]

    @abstractmethod
    def normalize(self, text: str, /) -> list[str]:
        """The words of `text` as they are spoken."""

    @abstractmethod
    def sentences(self, paragraph: str) -> Iterator[list[str]]:
        """Like `normalize`, a sentence at a time."""

    @abstractmethod
    def pronounce(self, word: str) -> list[Pronunciation]:
        """The ways to say a normalised word, the usual one first; none if it cannot be said."""

    @abstractmethod
    def syllabify(self, phones: Pronunciation, /) -> list[Pronunciation]:
        """`phones` cut into syllables."""
