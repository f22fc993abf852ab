"""A language whose letters are its phones, which is called a graphemic lexicon."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from copy import copy
from itertools import chain, pairwise
from typing import Self

from .. import sonority
from ..language import Language, Pronunciation, SpokenWord, SyllableRule
from ..letter_classes import letter_classes
from ..letters import SPOKEN_NOISE, has_numeral, is_vowel, own_letters
from ..spacing import split_unspaced
from ..units import parse_unit
from .listed import Listed

_MOST_PHONES, _LEAST_INITIALS = 140, 20
# A letter that begins a word is a phone of its own, as in Kaldi. The sound then helps to place the spaces.
_INITIAL = "_B"


class ByLetters(Listed):
    letters_are_phones = True
    subword_units = 5_000

    def with_alphabet_of(self, texts: Iterable[str]) -> Language:
        return self._with_phones_of(
            [own for text in texts for word in self.normalize(text) if (own := own_letters(word))]
        )

    def _with_phones_of(self, words: Sequence[Pronunciation]) -> Language:
        letters, initials = Counter(chain(*words)), Counter(word[0] + _INITIAL for word in words)
        symbols = [letter for letter, _ in letters.most_common()]
        symbols += (initial for initial, count in initials.most_common() if count >= _LEAST_INITIALS)
        return self.for_symbols([SPOKEN_NOISE, *sorted(symbols[:_MOST_PHONES])])

    def with_syllable_rule(self, rule: SyllableRule) -> Self:
        own = copy(self)
        own.syllable_rule = rule
        return own

    def for_symbols(self, symbols: Collection[str]) -> Language:
        if SPOKEN_NOISE not in symbols:
            return Listed(self.dictionary, self.code)
        own, letters = copy(self), [symbol for symbol in symbols if self._is_phone(self.as_written(symbol))]
        own.symbols, classes = (SPOKEN_NOISE, *letters), dict[str, list[str]]()
        for symbol in letters:
            for name in (symbol[0], _INITIAL if symbol.endswith(_INITIAL) else "inner"):
                classes.setdefault(name, []).append(symbol)
        own.phone_classes = {name: tuple(members) for name, members in classes.items()} | self._sound_classes(letters)
        return own

    def _is_phone(self, written: str) -> bool:
        return len(written) == 1

    def _sound_classes(self, letters: Collection[str]) -> dict[str, tuple[str, ...]]:
        """A trained voice reads the class of vowels, and the aligner that of stops, so each rule keeps its own."""
        if self.syllable_rule == "sonority":
            return letter_classes(letters)
        return {"vowel": tuple(symbol for symbol in letters if is_vowel(symbol[0]))}

    def as_written(self, symbol: str) -> str:
        return symbol.removesuffix(_INITIAL)

    def guess(self, word: str) -> list[Pronunciation]:
        unit = parse_unit(word)
        ways = [] if has_numeral(unit.spelling) else self._spelled(unit.spelling)
        return ways if unit.continues else list(map(self._as_initial, ways))

    def _as_initial(self, letters: Pronunciation) -> Pronunciation:
        return (initial, *letters[1:]) if (initial := letters[0] + _INITIAL) in self.symbols else letters

    def _spelled(self, word: str) -> list[Pronunciation]:
        return [letters] if (letters := own_letters(word)) else []

    def is_silent(self, text: str) -> bool:
        return not (has_numeral(text) or own_letters(text))

    def spoken_words(self, text: str, /) -> Iterator[SpokenWord]:
        """Where a script has no spaces, a whole phrase would be one word."""
        for word in self.normalize(text):
            first, *rest = [word] if word in self.dictionary else split_unspaced(word)
            yield self._spoken(first)
            yield from (SpokenWord(part, next(iter(self.guess(f"+{part}/{part}")), ()), None) for part in rest)

    def syllabify(self, phones: Pronunciation, /) -> list[Pronunciation]:
        return sonority.syllabify(phones) if self.syllable_rule == "sonority" else _with_one_consonant(phones)


def _with_one_consonant(phones: Pronunciation) -> list[Pronunciation]:
    """Each run of vowels takes one consonant before it. Stored models and voices depend on exactly this."""
    vowels = [place for place, letter in enumerate(phones) if is_vowel(letter[0])]
    cuts = [vowel - 1 for before, vowel in pairwise(vowels) if vowel > before + 1]
    return [phones[start:end] for start, end in pairwise([0, *cuts, len(phones)])]
