"""Reading aloud by letters, for a voice in a language that has no rules."""

import re
import unicodedata
from bisect import bisect_right
from collections import Counter
from collections.abc import Collection, Container, Iterable, Iterator, Sequence
from itertools import accumulate, chain, pairwise

from ...base.errors import SyllavoxError
from ..language import Clause, Language, Pronunciation, SpokenWord
from ..letters import SPOKEN_NOISE, own_letters
from ..symbols import SYMBOLS, mark_of
from . import german
from .by_letters import ByLetters

# A mark between figures, as in 3.5 and 10:30, is no pause.
_PAUSE = re.compile(r"""((?:[.,:](?![^\W_])|[;!?…—–()。、，！？；：،؛؟।॥։።፣])[\s"'”’».,:;!?…)]*)""")
_AS_LATIN = str.maketrans("…，！？；：،؛؟।॥։።፣", ".,!?;:,;?....,")
_SIGN = re.compile(f"([{SYMBOLS}$£¥%&+=@])")
# Letters that mostly spell one sound: one with its accent, two vowels, a double letter, and some pairs of consonants.
_DIGRAPH = re.compile(r"sch|[cgkpstz]h|ck|qu|([a-z])\1|[aeiou]\u0308?[aeiouy](?![\u0300-\u036f])|.[\u0300-\u036f]")
_ACCENT = re.compile("[\u0300-\u036f]")
_LONGEST_DIGRAPH = 3
_LEAST_DIGRAPHS = 30  # in the transcripts, to be a phone of its own


class LettersAloud(ByLetters):
    """Unlike a recogniser, a voice pauses at punctuation, and must report what it cannot say.

    Its common digraphs are phones, which leaves no silent letter that must be given five states of sound.
    """

    def _with_phones_of(self, words: Sequence[Pronunciation]) -> Language:
        counts = Counter(found[0] for word in words for found in _DIGRAPH.finditer("".join(word)))
        digraphs = {digraph for digraph, count in counts.items() if count >= _LEAST_DIGRAPHS}
        # A letter that was only seen in digraphs can still be said.
        letters = sorted({(letter,) for word in words for letter in word if not unicodedata.combining(letter)})
        return super()._with_phones_of([*(_joined(word, digraphs) for word in words), *letters])

    def _is_phone(self, written: str) -> bool:
        return len(written) == 1 or bool(_DIGRAPH.fullmatch(written))

    def clauses(self, paragraph: str) -> Iterator[Clause]:
        # A stored voice with the older rule for syllables also reads its text as it did.
        if self.code.partition("-")[0] == "de" and self.syllable_rule == "sonority":
            paragraph = german.in_words(paragraph)
        parts = _PAUSE.split(paragraph + " .")
        for run, punctuation in zip(parts[::2], parts[1::2], strict=False):
            if words := [word for piece in _SIGN.split(run) for word in self._words(piece)]:
                yield Clause(words, mark_of(punctuation.translate(_AS_LATIN)))

    def _words(self, piece: str) -> Iterable[SpokenWord]:
        return [SpokenWord(piece, (), None)] if _SIGN.fullmatch(piece) else self.spoken_words(piece)

    def _spelled(self, word: str) -> list[Pronunciation]:
        """An accent that training never saw is left off. Any other new letter makes the word unsayable."""
        joined = _joined(own_letters(word), self.symbols)
        phones = tuple(each for each in joined if each in self.symbols or not unicodedata.combining(each))
        return [phones] if phones and set(phones) <= set(self.symbols) else []

    def phones_from(self, fields: Pronunciation) -> Pronunciation:
        """A respelling's letters form digraphs, as a word's do."""
        letters = tuple(unicodedata.normalize("NFD", "".join(fields)))
        return _joined(letters, self.symbols) if all(map(own_letters, letters)) else fields

    def syllabify(self, phones: Pronunciation, /) -> list[Pronunciation]:
        """By their letters. A digraph that would be cut begins the next syllable."""
        written = list(map(self.as_written, phones))
        starts = [0, *accumulate(map(len, written))]
        ends = accumulate(map(len, super().syllabify(tuple(chain(*written)))))
        cuts = sorted({0, *(bisect_right(starts, end) - 1 for end in ends)})
        return [phones[start:end] for start, end in pairwise(cuts)]


def _joined(letters: Pronunciation, digraphs: Container[str]) -> Pronunciation:
    """From the left, and longest first. An accent is never parted from its letter by another digraph."""
    phones, rest = [], "".join(letters)
    while rest:
        heads = (rest[:size] for size in range(_LONGEST_DIGRAPH, 1, -1))
        fitting = (head for head in heads if head in digraphs and not _ACCENT.match(rest, len(head)))
        phones.append(phone := next(fitting, rest[0]))
        rest = rest[len(phone) :]
    return tuple(phones)


def read_by_letters(language: Language, symbols: Collection[str] = (), texts: Iterable[str] = ()) -> Language:
    """With these `symbols`, or else with the alphabet of these transcripts."""
    if symbols and SPOKEN_NOISE not in symbols:
        raise SyllavoxError(f"the recogniser was not trained on the letters of {language.code}")
    aloud = LettersAloud(language.dictionary, language.code).with_syllable_rule(language.syllable_rule)
    return aloud.for_symbols(symbols) if symbols else aloud.with_alphabet_of(texts)
