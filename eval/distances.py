"""Distances between two recordings of the same words."""

from dataclasses import dataclass

import numpy as np
import soxr

from ..base.kernels import allocating_kernel
from ..synth.analysis import RATE
from ..synth.analysis.envelope import log_envelope
from ..synth.analysis.pitch import track_pitch
from ..synth.spectra import mel_cepstrum

_DECIBELS = 20 / np.log(10)
_ORDER = 24
_PEAKS = 4
_LOUD_DB = 35  # below the loudest frame; the level is measured over the rest


@dataclass(frozen=True)
class Analysis:
    """A recording with its level evened out. Only `upper_band` looks above 8 kHz, so that all voices compare."""

    f0: np.ndarray
    envelope: np.ndarray  # log amplitudes
    cepstra: np.ndarray
    upper_band: np.ndarray  # the rest of the envelope

    @classmethod
    def of(cls, samples: np.ndarray, rate: int = RATE) -> "Analysis":
        samples = samples / max(np.abs(samples).max(), 1e-20)
        narrow = samples if rate == RATE else soxr.resample(samples, rate, RATE)
        f0 = track_pitch(narrow)
        envelope = log_envelope(narrow, f0)
        power = np.exp(2 * envelope).mean(axis=1)
        level = 0.5 * np.log(power[power > power.max() / 10 ** (_LOUD_DB / 10)].mean())
        envelope -= level
        whole = log_envelope(samples, f0, rate) - level if rate > RATE else envelope
        upper_band = whole[:, np.linspace(0, rate, whole.shape[1]) > RATE]
        return cls(f0, envelope, mel_cepstrum.from_envelope(envelope, _ORDER), upper_band)


def mel_cepstral_distortion(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """In decibels, for each pair of frames. The gain is left out."""
    return _DECIBELS * np.sqrt(0.5 * ((first[:, 1:] - second[:, 1:]) ** 2).sum(axis=1))


def log_spectral_distance(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The root mean square difference of two log amplitude spectra, in decibels."""
    return _DECIBELS * np.sqrt(((first - second) ** 2).mean(axis=1))


def symmetric_kl(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Between two power spectra, each scaled to sum to one."""
    p, q = (2 * each - np.logaddexp.reduce(2 * each, axis=1, keepdims=True) for each in (first, second))
    return ((np.exp(p) - np.exp(q)) * (p - q)).sum(axis=1)


def peak_contrast(envelope: np.ndarray) -> np.ndarray:
    """For each frame, by how many decibels its four clearest peaks stand above the dips that bound them, on average.

    Tilt adds nothing, ripples do not dilute it, and a peak that is missing counts as flat.
    """
    from scipy.signal import find_peaks

    prominences = (find_peaks(frame, prominence=0)[1]["prominences"] for frame in envelope)
    return np.array([_DECIBELS * np.sort(each)[-_PEAKS:].sum() / _PEAKS for each in prominences])


def warp(first: Analysis, second: Analysis) -> tuple[np.ndarray, np.ndarray]:
    """The frames of each that dynamic time warping pairs."""
    # The gain tells pauses from speech, but a difference between two silences must not count.
    a, b = (
        np.column_stack([0.5 * np.maximum(each.cepstra[:, 0], -6), each.cepstra[:, 1:]]) for each in (first, second)
    )
    path = cheapest_path(a, b)
    return path[:, 0], path[:, 1]


@allocating_kernel
def cheapest_path(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Pairs of indices, by steps along either sequence or both, with the least summed distance."""
    moves, costs = np.empty((len(first), len(second)), np.uint8), np.full((2, len(second) + 1), np.inf)
    costs[1, 0] = 0
    for row in range(len(first)):
        above, here = costs[1 - row % 2], costs[row % 2]
        here[0] = np.inf
        for column in range(len(second)):
            distance = 0.0
            for d in range(first.shape[1]):
                distance += (first[row, d] - second[column, d]) ** 2
            best = min(above[column], above[column + 1], here[column])
            moves[row, column] = 3 if best == above[column] else 1 if best == above[column + 1] else 2
            here[column + 1] = best + np.sqrt(distance)
    path, length, row, column = np.empty((len(first) + len(second), 2), np.int64), 0, len(first) - 1, len(second) - 1
    while row >= 0 and column >= 0:
        path[length, 0], path[length, 1], move = row, column, int(moves[row, column])
        length, row, column = length + 1, row - move % 2, column - move // 2
    return path[:length][::-1]
