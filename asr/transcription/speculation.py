"""Guessing the decoder's next tokens from the draft."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from ...base.edit_paths import extend_distances
from ...lang.spacing import join_words
from ...neural.whisper.vocabulary import Vocabulary

_NOT_LETTERS = bytes(byte for byte in range(128) if not chr(byte).isalnum())
_WIDE_MARKS = tuple(mark.encode() for mark in "，。？！、")
_SENTENCE_ENDS = (b".", b"?", b"!")


class Guesser:
    """Finds how far the text has come in the draft, by edit distance, and offers the draft's next tokens."""

    def __init__(self, vocabulary: Vocabulary, draft: Sequence[str]) -> None:
        self._vocabulary = vocabulary
        text = join_words(["", *(word.capitalize() if word.partition("'")[0] == "i" else word for word in draft)])
        self._tokens = vocabulary.encode(text)
        self._full_stop = vocabulary.encode("." if text.startswith(" ") else "。") if draft else []
        letters = list(map(self._letters, self._tokens))
        self._starts = list(accumulate(map(len, letters), initial=0))[:-1]
        self._target = np.frombuffer(b"".join(letters), np.uint8)
        self._distances: dict[tuple[int, ...], np.ndarray] = {(): np.arange(len(self._target) + 1, dtype=np.int32)}

    def guess(self, text: tuple[int, ...], count: int) -> list[int]:
        known = next(length for length in range(len(text), -1, -1) if text[:length] in self._distances)
        distances = self._distances[text] = self._distances[text[:known]].copy()
        extend_distances(distances, np.frombuffer(b"".join(map(self._letters, text[known:])), np.uint8), self._target)
        first = bisect_left(self._starts, len(self._target) - int(distances[::-1].argmin()))
        guess = self._tokens[first : first + count]
        opens = not text or self._vocabulary.bytes_of(text[-1]).endswith(_SENTENCE_ENDS)
        if guess and opens and (spelling := self._vocabulary.bytes_of(guess[0])).isascii():
            guess[:1] = self._vocabulary.encode(spelling.decode().title())
        if len(guess) < count:  # the text may end here
            guess += self._full_stop
        return guess[:count]

    def _letters(self, token: int) -> bytes:
        spelling = self._vocabulary.bytes_of(token)
        return b"" if spelling in _WIDE_MARKS else spelling.lower().translate(None, _NOT_LETTERS)
