"""American English, in CMUdict's phones."""

import lzma
import re
from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from ..inverse_normalization import WrittenWord
from ..language import Clause, Language, Pronunciation, SpokenWord
from . import grammar, phones, text
from .listed_spellings import ListedSpellings

if TYPE_CHECKING:
    from ..letter_to_sound import LetterToSound

DICTIONARY = Path(__file__).parent / "dictionary.txt.xz"
LETTER_TO_SOUND = Path(__file__).parent / "letter_to_sound.npz"

_SAYABLE = re.compile("'?[a-z][a-z']{0,59}")
_LONGEST_INITIALISM = 4  # longer words in capitals are said as words


class English(Language):
    code = "en"
    symbols = phones.SYMBOLS
    phone_classes = phones.CLASSES

    def sentences(self, paragraph: str) -> Iterator[list[str]]:
        found = text.sentences(self._listed.hidden(paragraph))
        return (list(map(self._listed.restored, words)) for words in found) if self._listed else found

    @cached_property
    def _listed(self) -> ListedSpellings:
        return ListedSpellings(self.dictionary)

    def clauses(self, paragraph: str) -> Iterator[Clause]:
        for hidden, mark in text.clauses(self._listed.hidden(paragraph)):
            written = [each._replace(word=self._listed.restored(each.word)) for each in hidden]
            words = ["", *(each.word for each in written), ""]
            yield Clause([self._in_context(each, words[at], words[at + 2]) for at, each in enumerate(written)], mark)

    def _in_context(self, written: text.Written, before: str, after: str) -> SpokenWord:
        word = written.word
        said = next(iter(self.pronounce(word)), ())
        if said and word not in self.dictionary:
            unlisted = written.capitals and len(word) <= _LONGEST_INITIALISM and word not in _cmudict()
            if written.dotted or unlisted or (word == "a" and (len(after) < 2 or (len(before) == 1 and before != "i"))):
                return SpokenWord(word, self._spell(word), None)
            if word == "the" and after and (following := self.pronounce(after)):
                said = ("DH", "IY0" if following[0][0][:-1] in phones.CLASSES["vowel"] else "AH0")
            said = grammar.homograph(word, before, after) or said
        return SpokenWord(word, said, None, grammar.role(word), grammar.strength(word, after))

    def _spell(self, word: str) -> Pronunciation:
        # A letter's name is its last variant.
        return tuple(phone for letter in word.replace("'", "") for phone in self.guess(letter)[-1])

    def must_guess(self, word: str) -> bool:
        return not any(each in self.dictionary or each in _cmudict() for each in (word, word.removesuffix("'s")))

    def in_figures(self, words: Sequence[str]) -> list[WrittenWord]:
        from .figures import in_figures

        return in_figures(words)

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
        return [said or self._spell(word)]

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
