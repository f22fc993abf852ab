"""Fitting logistic regressions, and judging the confidences that they give."""

from collections.abc import Sequence

import numpy as np

from ..base.edit_paths import GAP, pair_tokens

_STEPS = 30
_BINS = 10


def fit_logistic(rows: np.ndarray, right: np.ndarray, counts: np.ndarray | float = 1, ridge: float = 0) -> np.ndarray:
    """By Newton's method. Each row weighs as much as its count."""
    weights, penalty = np.zeros(rows.shape[1]), ridge * np.eye(rows.shape[1])
    for _ in range(_STEPS):
        chances = 0.5 + 0.5 * np.tanh(0.5 * rows @ weights)
        curvature = rows.T * (counts * chances * (1 - chances)) @ rows + penalty
        weights += np.linalg.solve(curvature, rows.T @ (counts * (right - chances)) - penalty @ weights)
    return weights


def right_words(reference: Sequence[str], words: Sequence[Sequence[str]]) -> np.ndarray:
    """Whether each word is right. It is given in parts, as the reference is cut: spoken words, or characters."""
    path, equal = pair_tokens(reference, [part for word in words for part in word])
    owners = np.repeat(np.arange(len(words)), [len(word) for word in words]).astype(int)
    return np.bincount(owners, ~equal[path[:, 1] != GAP], len(words)) == 0


def area_under_roc(scores: np.ndarray, right: np.ndarray) -> float:
    from scipy.stats import rankdata

    return float((rankdata(scores)[right].mean() - (right.sum() + 1) / 2) / (~right).sum())


def calibration_error(chances: np.ndarray, right: np.ndarray) -> float:
    """The mean gap between confidence and accuracy, in bins of confidence."""
    bins = np.minimum((_BINS * chances).astype(int), _BINS - 1)
    return float(np.abs(np.bincount(bins, chances - right)).sum() / len(right))
