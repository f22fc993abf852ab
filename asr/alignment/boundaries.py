"""Moving phone boundaries to where the spectrum changes, at a finer frame rate than the model's.

A model's features look tens of milliseconds to either side, so it knows which phones are said better
than when. Each boundary goes to a mean of the points near it, weighed by how well they part two steady stretches.
"""

from functools import cache

import numpy as np

from ...audio.mfcc import MfccFrontEnd
from ...audio.pauses import AudioSegment

FINE_SECONDS = 0.005

_WINDOW_SECONDS = 0.015
_BANDS = 16
_RANGE_DB = 50  # below the loud frames, what differs is no longer heard
_REACH_SECONDS = 0.06
_DRIFT_SECONDS = 0.03  # the deviation of a Gaussian prior around the model's boundary
_LOUDNESS_EXPONENT = 0.3  # on power, by Stevens's law
_SHARPNESS = 3  # a cut is weighed as if by the likelihood of twice so many independent values
_BATCH = 2_000


@cache
def _analyser(rate: int) -> MfccFrontEnd:
    return MfccFrontEnd(rate, _WINDOW_SECONDS, FINE_SECONDS, _BANDS, high_hz=0.475 * rate, cepstra=1)


def fine_bands(sound: AudioSegment, rate: int) -> np.ndarray:
    """Band levels in dB. Frame `i` of the whole recording is centred on the `i`th step of `FINE_SECONDS`."""
    analyser = _analyser(rate)
    first, end = (round(sample / rate / FINE_SECONDS) for sample in (sound.start, sound.start + len(sound.samples)))
    if end == first:
        return np.empty((0, _BANDS), np.float16)
    centred = sound.samples - sound.samples.mean(dtype=np.float64).astype(np.float32)
    bands = analyser.band_energies(centred)[:, 1:]
    starts = (np.arange(first, end) + 0.5) * FINE_SECONDS - _WINDOW_SECONDS / 2 - sound.start / rate
    rows = (starts * rate / analyser.shift).round().astype(int).clip(0, len(bands) - 1)
    return (10 * np.log10(bands[rows] + 1e-30)).astype(np.float16)


def refined(
    times: np.ndarray, bands: np.ndarray, pauses: np.ndarray | None = None, stops: np.ndarray | None = None
) -> np.ndarray:
    """`times` rise from the recording's start to its end, which stay. No boundary passes the middle of a phone.

    `pauses` and `stops` say which of the stretches between the times are those. A stop begins with its closure,
    so at a fall in level and not at its burst. Before a pause, loudness counts and not decibels, which would
    give a word its faint echo and breath.
    """
    pauses, stops = (np.zeros(len(times) - 1, bool) if each is None else each for each in (pauses, stops))
    steps, reach = times / FINE_SECONDS, round(_REACH_SECONDS / FINE_SECONDS)
    middles = np.floor((steps[:-1] + steps[1:]) / 2).astype(int).clip(0, len(bands))
    offsets, moved = np.arange(-reach, reach + 1), times.copy()
    floor = np.quantile(bands.max(axis=1).astype(np.float32), 0.95) - _RANGE_DB if len(bands) else 0
    for first in range(1, len(times) - 1, _BATCH):
        own = np.arange(first, min(first + _BATCH, len(times) - 1))
        frames = steps[own].round().astype(int)[:, None] + offsets
        inside = (frames >= middles[own - 1, None]) & (frames < middles[own, None])
        levels = np.logaddexp(bands[frames.clip(0, len(bands) - 1)].astype(float) / 4.34, floor / 4.34)
        before_pause, closes = pauses[own], stops[own] & ~stops[own - 1] & ~pauses[own - 1]
        levels[before_pause] = np.exp(_LOUDNESS_EXPONENT * levels[before_pause])
        explained, falls = _explained(levels * inside[..., None], inside)
        weights = (1.001 - explained) ** -_SHARPNESS * (inside[:, :-1] & inside[:, 1:])
        weights[closes] *= falls[closes]
        weights[stops[own - 1] & stops[own]] = 0  # two closures look alike
        drift = np.where(before_pause, _REACH_SECONDS, _DRIFT_SECONDS)[:, None]
        cuts = frames[:, 1:] * FINE_SECONDS
        weights *= np.exp(-0.5 * ((cuts - times[own, None]) / drift) ** 2)
        moved[own] = ((weights * cuts).sum(axis=1) + 1e-9 * times[own]) / (weights.sum(axis=1) + 1e-9)
    return moved


def _explained(levels: np.ndarray, inside: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For a cut after each frame but the last: the share of the variance that two means explain; whether it falls."""
    sums, counts = np.cumsum(levels, axis=1), np.cumsum(inside, axis=1)
    before, after = counts[:, :-1], counts[:, -1:] - counts[:, :-1]
    excess = sums[:, :-1] * counts[:, -1:, None] - sums[:, -1:] * before[..., None]
    saved = (excess**2).sum(axis=2) * (before * after > 0) / np.maximum(before * after * counts[:, -1:], 1)
    total = (levels**2).sum(axis=(1, 2)) - (sums[:, -1] ** 2).sum(axis=1) / np.maximum(counts[:, -1], 1)
    return np.minimum(saved / np.maximum(total, 1e-20)[:, None], 1), excess.sum(axis=2) > 0
