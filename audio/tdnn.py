"""A small time-delay network from log mel bands to features for Gaussians, which older models hold.

These are tandem features (Hermansky, Ellis & Sharma, 2000) from a bottleneck (Grézl et al., 2007):
the network learnt HMM state posteriors, and the narrow layer before its output was kept. None is trained any more.
"""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..base.storage import loading_arrays, require, save_arrays
from .mfcc import MfccFrontEnd

BANDS = 40
_INPUT_FRAMES = 5
_TAPS, _DILATION = 3, 3  # a block looks at three frames, this far apart
_MAX_BLOCKS = 32
_BAND_DEVIATION = 3.0  # roughly, of a log band energy

Layers = tuple[np.ndarray, ...]  # the first, the residual blocks, and the bottleneck; each ends in a row of biases


@dataclass(frozen=True)
class TdnnFrontEnd(MfccFrontEnd):
    """The network reads the log mel bands, and no cepstra are taken."""

    network: Layers = field(kw_only=True, compare=False, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.filters == BANDS, "number of filters for a network")

    @property
    def dimension(self) -> int:
        return self.network[-1].shape[1]

    def settings(self) -> dict[str, object]:
        return super().settings() | {"network": True}

    def save_network(self, path: Path) -> None:
        save_arrays(path, {f"layer{index}": layer.astype(np.float16) for index, layer in enumerate(self.network)})

    def features(self, samples: np.ndarray) -> np.ndarray:
        if len(samples) == 0:
            return np.empty((0, self.dimension), np.float32)
        floored, speech = self._floored(samples)
        logs = np.log(floored[:, 1:])
        return run_layers(self.network, (logs - logs[speech].mean(axis=0)) / np.float32(_BAND_DEVIATION))


def load_layers(path: Path) -> Layers:
    with loading_arrays(path) as stored:
        require(2 <= len(stored) <= _MAX_BLOCKS + 2, "number of layers")
        layers = tuple(stored[f"layer{index}"].astype(np.float32) for index in range(len(stored)))
        require(all(layer.ndim == 2 and layer.size and np.isfinite(layer).all() for layer in layers), "weights")
        width = layers[0].shape[1]
        inputs = [_INPUT_FRAMES * BANDS, *[_TAPS * width] * (len(layers) - 2), width]
        require([len(layer) - 1 for layer in layers] == inputs, "layer shapes")
        require(all(layer.shape[1] == width for layer in layers[:-1]), "layer shapes")
    return layers


def run_layers(layers: Layers, bands: np.ndarray) -> np.ndarray:
    first, *blocks, last = layers
    reach = _INPUT_FRAMES // 2 + _DILATION * len(blocks)
    hidden = np.maximum(_convolved(np.pad(bands, ((reach, reach), (0, 0)), "edge"), first, _INPUT_FRAMES), 0)
    for block in blocks:
        hidden = hidden[_DILATION:-_DILATION] + np.maximum(_convolved(_normalized(hidden), block, _TAPS, _DILATION), 0)
    return _convolved(_normalized(hidden), last, 1)


def _normalized(rows: np.ndarray) -> np.ndarray:
    return rows / np.sqrt(np.mean(rows**2, axis=1, keepdims=True) + 1e-6)


def _convolved(rows: np.ndarray, layer: np.ndarray, taps: int, dilation: int = 1) -> np.ndarray:
    frames = len(rows) - (taps - 1) * dilation
    windows = np.hstack([rows[tap * dilation :][:frames] for tap in range(taps)])
    return windows @ layer[:-1] + layer[-1]
