"""American English, in CMUdict's phones."""

import lzma
import re
from collections.abc import Iterator, Sequence
from functools import cache, cached_property, lru_cache
from itertools import islice, product
from pathlib import Path
from typing import TYPE_CHECKING

from ..inverse_normalization import WrittenWord
from ..language import Clause, Language, Pronunciation, SpokenWord
from . import grammar, phones, text
from .homographs import Token, homograph
from .initialisms import case_parts, is_spellable, spelled_letters
from .ipa import from_ipa, from_listed_ipa, in_ipa
from .listed_spellings import ListedSpellings

if TYPE_CHECKING:
    from ..letter_to_sound import LetterToSound

DICTIONARY = Path(__file__).parent / "dictionary.txt.xz"
LETTER_TO_SOUND = Path(__file__).parent / "letter_to_sound.npz"

_SAYABLE = re.compile("'?[a-z][a-z']{0,59}")
_MOST_READINGS = 4


class English(Language):
    code = "en"
    symbols = phones.SYMBOLS
    phone_classes = phones.CLASSES
    ordinal_form = "{}th"
    hesitations = ("uh", "um")

    def sentences(self, paragraph: str) -> Iterator[list[str]]:
        found = text.sentences(self._listed.hidden(paragraph))
        return (list(map(self._listed.restored, words)) for words in found) if self._listed else found

    @cached_property
    def _listed(self) -> ListedSpellings:
        return ListedSpellings(self.dictionary)

    def clauses(self, paragraph: str) -> Iterator[Clause]:
        found = [
            ([each._replace(word=self._listed.restored(each.word)) for each in hidden], mark)
            for hidden, mark in text.clauses(self._listed.hidden(paragraph))
        ]
        tokens, start = context_tokens(found), 0
        for written, mark in found:
            yield Clause([self._in_context(each, tokens, at) for at, each in enumerate(written, start)], mark)
            start += len(written) + 1

    def _in_context(self, written: text.Written, tokens: list[Token], at: int) -> SpokenWord:
        word, after = written.word, tokens[at + 1].word
        said = next(iter(self.pronounce(word)), ())
        if said and word not in self.dictionary:
            if written.dotted or (word == "a" and _is_letter(tokens, at)):
                return SpokenWord(word, self._spell(word), None)
            if spelled := self._by_capitals(written):
                return SpokenWord(word, spelled, None)
            if word == "the" and (
                following := self._by_capitals(tokens[at + 1]) or next(iter(self.pronounce(after)), ())
            ):
                said = ("DH", "IY0" if following[0][:-1] in phones.CLASSES["vowel"] else "AH0")
            said = homograph(tokens, at) or said
        return SpokenWord(word, said, None, grammar.role(word), grammar.strength(word, after))

    def _by_capitals(self, written: text.Written | Token) -> Pronunciation:
        """Empty unless they show that the word is spelled out, or is several words."""
        spelling = written.spelling
        if spelling[1:] == spelling[1:].lower() or not (spelling.isascii() and self.can_say(written.word)):
            return ()
        stem = spelling.removesuffix("s").removesuffix("'")
        if spelled := spelled_letters(spelling, stem.lower() in _cmudict()):
            return phones.with_s_ending(self._spell(spelled[0])) if spelled[1] else self._spell(spelled[0])
        if stem.isupper() and stem != spelling:
            return phones.with_s_ending(self.guess(stem.lower())[0])
        if written.word in _cmudict() or len(parts := case_parts(spelling)) == 1:
            return ()
        said = (self._by_capitals(Token(part.lower(), part)) or self.guess(part.lower())[0] for part in parts)
        return tuple(phone for part in said for phone in part)

    def readings_of_name(self, term: str) -> Iterator[tuple[str, Pronunciation]]:
        """Each part in capitals may be a word or its letters, as in LUIS and PostgreSQL."""
        yield from super().readings_of_name(term)
        for written in (each for own, _ in text.clauses(term) for each in own):
            if written.spelling.islower() or not (written.spelling.isascii() and written.spelling.isalpha()):
                continue
            parts = case_parts(written.spelling)
            options = [
                [*self.guess(part.lower())[:1], *[self._spell(part.lower())] * is_spellable(part)] for part in parts
            ]
            if all(options) and (parts[1:] or is_spellable(parts[0])):
                yield from ((written.word, sum(each, ())) for each in islice(product(*options), _MOST_READINGS))

    def asks_yes_or_no(self, sentence: Sequence[Clause]) -> bool:
        return grammar.asks_yes_or_no([[each.word for each in clause.words] for clause in sentence])

    def phones_from_ipa(self, ipa: str) -> Pronunciation:
        return from_ipa(ipa)

    def phones_from_listed_ipa(self, symbols: Pronunciation) -> Pronunciation:
        return from_listed_ipa(symbols)

    def in_ipa(self, symbol: str) -> str:
        return in_ipa(symbol)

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
        said = _by_letters(word) if set(word) & set("aeiouy") else ()
        return [said or self._spell(word)]

    def syllabify(self, pronunciation: Pronunciation, /) -> list[Pronunciation]:
        return phones.syllabify(pronunciation)


def context_tokens(clauses: Sequence[tuple[list[text.Written], str]]) -> list[Token]:
    """Each clause's words, and then its mark."""
    tokens = []
    for written, mark in clauses:
        sign = "," if mark in ",;" else "."
        tokens += [*(Token(each.word, each.spelling) for each in written), Token(sign, sign)]
    return tokens


def _is_letter(tokens: list[Token], at: int) -> bool:
    """Whether "a" is one, as in "a b c" and "vitamin A is good", and not the article."""
    before, after = tokens[at - 1], tokens[at + 1]
    stands_out = tokens[at].spelling == "A" and before.word.isalpha() and after.spelling.islower()
    return stands_out or len(after.word) < 2 or (len(before.word) == 1 and before.word not in "i,.")


@cache
def _cmudict() -> dict[str, str]:
    return dict(line.split("\t") for line in lzma.decompress(DICTIONARY.read_bytes()).decode().splitlines())


@lru_cache(1 << 12)  # a name is asked for several times in a row
def _by_letters(word: str) -> Pronunciation:
    return _letter_to_sound().pronounce(word)


@cache
def _letter_to_sound() -> "LetterToSound":
    from ..letter_to_sound import LetterToSound

    return LetterToSound.load(LETTER_TO_SOUND)


LANGUAGE = English()
