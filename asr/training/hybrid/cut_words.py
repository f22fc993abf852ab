"""Words cut out of the training sentences, so that a network also learns speech as short and bare as a command."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....audio.margins import LONGEST_CUT_SECONDS
from ...model.lexicon import Lexicon
from ...model.phones import BEGINS_WORD, SILENCE
from ..alignment import Alignment, Alignments

_WORDS_OF_A_CUT = (1, 1, 1, 2, 3)
_SHORTEST_SECONDS = 0.25  # a shorter word is mostly a reduced one, which nobody says alone
_EDGE_SECONDS = (-0.05, 0.02)  # that a cut loses of a word's edge, or takes from beyond it
_LEAST_FRAMES = 2  # of a state


def cut_words(halves: Alignments, lexicon: Lexicon, count: int, shift_seconds: float) -> Alignments:
    """At most `count` copies of the examples, in each of which all but a run of words is silence."""
    random, examples, cuts = np.random.default_rng(0), list(halves), Alignments()
    for number in random.integers(len(examples), size=count):
        whole = halves[examples[number]]
        if runs := list(_runs(whole, lexicon, int(random.choice(_WORDS_OF_A_CUT)), shift_seconds)):
            early, late = np.round(random.uniform(*_EDGE_SECONDS, 2) / shift_seconds).astype(int)
            cuts[replace(examples[number])] = _alone(whole, runs[random.integers(len(runs))], early, late)
    return cuts


def _runs(whole: Alignment, lexicon: Lexicon, words: int, shift_seconds: float) -> Iterator[slice]:
    """Gives the segments of each run of so many words that has no pause and a command's length."""
    edges = [*np.flatnonzero(lexicon.positions[whole.segments] & BEGINS_WORD).tolist(), len(whole.segments)]
    for run in map(slice, edges, edges[words:]):
        seconds = whole.durations[run].sum() * shift_seconds
        if SILENCE not in whole.segments[run] and _SHORTEST_SECONDS <= seconds < LONGEST_CUT_SECONDS:
            yield run


def _alone(whole: Alignment, run: slice, early: int, late: int) -> Alignment:
    """It starts so many frames early and ends so many late. Its outer phones get silence as their context."""
    before, durations = whole.durations[: run.start].sum(), whole.durations[run].copy()
    early = min(max(early, _LEAST_FRAMES - durations[0, 0]), before - 1)
    durations[0, 0] += early
    durations[-1, -1] = max(durations[-1, -1] + late, _LEAST_FRAMES)
    segments = np.concatenate([[SILENCE], whole.segments[run], [SILENCE]])
    return Alignment(segments, np.vstack([[0, before - early], durations, [0, 1]]))
