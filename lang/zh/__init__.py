"""Mandarin, from simplified or traditional characters or numbered pinyin."""

import re
from collections import ChainMap
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, groupby, islice
from typing import Self

from ..inverse_normalization import WrittenWord
from ..language import CONTENT_WORD, QUESTION_WORD, Clause, Language, Pronunciation, SpokenWord, Variants
from . import phones, readings
from .loanwords import loanword_pinyin
from .polyphones import Tagged, read_in_context, readings_alone
from .prosody import Chunk, prosodic_words
from .text import pinyin_syllables, tagged_clauses

_LETTER_NAMES = (
    "ei1,bi4,xi1,di4,yi4,ai2 fu5,ji4,ei2 chi5,ai4,zhei4,kei4,ai2 lu5,ai2 mu5,en1,ou1,pi4,kiu4,a4 er5,ai2 si5,ti4,"
    "you1,wei1,da2 bu5 liu5,ai2 ke5 si5,wai4,zei4"
)
_LETTERS = dict(zip("abcdefghijklmnopqrstuvwxyz", map(str.split, _LETTER_NAMES.split(",")), strict=True))
_LATIN = re.compile("[a-z]+")
_ASKS = re.compile("什么|怎么|谁|哪|多少|几|为何")
_LONGEST_WORD = 60


class Mandarin(Language):
    code = "zh"
    symbols = phones.SYMBOLS
    phone_classes = phones.CLASSES
    has_lexical_tones = True
    code_page = "gb18030"
    ordinal_form = "第{}"
    written_marks = "，。？"
    _has_tools = True

    def with_fallback(self, lexicon: Variants) -> Self:
        return self if readings.has_tools() else self.without_extra(lexicon)

    def without_extra(self, lexicon: Variants) -> Self:
        plain = self.with_dictionary(ChainMap(self.dictionary, lexicon))  # type: ignore[arg-type]  # never written to
        plain._has_tools = False
        return plain

    def sentences(self, paragraph: str) -> Iterator[list[str]]:
        sentence: list[str] = []
        for words, mark in tagged_clauses(paragraph, self.dictionary, self._has_tools):
            sentence += (word for word, _ in words)
            if mark in ".?!":
                yield sentence
                sentence = []
        if sentence:
            yield sentence

    def clauses(self, paragraph: str) -> Iterator[Clause]:
        return self._clauses(paragraph, self._say)

    def spoken_words(self, text: str, /) -> Iterator[SpokenWord]:
        return (word for clause in self._clauses(text, self._say_apart) for word in clause.words)

    def character_starts(self, word: str, pronunciation: Pronunciation) -> list[int]:
        """A word in other letters is one unit, and so is one that has more or fewer syllables than characters."""
        syllables = list(accumulate(map(len, phones.syllabify(pronunciation)), initial=0))[:-1]
        starts = sorted({*syllables, *(place for place, phone in enumerate(pronunciation) if phone == phones.ERHUA)})
        return starts if len(starts) == len(word) and not word.isascii() else [0]

    def in_figures(self, words: Sequence[str]) -> list[WrittenWord]:
        from .figures import in_figures

        return in_figures(words)

    def can_say(self, word: str) -> bool:
        return 0 < len(word) <= _LONGEST_WORD and (
            bool(_LATIN.fullmatch(word) or pinyin_syllables(word)) or readings.is_readable(word)
        )

    def guess(self, word: str) -> list[Pronunciation]:
        if not self.can_say(word):
            return []
        usual = tuple(phone for each in self._say([(word, "")]) for phone in each.phones)
        return list(dict.fromkeys([usual, *filter(None, map(phones.phones_of, readings_alone(word)))]))

    def in_ipa(self, symbol: str) -> str:
        return phones.in_ipa(symbol)

    def syllabify(self, pronunciation: Pronunciation, /) -> list[Pronunciation]:
        return phones.syllabify(pronunciation)

    def phones_from(self, fields: Pronunciation) -> Pronunciation:
        """A lexicon may give numbered pinyin."""
        if set(fields) <= set(self.symbols):
            return fields
        return _phones(pinyin_syllables("".join(fields).lower())) or fields

    def _clauses(self, paragraph: str, say: Callable[[Sequence[Tagged]], list[SpokenWord]]) -> Iterator[Clause]:
        for words, mark in tagged_clauses(paragraph, self.dictionary, self._has_tools):
            spoken: list[SpokenWord] = []
            for sayable, group in groupby(words, lambda word: word[0] in self.dictionary or self.can_say(word[0])):
                run = list(group)
                spoken += say(run) if sayable else (SpokenWord(word, (), "") for word, _ in run)
            yield Clause(spoken, mark)

    def _say(self, words: Sequence[Tagged]) -> list[SpokenWord]:
        """In prosodic words."""
        return list(map(_spoken, prosodic_words(self._chunks(words))))

    def _say_apart(self, words: Sequence[Tagged]) -> list[SpokenWord]:
        """With the same sandhi, in the words as they are given."""
        chunks = self._chunks(words)
        changed = (reading for chunk in prosodic_words(chunks) for reading in chunk.readings)
        return [_spoken(Chunk(chunk.characters, list(islice(changed, len(chunk.readings))))) for chunk in chunks]

    def _chunks(self, words: Sequence[Tagged]) -> list[Chunk]:
        chunks = []
        for number, (word, _) in enumerate(words):
            if given := self.dictionary.get(word):
                syllables = ["+".join(syllable) for syllable in phones.syllabify(given[0])]
            else:
                syllables = (
                    _LETTERS.get(word)
                    or pinyin_syllables(word)
                    or (loanword_pinyin(word) if _LATIN.fullmatch(word) else [])
                )
            if syllables:
                chunks.append(Chunk([word, *[""] * (len(syllables) - 1)], list(syllables), fixed=True))
            else:
                chunks.append(Chunk(list(word), read_in_context(words, number)))
        return chunks


def _spoken(chunk: Chunk) -> SpokenWord:
    text, pinyin = "".join(chunk.characters), chunk.pinyin()
    role = QUESTION_WORD if _ASKS.search(text) else CONTENT_WORD
    return SpokenWord(text, _phones(pinyin), " ".join(pinyin).replace("+", ""), role, chunk.strength)


def _phones(syllables: Sequence[str]) -> Pronunciation:
    """A syllable is pinyin, or a user's phones joined by plus signs."""
    return tuple(
        phone for each in syllables for phone in (() if "+" in each else phones.phones_of(each)) or each.split("+")
    )


LANGUAGE = Mandarin()
