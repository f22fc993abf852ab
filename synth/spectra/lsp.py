"""Line spectrum pairs (Itakura, 1975). A frame is a log gain, then the frequencies in radians."""

import numpy as np
from scipy import fft

from ...base.kernels import allocating_kernel, kernel
from ..analysis import RATE, size_at
from ..analysis.envelope import FFT_SIZE

_MIN_GAP = 0.012  # 30 Hz at 16 kHz; the filter is stable as long as the frequencies rise
_NOISE_SHARE = 1e-7  # keeps the normal equations well conditioned
_BISECTIONS = 12
_UPDATES_PER_FRAME = 8


def from_envelope(log_envelope: np.ndarray, order: int) -> np.ndarray:
    correlations = fft.idct(np.exp(2 * log_envelope.astype(float)), 1)[:, : order + 1]
    correlations[:, 0] *= 1 + _NOISE_SHARE
    return _analyse(np.ascontiguousarray(correlations), log_envelope.shape[1] - 1)


def to_envelope(frames: np.ndarray, rate: int = RATE) -> np.ndarray:
    predictors = np.empty(frames.shape)
    for frame, predictor in zip(stabilised(frames, rate), predictors, strict=True):
        _predictor(frame[1:], np.empty((2, len(frame) + 2)), predictor)
    return frames[:, :1] - np.log(np.abs(fft.rfft(predictors, size_at(FFT_SIZE, rate))))


def stabilised(frames: np.ndarray, rate: int = RATE) -> np.ndarray:
    """The frequencies in order, apart from each other and from both ends."""
    order, gap = frames.shape[1] - 1, _MIN_GAP * (RATE / rate)
    room = gap * np.arange(1, order + 1)
    slack = np.maximum.accumulate(np.sort(frames[:, 1:], axis=1) - room, axis=1)
    return np.column_stack([frames[:, 0], np.clip(slack, 0, np.pi - gap * (order + 1)) + room])


def postfilter(frames: np.ndarray, strength: float, rate: int = RATE) -> np.ndarray:
    """Draw each frequency towards its nearer neighbour, which sharpens the peaks, and keep the power."""
    frames = stabilised(frames, rate)
    gaps = np.diff(frames[:, 1:], axis=1)
    below, above = gaps[:, :-1], gaps[:, 1:]
    sharpened = frames.copy()
    sharpened[:, 2:-1] += strength * ((below + above) * below**2 / (below**2 + above**2) - below)
    return with_power_of(sharpened, frames, rate)


def with_power_of(frames: np.ndarray, reference: np.ndarray, rate: int) -> np.ndarray:
    wanted, actual = (np.exp(2 * to_envelope(each, rate)).sum(axis=1) for each in (reference, frames))
    return np.column_stack([frames[:, 0] + 0.5 * np.log(wanted / actual), frames[:, 1:]])


def lsp_filter(source: np.ndarray, frames: np.ndarray, rate: int = RATE) -> np.ndarray:
    """`source` has shape (frames, shift). Frequencies that glide between two ordered sets stay ordered."""
    stable = stabilised(frames, rate)
    return _filter(source.ravel(), np.vstack([stable, stable[-1]]), source.shape[1]).astype(np.float32)


@allocating_kernel
def _filter(source: np.ndarray, frames: np.ndarray, shift: int) -> np.ndarray:
    order, step = frames.shape[1] - 1, shift // _UPDATES_PER_FRAME
    output, predictor, scratch = np.zeros(order + len(source)), np.empty(order + 1), np.empty((2, order + 3))
    for start in range(0, len(source), step):
        frame, share = start // shift, start % shift / shift
        current = (1 - share) * frames[frame] + share * frames[frame + 1]
        _predictor(current[1:], scratch, predictor)
        gain = np.exp(current[0])
        for sample in range(start, min(start + step, len(source))):
            value = gain * source[sample]
            for lag in range(1, order + 1):
                value -= predictor[lag] * output[order + sample - lag]
            output[order + sample] = value
    return output[order:]


@kernel
def _predictor(frequencies: np.ndarray, halves: np.ndarray, predictor: np.ndarray) -> None:
    """A(z) = (P(z) + Q(z)) / 2, where P and Q take the frequencies in turn. The order is even."""
    order = len(frequencies)
    for side in range(2):
        half = halves[side]
        for index in range(len(half)):
            half[index] = 0
        half[0], half[1] = 1, 1 - 2 * side
        for root in range(side, order, 2):
            middle = -2 * np.cos(frequencies[root])
            for index in range(order, 1, -1):
                half[index] += middle * half[index - 1] + half[index - 2]
            half[1] += middle
    for index in range(order + 1):
        predictor[index] = 0.5 * (halves[0, index] + halves[1, index])


@allocating_kernel
def _analyse(correlations: np.ndarray, search_points: int) -> np.ndarray:
    order = correlations.shape[1] - 1
    frames, grid = np.empty_like(correlations), np.cos(np.linspace(0, np.pi, search_points + 1))
    for frame in range(len(frames)):
        # Levinson's recursion.
        a, error = np.zeros(order + 2), correlations[frame, 0]
        a[0] = 1
        for step in range(1, order + 1):
            reflection = 0.0
            for index in range(step):
                reflection -= a[index] * correlations[frame, step - index] / error
            a[: step + 1] = a[: step + 1] + reflection * a[: step + 1][::-1]
            error *= 1 - reflection * reflection
        frames[frame, 0] = 0.5 * np.log(error)
        # P and Q without their roots at the ends. Their other roots alternate, so one sweep finds them all.
        halves = np.ones((2, order // 2 + 1))
        for index in range(1, order // 2 + 1):
            halves[0, index] = a[index] + a[order + 1 - index] - halves[0, index - 1]
            halves[1, index] = a[index] - a[order + 1 - index] + halves[1, index - 1]
        point, high = 1, 1.0
        for root in range(order):
            half = halves[root % 2]
            positive = _cosine_series(half, high) > 0
            while point < search_points and (_cosine_series(half, grid[point]) > 0) == positive:
                high = grid[point]
                point += 1
            low = grid[point]
            for _ in range(_BISECTIONS):
                middle = 0.5 * (low + high)
                low, high = (low, middle) if (_cosine_series(half, middle) > 0) == positive else (middle, high)
            frames[frame, 1 + root] = np.arccos(high)
    return frames


@kernel
def _cosine_series(half: np.ndarray, cosine: float) -> float:
    """A symmetric polynomial on the unit circle, from its first half, by Clenshaw's recurrence."""
    last, before = 0.0, 0.0
    for index in range(len(half) - 1):
        last, before = 2 * cosine * last - before + half[index], last
    return cosine * last - before + 0.5 * half[-1]
