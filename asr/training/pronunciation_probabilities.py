"""How likely each pronunciation is, and a pause after it and before it (Chen, Xu, Wu, Povey & Khudanpur, 2015)."""

from dataclasses import replace

import numpy as np

from ..model.lexicon import Lexicon
from ..model.phones import SILENCE
from .alignment import Alignments

_PRIOR_WORDS = 3.0  # of average behaviour, added to each entry's counts


def with_pronunciation_probabilities(lexicon: Lexicon, alignments: Alignments) -> Lexicon:
    size, junctions = len(lexicon.entry_words), []
    counts = np.zeros(size)
    for alignment in alignments.values():
        entries = lexicon.entries_of(alignment.segments)
        spoken = entries[lexicon.entry_starts[entries] == alignment.segments]
        places = np.flatnonzero(spoken != SILENCE)
        np.add.at(counts, spoken[places], 1)
        junctions.append(np.column_stack([spoken[places[:-1]], spoken[places[1:]], np.diff(places) > 1]))
    first, second, paused = np.concatenate(junctions).T

    def tally(entries: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return np.bincount(entries, weights, size)

    usual = (paused.sum() + 1) / (len(paused) + 2)
    after = (tally(first, paused) + _PRIOR_WORDS * usual) / (np.bincount(first, minlength=size) + _PRIOR_WORDS)
    # The word before explains some pauses; the word after is credited with the rest.
    ratios = [
        (counts + 1) / np.maximum.reduceat(counts + 1, lexicon.word_starts[:-1])[lexicon.entry_words],
        (1 - after) / (1 - usual),
        after / usual,
        (tally(second, 1 - paused) + _PRIOR_WORDS) / (tally(second, 1 - after[first]) + _PRIOR_WORDS),
        (tally(second, paused) + _PRIOR_WORDS) / (tally(second, after[first]) + _PRIOR_WORDS),
    ]
    return replace(lexicon, entry_scores=np.log(np.column_stack(ratios), dtype=np.float32))
