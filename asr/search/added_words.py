"""Adding a user's own words and phrases to a model's LM and lexicon."""

import math
import re
from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from ...base.errors import SyllavoxError
from ...base.textfiles import read_lines
from ...lm.model import NgramModel
from ...lm.subwords import SubwordTokenizer
from ...lm.vocabulary import boosted
from ..model.lexicon import Lexicon
from ..model.pronouncer import Pronouncer
from .settings import SearchSettings

MAX_OWN_WORDS = 50_000

_MAX_CREDITED_SUBWORDS = 4
_FACTOR = re.compile(r"(.*?)\s*[\t;]\s*(\d{1,6}(?:[.,]\d+)?)\s*")

Words = str | PathLike[str] | Iterable[str]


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
    if tokenizer := SubwordTokenizer.of_model(lm, pronouncer.language):
        # Its rivals come in subwords, and each of those gets the word penalty, which is often a bonus.
        per_subword = math.exp(max(-1, min(-settings.word_penalty / settings.lm_weight, 1)))
        for text in factors:
            factors[text] *= per_subword ** min(len(tokenizer.cut(text.split())) - 1, _MAX_CREDITED_SUBWORDS)
    return boosted(lm, factors), lexicon.joined(
        pronouncer.lexicon(word for word in factors if word not in lexicon.word_ids)
    )
