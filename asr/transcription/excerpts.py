"""A few words of a passage with their sound, for asking the HMMs about those words alone."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...lang.numbers import with_numbers_spelled
from . import recognisers
from .listening import Heard, Sound
from .passages import PassageWord
from .word_alignment import BestPath, Way
from .written_words import spoken_form

_CONTEXT_WORDS = 2  # on each side, since a fault between them has moved their times too


def spoken(text: str, language: str) -> list[str]:
    """In the words of the language's recogniser, or of the model `any`. Empty if it cannot read all of them."""
    scorer, aligner = recognisers.bundled_aligner(language)
    is_own = scorer.model.language == language
    words = spoken_form(text if is_own else with_numbers_spelled(text, language), aligner.language)
    return words if all(map(aligner.pronounce, words)) else []


class Excerpt(NamedTuple):
    heard: Heard  # the whole segment
    frames: slice  # of the language's model
    language: str
    before: list[str]  # spoken words
    after: list[str]

    @classmethod
    def of(cls, heard: Heard, words: Sequence[PassageWord], places: range) -> "Excerpt":
        first, end = max(places.start - _CONTEXT_WORDS, 0), min(places.stop + _CONTEXT_WORDS, len(words))
        start, stop = words[first - 1].end if first else heard.start, words[end].start if words[end:] else heard.end
        language = words[places.start].language
        before, after = (
            [each for word in side for each in spoken(word.word, language)]
            for side in (words[first : places.start], words[places.stop : end])
        )
        step = recognisers.bundled_aligner(language)[0].frame_seconds
        frames = slice(*(max(round((time - heard.start) / step), 0) for time in (start, stop)))
        return cls(heard, frames, language, before, after)

    def best_path(self, places: Sequence[Sequence[Way]], has_filler: bool = True) -> BestPath:
        """Of the readings between the words before and those after."""
        scorer, aligner = recognisers.bundled_aligner(self.language)
        sound = Sound(*(each[self.frames] for each in scorer.sound(self.heard)))
        if not len(sound.features):
            return BestPath([], np.zeros(0))
        before, after = ([[Way(side)]] if side else [] for side in (self.before, self.after))
        path = aligner.best_path(sound, [*before, *places, *after], has_filler)
        own = (each._replace(place=each.place - len(before)) for each in path.said)
        return path._replace(said=[each for each in own if 0 <= each.place < len(places)])

    def seconds(self, frame: int) -> float:
        """In the recording."""
        scorer = recognisers.bundled_aligner(self.language)[0]
        return round(min(self.heard.start + (self.frames.start + frame) * scorer.frame_seconds, self.heard.end), 3)
