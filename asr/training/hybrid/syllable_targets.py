"""Syllable states as a hybrid's outputs: frequent syllables have their own, and the trees compose the others."""

from dataclasses import replace

import numpy as np

from ...model.acoustic import AcousticModel
from ...model.lexicon import Lexicon
from ...model.phones import SILENCE
from ...model.syllables import Syllables, SyllableTying
from ..alignment import Alignments
from ..data import Example
from ..reestimation import Trainer
from ..tied_mixtures import MIN_OCCURRENCES, syllable_counts
from .targets import STATES_PER_PHONE, Phonology, frame_states, grow_trees

_TREE_SHARE = 0.25  # of the states
# The trees alone label one utterance in so many, or a leaf that only frequent syllables reach would learn nothing.
_TREE_UTTERANCES = 8


def tie_syllable_states(
    trainer: Trainer, model: AcousticModel, halves: Alignments, phonology: Phonology, states: int
) -> tuple[SyllableTying, dict[Example, np.ndarray]]:
    phones, lexicon = model.tying.phones, trainer.lexicon
    # The trees ask nothing about what lies outside a syllable.
    by_syllable = replace(trainer, lexicon=_with_syllables_as_entries(lexicon))
    forest = grow_trees(by_syllable, halves, phones, phonology, "word-internal", round(_TREE_SHARE * states))
    composed = SyllableTying(phones, "word-internal", forest, trees_know_edges=True)
    syllables = Syllables.of(lexicon, composed.untied)
    counts = syllable_counts(halves, lexicon, composed, syllables)
    ranked = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts >= MIN_OCCURRENCES)]
    costs = STATES_PER_PHONE * np.cumsum((syllables.spellings[ranked] > SILENCE).sum(axis=1))
    tying = composed.with_untied(syllables.spellings[ranked[costs <= states - forest.leaf_count]])
    some = dict(list(halves.items())[::_TREE_UTTERANCES])
    return tying, frame_states(tying, lexicon, halves) | frame_states(composed, lexicon, some)


def _with_syllables_as_entries(lexicon: Lexicon) -> Lexicon:
    """Its segments keep their numbers, so an alignment holds for both."""
    starts = np.flatnonzero(np.append(lexicon.opens_syllable, True))
    word_starts = np.searchsorted(starts, lexicon.entry_starts[lexicon.word_starts])
    return Lexicon(lexicon.words, word_starts, starts, lexicon.symbols, lexicon.opens_syllable)
