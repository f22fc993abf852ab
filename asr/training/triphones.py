"""Tying triphone states by decision trees grown on an alignment."""

from collections.abc import Iterable, Mapping
from functools import partial

import numpy as np

from ...base.ranges import sum_rows
from ...hmm.mixtures import Mixtures
from ...hmm.statistics import add_moments, mean_and_variance
from ...hmm.trees import (
    Forest,
    LogLikelihood,
    Questions,
    cluster_values,
    find_leaves,
    gaussian_log_likelihood,
    grow_forest,
)
from ..model.acoustic import AcousticModel
from ..model.lexicon import Lexicon
from ..model.phones import BEGINS_WORD, ENDS_WORD, LEFT, MARK, POSITION, RIGHT, SILENCE, PhoneSet, neighbours
from ..model.tying import Context, Tying
from .alignment import Alignment, Alignments
from .monophones import INITIAL_STAY
from .reestimation import Trainer

_MIN_FRAMES_PER_STATE = 100
# A state starts from this many frames of all the speech, so that an unheard phone has a broad model.
_PRIOR_FRAMES = 1.0


def tie_triphones(
    trainer: Trainer,
    alignments: Alignments,
    phones: PhoneSet,
    classes: Mapping[str, Iterable[str]],
    context: Context,
    states: int,
    tones_first: bool = False,
) -> AcousticModel:
    """A model of at most `states` tied states, with one Gaussian each. A phone has as many as in `alignments`.

    Cepstra hardly show pitch, so trees seldom ask about a tone unless it comes first, with up to half of the splits.
    """
    trees, contexts, moments = _context_moments(trainer, alignments, phones, context)
    log_likelihood = gaussian_log_likelihood(trainer.variance_floor)
    tree_count = len(phones.phones) * _states_per_phone(alignments)
    questions = _questions(phones, classes, sum_rows(moments, trees, tree_count), log_likelihood)
    grow = partial(
        grow_forest, trees, contexts, moments, log_likelihood=log_likelihood, min_frames=_MIN_FRAMES_PER_STATE
    )
    forest = Forest.of_stumps(tree_count)
    if tones_first:
        of_marks = Questions(*(column[questions.factors == MARK] for column in questions))
        forest = grow(of_marks, start=forest, max_leaves=(tree_count + states) // 2)
    forest = grow(questions, start=forest, max_leaves=states)
    leaves = sum_rows(moments, find_leaves(forest, trees, contexts), forest.leaf_count)
    means, variances = mean_and_variance(leaves + _PRIOR_FRAMES * leaves.sum(axis=0) / leaves[:, 0].sum())
    mixtures = Mixtures.single(means, np.maximum(variances, trainer.variance_floor))
    return AcousticModel(Tying(phones, context, forest), mixtures, np.full(len(means), INITIAL_STAY))


def _states_per_phone(alignments: Alignments) -> int:
    return next(iter(alignments.values())).durations.shape[1]


def _context_moments(
    trainer: Trainer, alignments: Alignments, phones: PhoneSet, context: Context
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The tree, context and moments of every state of every phone in every context that was heard."""
    shape = (len(phones.phones), *[phones.value_count] * (MARK + 1))
    keys = [
        np.ravel_multi_index(_factors(found, trainer.lexicon, phones, context), shape) for found in alignments.values()
    ]
    heard, length = np.unique(np.concatenate(keys)), _states_per_phone(alignments)
    moments = np.zeros((len(heard) * length, 1 + 2 * trainer.features.dimension))
    states = np.arange(length)
    for (example, alignment), own_keys in zip(alignments.items(), keys, strict=True):
        rows = np.searchsorted(heard, own_keys)[:, None] * length + states
        add_moments(moments, np.repeat(rows.ravel(), alignment.durations.ravel()), trainer.features.of(example))
    centres, *factors = np.unravel_index(heard, shape)
    trees = (centres[:, None] * length + states).ravel()
    return trees, np.repeat(np.column_stack(factors), length, axis=0), moments


def _factors(alignment: Alignment, lexicon: Lexicon, phones: PhoneSet, context: Context) -> tuple[np.ndarray, ...]:
    symbols, positions = lexicon.symbols[alignment.segments], lexicon.positions[alignment.segments]
    centres = phones.symbol_phones[symbols]
    left, right = neighbours(centres)
    if context == "word-internal":
        left = np.where(positions & BEGINS_WORD, phones.edge, left)
        right = np.where(positions & ENDS_WORD, phones.edge, right)
    # Silence has one context, so its trees never split.
    speech = centres != SILENCE
    return centres, left * speech, right * speech, positions, np.maximum(phones.symbol_marks[symbols], 0)


def _questions(
    phones: PhoneSet, classes: Mapping[str, Iterable[str]], tree_moments: np.ndarray, log_likelihood: LogLikelihood
) -> Questions:
    """The language's classes, classes found in the speech (for phones that it does not know), and single values."""
    numbered = (map(phones.find, members) for members in classes.values())
    sets = [[phones.symbol_phones[symbol] for symbol in symbols if symbol] for symbols in numbered]
    sets += cluster_values(tree_moments.reshape(len(phones.phones), -1, tree_moments.shape[1]), log_likelihood)
    sets += [[phone] for phone in range(phones.edge + 1)]
    both = BEGINS_WORD | ENDS_WORD
    asked = [(side, values) for values in sets for side in (LEFT, RIGHT)]
    asked += [(POSITION, values) for values in ([BEGINS_WORD, both], [ENDS_WORD, both], [0], [both])]
    asked += [(MARK, [mark]) for mark in np.unique(phones.symbol_marks[phones.symbol_marks >= 0])]
    return Questions.of(asked, phones.value_count)
