"""Mandarin, from simplified or traditional characters or numbered pinyin."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import groupby

from ..inverse_normalization import WrittenWord
from ..language import CONTENT_WORD, QUESTION_WORD, Clause, Language, Pronunciation, SpokenWord
from ..spacing import HAN
from ..symbols import SYMBOLS, mark_of
from . import phones, readings
from .numerals import spell_numerals
from .prosody import Chunk, prosodic_words

Tagged = tuple[str, str]

_LETTER_NAMES = (
    "ei1,bi4,xi1,di4,yi4,ai2 fu5,ji4,ei2 chi5,ai4,zhei4,kei4,ai2 lu5,ai2 mu5,en1,ou1,pi4,kiu4,a4 er5,ai2 si5,ti4,"
    "you1,wei1,da2 bu5 liu5,ai2 ke5 si5,wai4,zei4"
)
_LETTERS = dict(zip("abcdefghijklmnopqrstuvwxyz", map(str.split, _LETTER_NAMES.split(",")), strict=True))
_PINYIN = re.compile("[a-z]{1,7}[0-5]")
_TOKEN = re.compile(rf"[{HAN}]+|[A-Za-z][A-Za-z0-5]*|[^\W_A-Za-z{HAN}]+|[{SYMBOLS}]")
_MAYBE_PINYIN = re.compile(r"((?<![A-Za-z0-9])(?:[A-Za-z][a-z]{0,6}[0-5]){1,40}(?![A-Za-z0-9]))")
_PAUSE = re.compile(r"([.,!?。、;:—()][.,!?。、;:—()\"'”’」』\s]*)")
_ASKS = re.compile("什么|怎么|谁|哪|多少|几|为何")
_LONGEST_INITIALISM = 6
_LONGEST_WORD = 60


class Mandarin(Language):
    code = "zh"
    symbols = phones.SYMBOLS
    phone_classes = phones.CLASSES
    has_lexical_tones = True
    written_marks = "，。？"

    def sentences(self, paragraph: str) -> Iterator[list[str]]:
        sentence: list[str] = []
        for words, mark in self._tagged_clauses(paragraph):
            sentence += (word for word, _ in words)
            if mark in ".?!":
                yield sentence
                sentence = []
        if sentence:
            yield sentence

    def clauses(self, paragraph: str) -> Iterator[Clause]:
        for words, mark in self._tagged_clauses(paragraph):
            spoken: list[SpokenWord] = []
            for sayable, group in groupby(words, lambda word: word[0] in self.dictionary or self.can_say(word[0])):
                run = list(group)
                spoken += self._say(run) if sayable else (SpokenWord(word, (), "") for word, _ in run)
            yield Clause(spoken, mark)

    def in_figures(self, words: Sequence[str]) -> list[WrittenWord]:
        from .figures import in_figures

        return in_figures(words)

    def can_say(self, word: str) -> bool:
        return 0 < len(word) <= _LONGEST_WORD and (
            word in _LETTERS or bool(_syllables(word)) or readings.is_readable(word)
        )

    def guess(self, word: str) -> list[Pronunciation]:
        return [tuple(phone for each in self._say([(word, "")]) for phone in each.phones)] if self.can_say(word) else []

    def syllabify(self, pronunciation: Pronunciation, /) -> list[Pronunciation]:
        return phones.syllabify(pronunciation)

    def phones_from(self, fields: Pronunciation) -> Pronunciation:
        """A lexicon may give numbered pinyin."""
        if set(fields) <= set(self.symbols):
            return fields
        return _phones(_syllables("".join(fields).lower())) or fields

    def _tagged_clauses(self, paragraph: str) -> Iterator[tuple[list[Tagged], str]]:
        text = readings.simplified(unicodedata.normalize("NFKC", paragraph)).replace("ü", "v").replace("u:", "v")
        # Spaces between characters are another program's idea of words. Tone numbers are no numerals.
        runs = _MAYBE_PINYIN.split(re.sub(f"(?<=[{HAN}])[ \t]+(?=[{HAN}])", "", text))
        text = "".join(each if _syllables(each.lower()) else spell_numerals(each) for each in runs)
        parts = _PAUSE.split(text.replace("&", "和").replace("+", "加") + ".")
        for run, punctuation in zip(parts[::2], parts[1::2], strict=False):
            if words := [word for token in _TOKEN.findall(run) for word in self._words(token)]:
                yield words, mark_of(punctuation)

    def _words(self, token: str) -> list[Tagged]:
        if re.match(f"[{HAN}]", token):
            return readings.cut(token, self.dictionary)
        spelled = token.isupper() and token.isascii() and token.isalpha() and len(token) <= _LONGEST_INITIALISM
        return [
            (word, "")
            for word in (token.lower() if spelled and token.lower() not in self.dictionary else [token.lower()])
        ]

    def _say(self, words: Sequence[Tagged]) -> list[SpokenWord]:
        around, chunks = [("", ""), *words, ("", "")], []
        for before, (word, _), after in zip(around, words, around[2:], strict=False):
            if given := self.dictionary.get(word):
                syllables = ["+".join(syllable) for syllable in phones.syllabify(given[0])]
            else:
                syllables = _LETTERS.get(word) or _syllables(word)
            if syllables:
                chunks.append(Chunk([word, *[""] * (len(syllables) - 1)], list(syllables), fixed=True))
            else:
                chunks.append(Chunk(list(word), readings.read_word(word, before, after)))
        spoken = []
        for chunk in prosodic_words(chunks):
            text, pinyin = "".join(chunk.characters), chunk.pinyin()
            role = QUESTION_WORD if _ASKS.search(text) else CONTENT_WORD
            spoken.append(SpokenWord(text, _phones(pinyin), " ".join(pinyin).replace("+", ""), role, chunk.strength))
        return spoken


def _syllables(word: str) -> list[str]:
    """The syllables of numbered pinyin; none if it is not."""
    found = _PINYIN.findall(word)
    return found if "".join(found) == word and all(map(phones.phones_of, found)) else []


def _phones(syllables: Sequence[str]) -> Pronunciation:
    """A syllable is pinyin, or a user's phones joined by plus signs."""
    return tuple(
        phone for each in syllables for phone in (() if "+" in each else phones.phones_of(each)) or each.split("+")
    )


LANGUAGE = Mandarin()
