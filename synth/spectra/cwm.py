"""The composite wavelet model (Hojo et al.): an amplitude envelope as a sum of Gaussians.

A frame holds every peak's frequency, then every log width, then every log area. Frequencies and
widths are in steps, of which `STEPS` reach half the sample rate. Above 16 kHz the steps are warped,
so that the low ones, where the formants are, stay as fine.
"""

import numpy as np

from ..analysis import RATE, size_at
from ..analysis.envelope import BINS
from .fir import filter_frames
from .mel_cepstrum import warped

STEPS = 128
MIN_WIDTH = 0.7  # a narrower Gaussian would slip between the steps

_FILTER_SIZE = 512
_FLOOR = 1e-3  # of a frame's mean amplitude; Gaussians leave chasms that no recording has


def steps_of(bins: int, rate: int) -> np.ndarray:
    """The step at which each bin of a spectrum lies."""
    return warped(np.linspace(0, np.pi, bins), (rate - RATE) / (rate + RATE)) * (STEPS / np.pi)


def amplitudes(frames: np.ndarray, bins: int, rate: int = RATE) -> np.ndarray:
    """With each Gaussian's mirror images at both ends, as its wavelet has them."""
    peaks, log_widths, log_areas = np.split(frames.astype(np.float32), 3, axis=1)
    widths = np.maximum(np.exp(np.minimum(log_widths, 10)), MIN_WIDTH)
    heights = np.exp(np.minimum(log_areas, 20)) / widths / np.float32(np.sqrt(2 * np.pi))
    steps, total = steps_of(bins, rate).astype(np.float32), np.zeros((len(frames), bins), np.float32)
    for peak, width, height in zip(peaks.T[..., None], widths.T[..., None], heights.T[..., None], strict=True):
        for centre in (peak, np.where(peak < STEPS / 2, -peak, 2 * STEPS - peak)):
            total += height * np.exp(np.maximum(-0.5 * ((steps - centre) / width) ** 2, -40))
    return total


def to_envelope(frames: np.ndarray, rate: int = RATE) -> np.ndarray:
    total = amplitudes(frames, BINS, rate)
    return np.log(total + _FLOOR * total.mean(axis=1, keepdims=True))


def postfilter(frames: np.ndarray, strength: float) -> np.ndarray:
    peaks, log_widths, log_areas = np.split(frames, 3, axis=1)
    narrowing = np.log1p(strength / 2)
    return np.hstack([peaks, log_widths - narrowing, log_areas - narrowing / 2])


def wavelet_filter(source: np.ndarray, frames: np.ndarray, rate: int = RATE) -> np.ndarray:
    """A Gaussian in frequency is a Gabor wavelet in time, so this puts the frame's wavelets at every pulse."""
    return filter_frames(source, amplitudes(frames, size_at(_FILTER_SIZE, rate) // 2 + 1, rate))
