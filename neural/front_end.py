"""The front end whose features are a network's bottleneck."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

import numpy as np

from ..audio.front_end import FeatureStream, FrontEnd
from ..base.products import project_rows
from .bottleneck import BottleneckNetwork, interpolated
from .spectrogram import SAMPLE_RATE, STRIDE, frame_seconds
from .streaming import BlockEncoder


@dataclass(frozen=True)
class BottleneckFrontEnd(FrontEnd):
    """A hybrid takes the network's own frames. Gaussians take a `projection` of them, at the frame rate of cepstra."""

    projection: tuple[tuple[float, ...], ...] = field(default=(), hash=False, repr=False)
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

    def rotated(self, matrix: np.ndarray) -> Self:
        return replace(
            self, projection=tuple((matrix @ self.projection if self.projection else matrix).round(6).tolist())
        )

    @property
    def dimension(self) -> int:
        return len(self.projection) or self.bottleneck.dimension

    def features_after(self, context: np.ndarray, samples: np.ndarray) -> np.ndarray:
        return self.features(samples)

    def prepare(self) -> None:
        self.bottleneck.runtime()

    def features(self, samples: np.ndarray) -> np.ndarray:
        if len(samples) == 0:
            return np.empty((0, self.dimension), np.float32)
        rows = self.bottleneck.features(samples)
        return self.frames_of(rows, range(len(rows) if self._has_own_frames else self.frame_count(len(samples))))

    def stream(self, context: np.ndarray) -> FeatureStream:
        return _BlockStream(self, BlockEncoder(self.bottleneck, context))

    def frames_of(self, rows: np.ndarray, frames: range) -> np.ndarray:
        """Gives some frames from all the network's rows."""
        if self.projection:
            rows = project_rows(rows, np.array(self.projection))
        if self._has_own_frames:
            return rows[frames.start : frames.stop]
        centres = np.array(frames) * self.shift_seconds + self.window_seconds / 2
        return interpolated(rows, centres / frame_seconds(self.bottleneck.hop) - 0.5)

    @property
    def _has_own_frames(self) -> bool:
        return self.shift_seconds == self.window_seconds == frame_seconds(self.bottleneck.hop)


class _BlockStream:
    def __init__(self, front_end: BottleneckFrontEnd, encoder: BlockEncoder) -> None:
        self._front_end, self._encoder, self._given = front_end, encoder, 0
        self._rows = np.empty((0, front_end.bottleneck.dimension), np.float32)

    def accept(self, samples: np.ndarray) -> np.ndarray:
        front_end, first = self._front_end, self._given
        if (rows := self._encoder.accept(samples)) is None:
            return np.empty((0, front_end.dimension), np.float32)
        self._rows = np.concatenate([self._rows, rows])
        self._given = len(self._rows) * STRIDE * front_end.bottleneck.hop // front_end.shift
        return front_end.frames_of(self._rows, range(first, self._given))
