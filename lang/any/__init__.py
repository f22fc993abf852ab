"""Any language in Latin letters, for the model `any`. Words stay as they are written."""

import re
from collections.abc import Collection, Iterable, Iterator
from string import ascii_lowercase
from typing import Self

from ..language import Pronunciation, SpokenWord
from ..letters import SPOKEN_NOISE, has_numeral, romanisations
from ..other.by_letters import ByLetters
from ..other.listed import is_in_word
from ..spacing import HAN, split_unspaced

_BETWEEN_WORDS = re.compile(r"[\s/\u200b\u2013\u2014\u3001\u3002\uff01\uff0c\uff1a\uff1b\uff1f]+")
_KANA, _HAN = re.compile("[\u3041-\u30ff]"), re.compile(f"[{HAN}]")


class Romanised(ByLetters):
    code = "any"
    symbols = (SPOKEN_NOISE, *ascii_lowercase)
    phone_classes = {  # noqa: RUF012
        name: tuple(letters)
        for name, letters in {
            "vowel": "aeiou",
            "front": "eiyj",
            "rounded": "ouw",
            "stop": "bdgkpqt",
            "voiceless stop": "ckpqt",
            "sibilant": "csxz",
            "nasal": "mn",
            "liquid": "lr",
            "labial": "bfmpvw",
            "coronal": "dlnrstz",
            "velar": "gkq",
        }.items()
    }
    subword_units = 0

    def with_alphabet_of(self, texts: Iterable[str]) -> Self:
        return self

    def for_symbols(self, symbols: Collection[str]) -> Self:
        return self

    def sentences(self, paragraph: str) -> Iterator[list[str]]:
        pieces = (piece for token in _BETWEEN_WORDS.split(paragraph) for piece in split_unspaced(token))
        words = (piece.strip("".join(sign for sign in piece if not is_in_word(sign)) + "'-") for piece in pieces)
        if kept := [word for word in words if has_numeral(word) or romanisations(word) or _HAN.match(word)]:
            yield kept

    def spoken_words(self, text: str, /) -> Iterator[SpokenWord]:
        """Chinese characters are read as in Mandarin, unless kana show that the text is Japanese."""
        is_chinese = not _KANA.search(text)
        for word in self.normalize(text):
            ways = romanisations(word) if is_chinese and _HAN.match(word) else self.pronounce(word)
            yield SpokenWord(word, next(iter(ways), ()), None)

    def _spelled(self, word: str) -> list[Pronunciation]:
        return [] if _HAN.search(word) else romanisations(word)


LANGUAGE = Romanised()
