"""Keeping a user's own spellings, such as `josé`, `well-being` and `r2d2`, from being normalised away."""

import re
import unicodedata
from collections.abc import Iterable

from ..lexicon import fold_word

_ORDINARY = re.compile(r"[a-z']*|[\W\d_]*")
_TOKEN = re.compile(r"[^\W_](?:(?:(?!--)[^\s—–])*[^\W_])?[+#]*")
_STAND_IN_PREFIX = "qzxj"
_DIGITS_AS_LETTERS = str.maketrans("0123456789", "abcdefghij")


class ListedSpellings:
    """Each is swapped for a made-up word that the normaliser leaves alone, and then back."""

    def __init__(self, words: Iterable[str]) -> None:
        unusual = (word for word in words if not _ORDINARY.fullmatch(word))
        self._stand_ins = {
            word: _STAND_IN_PREFIX + str(number).translate(_DIGITS_AS_LETTERS) for number, word in enumerate(unusual)
        }
        self._words = {stand_in: word for word, stand_in in self._stand_ins.items()}

    def __bool__(self) -> bool:
        return bool(self._words)

    def hidden(self, text: str) -> str:
        def swap(token: re.Match[str]) -> str:
            stand_in = self._stand_ins.get(fold_word(token[0]))
            return token[0] if not stand_in else stand_in.capitalize() if token[0][0].isupper() else stand_in

        return _TOKEN.sub(swap, unicodedata.normalize("NFC", text)) if self else text

    def restored(self, word: str) -> str:
        return self._words.get(word, word)
