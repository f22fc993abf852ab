"""Excitation: the source that a spectrum filters. It has unit power and a flat spectrum.

- `pulse`: pulses where voiced, noise elsewhere.
- `mixed`: five to eight bands, each part pulses and part noise (McCree & Barnwell, 1995; Yoshimura et al., 2001).
- `two-band`: pulses below the maximum voiced frequency, noise above it (Kim, Kim & Hahn, 2006).

The last two disperse each pulse, and jitter the pulses of weakly voiced frames.
"""

from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from ..base.kernels import allocating_kernel
from .analysis import RATE, size_at
from .analysis.voicing import CUTOFF_STEP, band_shares, cutoffs_at, low_pass_power
from .spectra.fir import filter_frames

Excitation = Literal["pulse", "mixed", "two-band"]

_NOISE_SAMPLES = 1 << 15
_PULSE_TAPS = 128
_PULSE_PHASES = 8  # positions between two samples; whole samples would make a high voice rough
_MAX_JITTER = 0.25  # of a period
_TRIANGLE = (14, 5)  # samples at 16 kHz in which the dispersing pulse rises and falls


class Bank(NamedTuple):
    pulses: np.ndarray  # (filters, phases, taps)
    noises: np.ndarray  # (filters, samples), which repeat
    white: np.ndarray
    chances: np.ndarray  # between -1 and 1


def pulse_source(f0: np.ndarray, rate: int, shift: int) -> np.ndarray:
    """Plain pulses and white noise are the same at any rate."""
    ones = np.ones((len(f0), 1))
    return _excite(_bank("pulse", RATE), _periods(f0, rate), np.zeros(len(f0)), ones, 0 * ones, shift)


def mixed_source(f0: np.ndarray, strengths: np.ndarray, rate: int, shift: int) -> np.ndarray:
    """A correlation is the periodic share of a band's power."""
    strengths = np.clip(strengths, 0, 1)
    jitter = _MAX_JITTER * np.maximum(1 - 2 * strengths[:, 0], 0)
    return _excite(_bank("mixed", rate), _periods(f0, rate), jitter, np.sqrt(strengths), np.sqrt(1 - strengths), shift)


def two_band_source(f0: np.ndarray, highest_voiced: np.ndarray, rate: int, shift: int) -> np.ndarray:
    cutoffs = cutoffs_at(rate)
    chosen = np.eye(len(cutoffs))[np.abs(highest_voiced[:, None] - cutoffs).argmin(axis=1)]
    jitter = _MAX_JITTER * np.clip(1 - highest_voiced / (2 * CUTOFF_STEP), 0, 1)
    return _excite(_bank("two-band", rate), _periods(f0, rate), jitter, chosen, chosen, shift)


def low_pass_source(f0: np.ndarray, taps: np.ndarray, rate: int, shift: int) -> np.ndarray:
    """The mixed excitation of HTS voices: pulses through each frame's symmetric filter, and noise in what it stops."""
    size = 1 << (2 * shift + taps.shape[1]).bit_length()
    cosines = np.cos(np.outer(np.arange(taps.shape[1]) - taps.shape[1] // 2, np.linspace(0, np.pi, size // 2 + 1)))
    noise = pulse_source(0 * f0, rate, shift)
    return noise + filter_frames(pulse_source(f0, rate, shift) - noise, taps @ cosines).reshape(noise.shape)


def _periods(f0: np.ndarray, rate: int) -> np.ndarray:
    return np.where(f0 > 0, rate / np.clip(f0, 20, rate / 4), 0.0)


@cache
def _bank(kind: Excitation, rate: int) -> Bank:
    def responses(bins: int) -> tuple[np.ndarray, np.ndarray]:
        if kind == "two-band":
            low = low_pass_power(cutoffs_at(rate), bins, rate)
            return np.sqrt(low), np.sqrt(1 - low)
        shares = band_shares(bins, rate) if kind == "mixed" else np.ones((1, bins))
        return shares, shares

    taps = size_at(_PULSE_TAPS, rate)
    bins = taps // 2 + 1
    delays = taps // 2 + np.arange(_PULSE_PHASES)[:, None] / _PULSE_PHASES
    spectra = responses(bins)[0][:, None] * np.exp(-1j * delays * np.linspace(0, np.pi, bins))
    if kind != "pulse":
        rise, fall = (round(samples * rate / RATE) for samples in _TRIANGLE)
        triangle = np.interp(np.arange(taps), [0, rise, rise + fall], [0, 1, 0])
        spectra = spectra * np.exp(1j * np.angle(np.fft.rfft(np.roll(triangle, -rise))))
    # The legacy generator's stream is fixed for good, so the same text always gives the same samples.
    generator = np.random.RandomState(0)
    white = generator.standard_normal(_NOISE_SAMPLES)
    noises = np.fft.irfft(responses(_NOISE_SAMPLES // 2 + 1)[1] * np.fft.rfft(white))
    tables = (np.fft.irfft(spectra), noises, white, generator.uniform(-1, 1, _NOISE_SAMPLES))
    return Bank(*(table.astype(np.float32) for table in tables))


@allocating_kernel
def _excite(
    bank: Bank,
    periods: np.ndarray,
    jitter: np.ndarray,
    pulse_weights: np.ndarray,
    noise_weights: np.ndarray,
    shift: int,
) -> np.ndarray:
    """Of shape (frames, shift). A period of 0 is unvoiced."""
    taps = bank.pulses.shape[2]
    lead = taps // 2
    signal, next_pulse = np.zeros(len(periods) * shift + taps, np.float32), 0.0
    sums = bank.pulses[:, 0].sum(axis=1)
    for frame in range(len(periods)):
        start, period = frame * shift, periods[frame]
        stretch, noise_start = signal[lead + start : lead + start + shift], start % (_NOISE_SAMPLES - shift)
        if period == 0:
            stretch += bank.white[noise_start : noise_start + shift]
            next_pulse = start + shift
            continue
        for band in range(len(sums)):
            if pulse_weights[frame, band] or noise_weights[frame, band]:
                noise, offset = bank.noises[band, noise_start:], pulse_weights[frame, band] * sums[band] / period**0.5
                for sample in range(shift):
                    stretch[sample] += noise_weights[frame, band] * noise[sample] - offset  # the pulses' mean
        following = periods[min(frame + 1, len(periods) - 1)] or period
        while next_pulse < start + shift:
            place, phase = int(next_pulse), int(next_pulse % 1 * _PULSE_PHASES)
            local = period + (following - period) * (next_pulse - start) / shift
            for band in range(len(sums)):
                if pulse_weights[frame, band]:
                    height, target = pulse_weights[frame, band] * local**0.5, signal[place:]
                    for tap in range(taps):
                        target[tap] += height * bank.pulses[band, phase, tap]
            next_pulse += local * (1 + jitter[frame] * bank.chances[place % _NOISE_SAMPLES])
    return signal[lead : lead + len(periods) * shift].reshape(len(periods), shift)
