"""Streams: parts of an observation that each have their own trees, with one Gaussian at each leaf.

A multi-space stream (Tokuda, Masuko, Miyazaki & Kobayashi, 2002) has values in some frames and
none, written NaN, in others. Its first dimension says which space a frame is in.
"""

from dataclasses import dataclass

import numpy as np

from ..base.ranges import sum_rows
from .trees import Forest, LogLikelihood, find_leaves

_WEIGHT_RANGE = (1e-3, 1 - 1e-3)


def moment_rows(values: np.ndarray, multi_space: bool) -> np.ndarray:
    """A row for each frame: 1; if multi-space, whether each value is there; the values; their squares."""
    ones, present = np.ones((len(values), 1), values.dtype), ~np.isnan(values)
    filled = np.where(present, values, 0)
    return np.hstack([ones, *([present] if multi_space else []), filled, filled * filled])


def _counts_and_sums(moments: np.ndarray, multi_space: bool) -> list[np.ndarray]:
    if multi_space:
        return np.split(moments[..., 1:], 3, axis=-1)
    return [moments[..., :1], *np.split(moments[..., 1:], 2, axis=-1)]


def pooled_variance(moments: np.ndarray, multi_space: bool) -> np.ndarray:
    counts, sums, squares = _counts_and_sums(moments, multi_space)
    counts = np.maximum(counts, 1e-6)
    return squares / counts - (sums / counts) ** 2


def stream_log_likelihood(variance_floor: np.ndarray, multi_space: bool, weighs_spaces: bool) -> LogLikelihood:
    """For the tree builder. Unless it `weighs_spaces`, frames with no value count for nothing."""

    def log_likelihood(moments: np.ndarray) -> np.ndarray:
        counts = _counts_and_sums(moments, multi_space)[0]
        total = -0.5 * (counts * np.log(np.maximum(pooled_variance(moments, multi_space), variance_floor))).sum(axis=-1)
        if weighs_spaces:
            frames, present = moments[..., 0], counts[..., 0]
            weight = np.clip(present / np.maximum(frames, 1e-6), *_WEIGHT_RANGE)
            total += present * np.log(weight) + (frames - present) * np.log1p(-weight)
        return total

    return log_likelihood


def description_length(dimension: int, frames: float) -> float:
    """What one more leaf costs, in log likelihood, by the MDL criterion (Shinoda & Watanabe, 2000)."""
    return dimension * float(np.log(max(frames, 2)))


@dataclass(frozen=True)
class TiedGaussians:
    """Tree `k` serves state `k` of every unit."""

    forest: Forest
    means: np.ndarray  # (leaves, dimension)
    variances: np.ndarray
    weights: np.ndarray | None = None  # if multi-space: the chance that a frame has values

    @classmethod
    def estimate(
        cls,
        forest: Forest,
        leaves: np.ndarray,
        moments: np.ndarray,
        variance_floor: np.ndarray,
        multi_space: bool,
        prior_frames: float,
    ) -> "TiedGaussians":
        """From items' moments. Each node starts from `prior_frames` of its parent, so that no leaf is empty."""
        is_leaf, inner = forest.asked < 0, np.flatnonzero(forest.asked >= 0)
        leaf_nodes = np.flatnonzero(is_leaf)[np.argsort(forest.answers[is_leaf, 0])]
        nodes = sum_rows(moments, leaf_nodes[leaves], len(is_leaf))
        parents = np.full(len(nodes), -1)
        for node in inner[::-1]:
            nodes[node] = nodes[forest.answers[node, 0]] + nodes[forest.answers[node, 1]]
            parents[forest.answers[node]] = node
        # The last row stands above the roots.
        nodes = np.vstack([nodes, nodes[: forest.tree_count].sum(axis=0)])
        counts, sums, squares = _counts_and_sums(nodes, multi_space)
        totals = np.hstack([counts[:, :1], sums, squares])
        wide = np.broadcast_to(counts, sums.shape)
        divisors = np.hstack([nodes[:, :1], wide, wide])
        averages = totals / np.maximum(divisors, 1e-6)
        for node, parent in enumerate(parents):
            averages[node] = (totals[node] + prior_frames * averages[parent]) / (divisors[node] + prior_frames)
        means, second = np.split(averages[leaf_nodes, 1:], 2, axis=1)
        weights = np.clip(averages[leaf_nodes, 0], *_WEIGHT_RANGE) if multi_space else None
        return cls(forest, means, np.maximum(second - means * means, variance_floor), weights)

    def leaves(self, contexts: np.ndarray) -> np.ndarray:
        """For each unit in turn, the leaf of each tree."""
        return unit_leaves(self.forest, contexts)

    def score_rows(self, leaves: np.ndarray) -> np.ndarray:
        """A row for each leaf, whose product with one of `moment_rows` is that frame's log likelihood."""
        means, precisions = self.means[leaves], 1 / self.variances[leaves]
        constants = -0.5 * (means * means * precisions + np.log(2 * np.pi / precisions))
        if self.weights is None:
            return np.hstack([constants.sum(axis=1, keepdims=True), means * precisions, -0.5 * precisions])
        absent = np.log1p(-self.weights[leaves])
        constants[:, 0] += np.log(self.weights[leaves]) - absent
        return np.hstack([absent[:, None], constants, means * precisions, -0.5 * precisions])


def unit_leaves(forest: Forest, contexts: np.ndarray) -> np.ndarray:
    trees = range(forest.tree_count)
    return np.column_stack([find_leaves(forest, np.full(len(contexts), tree), contexts) for tree in trees]).ravel()
