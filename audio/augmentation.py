"""Data augmentation on samples: noise, reverberation, microphones and codecs."""

import io
from collections.abc import Sequence

import numpy as np
import soxr

CODECS = {"ULAW": "WAV", "GSM610": "WAV", "IMA_ADPCM": "WAV", "PCM_U8": "WAV", "VORBIS": "OGG"}  # with their containers

_DIRECT_SECONDS = 0.0025
_LOWEST_HZ = 50
_WRITTEN_SAMPLES = 1 << 19  # at once; the Vorbis encoder crashes on minutes of sound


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
    return _convolved(samples, response)


def with_noise_or_room(samples: np.ndarray, rate: int, random: np.random.Generator) -> np.ndarray:
    """In some room, or some noise, or both."""
    room, noise = ((True, False), (False, True), (True, True))[random.integers(3)]
    if room:
        samples = in_a_room(samples, rate, random.uniform(0.2, 0.7), random.uniform(-2, 10), random)
    if noise:
        hiss = coloured_noise(len(samples), rate, random.uniform(-6, 0), random)
        samples = with_noise(samples, hiss, random.uniform(8, 25))
    return samples


def in_a_measured_room(
    samples: np.ndarray, rate: int, response: np.ndarray, rt60: float, direct_db: float
) -> np.ndarray:
    """Measured responses are mostly of halls, so the echo is made to die within `rt60` seconds. Nothing is delayed."""
    response = response[np.abs(response).argmax() :][: round(rt60 * rate)].astype(np.float64)
    times = np.arange(len(response)) / rate
    direct, echo = (
        response * (times <= _DIRECT_SECONDS),
        response * (times > _DIRECT_SECONDS) * 10 ** (-3 * times / rt60),
    )
    echo *= 10 ** (-direct_db / 20) * np.linalg.norm(direct) / (np.linalg.norm(echo) + 1e-30)
    return _convolved(samples, direct + echo)


def equalised(samples: np.ndarray, rate: int, hertz: Sequence[float], decibels: Sequence[float]) -> np.ndarray:
    """Through a filter with these gains, and straight lines between them."""
    size = 1 << len(samples).bit_length()
    gains = 10 ** (np.interp(np.fft.rfftfreq(size, 1 / rate), hertz, decibels) / 20)
    return np.fft.irfft(np.fft.rfft(samples, size) * gains.astype(np.float32))[: len(samples)].astype(np.float32)


def through_a_codec(samples: np.ndarray, rate: int, codec_rate: int, codec: str | None) -> np.ndarray:
    """Resampled to `codec_rate`, coded as one of `CODECS` if that is given, and brought back."""
    import soundfile

    coded = soxr.resample(samples, rate, codec_rate)
    if codec:
        stream = io.BytesIO()
        scaled = 0.7 * coded / max(np.abs(coded).max(), 1e-30)
        with soundfile.SoundFile(stream, "w", codec_rate, 1, codec, format=CODECS[codec]) as file:
            for start in range(0, len(scaled), _WRITTEN_SAMPLES):
                file.write(scaled[start : start + _WRITTEN_SAMPLES])
        coded = soundfile.read(io.BytesIO(stream.getvalue()), len(coded), dtype="float32")[0]
    return np.resize(soxr.resample(coded, codec_rate, rate), len(samples))


def _convolved(samples: np.ndarray, response: np.ndarray) -> np.ndarray:
    size = 1 << (len(samples) + len(response)).bit_length()
    return np.fft.irfft(np.fft.rfft(samples, size) * np.fft.rfft(response, size))[: len(samples)].astype(np.float32)
