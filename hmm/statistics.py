"""Baum-Welch statistics and updates. They add up, so any split of the data gives the same model."""

import math
from dataclasses import dataclass, fields, replace

import numpy as np

from ..base.kernels import allocating_kernel, as_float32, as_index, kernel
from .emissions import EmissionArrays
from .mixtures import Mixtures
from .trellis import Posteriors

# A Gaussian's variance starts from this many frames of its codebook's average, which keeps rare ones broad.
_VARIANCE_PRIOR_FRAMES = 10.0
_MIN_GAUSSIAN_FRAMES = 2.0
# A state's weights start from this many frames of all the states that share its codebook.
_WEIGHT_PRIOR_FRAMES = 10.0
_MIN_WEIGHT_FRAMES = 0.05
_MIN_SHARE = 1e-3  # of a frame, below which a Gaussian's sums are not worth touching
_STAY_RANGE = (0.05, 0.97)


@dataclass
class Statistics:
    moments: np.ndarray  # per Gaussian, in the layout of `add_moments`
    weight_counts: np.ndarray
    stay_counts: np.ndarray  # per state
    log_likelihood: float = 0.0
    frames: int = 0

    @classmethod
    def zeros(cls, mixtures: Mixtures) -> "Statistics":
        gaussians, dimension = mixtures.means.shape
        return cls(
            np.zeros((gaussians, 1 + 2 * dimension)), np.zeros(len(mixtures.weights)), np.zeros(mixtures.state_count)
        )

    def __add__(self, other: "Statistics") -> "Statistics":
        return Statistics(*(getattr(self, each.name) + getattr(other, each.name) for each in fields(self)))

    def accumulate(self, mixtures: Mixtures, features: np.ndarray, posteriors: Posteriors) -> None:
        self.frames += len(features)
        self.log_likelihood += _accumulate(
            mixtures.arrays, features, posteriors, self.moments, self.weight_counts, self.stay_counts
        )

    def occupancies(self, mixtures: Mixtures) -> np.ndarray:
        """Frames per state."""
        return np.add.reduceat(self.weight_counts, mixtures.weight_starts[:-1])

    def updated_mixtures(self, mixtures: Mixtures, variance_floor: np.ndarray) -> Mixtures:
        """Gaussians and states that saw too few frames stay as they were."""
        counts = self.moments[:, :1]
        means, variances = mean_and_variance(self.moments)
        firsts = mixtures.codebook_starts[:-1]
        average = np.add.reduceat(counts * variances, firsts) / np.maximum(np.add.reduceat(counts, firsts), 1e-10)
        prior = np.repeat(average, mixtures.codebook_sizes, axis=0)
        variances = (counts * variances + _VARIANCE_PRIOR_FRAMES * prior) / (counts + _VARIANCE_PRIOR_FRAMES)
        seen = counts >= _MIN_GAUSSIAN_FRAMES
        pooled = np.bincount(mixtures.weight_gaussians, self.weight_counts, len(counts))
        pooled = pooled / np.repeat(np.maximum(np.add.reduceat(pooled, firsts), 1e-10), mixtures.codebook_sizes)
        weights = self.weight_counts + _WEIGHT_PRIOR_FRAMES * pooled[mixtures.weight_gaussians] + _MIN_WEIGHT_FRAMES
        weights /= np.add.reduceat(weights, mixtures.weight_starts[:-1])[mixtures.weight_states]
        return replace(
            mixtures,
            means=np.where(seen, means, mixtures.means),
            variances=np.where(seen, np.maximum(variances, variance_floor), mixtures.variances),
            weights=np.where(self.occupancies(mixtures)[mixtures.weight_states] >= 1, weights, mixtures.weights),
        )

    def updated_stay(self, mixtures: Mixtures, stay: np.ndarray) -> np.ndarray:
        """Self-loop probabilities; the old ones count as one frame."""
        return np.clip((self.stay_counts + stay) / (self.occupancies(mixtures) + 1), *_STAY_RANGE)


def mean_and_variance(moments: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    first, second = np.split(moments[..., 1:] / np.maximum(moments[..., :1], 1e-10), 2, axis=-1)
    return first, np.maximum(second - first * first, 0)


@kernel
def add_moments(moments: np.ndarray, rows: np.ndarray, features: np.ndarray) -> None:
    """Add each frame to its row, which holds a count, the sums, and the sums of squares."""
    for frame in range(len(features)):
        _add_frame(moments[rows[frame]], features[frame], 1.0)


@kernel
def _add_frame(row: np.ndarray, frame: np.ndarray, weight: float) -> None:
    row[0] += weight
    sums, squares = row[1:], row[1 + len(frame) :]
    for d in range(len(frame)):
        sums[d] += weight * frame[d]
        squares[d] += weight * frame[d] * frame[d]


@allocating_kernel
def _accumulate(
    mixtures: EmissionArrays,
    features: np.ndarray,
    posteriors: Posteriors,
    moments: np.ndarray,
    weight_counts: np.ndarray,
    stay_counts: np.ndarray,
) -> float:
    shares = np.empty(len(mixtures.constants), np.float32)
    log_likelihood = 0.0
    for index in range(len(posteriors.frames)):
        frame, state, weight = posteriors.frames[index], posteriors.states[index], posteriors.weights[index]
        codebook = mixtures.state_codebooks[state]
        first, weights = mixtures.codebook_starts[codebook], mixtures.weight_starts[state]
        size = mixtures.codebook_starts[codebook + 1] - first
        peak, total = as_float32(-np.inf), 0.0
        for member in range(size):
            gaussian = as_index(first + member)
            log_density = mixtures.constants[gaussian]
            for d in range(features.shape[1]):
                z = features[as_index(frame), d] * mixtures.scales[gaussian, d] + mixtures.offsets[gaussian, d]
                log_density -= z * z
            shares[member] = log_density
            peak = max(peak, log_density)
        for member in range(size):
            near = shares[member] > peak - 20
            shares[member] = mixtures.weights[weights + member] * math.exp(shares[member] - peak) if near else 0
            total += shares[member]
        log_likelihood += weight * (peak + math.log(total))
        stay_counts[state] += posteriors.stays[index]
        for member in range(size):
            share = weight * shares[member] / total
            weight_counts[weights + member] += share
            if share > _MIN_SHARE:
                _add_frame(moments[first + member], features[frame], share)
    return log_likelihood
