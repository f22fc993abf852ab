"""American English, in CMUdict's phones."""

import lzma
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from ..language import Language, Pronunciation
from . import phones, text

if TYPE_CHECKING:
    from ..letter_to_sound import LetterToSound

DICTIONARY = Path(__file__).parent / "dictionary.txt.xz"
LETTER_TO_SOUND = Path(__file__).parent / "letter_to_sound.npz"

_SAYABLE = re.compile("'?[a-z][a-z']{0,59}")


class English(Language):
    code = "en"
    symbols = phones.SYMBOLS
    phone_classes = phones.CLASSES

    def sentences(self, paragraph: str) -> Iterator[list[str]]:
        return text.sentences(paragraph)

    def can_say(self, word: str) -> bool:
        return bool(_SAYABLE.fullmatch(word))

    def guess(self, word: str) -> list[Pronunciation]:
        if listed := _cmudict().get(word):
            return [tuple(variant.split()) for variant in listed.split(",")]
        if not self.can_say(word):
            return []
        if word.endswith("'s"):
            return [phones.with_s_ending(stem) for stem in self.pronounce(word[:-2])]
        said = _letter_to_sound().pronounce(word) if set(word) & set("aeiouy") else ()
        # What cannot be a word is spelled out; a letter's name is its last variant.
        return [said or tuple(phone for letter in word.replace("'", "") for phone in self.guess(letter)[-1])]

    def syllabify(self, pronunciation: Pronunciation, /) -> list[Pronunciation]:
        return phones.syllabify(pronunciation)


@cache
def _cmudict() -> dict[str, str]:
    return dict(line.split("\t") for line in lzma.decompress(DICTIONARY.read_bytes()).decode().splitlines())


@cache
def _letter_to_sound() -> "LetterToSound":
    from ..letter_to_sound import LetterToSound

    return LetterToSound.load(LETTER_TO_SOUND)


LANGUAGE = English()
