"""Cutting long sound where it is quietest, so that the search's memory stays bounded."""

from collections.abc import Iterator

import numpy as np

MAX_PIECE_SECONDS = 40
_MIN_PIECE_SECONDS = 10
_STEPS_PER_SECOND = 100
_PAUSE_STEPS = 30


def cut_at_pauses(samples: np.ndarray, rate: int) -> Iterator[slice]:
    """Consecutive pieces that cover `samples`, none longer than `MAX_PIECE_SECONDS`."""
    start, step = 0, rate // _STEPS_PER_SECOND
    while len(samples) - start > MAX_PIECE_SECONDS * rate:
        earliest = start + _MIN_PIECE_SECONDS * rate
        latest = min(start + MAX_PIECE_SECONDS * rate, len(samples) - _MIN_PIECE_SECONDS * rate)
        steps = samples[earliest : latest - (latest - earliest) % step].reshape(-1, step)
        energy = np.convolve(steps.var(axis=1, dtype=np.float64), np.hanning(_PAUSE_STEPS), mode="valid")
        end = earliest + (int(energy.argmin()) + _PAUSE_STEPS // 2) * step
        yield slice(start, end)
        start = end
    yield slice(start, len(samples))
