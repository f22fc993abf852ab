"""A small time-delay network from log mel bands to features for Gaussians, which older models hold.

These are tandem features (Hermansky, Ellis & Sharma, 2000) from a bottleneck (Grézl et al., 2007):
the network learnt HMM state posteriors, and the narrow layer before its output was kept. None is trained any more.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..base.kernels import as_index, kernel
from ..base.simd import LANES, empty_rows, load, splat, store
from ..base.storage import loading_arrays, require, save_arrays
from .mfcc import MfccFrontEnd

BANDS = 40
INPUT_FRAMES = 5
TAPS, DILATION = 3, 3  # a block looks at three frames, this far apart
_MAX_BLOCKS = 32
_BAND_DEVIATION = 3.0  # roughly, of a log band energy
_TILE_FRAMES = 6  # summed at once, which fills the registers of most processors
_SPAN_FRAMES = 32 * _TILE_FRAMES  # whose inputs stay in the cache


@dataclass(frozen=True, eq=False)
class Network:
    """The first layer, the residual blocks, and the bottleneck. Each matrix ends in a row of biases.

    h = relu(first(bands));  h += relu(block(unit_length(h))), for each;  features = last(unit_length(h))
    """

    layers: tuple[np.ndarray, ...]
    # Work out only every `DILATION`th frame, which needs no others, and draw lines between those.
    sparse: bool = False

    @property
    def dimension(self) -> int:
        return self.layers[-1].shape[1]

    @property
    def reach(self) -> int:
        """Frames on either side that a feature depends on."""
        return INPUT_FRAMES // 2 + DILATION * (len(self.layers) - 2)

    def features(self, log_bands: np.ndarray) -> np.ndarray:
        first, *blocks, last = self._packed
        stride, dilation = (DILATION, 1) if self.sparse else (1, DILATION)
        padded = np.pad(log_bands, ((self.reach, self.reach + 2 * (stride - 1)), (0, 0)), mode="edge")
        windows = sliding_window_view(padded.ravel(), INPUT_FRAMES * BANDS)[:: stride * BANDS]
        hidden = np.maximum(_convolved(windows, first, 1), 0)
        for block in blocks:
            added = np.maximum(_convolved(hidden * _unit_scales(hidden), block, dilation), 0)
            hidden = hidden[dilation:-dilation] + added
        features = _convolved(hidden * _unit_scales(hidden), last, 1)[:, : self.dimension]
        before, offsets = np.divmod(np.arange(len(log_bands)), stride)
        shares = (offsets / stride).astype(np.float32)[:, None]
        return (1 - shares) * features[before] + shares * features[before + (offsets > 0)]

    def projected(self, matrix: np.ndarray) -> "Network":
        """With `matrix` applied to its features."""
        return replace(self, layers=(*self.layers[:-1], (self.layers[-1] @ matrix.T).astype(np.float32)))

    def save(self, path: Path) -> None:
        save_arrays(path, {f"layer{index}": layer.astype(np.float16) for index, layer in enumerate(self.layers)})

    @classmethod
    def load(cls, path: Path) -> "Network":
        with loading_arrays(path) as stored:
            require(2 <= len(stored) <= _MAX_BLOCKS + 2, "number of layers")
            layers = tuple(stored[f"layer{index}"].astype(np.float32) for index in range(len(stored)))
            require(all(layer.ndim == 2 and layer.size and np.isfinite(layer).all() for layer in layers), "weights")
            width = layers[0].shape[1]
            require(width % LANES == 0, "width")
            shapes = layer_shapes(width, len(layers) - 2, layers[-1].shape[1])
            require([layer.shape for layer in layers] == shapes, "layer shapes")
        return cls(layers)

    @cached_property
    def _packed(self) -> list[np.ndarray]:
        """Of shape (groups of outputs, inputs + 1, LANES), so that a kernel reads each in order."""
        packed = []
        for layer in self.layers:
            groups = np.pad(layer, ((0, 0), (0, -layer.shape[1] % LANES))).reshape(len(layer), -1, LANES)
            packed.append(empty_rows(groups.size // LANES).reshape(-1, len(layer), LANES))
            packed[-1][:] = groups.transpose(1, 0, 2)
        return packed


@dataclass(frozen=True)
class TdnnFrontEnd(MfccFrontEnd):
    """The network reads the log mel bands, and no cepstra are taken."""

    network: Network = field(kw_only=True, compare=False, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.filters == BANDS, "number of filters for a network")

    @property
    def dimension(self) -> int:
        return self.network.dimension

    def settings(self) -> dict[str, object]:
        return super().settings() | {"network": True}

    def save_network(self, path: Path) -> None:
        self.network.save(path)

    def rotated(self, matrix: np.ndarray) -> Self:
        return replace(self, network=self.network.projected(matrix))

    def for_stride(self, stride: int) -> Self:
        return replace(self, network=replace(self.network, sparse=stride % DILATION == 0))

    def features(self, samples: np.ndarray) -> np.ndarray:
        if len(samples) == 0:
            return np.empty((0, self.dimension), np.float32)
        floored, speech = self._floored(samples)
        logs = np.log(floored[:, 1:])
        return self.network.features((logs - logs[speech].mean(axis=0)) / np.float32(_BAND_DEVIATION))


def layer_shapes(width: int, blocks: int, dimension: int) -> list[tuple[int, int]]:
    return [(INPUT_FRAMES * BANDS + 1, width), *[(TAPS * width + 1, width)] * blocks, (width + 1, dimension)]


def _unit_scales(hidden: np.ndarray) -> np.ndarray:
    """What gives each row a mean square of 1."""
    return 1 / np.sqrt(np.einsum("...d,...d", hidden, hidden)[..., None] / hidden.shape[-1] + 1e-6)


def _convolved(rows: np.ndarray, weights: np.ndarray, dilation: int) -> np.ndarray:
    """Not by BLAS, whose threads would spin on the other cores."""
    taps = (weights.shape[1] - 1) // rows.shape[1]
    frames = len(rows) - (taps - 1) * dilation
    spare = -frames % _TILE_FRAMES
    out = empty_rows((frames + spare) * len(weights)).reshape(frames + spare, -1)
    _convolve(np.concatenate([rows, np.zeros((spare, rows.shape[1]), np.float32)]), weights, taps, dilation, out)
    return out[:frames]


@kernel
def _convolve(rows: np.ndarray, weights: np.ndarray, taps: int, dilation: int, out: np.ndarray) -> None:
    groups, size, width = len(weights), weights.shape[1], rows.shape[1]
    for span in range(0, len(out), _SPAN_FRAMES):
        for group in range(groups):
            for frame in range(span, min(span + _SPAN_FRAMES, len(out)), _TILE_FRAMES):
                a = b = c = d = e = f = load(weights, (group + 1) * size - 1)
                for tap in range(taps):
                    tile = rows[frame + tap * dilation :]
                    for column in range(width):
                        weight, index = load(weights, group * size + tap * width + column), as_index(column)
                        a = a + weight * splat(tile[0, index])
                        b = b + weight * splat(tile[1, index])
                        c = c + weight * splat(tile[2, index])
                        d = d + weight * splat(tile[3, index])
                        e = e + weight * splat(tile[4, index])
                        f = f + weight * splat(tile[5, index])
                for offset, total in enumerate((a, b, c, d, e, f)):
                    store(out, (frame + offset) * groups + group, total)
