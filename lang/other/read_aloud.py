"""Reading aloud by letters, for a voice in a language that has no rules."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator

from ...base.errors import SyllavoxError
from ..language import Clause, Language, Pronunciation, SpokenWord
from ..letters import SPOKEN_NOISE, own_letters
from ..symbols import SYMBOLS, mark_of
from .by_letters import ByLetters

# A mark between figures, as in 3.5 and 10:30, is no pause.
_PAUSE = re.compile(r"""((?:[.,:](?![^\W_])|[;!?…—–()。、，！？；：،؛؟।॥։።፣])[\s"'”’».,:;!?…)]*)""")
_AS_LATIN = str.maketrans("…，！？；：،؛؟।॥։።፣", ".,!?;:,;?....,")
_SIGN = re.compile(f"([{SYMBOLS}$£¥%&+=@])")


class LettersAloud(ByLetters):
    """Unlike a recogniser, a voice pauses at punctuation, and must report what it cannot say."""

    def clauses(self, paragraph: str) -> Iterator[Clause]:
        parts = _PAUSE.split(paragraph + " .")
        for run, punctuation in zip(parts[::2], parts[1::2], strict=False):
            if words := [word for piece in _SIGN.split(run) for word in self._words(piece)]:
                yield Clause(words, mark_of(punctuation.translate(_AS_LATIN)))

    def _words(self, piece: str) -> Iterable[SpokenWord]:
        return [SpokenWord(piece, (), None)] if _SIGN.fullmatch(piece) else self.spoken_words(piece)

    def _spelled(self, word: str) -> list[Pronunciation]:
        """An accent that training never saw is left off. Any other new letter makes the word unsayable."""
        letters = tuple(
            letter for letter in own_letters(word) if letter in self.symbols or not unicodedata.combining(letter)
        )
        return [letters] if letters and set(letters) <= set(self.symbols) else []


def read_by_letters(language: Language, symbols: Collection[str] = (), texts: Iterable[str] = ()) -> Language:
    """With these `symbols`, or else with the alphabet of these transcripts."""
    if symbols and SPOKEN_NOISE not in symbols:
        raise SyllavoxError(f"the recogniser was not trained on the letters of {language.code}")
    aloud = LettersAloud(language.dictionary, language.code).with_syllable_rule(language.syllable_rule)
    return aloud.for_symbols(symbols) if symbols else aloud.with_alphabet_of(texts)
