"""The frames at which written words start and end."""

import re
from bisect import bisect
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from .listening import Sound
from .word_alignment import Way, WordAligner
from .written_words import TextWord

_UNALIGNED_COST = 0.5
_CAPITALS = re.compile("[A-Z]{2,}")
_FEWEST_FRAMES = 3  # for a word that the aligner could not place


def spread_times(words: Sequence[TextWord], is_speech: np.ndarray) -> np.ndarray:
    """Rows of a start and an end. The words share the speech by their lengths."""
    frames = np.flatnonzero(is_speech) if is_speech.sum() >= _FEWEST_FRAMES * len(words) else np.arange(len(is_speech))
    edges = np.cumsum([0, *(len(word.text) + 1 for word in words)])
    edges = edges * len(frames) / max(edges[-1], 1)
    if len(frames) < len(words):
        return np.column_stack([edges[:-1], edges[1:]])
    edges = np.maximum.accumulate(edges.round() - np.arange(len(edges))).clip(max=len(frames) - len(words))
    edges = edges.astype(int) + np.arange(len(edges))
    return np.column_stack([frames[edges[:-1]], frames[edges[1:] - 1] + 1]).astype(float)


def phrase_times(words: Sequence[TextWord], stamps: Mapping[int, int], is_speech: np.ndarray) -> np.ndarray:
    """The words between two time stamps share that time. `stamps` gives the frame for each such token's place."""
    places, frames, times = list(stamps), [0, *stamps.values(), len(is_speech)], [np.empty((0, 2))]
    phrases = [(number, list(run)) for number, run in groupby(words, lambda word: bisect(places, word.tokens.start))]
    edges = [0, *((frames[one + 1] + frames[two]) // 2 for (one, _), (two, _) in pairwise(phrases)), len(is_speech)]
    if any(end - start < len(run) for (start, end), (_, run) in zip(pairwise(edges), phrases, strict=False)):
        return spread_times(words, is_speech)
    for (start, end), (_, run) in zip(pairwise(edges), phrases, strict=False):
        times.append(start + spread_times(run, is_speech[start:end]))
    return np.vstack(times)


def _spelled_or_said(words: Sequence[TextWord], aligner: WordAligner, sound: Sound) -> Sequence[TextWord]:
    """SMITH may be a word or five letters. Timed as the wrong one, it would seem to leave speech unwritten."""
    ways = [
        [Way(word.spoken), Way(list(word.bare))]
        if _CAPITALS.fullmatch(word.bare) and len(word.spoken) == 1
        else [Way(word.spoken)]
        for word in words
    ]
    if all(len(own) == 1 for own in ways):
        return words
    heard = {said.place: tuple(said.words) for said in aligner.best_path(sound, ways).said}
    return [replace(word, spoken=heard.get(place, word.spoken)) for place, word in enumerate(words)]


def aligned_times(words: Sequence[TextWord], aligner: WordAligner, sound: Sound) -> tuple[np.ndarray, np.ndarray]:
    """Rows of a start and an end, and how badly each word fits. One with no pronunciation takes the gap it is in."""
    words = _spelled_or_said(words, aligner, sound) if aligner.language.code == "en" else words
    is_speech, costs = sound.is_speech, np.full(len(words), _UNALIGNED_COST)
    if (timing := aligner.timing(sound, [each for word in words for each in word.spoken])) is None:
        return spread_times(words, is_speech), costs
    times, first = np.full((len(words), 2), -1.0), 0
    for place, word in enumerate(words):
        own = [each for each in range(first, first + len(word.spoken)) if timing.starts[each] >= 0]
        first += len(word.spoken)
        if own:
            times[place], costs[place] = (timing.starts[own[0]], timing.ends[own[-1]]), timing.costs[own].mean()
    for is_placed, run in groupby(range(len(words)), (times[:, 0] >= 0).__getitem__):
        if not is_placed:
            first, end = (places := list(run))[0], places[-1] + 1
            start, stop = times[first - 1, 1] if first else 0, times[end, 0] if end < len(words) else len(is_speech)
            if stop - start < _FEWEST_FRAMES * len(places):  # so it shares a neighbour's
                if first:
                    start = times[first := first - 1, 0]
                elif end < len(words):
                    stop, end = times[end, 1], end + 1
            start, stop = int(start), max(int(np.ceil(stop)), int(start) + 1)
            times[first:end] = start + spread_times(words[first:end], is_speech[start:stop])
    return times, costs
