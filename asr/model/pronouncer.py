"""Pronouncing any word in a model's phones."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice, product
from pathlib import Path

from ...base.errors import SyllavoxError
from ...lang.language import Pronunciation
from ...lang.lexicon import fold_word
from ...lm.grammar.rules import Phrase
from .folder import Model
from .lexicon import Lexicon
from .phones import PhoneSet
from .pronunciations import read_variants, usable

_PHRASE_VARIANTS = 8
_KEPT_GUESSES = 200_000  # enough for the longest list of names


class _LexiconView(Mapping[str, list[Pronunciation]]):
    def __init__(self, lexicon: Lexicon, phones: PhoneSet) -> None:
        self._lexicon, self._phones = lexicon, phones

    def __getitem__(self, word: str) -> list[Pronunciation]:
        if not (found := self._lexicon.pronunciations(word, self._phones)):
            raise KeyError(word)
        return found

    def __iter__(self) -> Iterator[str]:
        return iter(self._lexicon.words[1:])

    def __len__(self) -> int:
        return len(self._lexicon.words) - 1


class Pronouncer:
    """Looks in a user's pronunciations, then in the model's lexicon, then asks the language."""

    def __init__(self, model: Model, lexicon_file: Path | None = None, uses_extra: bool = True) -> None:
        self._model, self.lexicon_file, self.phones = model, lexicon_file, model.acoustic.tying.phones
        language = model.rules
        self.given = read_variants(lexicon_file, self.phones, language) if lexicon_file else {}
        own, view = language.with_dictionary(dict(self.given)), _LexiconView(model.lexicon, self.phones)
        self.language = own.with_fallback(view) if uses_extra else own.without_extra(view)
        self._guesses: dict[str, list[Pronunciation]] = {}  # a word is first checked, and then put in a lexicon

    def pronounce(self, word: str) -> list[Pronunciation]:
        """Only in the model's phones, and at most as long as a lexicon allows."""
        found = self.given.get(word) or self._model.lexicon.pronunciations(word, self.phones)
        if not (found := found or self._guesses.get(word, [])):
            if len(self._guesses) >= _KEPT_GUESSES:
                self._guesses.clear()
            found = self._guesses[word] = self.language.guess(word)
        return self.usable(found)

    def usable(self, pronunciations: Iterable[Pronunciation]) -> list[Pronunciation]:
        return usable(pronunciations, self.phones)

    def spell(self, text: str, place: str) -> list[str]:
        """The spoken words of a text, all of which must have a pronunciation."""
        words = self.language.normalize(text)
        if unsayable := [word for word in words if not self.pronounce(word)]:
            raise SyllavoxError(f"{place}: cannot pronounce {unsayable[0][:40]!r}")
        return words

    def spell_phrase(self, phrase: Phrase) -> list[str]:
        """Of a grammar. Its own pronunciation is taken if the model has the phones."""
        if not self.usable([phrase.phones]):
            return self.spell(phrase.text, phrase.place)
        known = self.given.setdefault(word := fold_word(phrase.text), [])
        known += [phrase.phones] * (phrase.phones not in known)
        return [word]

    def add_readings(self, term: str) -> None:
        """The words of a term may from now on also be said as its capitals suggest, unless a lexicon has them."""
        with suppress(SyllavoxError):  # a script that needs an extra
            for word, phones in self.language.readings_of_name(term):
                is_new = self.usable([phones]) and phones not in (known := self.pronounce(word))
                if is_new and word not in self.language.dictionary:
                    self.given[word] = [*known, phones]

    def lexicon(self, words: Iterable[str]) -> Lexicon:
        """A word with spaces in it is a phrase."""
        variants = {word: self._joined(word.split()) for word in dict.fromkeys(words)}
        return Lexicon.build(variants, self.phones, self.language)

    def _joined(self, words: Sequence[str]) -> list[Pronunciation]:
        choices = product(*map(self.pronounce, words))
        return self.usable(sum(choice, ()) for choice in islice(choices, _PHRASE_VARIANTS if words[1:] else None))
