"""The log mel spectrogram that Parakeet reads, with each band's mean and variance normalised (CMVN)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...base.products import project_rows
from ..spectrogram import filterbank

HOP = 160  # samples

_WINDOW, _POINTS = 400, 512
_PREEMPHASIS = 0.97
_FLOOR, _EPSILON = 2.0**-24, 1e-5
_BATCH_FRAMES = 256


def normalized_log_mel(samples: np.ndarray, bands: int) -> np.ndarray:
    """Of shape (frames, bands). It needs at least two frames."""
    padded = np.zeros(len(samples) + _WINDOW, np.float32)
    own = padded[_WINDOW // 2 :][: len(samples)]
    own[:] = samples
    own[1:] -= _PREEMPHASIS * samples[:-1]
    frames, taper = sliding_window_view(padded, _WINDOW)[::HOP][: len(samples) // HOP], np.hanning(_WINDOW)
    energies = np.empty((len(frames), bands), np.float32)
    for start in range(0, len(frames), _BATCH_FRAMES):
        spectra = np.fft.rfft(frames[start : start + _BATCH_FRAMES] * taper.astype(np.float32), _POINTS)
        powers = spectra.real**2 + spectra.imag**2
        energies[start : start + _BATCH_FRAMES] = project_rows(powers, filterbank(bands, _POINTS))
    logs = np.log(energies + np.float32(_FLOOR))
    return (logs - logs.mean(axis=0)) / (logs.std(axis=0, ddof=1) + np.float32(_EPSILON))
