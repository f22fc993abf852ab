"""Endpointing: finding the ends of utterances in sound as it arrives."""

from collections import deque

import numpy as np

from .pauses import AudioSegment, quietest_point

STEPS_PER_SECOND = 100

# In steps.
_MEMORY = 500  # for the levels of the background and of the speech
_SHORTEST_SPEECH = 10
_PAUSE = 50
_LEAD = 100  # kept before the speech
_LONGEST_UTTERANCE = 3_000
# A step is speech if it is this far above the background, and this near the loudest speech.
_ABOVE_FLOOR_DB, _BELOW_PEAK_DB = 9.0, 38.0
_SMOOTHING = 0.5


class Endpointer:
    """Takes sound a step at a time, so how it was chunked on the way makes no difference."""

    def __init__(self, rate: int) -> None:
        self.step = rate // STEPS_PER_SECOND
        self._rate, self._start, self._power = rate, 0, 0.0
        self._steps: list[np.ndarray] = []
        self._levels: deque[float] = deque(maxlen=_MEMORY)
        self._speech = self._quiet = 0

    @property
    def spoken_steps(self) -> int:
        """The length of the utterance under way; 0 if none has begun."""
        return len(self._steps) if self._speech >= _SHORTEST_SPEECH else 0

    def held(self) -> AudioSegment:
        return AudioSegment(self._start, np.concatenate([np.empty(0, np.float32), *self._steps]))

    def push(self, samples: np.ndarray) -> AudioSegment | None:
        """Gives an utterance if this step ends one."""
        self._steps.append(samples)
        self._power += _SMOOTHING * (float(np.square(np.diff(samples), dtype=float).sum()) - self._power)
        level = 10 * np.log10(self._power + 1e-30)
        self._levels.append(level)
        if level > max(min(self._levels) + _ABOVE_FLOOR_DB, max(self._levels) - _BELOW_PEAK_DB):
            self._speech, self._quiet = self._speech + 1, 0
        else:
            self._quiet += 1
        if self._quiet >= _PAUSE and self.spoken_steps:
            self._speech = 0
            return self._take(len(self._steps) - _PAUSE // 2)
        if len(self._steps) >= _LONGEST_UTTERANCE:
            kept = _LONGEST_UTTERANCE // 2
            return self._take(kept + quietest_point(np.concatenate(self._steps[kept:]), self._rate) // self.step)
        if self._quiet > _LEAD and len(self._steps) > _LEAD:
            self._speech = 0
            self._take(len(self._steps) - _LEAD)
        return None

    def _take(self, count: int) -> AudioSegment:
        segment = AudioSegment(self._start, np.concatenate(self._steps[:count]))
        self._start += len(segment.samples)
        del self._steps[:count]
        return segment
