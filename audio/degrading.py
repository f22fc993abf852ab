"""Made-up noise and rooms, for training on and for measuring in."""

import numpy as np

_DIRECT_SECONDS = 0.0025
_LOWEST_HZ = 50


def coloured_noise(length: int, rate: int, decibels_per_octave: float, random: np.random.Generator) -> np.ndarray:
    """0 is white, -3 pink and -6 brown."""
    size = 1 << length.bit_length()
    octaves = np.log2(np.maximum(np.fft.rfftfreq(size, 1 / rate), _LOWEST_HZ))
    return np.fft.irfft(np.fft.rfft(random.standard_normal(size)) * 10 ** (decibels_per_octave * octaves / 20))[:length]


def with_noise(samples: np.ndarray, noise: np.ndarray, snr_db: float) -> np.ndarray:
    """The ratio is of the mean powers over the whole recording."""
    return (samples + noise * (samples.std() / (noise.std() + 1e-30) * 10 ** (-snr_db / 20))).astype(np.float32)


def in_a_room(samples: np.ndarray, rate: int, rt60: float, direct_db: float, random: np.random.Generator) -> np.ndarray:
    """An echo that dies by 60 dB in `rt60` seconds, and whose energy the direct sound exceeds by `direct_db`."""
    times = np.arange(round(rt60 * rate)) / rate
    response = random.standard_normal(len(times)) * 10 ** (-3 * times / rt60) * (times > _DIRECT_SECONDS)
    response *= 10 ** (-direct_db / 20) / np.linalg.norm(response)
    response[0] = 1
    size = 1 << (len(samples) + len(times)).bit_length()
    return np.fft.irfft(np.fft.rfft(samples, size) * np.fft.rfft(response, size))[: len(samples)].astype(np.float32)


def degraded(samples: np.ndarray, rate: int, random: np.random.Generator) -> np.ndarray:
    """In some room, or some noise, or both."""
    room, noise = ((True, False), (False, True), (True, True))[random.integers(3)]
    if room:
        samples = in_a_room(samples, rate, random.uniform(0.2, 0.7), random.uniform(-2, 10), random)
    if noise:
        hiss = coloured_noise(len(samples), rate, random.uniform(-6, 0), random)
        samples = with_noise(samples, hiss, random.uniform(8, 25))
    return samples
