"""A user's own words: pronouncing them for a model, and adding them to its LM and lexicon."""

import math
import re
from collections.abc import Iterable, Sequence
from itertools import islice, product
from os import PathLike
from pathlib import Path

from ..base.errors import SyllavoxError
from ..base.textfiles import read_lines
from ..lang import get_language
from ..lang.language import Pronunciation
from ..lang.lexicon import MAX_PHONES_PER_WORD
from ..lm.model import NgramModel
from ..lm.subwords import Cutter
from ..lm.vocabulary import boosted
from .lexicon import Lexicon
from .model import Model
from .settings import SearchSettings
from .variants import read_variants

MAX_OWN_WORDS = 50_000

_PHRASE_VARIANTS = 4
_MAX_CREDITED_PIECES = 4
_FACTOR = re.compile(r"(.*?)\s*[\t;]\s*(\d{1,6}(?:[.,]\d+)?)\s*")

Words = str | PathLike[str] | Iterable[str]


class Pronouncer:
    """Looks in a user's pronunciations, then in the model's lexicon, then asks the language."""

    def __init__(self, model: Model, lexicon_file: Path | None = None) -> None:
        self._model, self.lexicon_file, self.phones = model, lexicon_file, model.acoustic.tying.phones
        language = get_language(model.language)
        self.given = read_variants(lexicon_file, self.phones, language) if lexicon_file else {}
        self.language = language.with_dictionary(self.given)

    def pronounce(self, word: str) -> list[Pronunciation]:
        """Only in the model's phones, and at most as long as a lexicon allows."""
        found = (
            self.given.get(word) or self._model.lexicon.pronunciations(word, self.phones) or self.language.guess(word)
        )
        return self.usable(found)

    def usable(self, pronunciations: Iterable[Pronunciation]) -> list[Pronunciation]:
        return [
            each for each in pronunciations if 0 < len(each) <= MAX_PHONES_PER_WORD and all(map(self.phones.find, each))
        ]

    def spell(self, text: str, place: str) -> list[str]:
        """The spoken words of a text, all of which must have a pronunciation."""
        words = self.language.normalize(text)
        if unsayable := [word for word in words if not self.pronounce(word)]:
            raise SyllavoxError(f"{place}: cannot pronounce {unsayable[0][:40]!r}")
        return words

    def lexicon(self, words: Iterable[str]) -> Lexicon:
        """A word with spaces in it is a phrase."""
        variants = {word: self._joined(word.split()) for word in dict.fromkeys(words)}
        return Lexicon.build(variants, self.phones, self.language)

    def _joined(self, words: Sequence[str]) -> list[Pronunciation]:
        choices = product(*map(self.pronounce, words))
        return self.usable(sum(choice, ()) for choice in islice(choices, _PHRASE_VARIANTS if words[1:] else None))


def add_words(
    words: Words, lm: NgramModel, lexicon: Lexicon, pronouncer: Pronouncer, settings: SearchSettings
) -> tuple[NgramModel, Lexicon]:
    """A word or phrase a line, perhaps with a tab and a factor for its probability. A phrase is one unit."""
    name, lines = (words, read_lines(Path(words))) if isinstance(words, str | PathLike) else ("words", words)
    factors = {}
    for number, line in enumerate(lines, 1):
        text, factor = found.groups() if (found := _FACTOR.fullmatch(line[:1_000])) else (line[:1_000], "1")
        if not line.startswith("#") and (spoken := pronouncer.spell(text, f"{name}:{number}")):
            factors[" ".join(spoken)] = max(float(factor.replace(",", ".")), 1e-6)
        if len(factors) > MAX_OWN_WORDS:
            raise SyllavoxError(f"{name}: has over {MAX_OWN_WORDS:,} entries; use `lm mix`")
    if not factors:
        raise SyllavoxError(f"{name}: holds no words")
    if cutter := Cutter.of_model(lm, pronouncer.language):
        # Its rivals come in pieces, and each of those gets the word penalty, which is often a bonus.
        per_piece = math.exp(max(-1, min(-settings.word_penalty / settings.lm_weight, 1)))
        for text in factors:
            factors[text] *= per_piece ** min(len(cutter.cut(text.split())) - 1, _MAX_CREDITED_PIECES)
    return boosted(lm, factors), lexicon.joined(
        pronouncer.lexicon(word for word in factors if word not in lexicon.word_ids)
    )
