"""American English, in CMUdict's phones."""

import lzma
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from ..language import Language, Pronunciation
from . import phones, text

if TYPE_CHECKING:
    from ..letter_to_sound import LetterToSound

DICTIONARY = Path(__file__).parent / "dictionary.txt.xz"
LETTER_TO_SOUND = Path(__file__).parent / "letter_to_sound.npz"

_LONGEST_WORD = 60


class English(Language):
    code = "en"
    symbols = phones.SYMBOLS
    phone_classes = phones.CLASSES

    def normalize(self, written: str, /) -> list[str]:
        return [word for sentence in text.sentences(written) for word in sentence]

    def sentences(self, paragraph: str) -> Iterator[list[str]]:
        return text.sentences(paragraph)

    def pronounce(self, word: str) -> list[Pronunciation]:
        if listed := self._dictionary.get(word):
            return [tuple(variant.split()) for variant in listed.split(",")]
        if len(word) > _LONGEST_WORD:
            return []
        if word.endswith("'s"):
            return [phones.with_s_ending(stem) for stem in self.pronounce(word[:-2])]
        if word.isascii() and word.isalpha() and not set(word) & set("aeiouy"):
            return [tuple(phone for letter in word for phone in self.pronounce(letter)[-1])]
        guess = self._letter_to_sound.pronounce(word)
        return [guess] if guess else []

    def syllabify(self, pronunciation: Pronunciation, /) -> list[Pronunciation]:
        return phones.syllabify(pronunciation)

    @cached_property
    def _dictionary(self) -> dict[str, str]:
        lines = lzma.decompress(DICTIONARY.read_bytes()).decode().splitlines()
        return dict(line.split("\t") for line in lines)

    @cached_property
    def _letter_to_sound(self) -> "LetterToSound":
        from ..letter_to_sound import LetterToSound

        return LetterToSound.load(LETTER_TO_SOUND)


LANGUAGE = English()
