"""The mel-cepstrum: log |H| = sum of c(m) cos(m w~), where w~ is frequency warped by a first-order all-pass."""

from functools import cache

import numpy as np

from ..analysis import HIGHEST_RATE, RATE
from ..analysis.envelope import BINS

ALPHA = 0.42  # the warp that is closest to the mel scale at 16 kHz

_WIDEST_ALPHA = 0.55  # the same at 48 kHz
_POWER_STEP = 2  # bins; that is finer than any peak of a mel-cepstrum


def alpha_at(rate: int) -> float:
    return round(float(np.interp(np.log(rate), np.log([RATE, HIGHEST_RATE]), [ALPHA, _WIDEST_ALPHA])), 2)


def warped(frequencies: np.ndarray, alpha: float) -> np.ndarray:
    return frequencies + 2 * np.arctan2(alpha * np.sin(frequencies), 1 - alpha * np.cos(frequencies))


@cache
def _cosines(order: int, alpha: float, bins: int = BINS) -> np.ndarray:
    return np.cos(np.outer(np.arange(order + 1), warped(np.linspace(0, np.pi, bins), alpha)))


def from_envelope(log_envelope: np.ndarray, order: int, alpha: float = ALPHA) -> np.ndarray:
    bins = log_envelope.shape[1]
    steps = (1 - alpha**2) / (1 - 2 * alpha * np.cos(np.linspace(0, np.pi, bins)) + alpha**2) / (bins - 1)
    steps[[0, -1]] /= 2
    transform = 2 * _cosines(order, alpha, bins) * steps
    transform[0] /= 2
    return log_envelope @ transform.T.astype(log_envelope.dtype)


def to_envelope(cepstra: np.ndarray, alpha: float = ALPHA) -> np.ndarray:
    return cepstra @ _cosines(cepstra.shape[1] - 1, alpha).astype(cepstra.dtype)


def postfilter(cepstra: np.ndarray, strength: float, alpha: float = ALPHA) -> np.ndarray:
    """Deepen the peaks and dips by `strength`, keeping each frame's tilt and power."""
    sharpened = cepstra.copy()
    sharpened[:, 2:] *= 1 + strength
    cosines = 2 * _cosines(cepstra.shape[1] - 1, alpha)[:, ::_POWER_STEP].astype(np.float32)
    before, after = (np.exp(each.astype(np.float32) @ cosines).sum(axis=1) for each in (cepstra, sharpened))
    sharpened[:, 0] += 0.5 * np.log(before / after)
    return sharpened
