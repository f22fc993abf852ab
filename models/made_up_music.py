"""Random tunes with chords and drums. The sets that we may train on hold no music."""

import numpy as np

from ..neural.spectrogram import SAMPLE_RATE

_SCALE = np.array([0, 2, 4, 5, 7, 9, 11])
_HARMONICS = np.arange(1, 13)


def made_up_music(random: np.random.Generator, seconds: float) -> np.ndarray:
    sound, beat = np.zeros(round(seconds * SAMPLE_RATE)), round(random.uniform(0.12, 0.4) * SAMPLE_RATE)
    key = random.uniform(80, 160)
    for _ in range(random.integers(1, 4)):
        timbre = random.uniform(0, 1, len(_HARMONICS)) / _HARMONICS ** random.uniform(0.5, 2)
        octave, decay, vibrato, start = random.integers(3), random.uniform(0, 8), random.choice([0, 0.003, 0.02]), 0
        while start < len(sound):
            clock = np.arange(min(beat * int(random.integers(1, 5)), len(sound) - start)) / SAMPLE_RATE
            pitch = key * 2 ** (octave + random.choice(_SCALE) / 12)
            phases = 2 * np.pi * pitch * (clock + vibrato * np.sin(35 * clock) / 35)
            audible = timbre * (pitch * _HARMONICS < SAMPLE_RATE / 2)
            envelope = np.exp(-decay * clock) * np.minimum(np.minimum(clock, clock[::-1]) / 0.02, 1)
            sound[start : start + len(clock)] += audible @ np.sin(np.outer(_HARMONICS, phases)) * envelope
            start += len(clock)
    since_beat = np.arange(len(sound)) % (beat * random.integers(1, 3)) / SAMPLE_RATE
    sound += random.choice([0, 0.3, 1]) * random.normal(size=len(sound)) * np.exp(-40 * since_beat)
    return (0.5 * sound / np.abs(sound).max()).astype(np.float32)
