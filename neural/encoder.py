"""Running Whisper's encoder, whole or cut down, on our kernels."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base.integer_simd import BLOCK, TILE_ROWS
from ..base.simd import LANES
from .engine.attention import empty_memory
from .engine.layers import Scratch
from .engine.matrices import EXCLUDED, aligned, rounded_up
from .engine.transformer import Attended, Convolution, EncoderLayer, convolve, encoder_layer
from .network import HEAD_SIZE, KERNEL_FRAMES


def convolved(rows: np.ndarray, layer: Convolution, scratch: Scratch) -> np.ndarray:
    """With rows after the last frame's, which fill a tile."""
    outputs = aligned(rounded_up(len(rows) // layer.stride, TILE_ROWS), len(layer.matrix) * LANES)
    convolve(rows, layer, outputs, scratch)
    return outputs


@dataclass(frozen=True, eq=False)
class Encoder:
    """May run in several threads at once."""

    conv1: Convolution
    conv2: Convolution
    layers: Sequence[EncoderLayer]
    is_smoothed: bool = False

    @property
    def width(self) -> int:
        return self.conv2.gains.shape[1]

    @cached_property
    def columns(self) -> int:
        """Of its widest rows."""
        spliced = KERNEL_FRAMES * max(self.width, self.conv1.gains.shape[1])
        return rounded_up(max(spliced, *(len(layer.fc1) * LANES for layer in self.layers)), BLOCK)

    def embedded(self, spectrogram: np.ndarray) -> np.ndarray:
        """What the convolutions give, in whole tiles. The caller adds the positions."""
        scratch = Scratch.of(self.columns, is_smoothed=self.is_smoothed)
        return convolved(convolved(spectrogram, self.conv1, scratch)[: len(spectrogram)], self.conv2, scratch)

    def attended(self, biases: np.ndarray) -> Attended:
        """Room for frames whose attention scores have these `biases`."""
        filled = np.full(rounded_up(len(biases), BLOCK), EXCLUDED, np.float32)
        filled[: len(biases)] = biases
        projected = aligned(rounded_up(len(biases), TILE_ROWS), 3 * self.width)
        return Attended(len(biases), projected, filled, *empty_memory(self.width // HEAD_SIZE, self.width, len(filled)))

    def run(self, hidden: np.ndarray, attended: Attended, projected: Sequence[np.ndarray] = ()) -> Iterator[int]:
        """Changes `hidden` in place, and yields each layer's number, from 1, once it is done.

        With a KV cache, each layer has its own `projected`, which begins with the rows of earlier frames.
        """
        scratch = Scratch.of(max(self.columns, len(attended.biases)), is_smoothed=self.is_smoothed)
        for number, layer in enumerate(self.layers):
            own = attended._replace(projected=projected[number]) if projected else attended
            encoder_layer(hidden, layer, own, scratch)
            yield number + 1
