"""Choosing a syllable model, or its phones' models, by how common the syllable's context is (Duan et al.)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

_QUANTILES = 1_001
_UNSEEN_COUNT = 0.5


@dataclass(frozen=True)
class UnitSelection:
    factors: np.ndarray
    log_shares: np.ndarray  # (factors, values); the last value stands for all that are larger
    quantiles: np.ndarray  # of the training syllables' joint log probabilities
    threshold: float  # the paper's C

    @classmethod
    def count(cls, contexts: np.ndarray, factors: Sequence[int], threshold: float) -> "UnitSelection":
        columns = contexts[:, factors].T
        counts = np.array([np.bincount(column, minlength=columns.max() + 2) for column in columns])
        log_shares = np.log(np.maximum(counts, _UNSEEN_COUNT) / len(contexts)).astype(np.float32)
        unranked = cls(np.array(factors), log_shares, np.zeros(1), threshold)
        joint = unranked.log_probabilities(contexts)
        return replace(unranked, quantiles=np.quantile(joint, np.linspace(0, 1, _QUANTILES)))

    def log_probabilities(self, contexts: np.ndarray) -> np.ndarray:
        """Equation 4: the factors are taken as independent."""
        values = np.minimum(contexts[:, self.factors], self.log_shares.shape[1] - 1)
        return self.log_shares[np.arange(len(self.factors)), values].sum(axis=1, dtype=float)

    def ranks(self, contexts: np.ndarray) -> np.ndarray:
        """The share of training syllables whose context is rarer than each of these; always below 1."""
        return np.searchsorted(self.quantiles[:-1], self.log_probabilities(contexts)) / len(self.quantiles)

    def takes_syllable(self, contexts: np.ndarray) -> np.ndarray:
        return self.ranks(contexts) >= self.threshold
