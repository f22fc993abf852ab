"""Counting repeats by their sound. A writer loses count of a word or a phrase that is said many times."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .excerpts import Excerpt, spoken
from .listening import Heard
from .passages import PassageWord, between_neighbours
from .settings import SETTINGS
from .word_alignment import Said, Way
from .written_words import MARKS, letters_of

_LONGEST_PHRASE = 40  # words

Copy = Sequence[PassageWord]


class _Run(NamedTuple):
    places: range
    length: int  # of a copy


def with_counted_repeats(heard: Heard, words: Sequence[PassageWord]) -> Sequence[PassageWord]:
    settled = list(words)
    for places, length in reversed(list(_runs(words))):  # so that the places of those to come stay the same
        excerpt, copies = Excerpt.of(heard, words, places), [words[at : at + length] for at in places[::length]]
        if said := _heard_copies(excerpt, copies):
            settled[places.start : places.stop] = (
                word
                for copy, own in zip(_recounted(copies, len(said)), said, strict=True)
                for word in _moved(copy, excerpt.seconds(own.start), excerpt.seconds(own.end))
            )
    return words if len(settled) == len(words) else between_neighbours(settled)


def _runs(words: Sequence[PassageWord]) -> Iterator[_Run]:
    """In order and apart. Of those that start at one place, the one that reaches furthest. Figures are left out."""
    letters = ["" if any(map(str.isdigit, word.word)) else letters_of(word.word) for word in words]
    first = 0
    while first < len(words):
        runs = list[_Run]()
        for length in range(1, _LONGEST_PHRASE + 1):
            copy, end = letters[first : first + length], first + length
            while letters[end : end + length] == copy:
                end += length
            if end > first + length and all(copy):
                runs.append(_Run(range(first, end), length))
        if runs:
            yield (longest := max(runs, key=lambda run: len(run.places)))
            first = longest.places.stop
        else:
            first += 1


def _heard_copies(excerpt: Excerpt, copies: Sequence[Copy]) -> list[Said]:
    """Empty unless their number is clearly another. The filler model always sides with the writer."""
    parts = [spoken(word.word, excerpt.language) for word in copies[0]]
    if not all(parts):
        return []
    way = Way([each for part in parts for each in part])
    added, kept = (way._replace(cost=cost, repeats=True) for cost in (SETTINGS.copy_cost, -SETTINGS.copy_cost))
    said = excerpt.best_path([*[[way]] * (len(copies) - 1), [way, added]]).said
    if len(said) <= len(copies):
        said = excerpt.best_path([[kept]], has_filler=False).said
        if len(said) >= len(copies):
            return []
    return said if all(each.cost < SETTINGS.copy_fit for each in said) else []


def _recounted(copies: Sequence[Copy], count: int) -> list[Copy]:
    """Copies come and go in the middle, so the first keeps its capital and the last its mark."""
    first, *middle, last = copies
    if count == 1:
        return [_ending_as(first, last)]
    spare = middle[-1] if middle else _ending_as(last, first)
    return [first, *[*middle, *[spare] * count][: count - 2], last]


def _ending_as(copy: Copy, other: Copy) -> Copy:
    text, ending = copy[-1].word, other[-1].word
    return [*copy[:-1], replace(copy[-1], word=text.rstrip(MARKS) + ending[len(ending.rstrip(MARKS)) :])]


def _moved(copy: Copy, start: float, end: float) -> Iterator[PassageWord]:
    for word in copy:
        times = np.interp([word.start, word.end], (copy[0].start, copy[-1].end), (start, end)).round(3).tolist()
        yield replace(word, start=times[0], end=times[1])
