"""How periodic each part of the spectrum is: band strengths, and the maximum voiced frequency.

Both follow Kim, Kim & Hahn (2006): the filtered speech is correlated with itself one period later.
The filters act on the cross-spectrum, whose magnitude forgives a period that is slightly off.
"""

import numpy as np
from scipy import fft

from . import BLOCK_FRAMES, RATE, frame_starts, size_at, stretches
from .pitch import MIN_F0

CUTOFF_STEP = 500

_BAND_EDGES = (1_000, 2_000, 4_000, 6_000, 8_000, 12_000, 16_000)
_HIGHEST_VOICED = 12_000
_BUTTERWORTH_ORDER = 6
_VOICED_CORRELATION = 0.5
_WINDOW = 512


def band_edges(rate: int) -> np.ndarray:
    """They part five bands at 16 kHz, and eight at 48."""
    return np.array([edge for edge in _BAND_EDGES if edge < 0.4 * rate])


def cutoffs_at(rate: int) -> np.ndarray:
    """The values that the maximum voiced frequency may take."""
    return np.arange(CUTOFF_STEP, min(rate // 2, _HIGHEST_VOICED) + 1, CUTOFF_STEP)


def low_pass_power(cutoffs: np.ndarray, bins: int, rate: int) -> np.ndarray:
    """Butterworth power responses of shape (cutoffs, bins). One minus each is the matching high-pass."""
    warped = np.tan(np.linspace(0, np.pi / 2 - 1e-6, bins)) / np.tan(np.pi * cutoffs / rate)[:, None]
    return 1 / (1 + warped ** (2 * _BUTTERWORTH_ORDER))


def band_shares(bins: int, rate: int) -> np.ndarray:
    """A response for each band. They add up to one."""
    return np.diff(low_pass_power(band_edges(rate), bins, rate), axis=0, prepend=0, append=1)


def measure_voicing(samples: np.ndarray, f0: np.ndarray, rate: int = RATE) -> tuple[np.ndarray, np.ndarray]:
    """Band strengths of shape (frames, bands), and the maximum voiced frequency in hertz; NaN where unvoiced."""
    size, centres, cutoffs = size_at(_WINDOW, rate), frame_starts(len(f0), rate), cutoffs_at(rate)
    bins, margin = size // 2 + 1, int(rate / MIN_F0)
    bands = band_shares(bins, rate) ** 2
    filters = np.vstack([bands, 1 - low_pass_power(cutoffs[:-1], bins, rate)]).T.astype(np.float32)
    rows, window = stretches(samples, size, margin), np.hanning(size).astype(np.float32)
    strengths, highest = np.full((len(f0), len(bands)), np.nan), np.full(len(f0), np.nan)
    voiced = np.flatnonzero(f0)
    for start in range(0, len(voiced), BLOCK_FRAMES):
        frames = voiced[start : start + BLOCK_FRAMES]
        periods = rate / f0[frames]
        lags = np.rint(periods).astype(int)
        firsts = margin + centres[frames] - lags // 2
        early, late = fft.rfft(rows[firsts] * window), fft.rfft(rows[firsts + lags] * window)
        cross = late * early.conj() * np.exp(1j * np.outer(periods - lags, np.linspace(0, np.pi, bins)))
        powers = (np.abs(early) ** 2 @ filters).astype(float) * (np.abs(late) ** 2 @ filters)
        correlations = np.abs(cross @ filters) / np.sqrt(powers + 1e-30)
        strengths[frames] = correlations[:, : len(bands)]
        noisy = np.column_stack([correlations[:, len(bands) :] < _VOICED_CORRELATION, np.ones(len(frames), bool)])
        highest[frames] = cutoffs[noisy.argmax(axis=1)]
    return strengths, highest
