"""Standard Korean. Words are the space-separated eojeol."""

import logging
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import accumulate, groupby, pairwise

from ..inverse_normalization import WrittenWord
from ..language import Clause, Language, Pronunciation, SpokenWord, Variants
from ..units import parse_unit
from . import grammar, phones, text
from .hangul import Syllable, is_hangul
from .junctions import from_spelling
from .morphology import Analyser
from .sandhi import Junction, respell

_LONGEST_BREATH = 200  # syllables; it also bounds the work on one word

log = logging.getLogger(__name__)


@cache
def _analyser() -> Analyser | None:
    try:
        return Analyser()
    except ImportError:
        log.warning("Korean rules that need morphology are off; for them: pip install 'syllavox[ko]'")
        return None


class Korean(Language):
    code = "ko"
    symbols = phones.SYMBOLS
    phone_classes = phones.CLASSES
    ordinal_form = "{}번째"
    subword_units = 20_000

    def __init__(self, dictionary: Variants | None = None) -> None:
        super().__init__(dictionary)
        spoken = {word: phones.hangul_of(variants[0]) for word, variants in self.dictionary.items()}
        # A Hangul entry respells the start of any word; the others are read out before the rules run.
        self._stems = {
            word: said for word, said in spoken.items() if said and is_hangul(word) and len(said) == len(word)
        }
        self._readings = {word: said for word, said in spoken.items() if said and word not in self._stems}

    def sentences(self, paragraph: str) -> Iterator[list[str]]:
        return text.sentences(paragraph, self._readings)

    def in_figures(self, words: Sequence[str]) -> list[WrittenWord]:
        from .figures import in_figures

        return in_figures(words)

    def without_particles(self, word: str) -> list[str]:
        return [word[:end] for end in range(len(word) - 1, 0, -1) if grammar.are_particles(word[end:], word[end - 1])]

    def can_say(self, word: str) -> bool:
        return is_hangul(word) and len(word) <= _LONGEST_BREATH

    def guess(self, word: str) -> list[Pronunciation]:
        unit = parse_unit(word)
        if not self.can_say(unit.spelling) or not self.can_say(unit.spoken or unit.spelling):
            return []
        return [phones.phones_of(self._respell([word])[0] if unit.spoken is None else unit.spoken)]

    def clauses(self, paragraph: str) -> Iterator[Clause]:
        for words, mark in text.phrases(paragraph, self._readings):
            respelled: list[str] = []
            for sayable, group in groupby(words, self.can_say):
                run = list(group)
                respelled += self._respell(run) if sayable else [""] * len(run)
            spoken = [
                SpokenWord(word, phones.phones_of(said), said, grammar.role(word), grammar.strength(word, after))
                for word, said, after in zip(words, respelled, [*words[1:], ""], strict=True)
            ]
            yield Clause(spoken, mark)

    def respell_quickly(self, word: str) -> str:
        return self._apply_rules([word], from_spelling(word))[0]

    def phones_from(self, fields: Pronunciation) -> Pronunciation:
        spoken = "".join(fields).strip("[]")
        return phones.phones_of(respell(spoken, [Junction.PLAIN] * (len(spoken) - 1))) if is_hangul(spoken) else fields

    def in_ipa(self, symbol: str) -> str:
        return phones.IPA.get(symbol, symbol)

    def syllabify(self, pronunciation: Pronunciation, /) -> list[Pronunciation]:
        return phones.syllabify(pronunciation)

    def _respell(self, words: Sequence[str]) -> list[str]:
        if analyser := _analyser():
            return self._apply_rules(words, analyser.junctions(words))
        return self._apply_rules(
            words, [each for word in words for each in (*from_spelling(word), Junction.CONTENT)][:-1]
        )

    def _apply_rules(self, words: Sequence[str], junctions: list[Junction]) -> list[str]:
        starts, spelled = [0, *accumulate(map(len, words))], "".join(words)
        for word, start in zip(words, starts, strict=False) if self._stems else ():
            if size := next((size for size in range(len(word), 0, -1) if word[:size] in self._stems), 0):
                spelled = (
                    spelled[:start]
                    + _with_spelled_coda(self._stems[word[:size]], word[:size])
                    + spelled[start + size :]
                )
                junctions[start : start + size - 1] = [Junction.PLAIN] * (size - 1)
        spoken = respell(spelled, junctions)
        return [spoken[start:end] for start, end in pairwise(starts)]


def _with_spelled_coda(spoken: str, spelled: str) -> str:
    """A particle links to the last consonant as it is written, if the entry only gives its closing sound."""
    last, written = Syllable.of(spoken[-1]), Syllable.of(spelled[-1])
    if Syllable.of(respell(spelled[-1], [])).coda == last.coda:
        last.coda = written.coda
    return spoken[:-1] + str(last)


LANGUAGE = Korean()
