"""Any language in Latin letters, for the model `any`. Words stay as they are written."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from string import ascii_lowercase
from typing import Self

from ..language import Pronunciation, SpokenWord
from ..letters import SPOKEN_NOISE, has_numeral, romanisations
from ..other.by_letters import ByLetters
from ..other.listed import is_in_word
from ..spacing import HAN, split_unspaced

_BETWEEN_WORDS = re.compile(r"[\s/\u200b\u2013\u2014\u3001\u3002\uff01\uff0c\uff1a\uff1b\uff1f]+")
_KANA, _HAN = re.compile("[\u3041-\u30ff]"), re.compile(f"[{HAN}]")
# Tone letters, the arrows for steps and slopes of pitch, and IPA's other modifiers that Unicode counts as signs.
_TONE_SIGN = re.compile("[\u02c2-\u02ff\ua700-\ua721↑↓↗↘]")
_TONE_DIGITS = re.compile(r"(?<=[^\W\d_A-Z⁰¹²³⁴-⁹]|[\u0300-\u036f])[0-9⁰¹²³⁴-⁹]{1,3}(?![0-9])")
_FROM_IPA = str.maketrans({"j": "y", "y": "u", "x": "kh", "ʃ": "sh", "ʒ": "zh", "ŋ": "ng", "ɲ": "ny"})
_LEAST_TONE_SHARE = 0.25  # of a text's words; fewer are names such as mp3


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
        words = (piece.strip("".join(filter(_is_punctuation, piece)) + "'-") for piece in pieces)
        if kept := [word for word in words if has_numeral(word) or romanisations(word) or _HAN.match(word)]:
            yield kept

    def spoken_words(self, text: str, /) -> Iterator[SpokenWord]:
        """Chinese characters are read as in Mandarin, unless kana show that the text is Japanese."""
        is_chinese, words = not _KANA.search(text), self.normalize(text)
        is_ipa = any(map(_TONE_SIGN.search, words))
        has_tones = _has_tone_digits(words)
        for word in words:
            is_spelled = (has_tones or (is_ipa and any(map(str.isalpha, word)))) and word not in self.dictionary
            is_read = is_chinese if _HAN.match(word) else is_spelled
            ways = romanisations(word.translate(_FROM_IPA) if is_ipa else word) if is_read else self.pronounce(word)
            yield SpokenWord(word, next(iter(ways), ()), None)

    def _spelled(self, word: str) -> list[Pronunciation]:
        return [] if _HAN.search(word) else romanisations(word)


def _is_punctuation(sign: str) -> bool:
    return not (is_in_word(sign) or _TONE_SIGN.match(sign))


def _has_tone_digits(words: Sequence[str]) -> bool:
    """As in ni3 hao3 and ma⁵⁵. Such a word is read by its letters, and is no numeral."""
    marked = sum(bool(_TONE_DIGITS.search(word)) for word in words)
    return marked >= max(_LEAST_TONE_SHARE * len(words), min(len(words), 2))


LANGUAGE = Romanised()
