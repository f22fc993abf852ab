"""The interface of a front end: how samples become feature vectors, whole or chunk by chunk."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol, Self

import numpy as np


class FeatureStream(Protocol):
    def accept(self, samples: np.ndarray) -> np.ndarray:
        """Gives the next frames that these samples complete. The last few wait for the sound after them."""


@dataclass(frozen=True)
class FrontEnd(ABC):
    """A model stores its own."""

    sample_rate: int = 16_000
    window_seconds: float = 0.025
    shift_seconds: float = 0.01

    @property
    @abstractmethod
    def dimension(self) -> int: ...

    @abstractmethod
    def features(self, samples: np.ndarray) -> np.ndarray:
        """Gives normalised features, as float32 of shape (frames, dimension)."""

    @abstractmethod
    def settings(self) -> dict[str, object]:
        """Gives what a model's JSON holds of it."""

    @abstractmethod
    def rotated(self, matrix: np.ndarray) -> Self:
        """Gives the same front end with `matrix` applied to its output."""

    def features_after(self, context: np.ndarray, samples: np.ndarray) -> np.ndarray:
        """`context` is earlier sound of the same source, which steadies the normalisation (CMVN) of a short part."""
        frames = len(context) // self.shift * (len(samples) > self.sample_rate // 10)
        return self.features(np.append(context[: frames * self.shift], samples))[frames:]

    def stream(self, context: np.ndarray) -> FeatureStream:
        """Its features are rougher than those of the whole sound."""
        return _SlidingWindow(self, context)

    def prepare(self) -> None:  # noqa: B027
        """Loads whatever `features` will need, so that a fault shows before any sound is read."""

    def save_network(self, path: Path) -> None:  # noqa: B027
        """Does nothing if there is none."""

    @property
    def shift(self) -> int:
        return round(self.shift_seconds * self.sample_rate)

    def frame_count(self, samples: int) -> int:
        """The last frame is padded."""
        return 1 + max(0, -(-(samples - round(self.window_seconds * self.sample_rate)) // self.shift))


_WINDOW_SECONDS, _LOOK_AHEAD_SECONDS = 3.0, 0.1


class _SlidingWindow:
    """Takes the features of the last few seconds each time, and keeps the new ones."""

    def __init__(self, front_end: FrontEnd, context: np.ndarray) -> None:
        self._front_end, self._given = front_end, len(context) // front_end.shift  # frames of `_samples`
        self._samples = context[: self._given * front_end.shift]

    def accept(self, samples: np.ndarray) -> np.ndarray:
        front_end = self._front_end
        dropped = max(self._given - round(_WINDOW_SECONDS / front_end.shift_seconds), 0)
        self._samples, first = np.append(self._samples[dropped * front_end.shift :], samples), self._given - dropped
        features = front_end.features(self._samples)
        self._given = max(len(features) - round(_LOOK_AHEAD_SECONDS / front_end.shift_seconds), first)
        return features[first : self._given]
