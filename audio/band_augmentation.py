"""Augmentation on mel band energies: other speakers, rooms and microphones, at a hundredth of the cost of sound."""

from collections.abc import Callable
from functools import cache

import numpy as np

from ..base.kernels import kernel
from .mfcc import FrontEnd

_MAX_WARP = 0.11  # of frequency, as a logarithm
_TEMPO_RANGE = (-0.15, 0.3)  # the same; people hurry more than readers do
_COLOUR_DB = 5.0
_ROOM_SHARE, _NOISE_SHARE, _NARROW_SHARE = 0.25, 0.4, 0.15
_BABBLE_SHARE, _BABBLERS = 0.3, 5
_HISS_SECONDS = 20
_MASK_EVERY, _MASKED_FRAMES, _MASKED_BANDS = 100, 8, 7


def retimed(frames: int, random: np.random.Generator) -> np.ndarray:
    """Which frames to take for another speaking rate."""
    return np.arange(0.5, frames, np.exp(random.uniform(*_TEMPO_RANGE))).astype(int)


def augmented(
    bands: np.ndarray, front_end: FrontEnd, random: np.random.Generator, other_speech: Callable[[], np.ndarray]
) -> np.ndarray:
    """`bands` are as `FrontEnd.band_energies` gives them. The timing stays."""
    hiss, centres = _hiss(front_end), front_end.band_centres
    level = hiss.mean(axis=0)
    places = np.interp(centres * np.exp(random.uniform(-_MAX_WARP, _MAX_WARP)), centres, np.arange(len(centres)))
    below, share = np.minimum(places.astype(int), len(centres) - 2), np.float32(1) * places.astype(np.float32)
    share -= below
    flat = bands[:, 1:] / level
    speech = (flat[:, below] * (1 - share) + flat[:, below + 1] * share) * level
    if random.random() < _ROOM_SHARE:
        tail = np.empty_like(speech)
        _decay(speech, 10 ** (-6 * front_end.shift_seconds / random.uniform(0.15, 0.8)), tail)
        speech += _gain(random.uniform(-15, 3)) * tail * _stretch(hiss, len(speech), random) / level
    if random.random() < _NOISE_SHARE:
        if random.random() < _BABBLE_SHARE:
            voices = (_stretch(other_speech()[:, 1:], len(speech), random) for _ in range(_BABBLERS))
            noise = np.sum([voice / (voice.mean() + 1e-20) for voice in voices], axis=0)
        else:
            slope = _gain(random.uniform(-8, 0) * np.log2(centres / centres[0]))
            noise = _stretch(hiss, len(speech), random) * slope * _colour(len(centres), random)
        speech += noise * (speech.mean() / (noise.mean() + 1e-20) * _gain(-random.uniform(5, 30)))
    speech *= _colour(len(centres), random)
    if random.random() < _NARROW_SHARE:
        low, high = random.uniform(0, 300), random.choice([3_400, 3_900, random.uniform(4_000, 7_000)])
        speech *= _gain(-np.clip((centres - high) / 6, 0, 80) - np.clip((low - centres) / 6, 0, 80))
    return np.column_stack([speech.sum(axis=1), speech])


def masked(log_bands: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """In each second, two runs of bands and one of frames are set to their mean of 0 (Park et al., 2019)."""
    hidden = log_bands.copy()
    for start in range(0, len(hidden), _MASK_EVERY):
        part = hidden[start : start + _MASK_EVERY]
        for rows, longest in ((part.T, _MASKED_BANDS), (part.T, _MASKED_BANDS), (part, _MASKED_FRAMES)):
            first = random.integers(len(rows))
            rows[first : first + random.integers(longest + 1)] = 0
    return hidden


def _gain(decibels: np.ndarray | float) -> np.ndarray:
    return np.power(10, decibels / 10, dtype=np.float32)


def _colour(bands: int, random: np.random.Generator) -> np.ndarray:
    return _gain(np.interp(np.linspace(0, 5, bands), np.arange(6), random.normal(0, _COLOUR_DB, 6)))


def _stretch(bands: np.ndarray, frames: int, random: np.random.Generator) -> np.ndarray:
    return bands[(random.integers(len(bands)) + np.arange(frames)) % len(bands)]


@cache
def _hiss(front_end: FrontEnd) -> np.ndarray:
    """The bands of white noise, which waver as those of any noise or echo do."""
    samples = np.random.default_rng(0).standard_normal(_HISS_SECONDS * front_end.sample_rate, np.float32)
    return front_end.band_energies(samples)[:-1, 1:]


@kernel
def _decay(bands: np.ndarray, kept: float, tail: np.ndarray) -> None:
    for band in range(bands.shape[1]):
        tail[0, band] = 0
    for frame in range(1, len(bands)):
        for band in range(bands.shape[1]):
            tail[frame, band] = kept * tail[frame - 1, band] + (1 - kept) * bands[frame - 1, band]
