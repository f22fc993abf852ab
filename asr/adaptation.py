"""Unsupervised adaptation: one affine transform (fMLLR) that moves a speaker's features towards the model."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from ..hmm.transforms import RowStatistics
from .acoustic import AcousticModel
from .phones import SILENCE
from .tying import Segments

# So many frames of the model's own speech are mixed in. With little speech the transform then stays near the identity.
_PRIOR_FRAMES = 500
_MIN_FRAMES = 100  # of speech; less is left as it is


class Adapter:
    def __init__(self, model: AcousticModel, segments: Segments) -> None:
        self._mixtures, self._silence = model.mixtures, segments.hmm_states[segments.table[segments.slots[SILENCE]]]

    @cached_property
    def _prior(self) -> RowStatistics:
        return RowStatistics.fmllr_prior(self._mixtures) * _PRIOR_FRAMES

    def statistics(self, features: np.ndarray, states: np.ndarray) -> RowStatistics:
        """Silence says nothing of the speaker, and is left out."""
        speech = ~np.isin(states, self._silence)
        return RowStatistics.for_fmllr(self._mixtures, features[speech], states[speech])

    def transform(self, parts: Iterable[RowStatistics]) -> np.ndarray | None:
        total = sum(parts, self._prior)
        return total.solve() if total.frames >= self._prior.frames + _MIN_FRAMES else None
