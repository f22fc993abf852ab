"""The recent sound of a live stream, addressed by the stream's own sample numbers."""

import numpy as np

from ...audio.activity import judge_activity
from ..model.scorer import NO_SOUND

JUDGED_SECONDS = 0.7  # if so much is steady, the scorer is not asked


class RecentSound:
    """Holds the samples from `start` to `end`."""

    def __init__(self, rate: int) -> None:
        self.rate, self.start, self.end = rate, 0, 0
        self._held, self._fresh = NO_SOUND, list[np.ndarray]()  # small chunks are joined only when they are read

    def add(self, samples: np.ndarray) -> None:
        self._fresh.append(samples.copy())  # the caller may fill its buffer again
        self.end += len(samples)

    def between(self, first: int, end: int) -> np.ndarray:
        """As much of it as is held."""
        if self._fresh:
            self._held, self._fresh = np.concatenate([self._held, *self._fresh]), []
        return self._held[max(first - self.start, 0) : max(end - self.start, 0)]

    def drop_before(self, place: int) -> None:
        self._held, self.start = self.between(place, self.end), max(place, self.start)

    def is_steady_before(self, place: int) -> bool:
        return judge_activity(self.between(place - self.samples(JUDGED_SECONDS), place), self.rate).steady

    def samples(self, seconds: float) -> int:
        return round(seconds * self.rate)
