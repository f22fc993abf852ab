"""The log mel spectrogram that Whisper's encoders read (Radford et al., 2023), at a fixed level."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..base.products import project_rows

SAMPLE_RATE = 16_000
WHISPER_HOP = 160  # samples; a longer hop makes the encoder hear faster speech, in fewer frames
STRIDE = 2  # spectrogram frames in one frame of the encoder

_WINDOW = 400
_LOUD_QUANTILE, _LOUD_AMPLITUDE = 0.95, 0.11  # as in a typical recording of speech
_RANGE_DECADES, _USUAL_PEAK = 8.0, 1.0
_BATCH_FRAMES = 256  # keeps a batch's spectra in the processor's cache


def frame_seconds(hop: int) -> float:
    return STRIDE * hop / SAMPLE_RATE


def log_mel(samples: np.ndarray, bands: int, hop: int = WHISPER_HOP, first: int = 0) -> np.ndarray:
    """Of shape (frames, bands), with an even number of frames. The samples' level and offset have no effect.

    Frame `2 * i` is centred on the middle of the `i`th run of `STRIDE * hop` samples.
    The frames before `first` are left out, and only count for the level.
    """
    count = STRIDE * max(1, -(-len(samples) // (STRIDE * hop)))
    centred = samples - samples.mean(dtype=np.float64).astype(np.float32)
    padded = np.zeros(count * hop + _WINDOW, np.float32)
    padded[_WINDOW // 2 :][: len(samples)] = centred / max(np.abs(centred).max(), 1e-30)
    frames = sliding_window_view(padded, _WINDOW)[hop::hop]
    loud_power = np.quantile(np.einsum("ij,ij->i", frames, frames), _LOUD_QUANTILE) / _WINDOW
    gain = _LOUD_AMPLITUDE / np.sqrt(max(loud_power, 1e-6))
    taper = (gain * np.hanning(_WINDOW + 1)[:-1]).astype(np.float32)
    energies = np.empty((len(frames := frames[first:]), bands), np.float32)
    for start in range(0, len(frames), _BATCH_FRAMES):
        spectra = np.fft.rfft(frames[start : start + _BATCH_FRAMES] * taper)
        energies[start : start + _BATCH_FRAMES] = project_rows(spectra.real**2 + spectra.imag**2, filterbank(bands))
    decades = np.log10(np.maximum(energies, np.float32(1e-10)))
    peak = max(decades.max(), np.float32(_USUAL_PEAK)) if first else decades.max()
    return np.maximum(decades, peak - np.float32(_RANGE_DECADES)) / 4 + 1


def decibels(spectrogram: np.ndarray) -> np.ndarray:
    """The energy of each frame of the encoder, from the output of `log_mel`."""
    energies = np.exp(np.float32(4 * np.log(10)) * (spectrogram - 1))
    return 10 * np.log10(energies.reshape(len(spectrogram) // STRIDE, -1).sum(axis=1))


@cache
def filterbank(bands: int, points: int = _WINDOW) -> np.ndarray:
    """Triangles of equal area on Slaney's mel scale, which is linear below 1 kHz."""
    step = np.log(6.4) / 27
    mels = np.linspace(0, 15 + np.log(SAMPLE_RATE / 2_000) / step, bands + 2)
    corners = np.where(mels < 15, mels * 200 / 3, 1_000 * np.exp(step * (mels - 15)))
    hertz = np.fft.rfftfreq(points, 1 / SAMPLE_RATE)
    triangles = np.array([np.interp(hertz, corners[band : band + 3], [0, 1, 0]) for band in range(bands)])
    return (triangles * 2 / (corners[2:] - corners[:-2])[:, None]).astype(np.float32)
