"""The composite wavelet model (Hojo et al.): an amplitude envelope as a sum of Gaussians.

A frame holds every peak's frequency, then every log width, then every log area. Frequencies and
widths are in steps, of which `STEPS` reach half the sample rate.
"""

import numpy as np

from ..analysis.envelope import BINS
from .fir import filter_frames

STEPS = 128
MIN_WIDTH = 0.7  # a narrower Gaussian would slip between the steps

_FILTER_BINS = 257
_FLOOR = 1e-3  # of a frame's mean amplitude; Gaussians leave chasms that no recording has


def amplitudes(frames: np.ndarray, bins: int) -> np.ndarray:
    """With each Gaussian's mirror images at both ends, as its wavelet has them."""
    peaks, log_widths, log_areas = np.split(frames.astype(np.float32), 3, axis=1)
    widths = np.maximum(np.exp(np.minimum(log_widths, 10)), MIN_WIDTH)
    heights = np.exp(np.minimum(log_areas, 20)) / widths / np.float32(np.sqrt(2 * np.pi))
    steps, total = np.linspace(0, STEPS, bins, dtype=np.float32), np.zeros((len(frames), bins), np.float32)
    for peak, width, height in zip(peaks.T[..., None], widths.T[..., None], heights.T[..., None], strict=True):
        for centre in (peak, np.where(peak < STEPS / 2, -peak, 2 * STEPS - peak)):
            total += height * np.exp(np.maximum(-0.5 * ((steps - centre) / width) ** 2, -40))
    return total


def to_envelope(frames: np.ndarray) -> np.ndarray:
    total = amplitudes(frames, BINS)
    return np.log(total + _FLOOR * total.mean(axis=1, keepdims=True))


def postfilter(frames: np.ndarray, strength: float) -> np.ndarray:
    peaks, log_widths, log_areas = np.split(frames, 3, axis=1)
    narrowing = np.log1p(strength / 2)
    return np.hstack([peaks, log_widths - narrowing, log_areas - narrowing / 2])


def wavelet_filter(source: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """A Gaussian in frequency is a Gabor wavelet in time, so this puts the frame's wavelets at every pulse."""
    return filter_frames(source, amplitudes(frames, _FILTER_BINS))
