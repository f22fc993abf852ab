"""The source-filter vocoder: from generated streams to samples."""

import numpy as np

from .excitation import Excitation, low_pass_source, mixed_source, pulse_source, two_band_source
from .generation import Generator
from .model import BANDS, F0, LOW_PASS, MVF, VoiceModel

_KNEE, _CEILING = 0.8, 0.98


def vocode(model: VoiceModel, generator: Generator, excitation: Excitation, semitones: float = 0) -> np.ndarray:
    f0, timing = generator.f0() * 2 ** (semitones / 12), (model.sample_rate, model.shift)
    if excitation == "mixed" and LOW_PASS in model.phones.streams:
        source = low_pass_source(f0, generator.low_pass(), *timing)
    elif excitation == "mixed":
        source = mixed_source(f0, generator.voiced_stream(BANDS), *timing)
    elif excitation == "two-band":
        source = two_band_source(f0, 1_000 * generator.voiced_stream(MVF)[:, 0], *timing)
    else:
        source = pulse_source(f0, *timing)
    source *= generator.volumes[:, None].astype(source.dtype)
    return model.spectrum.filter(source, generator.spectrum())


def excitations(model: VoiceModel) -> list[str]:
    """Those that the voice has the streams for."""
    needs = {"pulse": (F0,), "mixed": (BANDS, LOW_PASS), "two-band": (MVF,)}
    return [name for name, streams in needs.items() if not model.phones.streams.keys().isdisjoint(streams)]


def limited(samples: np.ndarray) -> np.ndarray:
    """Round off the peaks that would clip."""
    loud, room = np.flatnonzero(np.abs(samples) > _KNEE), _CEILING - _KNEE
    samples[loud] = np.sign(samples[loud]) * (_KNEE + room * np.tanh((np.abs(samples[loud]) - _KNEE) / room))
    return samples
