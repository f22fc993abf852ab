"""Goodness of pronunciation (Witt & Young, 2000): a path's likelihood ratio to the best state of each frame."""

import numpy as np

from ...hmm.scores import ScoreTable, scores_of
from ..model.phones import STATES_PER_PHONE

_RIVALS = 300  # a spread of the model's states stands in for all of them


def gop_cost(table: ScoreTable, states: np.ndarray) -> np.ndarray:
    """The negative of GOP: per frame, how much better the best rival does than `states[frame]`."""
    columns, places = np.unique(np.append(states, rival_states(table)), return_inverse=True)
    scores = scores_of(table, columns.astype(np.int32))
    return scores.max(axis=1) - scores[np.arange(len(states)), places[: len(states)]]


def silence_cost(table: ScoreTable, states_per_phone: int) -> np.ndarray:
    """The same for the best state of silence."""
    scores = scores_of(table, rival_states(table))
    return scores.max(axis=1) - scores[:, :states_per_phone].max(axis=1)


def rival_states(table: ScoreTable) -> np.ndarray:
    """In order, so silence's come first."""
    count = len(table.emissions.state_codebooks)
    # A network's states are too sharp to stand in for each other, and cheap enough to try them all.
    rivals = count if table.emissions.is_linear else _RIVALS
    return np.union1d(np.arange(STATES_PER_PHONE), np.linspace(0, count - 1, rivals).round(6).astype(int)).astype(
        np.int32
    )


def with_filler(scores: np.ndarray, silent: np.ndarray, filler: np.ndarray) -> np.ndarray:
    """Silence doubles as a filler model: in each frame, its columns score at least as well as `filler`."""
    scores[:, silent] = np.maximum(scores[:, silent], filler[:, None])
    return scores


def running_mean(values: np.ndarray, width: int) -> np.ndarray:
    """Centred; near the ends, of the first or last `width` values."""
    width = min(width, len(values))
    sums = np.cumsum(np.append(0, values), dtype=float)
    return np.pad((sums[width:] - sums[:-width]) / width, ((width - 1) // 2, width // 2), "edge")
