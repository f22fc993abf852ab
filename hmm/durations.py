"""Explicit state durations on the ordinary trellis: a state becomes a chain of nodes, one for each frame spent."""

import numpy as np
from scipy.special import log_ndtr

from ..base.ranges import spread, starts_of
from .graph import StateGraph

_CHAIN_DEVIATIONS = 2.5
_LONGEST_CHAIN = 40  # the last node of a chain loops, so that no duration is impossible
_STAY_RANGE = (0.02, 0.999)


def timed_chain(means: np.ndarray, variances: np.ndarray) -> StateGraph:
    """States 0, 1, 2... in turn, each for a Gaussian number of frames, at least one."""
    deviations = np.sqrt(variances)
    lengths = np.clip(np.ceil(means + _CHAIN_DEVIATIONS * deviations), 1, _LONGEST_CHAIN).astype(np.int32)
    states, elapsed = spread(np.ones_like(lengths), lengths + 1)
    lasts_until, lasts_beyond = (
        log_ndtr((means[states] - elapsed + half) / deviations[states]) for half in (0.5, -0.5)
    )
    stay = np.clip(np.exp(lasts_beyond - lasts_until), *_STAY_RANGE)
    stays, leaves = np.log(stay), np.log1p(-stay)
    ends_chain, is_final = elapsed == lengths[states], states == len(means) - 1
    targets = np.column_stack([np.arange(len(states)) + 1, starts_of(lengths)[states + 1]]).astype(np.int32)
    exists = np.column_stack([~ends_chain, ~is_final])
    return StateGraph(
        states.astype(np.int32),
        np.where(ends_chain, stays, -np.inf),
        starts_of(exists.sum(axis=1)),
        targets[exists],
        np.column_stack([stays, leaves])[exists],
        np.where(np.arange(len(states)) == 0, 0.0, -np.inf),
        np.where(is_final, leaves, -np.inf),
    )
