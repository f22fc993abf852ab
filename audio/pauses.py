"""Segmentation of long sound at its pauses, so that the search's memory stays bounded."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

MAX_SEGMENT_SECONDS = 40  # sound up to this long stays whole

_STEPS_PER_SECOND = 100
_GAP_SECONDS, _PAUSE_SECONDS = 0.16, 0.8


class AudioSegment(NamedTuple):
    start: int  # its first sample in the whole
    samples: np.ndarray

    @property
    def end(self) -> int:
        return self.start + len(self.samples)

    def after(self, sample: int) -> "AudioSegment":
        """Without what lies before that sample of the whole."""
        return AudioSegment(max(sample, self.start), self.samples[max(sample - self.start, 0) :])

    def since(self, sample: int) -> "AudioSegment":
        """Silent before that sample of the whole."""
        if sample <= self.start:
            return self
        return self._replace(samples=self.samples * (np.arange(len(self.samples)) >= sample - self.start))


class Lengths(NamedTuple):
    """In seconds. The last segment may be as long as `shortest` and `longest` together, if `whole` allows."""

    whole: float  # sound up to this long is not cut
    shortest: float
    longest: float


# About a sentence, which is what the LM expects.
SENTENCES = Lengths(MAX_SEGMENT_SECONDS, 4, 16)


def cut_at_pauses(blocks: Iterable[np.ndarray], rate: int, lengths: Lengths = SENTENCES) -> Iterator[AudioSegment]:
    """Consecutive segments that cover the sound. How the blocks are sized makes no difference."""
    start, held, size = 0, [np.empty(0, np.float32)], 0
    whole, shortest, longest = (round(seconds * rate) for seconds in lengths)
    last = min(longest + shortest, whole)
    for block in blocks:
        held.append(block)
        size += len(block)
        if size > (last if start else whole):
            samples = np.concatenate(held)
            while len(samples) > last:
                end = shortest + quietest_point(samples[shortest:longest], rate)
                yield AudioSegment(start, samples[:end])
                start, samples = start + end, samples[end:]
            held, size = [samples], len(samples)
    yield AudioSegment(start, np.concatenate(held))


def quietest_point(samples: np.ndarray, rate: int) -> int:
    """The middle of a gap between words, and of a long pause if there is one."""
    step = rate // _STEPS_PER_SECOND
    levels = samples[: len(samples) - len(samples) % step].reshape(-1, step).std(axis=1, dtype=np.float64)
    return deepest_pause(levels, 1 / _STEPS_PER_SECOND) * step


def deepest_pause(levels: np.ndarray, step_seconds: float) -> int:
    """Gives the step around which the levels are lowest, both just there and for some way."""
    gap, pause = (2 * round(seconds / step_seconds / 2) for seconds in (_GAP_SECONDS, _PAUSE_SECONDS))
    window = np.hanning(pause) / pause + np.pad(2 * np.hanning(gap) / gap, (pause - gap) // 2)
    return int(np.convolve(levels, window, mode="valid").argmin()) + pause // 2
