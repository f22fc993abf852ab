"""Marking the English words that a speaker broke off, as in "y- you said". Parakeet writes them as bare letters."""

import re
from collections.abc import Sequence
from dataclasses import replace

from .excerpts import Excerpt
from .listening import Heard
from .passages import PassageWord
from .settings import SETTINGS
from .word_alignment import Way

_ONSET = re.compile(r"([b-df-hj-np-tv-z]|[cstw]h|s[ckpt]r?|[bcdfgpt][lr]),?")
_REACH = 3  # words, within which the speaker comes back to it


def with_marked_fragments(heard: Heard, words: Sequence[PassageWord]) -> Sequence[PassageWord]:
    return [
        replace(word, word=word.word.rstrip(",") + "-") if _is_fragment(heard, words, place) else word
        for place, word in enumerate(words)
    ]


def _is_fragment(heard: Heard, words: Sequence[PassageWord], place: int) -> bool:
    found = _ONSET.fullmatch(words[place].word) if words[place].language == "en" else None
    if not found or (place and words[place - 1].word[-1].isdigit()):  # a unit, as in "5 m"
        return False
    if len(onset := found[1]) > 1:
        return any(word.word.lower().startswith(onset) for word in words[place + 1 : place + 1 + _REACH])
    # In "n nodes" the letter's name is said.
    said = Excerpt.of(heard, words, range(place, place + 1)).best_path([[Way([onset.upper()])]]).said
    return bool(said) and said[0].cost > SETTINGS.letter_fit
