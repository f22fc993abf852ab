"""F0 tracking: peaks of the normalised cross-correlation (Talkin, 1995), joined by Viterbi."""

from functools import cache

import numpy as np
import soxr

from ...base.kernels import allocating_kernel, as_float32
from ...base.ranges import starts_of
from ...hmm.graph import StateGraph
from ...hmm.scores import fixed_table
from ...hmm.trellis import viterbi
from . import FRAMES_PER_SECOND, RATE, frame_count

MIN_F0, MAX_F0 = 55.0, 600.0

_LOW_RATE = 8_000
_PASS_BAND = (60, 1_200)
_WINDOW = 120  # samples, or one and a half periods if that is more
_BINS_PER_OCTAVE = 24
_BINS = int(_BINS_PER_OCTAVE * np.log2(MAX_F0 / MIN_F0)) + 1  # states; the next one is "unvoiced"
# Periodicity no stronger than the background is hum. The background's power, against the loud samples, is kept in:
_QUIET_POWER = (10 ** (-42 / 10), 10 ** (-20 / 10))
_HUM_FRAMES = 10
# In units of correlation.
_VOICING_THRESHOLD = 0.5
# A low voice has few and uneven periods in a window, so less is asked of it. By its median, in hertz.
_LOW_VOICES, _LOW_VOICING_THRESHOLD = (140, 170), 0.35
_OCTAVE_COST = 0.04  # every multiple of the period correlates too
_SWITCH_COST = 0.6
_STEP_COST = 0.04
_RANGE_COST = 0.5  # for each octave beyond the usual range
_USUAL_OCTAVES = 0.6
_LONGEST_STEP = 6
_BEAM = 3.0


def track_pitch(samples: np.ndarray, rate: int = RATE) -> np.ndarray:
    """F0 in hertz for each frame, 0 where unvoiced."""
    from scipy.signal import butter, sosfiltfilt

    frames, shift = frame_count(samples, rate), _LOW_RATE // FRAMES_PER_SECOND
    margin = 2 * int(_LOW_RATE / MIN_F0) + shift
    low = np.pad(soxr.resample(samples.astype(np.float32), rate, _LOW_RATE), margin)
    low = sosfiltfilt(butter(3, _PASS_BAND, "bandpass", fs=_LOW_RATE, output="sos"), low).astype(np.float32)
    loud = np.quantile(low.astype(float) ** 2, 0.98)
    if not frames or loud < 1e-20:
        return np.zeros(frames)
    low /= np.float32(np.sqrt(loud))
    powers = [part.var() for part in np.array_split(low[margin : 1 - margin], 1 + frames // _HUM_FRAMES)]
    quiet = float(np.clip(3 * np.quantile(powers, 0.05), *_QUIET_POWER))
    strengths, f0 = _peaks(low, margin, shift, frames, quiet)
    octaves = np.log2(MIN_F0) + np.arange(_BINS) / _BINS_PER_OCTAVE
    scores = strengths + _OCTAVE_COST * (octaves - octaves.mean())
    first = _best_track(scores, f0, _VOICING_THRESHOLD)
    if not first.any():
        return first
    median = np.median(first[first > 0])
    beyond = np.maximum(np.abs(octaves - np.log2(median)) - _USUAL_OCTAVES, 0)
    threshold = float(np.interp(median, _LOW_VOICES, (_LOW_VOICING_THRESHOLD, _VOICING_THRESHOLD)))
    return _best_track(scores - _RANGE_COST * beyond, f0, threshold)


def _best_track(scores: np.ndarray, f0: np.ndarray, threshold: float) -> np.ndarray:
    table = fixed_table(np.column_stack([scores, np.full(len(scores), threshold)]))
    path = viterbi(_graph(), table, _BEAM).best_path()
    return np.where(path < _BINS, f0[np.arange(len(path)), np.minimum(path, _BINS - 1)], 0).astype(float)


@cache
def _graph() -> StateGraph:
    states = np.arange(_BINS + 1, dtype=np.int32)
    steps = np.abs(states[:, None] - states)
    switches = (states[:, None] == _BINS) != (states == _BINS)
    allowed = switches | ((steps > 0) & (steps <= _LONGEST_STEP))
    costs, free = np.where(switches, _SWITCH_COST, _STEP_COST * (steps - 0.75)), np.zeros(len(states))
    targets = np.nonzero(allowed)[1].astype(np.int32)
    return StateGraph(states, free, starts_of(allowed.sum(axis=1)), targets, -costs[allowed], free, free)


@allocating_kernel
def _peaks(low: np.ndarray, margin: int, shift: int, frames: int, quiet: float) -> tuple[np.ndarray, np.ndarray]:
    """The height and the frequency of the correlation's peak in each frame and bin."""
    strengths, f0 = np.full((frames, _BINS), -10.0, np.float32), np.zeros((frames, _BINS), np.float32)
    shortest, longest = int(_LOW_RATE / MAX_F0) - 1, int(_LOW_RATE / MIN_F0) + 1
    energy = np.zeros(len(low) + 1)
    energy[1:] = np.cumsum(low.astype(np.float64) ** 2)
    correlation = np.zeros(longest + 1)
    for frame in range(frames):
        for lag in range(shortest, longest + 1):
            size = max(_WINDOW, 3 * lag // 2)
            start = margin + frame * shift - (size + lag) // 2
            early, late, product = low[start : start + size], low[start + lag : start + lag + size], as_float32(0)
            for index in range(size):
                product += early[index] * late[index]
            both = (energy[start + size] - energy[start]) * (energy[start + lag + size] - energy[start + lag])
            correlation[lag] = product / (np.sqrt(max(both, 0.0)) + size * quiet)
        for lag in range(shortest + 1, longest):
            before, here, after = correlation[lag - 1], correlation[lag], correlation[lag + 1]
            if here > 0 and here > before and here >= after:
                offset = 0.5 * (before - after) / (before - 2 * here + after)
                frequency, height = _LOW_RATE / (lag + offset), here - 0.25 * (before - after) * offset
                place = round(_BINS_PER_OCTAVE * np.log2(frequency / MIN_F0))
                if 0 <= place < _BINS and height > strengths[frame, place]:
                    strengths[frame, place], f0[frame, place] = height, frequency
    return strengths, f0
