"""Phonetic tied mixtures (Lee, Kawahara, Takeda & Shikano, 2000), and syllable models on them (Kim & Lee)."""

from dataclasses import replace

import numpy as np

from ..model.acoustic import AcousticModel
from ..model.lexicon import Lexicon
from ..model.phones import SILENCE, STATES_PER_PHONE, neighbours
from ..model.syllables import Syllables, SyllableTying, droppable
from ..model.tying import Context, Tying
from .alignment import Alignments

# The paper unties syllables heard 2,000 times among its 680,000, which gave it 75.
_UNTIED_SHARE = 2_000 / 680_000
MIN_OCCURRENCES = 30  # for a set of states of one's own
_MIN_DROP_RATE = 0.01
TRIAL_DROP_RATE = 0.01


def share_codebooks(monophones: AcousticModel, tying: Tying) -> AcousticModel:
    """Each tied state starts as a copy of its monophone state, whose Gaussians it shares."""
    return _with_states(monophones, tying, tying.forest.leaf_trees())


def untie_syllables(model: AcousticModel, alignments: Alignments, lexicon: Lexicon) -> AcousticModel:
    """UT: the frequent syllables get copies of their states."""
    tying = model.tying
    assert isinstance(tying, SyllableTying)
    syllables = Syllables.of(lexicon, tying.untied)
    counts = syllable_counts(alignments, lexicon, tying, syllables)
    frequent = np.flatnonzero(counts >= max(MIN_OCCURRENCES, _UNTIED_SHARE * counts.sum()))
    examples = np.unique(syllables.kinds, return_index=True)[1][frequent]
    segments = tying.segments(lexicon)
    sources = [segments.hmm_states[segments.table[segments.slots[syllables.owners == example]]] for example in examples]
    untied = tying.with_untied(syllables.spellings[frequent])
    return _with_states(model, untied, np.concatenate([np.arange(tying.state_count), *map(np.ravel, sources)]))


def add_left_contexts(
    model: AcousticModel, alignments: Alignments, lexicon: Lexicon, context: Context
) -> AcousticModel:
    """LC: each untied syllable gets another copy of its states for each phone that it often follows."""
    assert isinstance(model.tying, SyllableTying)
    tying = replace(model.tying, context=context)
    syllables = Syllables.of(lexicon, tying.untied)
    heard, left = _heard_syllables(alignments, lexicon, tying, syllables)
    counted = (syllables.kinds[heard] < len(tying.untied)) & (left != tying.phones.edge)
    counts = np.zeros(tying.first_hmms.shape, int)
    np.add.at(counts, (syllables.kinds[heard][counted], left[counted]), 1)
    sources, first_hmms, leaves = list(range(tying.state_count)), tying.first_hmms.copy(), tying.forest.leaf_count
    for kind, phone in np.argwhere(counts >= MIN_OCCURRENCES):
        first_hmms[kind, phone] = (len(sources) - leaves) // STATES_PER_PHONE
        first = leaves + STATES_PER_PHONE * tying.first_hmms[kind, -1]
        sources += range(first, first + STATES_PER_PHONE * tying.lengths[kind])
    return _with_states(model, replace(tying, first_hmms=first_hmms), np.array(sources))


def drop_rates(alignments: Alignments, lexicon: Lexicon, tying: Tying) -> np.ndarray:
    """How often each phone was passed over where it could be; 0 if hardly ever."""
    phones, can_drop = tying.phones.symbol_phones[lexicon.symbols], droppable(lexicon)
    spoken = np.concatenate([alignment.segments for alignment in alignments.values()])
    dropped = spoken[:-1][(np.diff(spoken) == 2) & np.roll(can_drop, -1)[spoken[:-1]]] + 1
    drops, kept = (
        np.bincount(phones[each], minlength=tying.phones.edge) for each in (dropped, spoken[can_drop[spoken]])
    )
    rates = drops / (drops + kept + MIN_OCCURRENCES)
    return np.where(rates >= _MIN_DROP_RATE, rates, 0).astype(np.float32)


def syllable_counts(alignments: Alignments, lexicon: Lexicon, tying: SyllableTying, syllables: Syllables) -> np.ndarray:
    """How often each of `syllables.spellings` was spoken."""
    heard, _ = _heard_syllables(alignments, lexicon, tying, syllables)
    return np.bincount(syllables.kinds[heard], minlength=len(syllables.spellings))


def _heard_syllables(
    alignments: Alignments, lexicon: Lexicon, tying: SyllableTying, syllables: Syllables
) -> tuple[np.ndarray, np.ndarray]:
    """The syllable of the lexicon for each one spoken, and the phone before it as far as `tying` looks."""
    spoken = np.concatenate([alignment.segments for alignment in alignments.values()])
    opens = lexicon.opens_syllable[spoken] & (lexicon.symbols[spoken] != SILENCE)
    heard = syllables.owners[spoken[opens]]
    if tying.context == "cross-word":
        return heard, neighbours(tying.phones.symbol_phones[lexicon.symbols[spoken]])[0][opens]
    return heard, tying.left_phones(lexicon, syllables)[heard]


def _with_states(model: AcousticModel, tying: Tying, sources: np.ndarray) -> AcousticModel:
    """A model whose state `s` is a copy of `sources[s]`, sharing its codebook."""
    return AcousticModel(tying, model.mixtures.copy_states(sources), model.stay[sources])
