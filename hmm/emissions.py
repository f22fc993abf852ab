"""Emission models: what turns a frame of features into a score for each HMM state.

There are two: `mixtures.Mixtures`, and a network's `OutputLayer`. `scores.score_table` takes either.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np


class EmissionArrays(NamedTuple):
    """For kernels. A Gaussian's log density is `constant - sum((x * scale + offset)^2)`.

    If `is_linear`, each state has one row instead, and its score is `constant + sum(x * scale)`.
    """

    scales: np.ndarray
    offsets: np.ndarray
    constants: np.ndarray
    codebook_starts: np.ndarray
    state_codebooks: np.ndarray
    weight_starts: np.ndarray
    weights: np.ndarray
    is_linear: bool = False


class EmissionModel(Protocol):
    @property
    def state_count(self) -> int: ...

    @property
    def arrays(self) -> EmissionArrays: ...


@dataclass(frozen=True)
class OutputLayer:
    """The last layer of a hybrid's network (Bourlard & Morgan, 1994), over its bottleneck features.

    The biases have the states' log priors taken off, so the scores are scaled log likelihoods. The
    softmax is left out: it would add the same to every state of a frame, which changes no decision.
    """

    weights: np.ndarray  # (states, dimension)
    biases: np.ndarray
    # For adaptation: each state's mean features, around which the features have unit variance.
    means: np.ndarray

    @property
    def state_count(self) -> int:
        return len(self.biases)

    def usual_margin(self, rivals: int) -> float:
        """Gives how far the best score lies above those of the first states, at a typical state's mean features."""
        scores = np.einsum("md,sd->ms", self.means[:: 1 + len(self.means) // 100], self.weights) + self.biases
        return float(np.median(scores.max(axis=1) - scores[:, :rivals].max(axis=1)))

    @cached_property
    def arrays(self) -> EmissionArrays:
        weights, biases = (np.ascontiguousarray(each, np.float32) for each in (self.weights, self.biases))
        rows = np.arange(self.state_count + 1, dtype=np.int32)
        return EmissionArrays(weights, weights[:0], biases, rows, rows[:-1], rows, np.ones_like(biases), True)
