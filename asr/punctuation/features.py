"""What the punctuation tagger reads of each token and of the pause after it, and what it predicts."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...lang.spacing import split_by_character

MARKS = NO_MARK, COMMA, FULL_STOP, QUESTION_MARK = range(4)
OUTPUTS = [len(MARKS), 2]  # the mark after a token, and whether it has a capital inside a sentence
# Edges between the shares of a token's uses that have a capital. An unseen token has a class of its own.
CASE_SHARES = (0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98)

_PAUSE_SECONDS = (0.06, 0.15, 0.25, 0.4, 0.6, 0.85, 1.2, 2.0)
_AFFIX_BUCKETS = 3_000


def tokens_of(word: str) -> list[str]:
    """Chinese goes by characters, since recognisers differ in how they cut it into words."""
    return [word] if word.isascii() else split_by_character(word)


@dataclass(frozen=True)
class Vocabulary:
    tokens: Sequence[str]  # commonest first
    case_classes: np.ndarray
    embedded: int  # so many have an embedding of their own

    @cached_property
    def numbers(self) -> dict[str, int]:
        return {token: number for number, token in enumerate(self.tokens)}

    @property
    def rows(self) -> int:
        """Of the tagger's embeddings."""
        return self._first_pause_row + len(_PAUSE_SECONDS) + 1

    @property
    def _first_pause_row(self) -> int:
        return self.embedded + 1 + _AFFIX_BUCKETS + len(CASE_SHARES) + 2

    def token_rows(self, token: str) -> list[int]:
        """For the token itself, two of its endings, and its usual case."""
        number, affixes = self.numbers.get(token), self.embedded + 1
        endings = (token[-3:], token[-2:]) if token.isascii() else (token[-2:], token[-1:])
        case = len(CASE_SHARES) + 1 if number is None else int(self.case_classes[number])
        return [
            self.embedded if number is None else min(number, self.embedded),
            *(affixes + zlib.crc32(f"{kind}{each}".encode()) % _AFFIX_BUCKETS for kind, each in enumerate(endings)),
            affixes + _AFFIX_BUCKETS + case,
        ]

    def pause_rows(self, seconds: np.ndarray) -> np.ndarray:
        return self._first_pause_row + np.searchsorted(_PAUSE_SECONDS, seconds)
