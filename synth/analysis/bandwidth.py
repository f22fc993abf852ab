"""How high recordings really reach, whatever their headers say, and the sample rate that keeps that."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
from scipy import fft

from ...audio.damage import unreported
from ...audio.files import Audio, Part, load_sound, open_source
from ...base.errors import SyllavoxError
from . import HIGHEST_RATE, RATE, size_at, stretches

_USUAL_RATES = (RATE, 22_050, 24_000, 32_000, 44_100, HIGHEST_RATE)

_WINDOW = 512
_BAND_HERTZ = 250
_BANDS_PER_KILOHERTZ = 1_000 // _BAND_HERTZ
_LOUD_QUANTILE = 0.97  # of a band's frames, which catches the fricatives and passes over clicks
# A resampler or a codec leaves a cliff: a fall of so many decibels within a kilohertz, with no rise after it.
_CLIFF_DB, _LOWEST_CLIFF = 22, 3_000
_EDGE_DB = 10  # down the cliff
_RANGE_DB = 75  # below the loudest band there is nothing to hear
_MOST_RECORDINGS, _MOST_SECONDS = 40, 30
_NARROWER_SHARE = 0.2  # of a corpus, whose upper band is then made up
_FALL_PER_HERTZ = 4 / 1_000 * np.log(10) / 20  # 4 dB a kilohertz

log = logging.getLogger(__name__)


def bandwidth(samples: np.ndarray, rate: int) -> float:
    """In hertz."""
    levels, span = _band_levels(samples, rate), _BANDS_PER_KILOHERTZ
    heard = np.flatnonzero(levels >= levels.max() - _RANGE_DB)[-1] + 1
    for band in range(_LOWEST_CLIFF // _BAND_HERTZ, heard):
        top = levels[band - span : band].mean()
        if levels[band + span : heard].max(initial=-np.inf) < top - _CLIFF_DB:
            heard = np.flatnonzero(levels[:heard] > top - _EDGE_DB)[-1] + 1
            break
    return float(max(heard * _BAND_HERTZ, _LOWEST_CLIFF))


def _band_levels(samples: np.ndarray, rate: int) -> np.ndarray:
    """In decibels."""
    size = size_at(_WINDOW, rate)
    power = np.abs(fft.rfft(stretches(samples, size)[:: size // 2] * np.kaiser(size, 12).astype(np.float32))) ** 2
    firsts = np.arange(rate // 2 // _BAND_HERTZ) * _BAND_HERTZ * size // rate
    return 10 * np.log10(np.quantile(np.add.reduceat(power, firsts, axis=1), _LOUD_QUANTILE, axis=0) + 1e-20)


def chosen_rate(recordings: Sequence[Audio], asked: int | None = None) -> int:
    """The one that is `asked` for, or else the lowest usual rate that holds the band which most recordings have."""
    with unreported():  # training names what is damaged or cannot be read
        found = list(_bandwidths(recordings[:: 1 + len(recordings) // _MOST_RECORDINGS]))
    shared = np.quantile(found or [0], _NARROWER_SHARE, method="lower")
    enough = next((rate for rate in _USUAL_RATES if rate / 2 + _BAND_HERTZ >= shared), HIGHEST_RATE)
    if asked and asked > enough and found:
        log.warning(
            f"the recordings reach about {shared / 1_000:.0f} kHz, so a sample rate of {enough} would hold them"
        )
    return int(asked or enough)


def _bandwidths(recordings: Sequence[Audio]) -> Iterator[float]:
    for audio in recordings:
        with suppress(SyllavoxError):
            with open_source(audio) as source:
                rate = min(round(source.rate), HIGHEST_RATE)
            if rate <= RATE:
                yield rate / 2
            elif (samples := load_sound(Part(audio, 0, _MOST_SECONDS, None, None), rate).samples).any():
                yield bandwidth(samples, rate)


def continued(log_envelope: np.ndarray, hertz: np.ndarray, edge: float) -> np.ndarray:
    """Above `edge` each frame falls gently from its level below it. `hertz` gives each column's frequency.

    A hole there would ripple the whole of a fitted spectrum, and be averaged into the recordings that have none.
    """
    start = edge - 2 * _BAND_HERTZ  # the edge itself is some way down the cliff
    level = log_envelope[:, (hertz >= start - 1_000) & (hertz <= start)].mean(axis=1, keepdims=True)
    return np.where(hertz > start, level - _FALL_PER_HERTZ * (hertz - start), log_envelope).astype(log_envelope.dtype)
