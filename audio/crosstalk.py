"""Comparing channels: where each has a sound of its own, and where it only holds what leaks from the others.

Levels in bands are compared, and not samples, so a delay, an echo, a codec or a change of sign makes no difference.
The thresholds were chosen with benchmarks/channels.py.
"""

from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np
import soxr

FRAME_SECONDS = 0.032
CLEAR_LEAD = 5.0  # dB over the other channels, from which a sound is a channel's own

_RATE, _HOP = 8_000, 256
_BAND_EDGES = np.array([125, 250, 375, 500, 650, 800, 1_000, 1_200, 1_450, 1_700, 2_000, 2_300, 2_650, 3_000, 3_400])
_BLOCK_FRAMES, _CONTEXT_FRAMES = 1_900, 60  # the noise, the delay and the leak are measured anew each minute
_OVER_NOISE = 10.0  # times the power that a band stays under for a tenth of the time
_RANGE = 1e-7  # of the loudest band's power; anything less is silence
_LONGEST_DELAY = 20  # frames; an echo on a telephone line may take half a second
_ECHO_DECAY = 2.0  # dB a frame, as in a hall
_MOST_LEAD, _PEAK_DB = 30.0, 10.0
_LEAST_LIKENESS = 0.2  # the correlation of two channels' onsets that shows a leak
_LEAK_MARGIN, _MOST_LEAK = 7.0, -2.0  # dB that a leak may exceed its usual level by; and its source
_OWN_SHARE = 0.1  # of a frame's power
# A louder leak hides more of a word's faint ends, so more frames are kept beside a channel's own sound.
_HANGOVER_LEAKS, _HANGOVER_FRAMES = (-13.0, -5.0), (4, 8)
_LEAK_REACH_FRAMES = 30
# What makes channels different talkers'.
_FAINT_DB = 35.0  # under the loudest speech; so faint a sound does not count
_LEAST_FRAMES, _LEAST_SEPARATION, _MOST_SHARED = 8, 14.0, 0.4
_TELLING_BLOCKS, _ORDINARY_SHARED = 3, 0.7


class Comparison(NamedTuple):
    """Each array has a row for each frame, and a column for each channel."""

    levels: np.ndarray  # in dB; minus infinity where there is only steady noise
    leads: np.ndarray  # dB by which its sound exceeds that of the other channels
    peak_leads: np.ndarray  # the same in the bands where it leads most, so that two who talk at once may both lead
    is_leak: np.ndarray

    @property
    def sounding(self) -> list[int]:
        """The channels that hold more than silence or steady noise."""
        return np.flatnonzero(np.isfinite(self.levels).any(axis=0)).tolist()

    @property
    def are_apart(self) -> bool:
        """Whether two channels each lead at some time, and little sound is common to them."""
        if len(self.sounding) < 2 or self.shared > _MOST_SHARED:
            return False
        is_own = self._is_loud & (self.peak_leads >= CLEAR_LEAD)
        leading = np.flatnonzero(is_own.sum(axis=0) >= _LEAST_FRAMES)
        usual = [np.median(self.peak_leads[is_own[:, each], each]) for each in leading]
        return any(sum(pair) >= _LEAST_SEPARATION for pair in combinations(usual, 2))

    @property
    def shared(self) -> float:
        """The share of the time with sound in which no channel leads."""
        is_loud = self._is_loud
        return 1 - (is_loud & (self.peak_leads >= CLEAR_LEAD)).any(axis=1).sum() / is_loud.any(axis=1).sum()

    @property
    def _is_loud(self) -> np.ndarray:
        loudest = self.levels.max(axis=1).astype(np.float32)
        return self.levels > np.quantile(loudest[np.isfinite(loudest)], 0.9) - _FAINT_DB


def compared(blocks: Iterable[np.ndarray], rate: int, channels: int, may_stop: bool) -> Comparison:
    """If it `may_stop`, the first minutes are enough where they are plainly ordinary stereo."""
    parts = []
    for part in _in_blocks(_band_powers(blocks, rate, channels)):
        parts.append(part)
        if may_stop and len(parts) == _TELLING_BLOCKS and all(map(_is_ordinary, parts)):
            break
    return Comparison(*map(np.concatenate, zip(*parts, strict=True)))


def _is_ordinary(part: Comparison) -> bool:
    return len(part.sounding) > 1 and part.shared > _ORDINARY_SHARED


def _in_blocks(powers: Iterable[np.ndarray]) -> Iterator[Comparison]:
    held, done = [], 0
    for part in powers:
        held.append(part)
        if sum(map(len, held)) > 1.2 * _BLOCK_FRAMES:
            whole = np.concatenate(held)
            compared = _compared(whole[: _BLOCK_FRAMES + _CONTEXT_FRAMES])
            yield Comparison(*(each[done:_BLOCK_FRAMES] for each in compared))
            held, done = [whole[_BLOCK_FRAMES - _CONTEXT_FRAMES :]], _CONTEXT_FRAMES
    yield Comparison(*(each[done:] for each in _compared(np.concatenate(held))))


def _band_powers(blocks: Iterable[np.ndarray], rate: int, channels: int) -> Iterator[np.ndarray]:
    """Shaped (frames, channels, bands). There is at least one frame."""
    window, edges = np.hanning(2 * _HOP).astype(np.float32), _BAND_EDGES * 2 * _HOP // _RATE
    held = np.zeros((channels, _HOP // 2), np.float32)
    for block in _resampled(blocks, rate, channels):
        held = np.hstack([held, block.T])
        if (count := held.shape[1] // _HOP - 1) > 0:
            frames = np.lib.stride_tricks.sliding_window_view(held, 2 * _HOP, axis=1)[:, ::_HOP]
            with np.errstate(over="ignore", invalid="ignore"):  # whoever reads the samples names such a fault
                powers = np.add.reduceat(
                    np.abs(np.fft.rfft(frames * window)[..., : edges[-1]]) ** 2, edges[:-1], axis=2
                )
            yield np.nan_to_num(powers.transpose(1, 0, 2), posinf=0)
            held = held[:, count * _HOP :]


def _resampled(blocks: Iterable[np.ndarray], rate: int, channels: int) -> Iterator[np.ndarray]:
    """In parts of some seconds, whatever the size of the blocks, and with silence at the end."""
    resampler, held, size = soxr.ResampleStream(rate, _RATE, channels, quality="LQ"), [], 4 * rate
    for block in blocks:
        for first in range(0, len(block), size):
            held.append(resampler.resample_chunk(np.ascontiguousarray(block[first : first + size], np.float32)))
            if sum(map(len, held)) >= 4 * _RATE:
                yield np.concatenate(held)
                held = []
    end = resampler.resample_chunk(np.zeros((0, channels), np.float32), last=True)
    yield np.concatenate([*held, end, np.zeros((2 * _HOP, channels), np.float32)])


def _compared(powers: np.ndarray) -> Comparison:
    powers = powers.astype(float)
    powers += _RANGE * np.quantile(powers.max(axis=(1, 2)), 0.99) + 1e-30
    is_clear = powers > _OVER_NOISE * np.quantile(powers[::3], 0.1, axis=0)
    clear, levels = powers * (is_clear & (is_clear.sum(axis=2, keepdims=True) > 1)), 10 * np.log10(powers)
    totals, channels = clear.sum(axis=2), range(powers.shape[1])
    others = [np.delete(levels, own, axis=1).max(axis=1) for own in channels]
    delays = [_delay(levels[:, own], others[own]) for own in channels]
    heard = [_as_heard(others[own], delays[own]) for own in channels]
    excess = (levels - np.stack(heard, axis=1)).clip(-_MOST_LEAD, _MOST_LEAD)
    leads = _near((clear * excess).sum(axis=2), 3) / np.maximum(_near(totals, 3), 1e-300)
    weights = clear * 10 ** (excess.clip(max=_PEAK_DB) / 10)
    peak_leads = _near((weights * excess).sum(axis=2), 3) / np.maximum(_near(weights.sum(axis=2), 3), 1e-300)
    is_leading, is_leak = (leads >= CLEAR_LEAD) & (totals > 0), np.zeros(leads.shape, bool)
    for own in channels:
        is_theirs = np.delete(is_leading, own, axis=1).any(axis=1)
        leak = _leak(levels[:, own], others[own], delays[own], is_theirs & ~is_leading[:, own])
        if leak is not None:
            unexplained = (clear[:, own] * (levels[:, own] > heard[own] + leak)).sum(axis=1)
            is_own = is_leading[:, own] | (_near(unexplained > _OWN_SHARE * powers[:, own].sum(axis=1), 2) >= 3)
            hangover = round(float(np.interp(np.median(leak), _HANGOVER_LEAKS, _HANGOVER_FRAMES)))
            is_leak[:, own] = (_near(is_theirs, _LEAK_REACH_FRAMES) > 0) & (_near(is_own, hangover) == 0)
    with np.errstate(divide="ignore"):
        return Comparison(
            (10 * np.log10(totals)).astype(np.float16), leads.astype(np.float16), peak_leads.astype(np.float16), is_leak
        )


def _onsets(levels: np.ndarray) -> np.ndarray:
    rises = np.diff(levels, axis=0, prepend=levels[:1]).clip(0, 10)
    return rises - rises.mean(axis=0)


def _delay(levels: np.ndarray, source: np.ndarray) -> int:
    """The frames after which `levels` are most like `source`."""
    own, theirs = _onsets(levels), _onsets(source)
    lags = range(min(_LONGEST_DELAY, len(own)))
    return max(lags, key=lambda lag: np.vdot(own[lag:], theirs[: len(own) - lag]))


def _delayed(values: np.ndarray, frames: int) -> np.ndarray:
    return values[(np.arange(len(values)) - frames).clip(0, len(values) - 1)]


def _as_heard(source: np.ndarray, delay: int) -> np.ndarray:
    """The most that it could bring to another microphone: at once or after the delay, and with a room's echo."""
    direct = np.max([_delayed(source, each) for each in (0, delay - 1, delay, delay + 1)], axis=0)
    slope = _ECHO_DECAY * np.arange(len(source))[:, None]
    return np.maximum.accumulate(direct + slope) - slope


def _leak(levels: np.ndarray, source: np.ndarray, delay: int, is_alone: np.ndarray) -> np.ndarray | None:
    """The most dB over the source that its leak may have in each band. None if nothing is seen to leak."""
    source, is_alone = _delayed(source, delay), _delayed(is_alone, delay)
    own, theirs = _onsets(levels)[is_alone], _onsets(source)[is_alone]
    if len(own) < _LEAST_FRAMES or np.vdot(own, theirs) <= _LEAST_LIKENESS * np.linalg.norm(own) * np.linalg.norm(
        theirs
    ):
        return None
    source, levels = source[is_alone], levels[is_alone]
    is_loud = source >= np.quantile(source, 0.7, axis=0)  # elsewhere, noise hides the leak
    return np.minimum(np.nanmedian(np.where(is_loud, levels - source, np.nan), axis=0) + _LEAK_MARGIN, _MOST_LEAK)


def _near(values: np.ndarray, reach: int) -> np.ndarray:
    """The sum over so many frames either way."""
    padded = np.pad(values, [(reach, reach)] + [(0, 0)] * (values.ndim - 1))
    return np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1, axis=0).sum(axis=-1)
