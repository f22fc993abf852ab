"""The pitch-adaptive spectral envelope, after Morise's CheapTrick (2015)."""

import numpy as np
from scipy import fft

from ...base.kernels import allocating_kernel
from . import BLOCK_FRAMES, RATE, frame_starts, size_at, stretches

FFT_SIZE = 1_024
BINS = FFT_SIZE // 2 + 1

_UNVOICED_F0 = 300.0
_POWER_FLOOR = 1e-10
_RECOVERY = 0.3  # undoes the blur of the two smoothings at the harmonics


def log_envelope(samples: np.ndarray, f0: np.ndarray, rate: int = RATE) -> np.ndarray:
    """Log amplitudes of shape (frames, bins): the filter that turns a source of unit power into the speech."""
    size, centres = size_at(FFT_SIZE, rate), frame_starts(len(f0), rate)
    rows, envelope = stretches(samples, size), np.empty((len(f0), size // 2 + 1), np.float32)
    offsets, quefrencies = np.arange(size, dtype=np.float32) - size // 2, np.arange(size // 2 + 1, dtype=np.float32)
    for start in range(0, len(f0), BLOCK_FRAMES):
        block = slice(start, min(start + BLOCK_FRAMES, len(f0)))
        pitch = (np.where(f0[block] > 0, f0[block], _UNVOICED_F0) / rate).astype(np.float32)[:, None]
        # A window of three periods has the same power wherever the pulses fall.
        window = 1 + np.cos(np.float32(np.pi) * np.clip(offsets * pitch / 1.5, -1, 1))
        window /= np.linalg.norm(window, axis=1, keepdims=True)
        windowed = rows[centres[block]] * window
        windowed -= window * (windowed.sum(axis=1, keepdims=True) / window.sum(axis=1, keepdims=True))
        power = _smoothed(np.abs(fft.rfft(windowed)) ** 2, pitch[:, 0] * size)
        angles = np.float32(np.pi) * pitch * np.maximum(quefrencies, 1e-6)
        lifter = np.sin(angles) / angles * (1 + _RECOVERY - _RECOVERY * np.cos(2 * angles))
        envelope[block] = 0.5 * fft.idct(fft.dct(np.log(power + _POWER_FLOOR), 1) * lifter, 1)
    return envelope


@allocating_kernel
def _smoothed(power: np.ndarray, spacings: np.ndarray) -> np.ndarray:
    """Average over two thirds of the harmonics' spacing, having mirrored the first harmonic into the gap below it."""
    smooth, last = np.empty_like(power), power.shape[1] - 1
    for frame in range(len(power)):
        spacing, row = spacings[frame], power[frame].copy()
        for index in range(int(spacing) + 1):
            source, share = int(spacing - index), spacing - int(spacing)
            row[index] += (1 - share) * power[frame, source] + share * power[frame, source + 1]
        reach = int(spacing / 3 + 0.5)
        smooth[frame] = 0
        for offset in range(-reach, reach + 1):
            weight = min(1.0, spacing / 3 + 0.5 - abs(offset)) * 1.5 / spacing
            for index in range(last + 1):
                smooth[frame, index] += weight * row[last - abs(last - abs(index + offset))]
    return smooth
