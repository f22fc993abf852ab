"""How periodic each part of the spectrum is: five band strengths, and the maximum voiced frequency.

Both follow Kim, Kim & Hahn (2006): the filtered speech is correlated with itself one period later.
The filters act on the cross-spectrum, whose magnitude forgives a period that is slightly off.
"""

import numpy as np
from scipy import fft

from . import BLOCK_FRAMES, RATE, SHIFT, stretches
from .pitch import MIN_F0

BAND_EDGES = (1_000, 2_000, 4_000, 6_000)
CUTOFF_STEP = 500
CUTOFFS = np.arange(CUTOFF_STEP, RATE // 2 + 1, CUTOFF_STEP)

_BUTTERWORTH_ORDER = 6
_VOICED_CORRELATION = 0.5
_WINDOW = 512


def low_pass_power(cutoffs: np.ndarray, bins: int) -> np.ndarray:
    """Butterworth power responses of shape (cutoffs, bins). One minus each is the matching high-pass."""
    warped = np.tan(np.linspace(0, np.pi / 2 - 1e-6, bins)) / np.tan(np.pi * cutoffs / RATE)[:, None]
    return 1 / (1 + warped ** (2 * _BUTTERWORTH_ORDER))


def band_shares(bins: int) -> np.ndarray:
    """Five responses that add up to one."""
    return np.diff(low_pass_power(np.array(BAND_EDGES), bins), axis=0, prepend=0, append=1)


def measure_voicing(samples: np.ndarray, f0: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Band strengths of shape (frames, 5), and the maximum voiced frequency in hertz; NaN where unvoiced."""
    bins, margin = _WINDOW // 2 + 1, int(RATE / MIN_F0)
    bands = band_shares(bins) ** 2
    filters = np.vstack([bands, 1 - low_pass_power(CUTOFFS[:-1], bins)]).T.astype(np.float32)
    rows, window = stretches(samples, _WINDOW, margin), np.hanning(_WINDOW).astype(np.float32)
    strengths, highest = np.full((len(f0), len(bands)), np.nan), np.full(len(f0), np.nan)
    voiced = np.flatnonzero(f0)
    for start in range(0, len(voiced), BLOCK_FRAMES):
        frames = voiced[start : start + BLOCK_FRAMES]
        periods = RATE / f0[frames]
        lags = np.rint(periods).astype(int)
        firsts = margin + frames * SHIFT - lags // 2
        early, late = fft.rfft(rows[firsts] * window), fft.rfft(rows[firsts + lags] * window)
        cross = late * early.conj() * np.exp(1j * np.outer(periods - lags, np.linspace(0, np.pi, bins)))
        powers = (np.abs(early) ** 2 @ filters).astype(float) * (np.abs(late) ** 2 @ filters)
        correlations = np.abs(cross @ filters) / np.sqrt(powers + 1e-30)
        strengths[frames] = correlations[:, : len(bands)]
        noisy = np.column_stack([correlations[:, len(bands) :] < _VOICED_CORRELATION, np.ones(len(frames), bool)])
        highest[frames] = CUTOFFS[noisy.argmax(axis=1)]
    return strengths, highest
