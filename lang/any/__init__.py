"""Any language in Latin letters, for the model `any`. Words stay as they are written."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from copy import copy
from string import ascii_lowercase
from typing import Self

from ..language import Pronunciation, SpokenWord
from ..letter_classes import LATIN_CLASSES
from ..letters import SPOKEN_NOISE, has_numeral, romanisations
from ..lexicon import fold_word
from ..other.by_letters import ByLetters
from ..other.listed import is_in_word
from ..spacing import HAN, split_unspaced
from .ipa import Transcribed, has_ipa_letter, may_be_ipa, segments_of

_BETWEEN_WORDS = re.compile(r"[\s/\u200b\u2013\u2014\u3001\u3002\uff01\uff0c\uff1a\uff1b\uff1f]+")
_KANA, _HAN = re.compile("[\u3041-\u30ff]"), re.compile(f"[{HAN}]")
# Tone letters, the arrows for steps and slopes of pitch, and IPA's other modifiers that Unicode counts as signs.
_TONE_SIGN = re.compile("[\u02c2-\u02ff\ua700-\ua721↑↓↗↘]")
_TONE_DIGITS = re.compile(r"(?<=[^\W\d_A-Z⁰¹²³⁴-⁹]|[\u0300-\u036f])[0-9⁰¹²³⁴-⁹]{1,3}(?![0-9])")
_LEAST_TONE_SHARE = 0.25  # of a text's words; fewer are names such as mp3
_LEAST_IPA_SHARE = 0.1


class Romanised(ByLetters):
    code = "any"
    symbols = (SPOKEN_NOISE, *ascii_lowercase)
    phone_classes = LATIN_CLASSES
    subword_units = 0
    _is_ipa = False

    def for_transcript(self, text: str) -> Self:
        """If it is in IPA, so are those of its words that have only plain letters."""
        own, words = copy(self), self.normalize(text)
        marked = sum(has_ipa_letter(word) or bool(_TONE_SIGN.search(word)) for word in words)
        own._is_ipa = marked >= max(_LEAST_IPA_SHARE * len(words), 1)
        return own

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
        is_ipa, has_tones = self._is_ipa or any(map(_TONE_SIGN.search, words)), _has_tone_digits(words)
        for word in words:
            if listed := self._listed(word):
                ways = listed
            elif _HAN.match(word):
                ways = romanisations(word) if is_chinese else []
            elif has_numeral(word) and not (has_tones or is_ipa):
                ways = []
            else:
                ways = [Transcribed.of(segments_of(word))] if is_ipa and may_be_ipa(word) else self._spelled(word)
            yield SpokenWord(word, next(iter(ways), ()), None)

    def guess(self, word: str) -> list[Pronunciation]:
        return self._listed(word) or super().guess(word)

    def phones_from_listed_ipa(self, symbols: Pronunciation) -> Pronunciation:
        """Each is one phone, unless the word is written without spaces. Capitals are another alphabet's."""
        if not all(may_be_ipa(symbol) and symbol == symbol.lower() for symbol in symbols if segments_of(symbol)):
            return ()
        parts = list(map(segments_of, symbols))
        return Transcribed.of(map("".join, parts) if parts[1:] else parts[0])

    def _listed(self, word: str) -> list[Pronunciation]:
        """A lexicon's words are in lower case."""
        return list(self.dictionary.get(fold_word(word), ()))

    def _spelled(self, word: str) -> list[Pronunciation]:
        if has_ipa_letter(word):
            return list(dict.fromkeys(Transcribed.of(segments_of(word), by_shape) for by_shape in (True, False)))
        return [] if _HAN.search(word) else romanisations(word)


def _is_punctuation(sign: str) -> bool:
    return not (is_in_word(sign) or _TONE_SIGN.match(sign))


def _has_tone_digits(words: Sequence[str]) -> bool:
    """As in ni3 hao3 and ma⁵⁵. Such a word is read by its letters, and is no numeral."""
    marked = sum(bool(_TONE_DIGITS.search(word)) for word in words)
    return marked >= max(_LEAST_TONE_SHARE * len(words), min(len(words), 2))


LANGUAGE = Romanised()
