"""LDA, MLLT, fMLLR and MLLR: linear transforms that fit features and Gaussians to each other.

LDA; MLLT (Gopinath, 1998); and fMLLR and MLLR (Gales, 1998). Each frame counts for the one Gaussian
of its state that fits it best.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..base.kernels import allocating_kernel, as_float32, as_index
from ..base.ranges import sum_rows
from .emissions import EmissionArrays
from .mixtures import Mixtures

_BLOCK_FRAMES = 1_024
_ROW_SWEEPS = 6
_PRIOR_GAUSSIANS = 2_000
_RIDGE = 1e-6


def lda(labelled: Iterable[tuple[np.ndarray, np.ndarray]], classes: int, dimension: int) -> np.ndarray:
    """The `dimension` directions that part the classes best, scaled to unit variance within a class.

    `labelled` gives frames with the class of each.
    """
    scatter, sums = np.zeros(1), np.zeros(1)
    for frames, labels in labelled:
        scatter = scatter + (frames.T @ frames).astype(float)
        sums = sums + sum_rows(np.column_stack([np.ones(len(frames)), frames]), labels, classes)
    counts, sums = np.maximum(sums[:, :1], 1e-10), sums[:, 1:]
    of_means, mean = sums.T @ (sums / counts) / counts.sum(), sums.sum(axis=0) / counts.sum()
    within = scatter / counts.sum() - of_means
    whiten = np.linalg.inv(np.linalg.cholesky(within + _RIDGE * np.trace(within) * np.eye(len(within))))
    directions = np.linalg.eigh(whiten @ (of_means - np.outer(mean, mean)) @ whiten.T)[1]
    return directions[:, ::-1][:, :dimension].T @ whiten


@dataclass(frozen=True)
class RowStatistics:
    """For a transform W whose objective is `frames * log|W| + sum of (w_i k_i - w_i G_i w_i / 2)` over its rows.

    They add up, and a number times them stands for so many times the frames.
    """

    frames: float
    grams: np.ndarray  # G, of shape (rows, columns, columns)
    linear: np.ndarray  # k

    def __add__(self, other: "RowStatistics") -> "RowStatistics":
        return RowStatistics(self.frames + other.frames, self.grams + other.grams, self.linear + other.linear)

    def __mul__(self, factor: float) -> "RowStatistics":
        return RowStatistics(self.frames * factor, self.grams * factor, self.linear * factor)

    @classmethod
    def for_mllt(cls, mixtures: Mixtures, features: np.ndarray, states: np.ndarray) -> "RowStatistics":
        """The transform turns features and means alike, so that diagonal covariances lose least."""
        gaussians = best_gaussians(mixtures.arrays, features, states)
        grams = _weighted_grams(features - mixtures.means[gaussians], 1 / mixtures.variances[gaussians])
        return cls(len(features), grams, np.zeros(grams.shape[:2]))

    @classmethod
    def for_fmllr(cls, mixtures: Mixtures, features: np.ndarray, states: np.ndarray) -> "RowStatistics":
        """The transform, whose last column is an offset, moves the features towards the model."""
        return cls._towards(mixtures, features, best_gaussians(mixtures.arrays, features, states))

    @classmethod
    def fmllr_prior(cls, mixtures: Mixtures) -> "RowStatistics":
        """One frame of the model's own speech. Adding some holds a transform near the identity."""
        gaussians = np.linspace(0, len(mixtures.means) - 1, _PRIOR_GAUSSIANS).astype(int)
        at_means = cls._towards(mixtures, mixtures.means[gaussians], gaussians)
        variances = mixtures.variances[gaussians]
        diagonal = np.arange(variances.shape[1])
        at_means.grams[:, diagonal, diagonal] += (1 / variances).T @ variances
        return at_means * (1 / len(gaussians))

    @classmethod
    def _towards(cls, mixtures: Mixtures, features: np.ndarray, gaussians: np.ndarray) -> "RowStatistics":
        extended, precisions = np.column_stack([features, np.ones(len(features))]), 1 / mixtures.variances[gaussians]
        return cls(
            len(features), _weighted_grams(extended, precisions), (mixtures.means[gaussians] * precisions).T @ extended
        )

    def solve(self) -> np.ndarray:
        """Row by row from the identity; each step is the best for its row."""
        rows, columns = self.linear.shape
        transform, inverse = np.eye(rows, columns), np.eye(rows)
        if (np.linalg.eigvalsh(self.grams + _RIDGE * np.eye(columns))[:, 0] <= 0).any():
            return transform  # the frames are too few, or too alike, to show every direction
        solvers = np.linalg.inv(self.grams + _RIDGE * np.eye(columns))
        offsets = np.einsum("rij,rj->ri", solvers, self.linear)
        for row in [*range(rows)] * _ROW_SWEEPS:
            cofactors = inverse[:, row]
            direction = solvers[row, :, :rows] @ cofactors
            a, b = cofactors @ direction[:rows], cofactors @ offsets[row, :rows]
            best = (math.sqrt(b * b + 4 * a * self.frames) - b) / (2 * a) * direction + offsets[row]
            change = (best - transform[row])[:rows] @ inverse
            inverse = inverse - np.outer(cofactors, change) / (1 + change[row])
            transform[row] = best
        return transform


def apply_affine(transform: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return (rows @ transform[:, :-1].T + transform[:, -1]).astype(np.float32)


def mllr(mixtures: Mixtures, moments: np.ndarray, prior_frames: float) -> np.ndarray:
    """The affine transform of the means that best fits each Gaussian's `moments`, held near the identity."""
    extended, precisions = np.column_stack([mixtures.means, np.ones(len(moments))]), 1 / mixtures.variances
    prior = prior_frames / len(moments)
    counts, sums = moments[:, :1] + prior, moments[:, 1 : extended.shape[1]] + prior * mixtures.means
    grams = _weighted_grams(extended, counts * precisions) + _RIDGE * np.eye(extended.shape[1])
    return np.linalg.solve(grams, ((sums * precisions).T @ extended)[..., None])[..., 0]


def _weighted_grams(rows: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """For each column of `weights`, the weighted sum of the rows' outer products."""
    size = rows.shape[1]
    first, second = np.triu_indices(size)
    halves = np.zeros((weights.shape[1], len(first)))
    for start in range(0, len(rows), _BLOCK_FRAMES):
        block = np.ascontiguousarray(rows[start : start + _BLOCK_FRAMES].T, np.float32)
        halves += weights[start : start + _BLOCK_FRAMES].T.astype(np.float32) @ (block[first] * block[second]).T
    grams = np.empty((len(halves), size, size))
    grams[:, first, second] = grams[:, second, first] = halves
    return grams


@allocating_kernel
def best_gaussians(mixtures: EmissionArrays, features: np.ndarray, states: np.ndarray) -> np.ndarray:
    best = np.zeros(len(states), np.int32)
    for frame in range(len(states)):
        codebook, peak = mixtures.state_codebooks[states[frame]], as_float32(-np.inf)
        first = mixtures.codebook_starts[codebook]
        for member in range(mixtures.codebook_starts[codebook + 1] - first):
            gaussian = as_index(first + member)
            log_density = mixtures.constants[gaussian]
            for d in range(features.shape[1]):
                z = features[frame, d] * mixtures.scales[gaussian, d] + mixtures.offsets[gaussian, d]
                log_density -= z * z
            if log_density > peak:  # a weight can only lower it
                log_density += np.log(mixtures.weights[mixtures.weight_starts[states[frame]] + member])
                if log_density > peak:
                    best[frame], peak = gaussian, log_density
    return best
