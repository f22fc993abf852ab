"""Mixtures of diagonal Gaussians, one per state, over codebooks that states may share."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..base.ranges import spread, starts_of
from .emissions import EmissionArrays

_SPLIT_OFFSET = 0.2  # standard deviations between a Gaussian and each of its halves


@dataclass(frozen=True)
class Mixtures:
    """An ordinary model gives each state its own codebook; a tied-mixture model shares them."""

    means: np.ndarray  # (Gaussians, dimension)
    variances: np.ndarray
    codebook_starts: np.ndarray  # the first Gaussian of each codebook, and the total
    state_codebooks: np.ndarray
    weights: np.ndarray  # for each state in turn, one per Gaussian of its codebook

    @classmethod
    def single(cls, means: np.ndarray, variances: np.ndarray) -> "Mixtures":
        """One Gaussian for each state."""
        indices = np.arange(len(means) + 1, dtype=np.int32)
        return cls(means, variances, indices, indices[:-1], np.ones(len(means), np.float32))

    @property
    def state_count(self) -> int:
        return len(self.state_codebooks)

    @cached_property
    def codebook_sizes(self) -> np.ndarray:
        return np.diff(self.codebook_starts)

    @cached_property
    def weight_starts(self) -> np.ndarray:
        return starts_of(self.codebook_sizes[self.state_codebooks])

    @cached_property
    def weight_states(self) -> np.ndarray:
        return np.repeat(np.arange(self.state_count), np.diff(self.weight_starts))

    @cached_property
    def weight_gaussians(self) -> np.ndarray:
        return spread(self.codebook_starts[self.state_codebooks], self.codebook_starts[self.state_codebooks + 1])[1]

    @cached_property
    def arrays(self) -> EmissionArrays:
        variances = self.variances.astype(np.float32)
        scales = 1 / np.sqrt(2 * variances)
        constants = -0.5 * np.log(np.float32(2 * np.pi) * variances).sum(axis=1)
        return EmissionArrays(
            scales,
            -self.means.astype(np.float32) * scales,
            constants,
            self.codebook_starts.astype(np.int32),
            self.state_codebooks.astype(np.int32),
            self.weight_starts,
            self.weights.astype(np.float32),
        )

    def copy_states(self, sources: np.ndarray) -> "Mixtures":
        """New states, each with the codebook and weights of its source."""
        _, weights = spread(self.weight_starts[sources], self.weight_starts[sources + 1])
        return replace(self, state_codebooks=self.state_codebooks[sources], weights=self.weights[weights])

    def split(self, sizes: np.ndarray) -> "Mixtures":
        """Halve each state's heaviest Gaussians until it has `sizes[state]`, at most doubling them."""
        if not np.array_equal(self.state_codebooks, np.arange(len(self.codebook_sizes))):
            raise ValueError("shared codebooks cannot be split")
        states = self.weight_states
        by_weight = np.lexsort((-self.weights, states))
        rank = np.empty_like(by_weight)
        rank[by_weight] = np.arange(len(states)) - self.codebook_starts[states]
        copies = 1 + (rank < (sizes - self.codebook_sizes)[states])
        sources = np.repeat(np.arange(len(states)), copies)
        side = np.where(np.diff(sources, prepend=-1) == 0, -1, 1) * (copies[sources] - 1)
        # Random signs, since moving every dimension the same way tries only one direction.
        directions = np.random.default_rng(len(states)).choice([-1, 1], self.means.shape)
        shift = _SPLIT_OFFSET * side[:, None] * (directions * np.sqrt(self.variances))[sources]
        return replace(
            self,
            means=self.means[sources] + shift,
            variances=self.variances[sources],
            codebook_starts=starts_of(np.bincount(states[sources])),
            weights=(self.weights / copies)[sources],
        )


def share_gaussians(occupancies: np.ndarray, total: int, min_frames: float) -> np.ndarray:
    """How many of `total` Gaussians each state should get: more for busy states, but far less than in proportion."""
    appetite = occupancies**0.3
    limit = np.maximum(1, occupancies // min_frames)
    low, high = 0.0, float(total)
    for _ in range(40):
        scale = (low + high) / 2
        fits = np.clip(np.floor(scale * appetite), 1, limit).sum() <= total
        low, high = (scale, high) if fits else (low, scale)
    return np.clip(np.floor(low * appetite), 1, limit).astype(np.int32)
