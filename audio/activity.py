"""Voice activity and bandwidth detection, from band energies."""

from typing import NamedTuple

import numpy as np

_WINDOW_SECONDS = 0.032
_BAND_EDGES = (250, 750, 1_500, 2_500, 3_500, 4_400, 7_500)  # the last band lies above the telephone's
_SMOOTHED_WINDOWS = 4
_STEADY_DB = 7.0  # white noise wavers by about half of this
_SHORTEST_JUDGED = 16  # windows; a clipped vowel is steady too
_NARROW_DB = 45.0


class Activity(NamedTuple):
    steady: bool  # silence, hum or even noise
    narrow: bool


def judge_activity(samples: np.ndarray, rate: int) -> Activity:
    if len(samples) == 0 or np.ptp(samples) == 0:
        return Activity(steady=True, narrow=False)
    size = round(_WINDOW_SECONDS * rate)
    if len(samples) < _SHORTEST_JUDGED * size:
        return Activity(steady=False, narrow=False)
    frames = (samples[: len(samples) - len(samples) % size] / np.abs(samples).max()).reshape(-1, size)
    power = np.abs(np.fft.rfft((frames - frames.mean(axis=1, keepdims=True)) * np.hanning(size))) ** 2
    sums = np.cumsum(power, axis=1)[:, np.minimum(np.array(_BAND_EDGES) * size // rate, size // 2)]
    bands = np.lib.stride_tricks.sliding_window_view(np.diff(sums), _SMOOTHED_WINDOWS, axis=0).mean(axis=2)
    levels = 10 * np.log10(bands + 1e-8 * power.sum(axis=1).max() + 1e-30)
    peaks = levels.max(axis=0)
    steady = bool((peaks - np.quantile(levels, 0.1, axis=0)).max() < _STEADY_DB)
    return Activity(steady, narrow=not steady and rate > 2 * _BAND_EDGES[-2] and peaks[-1] < peaks.max() - _NARROW_DB)


def loud_frames(samples: np.ndarray, frame: int) -> np.ndarray:
    """Which frames of some speech, of so many samples each, are not in its pauses. The last is padded."""
    levels = np.pad(samples, (0, frame - len(samples) % frame)).reshape(-1, frame).std(axis=1)
    loud = np.quantile(levels, 0.95)
    return levels >= min(max(0.04 * loud, 2 * np.quantile(levels, 0.1)), 0.4 * loud)
