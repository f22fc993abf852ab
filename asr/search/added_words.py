"""Adding a user's own words and phrases to a model's LM and lexicon."""

import math
import re
from collections.abc import Iterable, Mapping
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from ...base.errors import SyllavoxError
from ...base.progress import track
from ...base.textfiles import read_lines
from ...lm.model import NgramModel
from ...lm.subwords import SubwordTokenizer
from ...lm.vocabulary import boosted
from ..model.lexicon import Lexicon
from ..model.pronouncer import Pronouncer
from ..model.search_settings import SearchSettings

MAX_OWN_WORDS = 50_000

_MAX_CREDITED_SUBWORDS = 4
_NUMBER = r'"?(\d{1,6}(?:[.,]\d+)?)"?[\s,;]*'
_FACTOR = re.compile(
    rf"(.*?)(?:[\t;|]\s*|(?<!\d)[,:]|(?<=[^\W\d]\d),){_NUMBER}"
)  # but "10,000" and "Paris, 1900" are phrases
_SPACED_FACTOR = re.compile(rf"(.*?),\s*{_NUMBER}")
_SPHINX_THRESHOLD = re.compile(r"/[\d.e+-]+/\s*$")
_HEADER = re.compile(r"\W*(words?|phrases?|terms?|keywords?)\W*[\t;,|]\W*(factor|boost|weight|score)\W*", re.IGNORECASE)

Words = str | PathLike[str] | Iterable[str]


class Entry(NamedTuple):
    text: str
    factor: float  # for its probability
    place: str

    @property
    def spelling(self) -> str:
        return " ".join(self.text.strip().strip('"').split())


def read_entries(words: Words, label: str = "words") -> list[Entry]:
    """A word or phrase a line, perhaps with a factor."""
    name, given = (words, read_lines(Path(words))) if isinstance(words, str | PathLike) else (label, words)
    numbered = ((number, line[:1_000]) for number, line in enumerate(given, 1) if line.strip() and line[0] != "#")
    if len(lines := list(islice(numbered, MAX_OWN_WORDS + 2))) > 1 and _HEADER.fullmatch(lines[0][1]):
        del lines[0]
    if len(lines) > MAX_OWN_WORDS:
        raise SyllavoxError(f"{name}: has over {MAX_OWN_WORDS:,} entries; use `lm mix`")
    entries = []
    for number, line in lines:
        found = _FACTOR.fullmatch(line) or (str(name).lower().endswith(".csv") and _SPACED_FACTOR.fullmatch(line))
        text, factor = found.groups() if found else (_SPHINX_THRESHOLD.sub("", line), "1")
        entries.append(Entry(text, max(float(factor.replace(",", ".")), 1e-6), f"{name}:{number}"))
    if not entries:
        raise SyllavoxError(f"{name}: holds no words")
    return entries


def read_words(words: Words, pronouncer: Pronouncer, label: str = "words") -> dict[str, Entry]:
    """By their spoken forms."""
    entries = track(read_entries(words, label), f"pronouncing the {label}")
    spoken = ((pronouncer.spell(entry.text, entry.place), entry) for entry in entries)
    if not (found := {" ".join(said): entry for said, entry in spoken if said}):
        raise SyllavoxError(f"{words if isinstance(words, str | PathLike) else label}: holds no words")
    for entry in found.values():
        pronouncer.add_readings(entry.text)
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
