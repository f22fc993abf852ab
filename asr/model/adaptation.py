"""Unsupervised adaptation: one affine transform (fMLLR) that moves a speaker's features towards the model."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from ...hmm.emissions import OutputLayer
from ...hmm.mixtures import Mixtures
from ...hmm.transforms import RowStatistics
from .acoustic import AcousticModel

# So many frames of the model's own speech are mixed in. With little speech the transform then stays near the identity.
_PRIOR_FRAMES = 500
_MIN_FRAMES = 100  # of speech; less is left as it is


class Adapter(Protocol):
    def statistics(self, features: np.ndarray, states: np.ndarray) -> Any:
        """Silence says nothing of the speaker, and is left out."""

    def transform(self, parts: Iterable[Any]) -> np.ndarray | None:
        """From the statistics of some utterances. Its last column is an offset."""


def adapter_for(model: AcousticModel) -> Adapter:
    silence = np.arange(model.tying.states_per_phone)  # it has one context, and comes first
    if isinstance(model.emissions, OutputLayer):
        return OffsetAdapter(model.emissions.means, silence)
    return FmllrAdapter(model.emissions, silence)


class FmllrAdapter:
    def __init__(self, mixtures: Mixtures, silence: np.ndarray) -> None:
        self._mixtures, self._silence = mixtures, silence

    @cached_property
    def _prior(self) -> RowStatistics:
        return RowStatistics.fmllr_prior(self._mixtures) * _PRIOR_FRAMES

    def statistics(self, features: np.ndarray, states: np.ndarray) -> RowStatistics:
        speech = ~np.isin(states, self._silence)
        return RowStatistics.for_fmllr(self._mixtures, features[speech], states[speech])

    def transform(self, parts: Iterable[RowStatistics]) -> np.ndarray | None:
        total = sum(parts, self._prior)
        return total.solve() if total.frames >= self._prior.frames + _MIN_FRAMES else None


class OffsetAdapter:
    """The offset alone: a hybrid's features are too many to fit a matrix to a minute of speech."""

    def __init__(self, means: np.ndarray, silence: np.ndarray) -> None:
        self._means, self._silence = means, silence

    def statistics(self, features: np.ndarray, states: np.ndarray) -> np.ndarray:
        """The number of frames, then the sum of their distances to their states' means."""
        speech = ~np.isin(states, self._silence)
        return np.append(speech.sum(), (self._means[states[speech]] - features[speech]).sum(axis=0))

    def transform(self, parts: Iterable[np.ndarray]) -> np.ndarray | None:
        size = self._means.shape[1]
        total = sum(parts, np.zeros(1 + size))
        return (
            np.column_stack([np.eye(size), total[1:] / (total[0] + _PRIOR_FRAMES)]) if total[0] >= _MIN_FRAMES else None
        )
