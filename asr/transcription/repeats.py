"""Counting repeats by their sound. A writer loses count of a word or a phrase that is said many times."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...lang.sentence_ends import ends_sentence
from .excerpts import Excerpt, spoken
from .listening import Heard
from .passages import PassageWord, between_neighbours
from .settings import SETTINGS
from .word_alignment import Said, Way
from .written_words import letters_of, parted

_LONGEST_PHRASE = 40  # words
_SHORTEST_COPY = 0.25  # seconds
_FEWEST_BYTES = 4  # of its letters; a shorter word fits any sound
_LIKE_FIT = 0.15

Copy = Sequence[PassageWord]


class _Run(NamedTuple):
    places: range
    length: int  # of a copy


def with_counted_repeats(heard: Heard, words: Sequence[PassageWord]) -> Sequence[PassageWord]:
    counted = _counted(heard, words, runs := list(_runs(words)))
    runs = runs if counted is words else list(_runs(counted))
    return _counted(heard, counted, list(_lone_copies(heard, counted, runs)))


def _counted(heard: Heard, words: Sequence[PassageWord], runs: Sequence[_Run]) -> Sequence[PassageWord]:
    """Of `runs` that touch, only one is changed, since both would claim the same sound."""
    settled, limit = list(words), len(words) + 1
    # From the end, so that the places of those to come stay the same.
    for places, length in sorted(runs, key=lambda run: (-run.places.stop, run.places.start)):
        if places.stop > limit or (places.stop == limit and len(places) == length):
            continue
        excerpt, copies = Excerpt.of(heard, words, places), [words[at : at + length] for at in places[::length]]
        if said := _heard_copies(excerpt, copies):
            limit = places.start
            settled[places.start : places.stop] = (
                word
                for copy, own in zip(_recounted(copies, len(said)), said, strict=True)
                for word in _moved(copy, excerpt.seconds(own.start), excerpt.seconds(own.end))
            )
    return words if settled == list(words) else between_neighbours(settled)


def _lone_copies(heard: Heard, words: Sequence[PassageWord], runs: Sequence[_Run]) -> Iterator[_Run]:
    """The words and sentences beside speech that has no text. A writer may write a repeat only once."""
    gaps = zip([heard.start, *(word.end for word in words)], [*(word.start for word in words), heard.end], strict=True)
    open_places = {at for at, gap in enumerate(gaps) if heard.between(*gap).speech_seconds >= _SHORTEST_COPY}
    ends = sorted({0, len(words), *(at for at, word in enumerate(words, 1) if ends_sentence(word.word))})
    counted = {at for run in runs for at in run.places}
    for first, end in sorted({*pairwise(ends), *pairwise(range(len(words) + 1))}):
        letters = letters_of("".join(word.word for word in words[first:end]))
        is_telling = len(letters.encode()) >= _FEWEST_BYTES and not letters.isdigit()
        if is_telling and {first, end} & open_places and counted.isdisjoint(range(first, end)):
            yield _Run(range(first, end), end - first)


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
    if len(copies) == 1:  # the writer has seen no repeat, so they have to fit well, and alike
        costs = [each.cost for each in said]
        return said if said[1:] and max(costs) < min(min(costs) + _LIKE_FIT, SETTINGS.lone_copy_fit) else []
    if len(said) <= len(copies):
        said = excerpt.best_path([[kept]], has_filler=False).said
        if len(said) >= len(copies):
            return []
    return said if all(each.cost < SETTINGS.copy_fit for each in said) else []


def _recounted(copies: Sequence[Copy], count: int) -> list[Copy]:
    """Copies come and go in the middle, so the first keeps its capital and the last its mark."""
    if len(copies) == 1:
        (own,) = copies
        is_sentence = ends_sentence(own[-1].word) and not own[0].word.islower()
        return [own if is_sentence else _ending_as(own, [replace(own[-1], word="")])] * (count - 1) + [own]
    first, *middle, last = copies
    if count == 1:
        return [_ending_as(first, last)]
    spare = middle[-1] if middle else _ending_as(last, first)
    return [first, *[*middle, *[spare] * count][: count - 2], last]


def _ending_as(copy: Copy, other: Copy) -> Copy:
    (bare, _), (_, marks) = parted(copy[-1].word), parted(other[-1].word)
    return [*copy[:-1], replace(copy[-1], word=bare + marks)]


def _moved(copy: Copy, start: float, end: float) -> Iterator[PassageWord]:
    for word in copy:
        times = np.interp([word.start, word.end], (copy[0].start, copy[-1].end), (start, end)).round(3).tolist()
        yield replace(word, start=times[0], end=times[1])
