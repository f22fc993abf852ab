"""A language whose pronunciations are all listed in a user's lexicon."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from copy import copy
from itertools import groupby
from typing import Self

from ..language import Clause, Language, Pronunciation, SpokenWord, Variants
from ..lexicon import fold_word
from ..numbers import with_numbers_spelled

_SENTENCE_END = re.compile(r"[.!?…。।؟]+[\"'”’»)]*(?:\s|$)")
_JOINERS = "'-\u200c\u200d"


def is_in_word(character: str) -> bool:
    """Marks count, since many scripts write their vowels with them."""
    return unicodedata.category(character)[0] in "LMN" or character in _JOINERS


class Listed(Language):
    code = "other"
    symbols: tuple[str, ...] = ()
    phone_classes: Mapping[str, tuple[str, ...]] = {}

    def __init__(self, dictionary: Variants | None = None, code: str | None = None) -> None:
        super().__init__(dictionary)
        self.code = code or self.code

    def with_dictionary(self, dictionary: Variants) -> Self:
        own = copy(self)
        own.dictionary = dictionary
        return own

    def sentences(self, paragraph: str) -> Iterator[list[str]]:
        for sentence in _SENTENCE_END.split(fold_word(with_numbers_spelled(paragraph, self.code))):
            runs = ("".join(run).strip(_JOINERS) for inside, run in groupby(sentence, is_in_word) if inside)
            if words := list(filter(None, runs)):
                yield words

    def clauses(self, paragraph: str) -> Iterator[Clause]:
        for words in self.sentences(paragraph):
            yield Clause(list(map(self._spoken, words)), ".")

    def _spoken(self, word: str) -> SpokenWord:
        return SpokenWord(word, next(iter(self.pronounce(word)), ()), None)

    def can_say(self, word: str) -> bool:
        """A lexicon may, so no word is kept out of an LM."""
        return True

    def guess(self, word: str) -> list[Pronunciation]:
        return []

    def syllabify(self, phones: Pronunciation, /) -> list[Pronunciation]:
        return [phones]
