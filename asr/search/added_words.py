"""Adding a user's own words and phrases to a model's LM and lexicon."""

import math
from collections.abc import Mapping
from os import PathLike

from ...base.errors import SyllavoxError
from ...base.progress import track
from ...base.word_lists import Entry, Words, read_entries
from ...lm.model import NgramModel
from ...lm.subwords import SubwordTokenizer
from ...lm.vocabulary import boosted
from ..model.lexicon import Lexicon
from ..model.pronouncer import Pronouncer
from ..model.search_settings import SearchSettings

_MAX_CREDITED_SUBWORDS = 4


def read_words(words: Words, pronouncer: Pronouncer, label: str = "words") -> dict[str, Entry]:
    """By their spoken forms."""
    found = {}
    for entry in track(read_entries(words, label), f"pronouncing the {label}"):
        if said := pronouncer.spell(entry.text, entry.place):
            found[" ".join(said)] = entry
            pronouncer.add_readings(entry.text)
    if not found:
        raise SyllavoxError(f"{words if isinstance(words, str | PathLike) else label}: holds no words")
    return found


def add_words(
    given: Mapping[str, float], lm: NgramModel, lexicon: Lexicon, pronouncer: Pronouncer, settings: SearchSettings
) -> tuple[NgramModel, Lexicon]:
    """With their factors. A phrase is one unit."""
    factors = dict(given)
    if tokenizer := SubwordTokenizer.of_model(lm, pronouncer.language):
        # Its rivals come in subwords, and each of those gets the word penalty, which is often a bonus.
        per_subword = math.exp(max(-1, min(-settings.word_penalty / settings.lm_weight, 1)))
        for text in factors:
            factors[text] *= per_subword ** min(len(tokenizer.cut(text.split())) - 1, _MAX_CREDITED_SUBWORDS)
    new = [word for word in factors if word not in lexicon.word_ids or word in pronouncer.given]
    return boosted(lm, factors), lexicon.without(new).joined(pronouncer.lexicon(new))
