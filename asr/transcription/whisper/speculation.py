"""Guessing the decoder's next token: from the draft, and from what the decoder said after earlier guesses."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from ....base.edit_paths import extend_distances
from ....lang.spacing import join_words
from ....neural.whisper.vocabulary import Vocabulary

Tokens = tuple[int, ...]

_NOT_LETTERS = bytes(byte for byte in range(128) if not chr(byte).isalnum())
_WIDE_MARKS = tuple(mark.encode() for mark in "，。？！、")
_SENTENCE_ENDS = (b".", b"?", b"!")


class Guesser:
    """Finds how far a text has come in the draft by the edit distance of their letters."""

    def __init__(self, vocabulary: Vocabulary, draft: Sequence[str]) -> None:
        self._vocabulary = vocabulary
        text = join_words(["", *(word.capitalize() if word.partition("'")[0] == "i" else word for word in draft)])
        self._tokens = vocabulary.encode(text)
        self._full_stop = vocabulary.encode("." if text.startswith(" ") else "。")[0] if draft else None
        letters = list(map(self._letters, self._tokens))
        self._starts = list(accumulate(map(len, letters), initial=0))[:-1]
        self._target = np.frombuffer(b"".join(letters), np.uint8)
        self._places: dict[Tokens, tuple[np.ndarray, int]] = {(): (np.arange(len(self._target) + 1, dtype=np.int32), 0)}
        self._successors: dict[tuple[Tokens, int], int] = {}

    def learn(self, text: Tokens, token: int) -> None:
        """A wrong guess is not wasted: the marks and capitals that follow it will likely follow the right word too."""
        self._successors[text[-1:], self._place(text)] = token

    def guess(self, text: Tokens) -> int | None:
        vocabulary, place = self._vocabulary, self._place(text)
        if (token := self._successors.get((text[-1:], place))) is not None:
            return None if token == vocabulary.end else token
        opens = not text or vocabulary.bytes_of(text[-1]).endswith(_SENTENCE_ENDS)
        if place == len(self._tokens):
            return None if opens or text[-1] == self._full_stop else self._full_stop
        spelling = vocabulary.bytes_of(token := self._tokens[place])
        return vocabulary.encode(spelling.decode().title())[0] if opens and spelling.isascii() else token

    def _place(self, text: Tokens) -> int:
        """Of the draft's next token."""
        if text not in self._places:
            known = next(length for length in range(len(text) - 1, -1, -1) if text[:length] in self._places)
            distances, added = self._places[text[:known]][0].copy(), b"".join(map(self._letters, text[known:]))
            extend_distances(distances, np.frombuffer(added, np.uint8), self._target)
            self._places[text] = distances, bisect_left(self._starts, len(self._target) - int(distances[::-1].argmin()))
        return self._places[text][1]

    def _letters(self, token: int) -> bytes:
        spelling = self._vocabulary.bytes_of(token)
        return b"" if spelling in _WIDE_MARKS else spelling.lower().translate(None, _NOT_LETTERS)
