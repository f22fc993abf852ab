"""Running a hybrid's network: its encoder, and the heads that read it. All may run in several threads at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..base.integer_simd import BLOCK, TILE_ROWS
from ..base.products import project_rows
from .encoder import convolved
from .engine.layers import Scratch, normalize
from .engine.matrices import aligned, rounded_up
from .network import HEAD, KERNEL_FRAMES, EncoderShape, HeadShape, Weights, block_dilation, sinusoids
from .packing import packed_convolution, packed_encoder
from .quantization import dequantized
from .spectrogram import STRIDE

_MOST_POSITIONS = 1_500  # that Whisper has met


def _normalised(rows: np.ndarray, width: int) -> np.ndarray:
    """By a layer norm with no gain or bias."""
    norm, outputs = np.zeros((2, width), np.float32), aligned(len(rows), width)
    norm[0] = 1
    normalize(rows, norm, outputs)
    return outputs


class HeadRuntime:
    def __init__(self, weights: Weights) -> None:
        self._shape = shape = HeadShape.of(weights)
        self._input = packed_convolution(weights, f"{HEAD}input", frames=1)
        self._blocks = [
            packed_convolution(weights, f"{HEAD}blocks.{block}")._replace(dilation=block_dilation(block))
            for block in range(shape.blocks)
        ]
        last = dequantized({name: array for name, array in weights.items() if name.startswith(f"{HEAD}bottleneck")})
        self._weight, self._bias = last[f"{HEAD}bottleneck.weight"], last[f"{HEAD}bottleneck.bias"]
        self.reach = sum(block.dilation for block in self._blocks)  # in frames, either way

    def run(self, tapped: Sequence[np.ndarray]) -> np.ndarray:
        """From the outputs of the layers that it reads, where its encoder has been run elsewhere."""
        return self.run_normalised(np.hstack([_normalised(each.astype(np.float32), each.shape[1]) for each in tapped]))

    def run_normalised(self, tapped: np.ndarray) -> np.ndarray:
        """From what a `Runtime` without a head gives."""
        frames, width = len(tapped), self._shape.width
        scratch = Scratch.of(rounded_up(max(self._shape.inputs, KERNEL_FRAMES * width), BLOCK), is_smoothed=True)
        hidden = convolved(np.ascontiguousarray(tapped), self._input, scratch)[:frames]
        for block in self._blocks:
            hidden += np.maximum(convolved(_normalised(hidden, width), block, scratch)[:frames], 0)
        # The bottleneck stays in floats: it is small, and its whitening would magnify the errors of rounding.
        return project_rows(_normalised(hidden, width), self._weight) + self._bias


class Past(NamedTuple):
    """What the frames of earlier blocks leave for the next: each layer's keys and values, and the head's input."""

    attended: list[np.ndarray]
    tapped: np.ndarray


class Runtime:
    def __init__(self, weights: Weights, taps: Sequence[int]) -> None:
        self.shape, self._taps = EncoderShape.of(weights), taps
        self._encoder = packed_encoder(weights, max(taps))
        self.head = HeadRuntime(weights) if f"{HEAD}input.weight" in weights else None
        self._positions = sinusoids(0, self.shape.width)

    def run(self, spectrogram: np.ndarray, others: Sequence[tuple[HeadRuntime, Sequence[int]]] = ()) -> np.ndarray:
        """A row for every `STRIDE` frames of `spectrogram`: the bottleneck, or with no head the tapped layers.

        `others` are more heads on this encoder, each with its taps. Their outputs follow in the same rows.
        """
        frames, heads = len(spectrogram) // STRIDE, [(self.head, self._taps), *others]
        hidden = self._encoder.embedded(spectrogram)
        hidden[:frames] += self._first_positions(frames)
        layers = {
            layer: _normalised(hidden[:frames], self.shape.width)
            for layer in self._encoder.run(hidden, self._encoder.attended(np.zeros(frames)))
            if any(layer in taps for _, taps in heads)
        }
        inputs = ((head, np.hstack([layers[tap] for tap in taps])) for head, taps in heads)
        return np.hstack([head.run_normalised(tapped) if head else tapped for head, tapped in inputs])

    def no_past(self) -> Past:
        width = self.shape.width
        attended = [np.empty((0, 3 * width), np.float32)] * len(self._encoder.layers)
        return Past(attended, np.empty((0, len(self._taps) * width), np.float32))

    def run_block(self, spectrogram: np.ndarray, position: int, past: Past) -> tuple[np.ndarray, Past]:
        """For frames that also attend to those of earlier blocks. Gives their rows, and the past with them.

        `spectrogram` begins one frame early, for the convolutions.
        """
        assert self.head
        frames, earlier = len(spectrogram) // STRIDE - 1, len(past.attended[0])
        places = np.arange(position, position + frames).clip(max=_MOST_POSITIONS - 1)
        hidden = np.zeros((rounded_up(frames, TILE_ROWS), self.shape.width), np.float32)
        hidden[:frames] = self._encoder.embedded(spectrogram)[1:][:frames]
        hidden[:frames] += self._first_positions(places[-1] + 1)[places]
        room = np.empty((len(hidden), 3 * self.shape.width), np.float32)
        projected = [np.concatenate([each, room]) for each in past.attended]
        done = self._encoder.run(hidden, self._encoder.attended(np.zeros(earlier + frames)), projected)
        layers = [_normalised(hidden[:frames], self.shape.width) for layer in done if layer in self._taps]
        now = Past([each[: earlier + frames] for each in projected], np.concatenate([past.tapped, np.hstack(layers)]))
        return self.head.run_normalised(now.tapped)[len(past.tapped) :], now

    def _first_positions(self, frames: int) -> np.ndarray:
        if len(positions := self._positions) < frames:
            positions = self._positions = sinusoids(2 * frames, self.shape.width)
        return positions[:frames]
