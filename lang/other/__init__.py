"""Any language with spaces between its words. A user's lexicon gives all the pronunciations."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import groupby

from ..language import Clause, Language, Pronunciation, SpokenWord
from ..lexicon import fold_word

_SENTENCE_END = re.compile(r"[.!?…。।؟]+[\"'”’»)]*(?:\s|$)")
_JOINERS = "'-\u200c\u200d"


def _in_word(character: str) -> bool:
    """Marks count, since many scripts write their vowels with them."""
    return unicodedata.category(character)[0] in "LMN" or character in _JOINERS


class Other(Language):
    code = "other"
    symbols = ()
    phone_classes = {}  # noqa: RUF012

    def sentences(self, paragraph: str) -> Iterator[list[str]]:
        for sentence in _SENTENCE_END.split(fold_word(paragraph)):
            runs = ("".join(run).strip(_JOINERS) for inside, run in groupby(sentence, _in_word) if inside)
            if words := list(filter(None, runs)):
                yield words

    def clauses(self, paragraph: str) -> Iterator[Clause]:
        for words in self.sentences(paragraph):
            yield Clause([SpokenWord(word, next(iter(self.pronounce(word)), ()), None) for word in words], ".")

    def can_say(self, word: str) -> bool:
        """A lexicon may, so no word is kept out of an LM."""
        return True

    def guess(self, word: str) -> list[Pronunciation]:
        return []

    def syllabify(self, phones: Pronunciation, /) -> list[Pronunciation]:
        return [phones]


LANGUAGE = Other()
