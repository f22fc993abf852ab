"""The front end whose features are a network's bottleneck."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ..audio.mfcc import FrontEnd, project_rows
from .bottleneck import BottleneckNetwork, interpolated
from .spectrogram import SAMPLE_RATE, frame_seconds


@dataclass(frozen=True)
class BottleneckFrontEnd(FrontEnd):
    """A hybrid takes the network's own frames. Gaussians take a `projection` of them, at the frame rate of cepstra."""

    bottleneck: BottleneckNetwork = field(kw_only=True, compare=False, repr=False)

    @classmethod
    def of(cls, bottleneck: BottleneckNetwork) -> "BottleneckFrontEnd":
        """With the network's own frames."""
        seconds = frame_seconds(bottleneck.hop)
        return cls(window_seconds=seconds, shift_seconds=seconds, bottleneck=bottleneck)

    def __post_init__(self) -> None:
        object.__setattr__(self, "projection", tuple(map(tuple, self.projection)))
        if not (self.sample_rate == SAMPLE_RATE and 0.001 <= self.shift_seconds <= self.window_seconds <= 0.2):
            raise ValueError("bad front end")
        weights = np.array(self.projection, float)
        if self.projection and not (weights.shape[1:] == (self.bottleneck.dimension,) and (abs(weights) < 1e6).all()):
            raise ValueError("bad projection")

    def settings(self) -> dict[str, object]:
        names = ("sample_rate", "window_seconds", "shift_seconds", "projection")
        return {name: getattr(self, name) for name in names} | {"bottleneck": self.bottleneck.fingerprint}

    def save_network(self, path: Path) -> None:
        self.bottleneck.save(path)

    def rotated(self, matrix: np.ndarray) -> "BottleneckFrontEnd":
        return replace(
            self, projection=tuple((matrix @ self.projection if self.projection else matrix).round(6).tolist())
        )

    @property
    def dimension(self) -> int:
        return len(self.projection) or self.bottleneck.dimension

    @property
    def needs_context(self) -> bool:
        return False

    def prepare(self) -> None:
        self.bottleneck.runtime()

    def features(self, samples: np.ndarray) -> np.ndarray:
        if len(samples) == 0:
            return np.empty((0, self.dimension), np.float32)
        features = self.bottleneck.features(samples)
        if self.projection:
            rows, features = features, np.empty((len(features), self.dimension), np.float32)
            project_rows(rows, np.array(self.projection, np.float32), features)
        own = frame_seconds(self.bottleneck.hop)
        if self.shift_seconds == self.window_seconds == own:
            return features
        centres = np.arange(self.frame_count(len(samples))) * self.shift_seconds + self.window_seconds / 2
        return interpolated(features, centres / own - 0.5)
