"""Telling the names that sound like ordinary words, such as Will and Marc. Only a writer can tell those apart."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...lang.language import Pronunciation
from ...lm.model import ROOT, advance_all
from ..model.folder import Model
from ..model.pronouncer import Pronouncer
from ..search.added_words import Entry
from .written_words import spoken_form

_LEAST_SCORE = -12.5  # in log probability; "zoom" and "python" lie just above it
_WORD_ALLOWANCE = 1.5  # for each further word of a phrase, as in "the office"


def is_name(term: str) -> bool:
    """Whether only its capitals set it apart, unlike "C++" and "GPT-4"."""
    return term != term.lower() and term.replace(" ", "").isalpha()


class OrdinaryWords:
    def __init__(self, model: Model, pronouncer: Pronouncer) -> None:
        self._model, self._pronouncer = model, pronouncer

    def has(self, spoken: Sequence[str]) -> bool:
        """Whether any talk may well hold these words."""
        lm, history, total = self._model.lm, np.array([ROOT], np.int32), 0.0
        for word in spoken:
            if word not in lm.word_ids:
                return False
            scores, history = advance_all(lm.trie, history, np.array([lm.word_ids[word]], np.int32))
            total += float(scores[0])
        return bool(spoken) and total > _LEAST_SCORE - _WORD_ALLOWANCE * (len(spoken) - 1)

    def sounding_like(self, entry: Entry) -> list[str]:
        """The words or the phrase that a name may be taken for. None if the user has given it a high factor."""
        if entry.factor > 1 or not is_name(entry.spelling):
            return []
        spoken = spoken_form(entry.spelling, self._pronouncer.language)
        sounds = self._pronouncer.pronounce(spoken[0]) if len(spoken) == 1 and spoken[0].isascii() else []
        homophones = [word for sound in sounds for word in self._by_sound.get(sound, ())]
        return [" ".join(spoken)] * self.has(spoken) + homophones

    @cached_property
    def _by_sound(self) -> dict[Pronunciation, list[str]]:
        lm, found = self._model.lm, defaultdict(list)
        for number in np.flatnonzero(lm.trie.scores[: len(lm.vocabulary)] > _LEAST_SCORE):
            for sound in self._model.lexicon.pronunciations(word := lm.vocabulary[number], self._pronouncer.phones):
                found[sound].append(word)
        return found
