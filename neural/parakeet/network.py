"""Running Parakeet's encoder on a segment, and its prediction and joint networks on a search's hypotheses."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...base.integer_simd import BLOCK, TILE_ROWS
from ...base.simd import LANES
from ..engine.attention import empty_memory
from ..engine.layers import Scratch, fine_linear, linear, log_softmax
from ..engine.matrices import EXCLUDED, TILE_OUTPUTS, aligned, rounded_up, row_words
from ..network import Weights, count_of
from ..spectrogram import SAMPLE_RATE
from . import layers
from .conversion import MOST_FRAMES, SUBSAMPLING
from .layers import ConformerLayer, Workspace
from .spectrogram import HOP

FRAME_SECONDS = SUBSAMPLING * HOP / SAMPLE_RATE

_CHUNK_ROWS = 72  # at most
_CHUNK_FRAMES = 8  # are subsampled together; the first convolution's output is 64 kB for each 20 ms


class Network:
    """May run in several threads at once."""

    def __init__(self, arrays: Weights) -> None:
        self.arrays, self.bands, self.durations = arrays, int(arrays["bands"][0]), arrays["durations"].tolist()
        self.layers = [
            ConformerLayer(*(arrays[f"encoder.{layer}.{name}"] for name in ConformerLayer._fields))
            for layer in range(count_of(arrays, "encoder.{}.qkv"))
        ]
        self.width = self.layers[0].last_norm.shape[1]
        self.vocabulary_size, self.decoder_width = arrays["embeddings"].shape
        self.blank = self.vocabulary_size - 1

    def encode(self, spectrogram: np.ndarray) -> np.ndarray:
        """Gives a row for each frame, as the joint network takes it."""
        frames = -(-len(spectrogram) // SUBSAMPLING)
        if frames > MOST_FRAMES:
            raise ValueError("the segment is too long")
        hidden = self._subsampled(spectrogram, frames)
        room = self._workspace(frames)
        for layer in self.layers:
            layers.conformer_layer(hidden, frames, layer, room)
        outputs = aligned(len(hidden), self.decoder_width)
        linear(hidden, self.arrays["encoder.projection"], outputs, room.scratch)
        return outputs[:frames]

    def _workspace(self, frames: int) -> Workspace:
        rows, keys, width = rounded_up(frames, TILE_ROWS), rounded_up(frames, BLOCK), self.width
        units = max(each.shape[1] * LANES for layer in self.layers for each in (layer.first_up, layer.second_up))
        chunk = rounded_up(-(-rows // -(-rows // _CHUNK_ROWS)), TILE_ROWS)
        # The odd lengths keep the rows in different sets of the cache.
        mixed = aligned(rows, width + LANES)
        mixed[frames:] = 0
        return Workspace(
            Scratch.of(max(width, units, keys), chunk),
            aligned(chunk, row_words(width), kind=np.int32),
            aligned(rows, 3 * width + LANES),
            mixed,
            aligned(TILE_ROWS, keys + TILE_OUTPUTS + LANES),
            *empty_memory(len(self.layers[0].positions), width, keys),
            np.where(np.arange(keys) < frames, 0, EXCLUDED).astype(np.float32),
        )

    def _subsampled(self, spectrogram: np.ndarray, frames: int) -> np.ndarray:
        """Three convolutions, each of which halves the times and the bands."""
        arrays, rows = self.arrays, rounded_up(frames, _CHUNK_FRAMES)
        channels = arrays["subsampling.0.filters"].shape[1]
        width = self.bands // SUBSAMPLING * channels
        scratch, flat = Scratch.of(width), aligned(rows, width)
        padded = np.pad(spectrogram.astype(np.float32), ((1, SUBSAMPLING * rows - len(spectrogram)), (1, 0)))
        # Each has a row and a column of padding first. The row then takes the last of the chunk before.
        first, second = (
            np.zeros((1 + _CHUNK_FRAMES * SUBSAMPLING // step, 1 + self.bands // step, channels), np.float32)
            for step in (2, 4)
        )
        for frame in range(0, rows, _CHUNK_FRAMES):
            left = len(spectrogram) - SUBSAMPLING * frame
            layers.spread_channels(padded[SUBSAMPLING * frame :], arrays["subsampling.0.filters"], first[1:])
            first[1 + -(-left // 2) :] = 0
            second[1:, 1:] = self._halved(first, 1, scratch)
            second[1 + -(-left // 4) :] = 0
            flat[frame : frame + _CHUNK_FRAMES] = self._halved(second, 2, scratch).reshape(_CHUNK_FRAMES, width)
            first[0], second[0] = first[-1], second[-1]
        hidden = aligned(rounded_up(frames, TILE_ROWS), self.width + LANES)
        fine_linear(flat, arrays["subsampling.linear"], hidden, scratch)
        return hidden

    def _halved(self, inputs: np.ndarray, stage: int, scratch: Scratch) -> np.ndarray:
        outputs = aligned(inputs.shape[0] // 2, inputs.shape[1] // 2, inputs.shape[2])
        layers.halve(inputs, self.arrays[f"subsampling.{stage}.filters"], outputs)
        rows = outputs.reshape(-1, inputs.shape[2])
        fine_linear(rows, self.arrays[f"subsampling.{stage}.mixing"], rows, scratch)
        return np.maximum(outputs, 0, out=outputs)


class Prediction(NamedTuple):
    """What the prediction network has made of a text."""

    state: np.ndarray
    output: np.ndarray


class Transducer:
    """The prediction and joint networks, for one thread. A call waits for memory, so eight rows cost as much as one."""

    def __init__(self, network: Network) -> None:
        self._network, self._scratch = network, Scratch.of(4 * network.decoder_width, TILE_ROWS)
        self._shape = (len(network.arrays["decoder.cells"]), 2, network.decoder_width)
        outputs = np.arange(len(network.arrays["joint"]) * LANES)
        self._only_tokens = np.where(outputs < network.vocabulary_size, 0, EXCLUDED).astype(np.float32)

    def start(self) -> Prediction:
        return self.predict([np.zeros(self._shape, np.float32)], [self._network.blank])[0]

    def predict(self, states: Sequence[np.ndarray], tokens: Sequence[int]) -> list[Prediction]:
        """After one more token each, for up to `TILE_ROWS` texts."""
        arrays, count = self._network.arrays, len(tokens)
        inputs, outputs = np.zeros((2, TILE_ROWS, self._network.decoder_width), np.float32)
        changed = np.zeros((TILE_ROWS, *self._shape), np.float32)
        inputs[:count], changed[:count] = arrays["embeddings"][list(tokens)], states
        layers.predict(inputs, changed, arrays["decoder.cells"], arrays["decoder.projection"], outputs, self._scratch)
        return [Prediction(changed[row].copy(), outputs[row].copy()) for row in range(count)]

    def join(self, sums: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The log probabilities of the tokens and of the durations, for sums of a frame and a prediction."""
        network, matrix = self._network, self._network.arrays["joint"]
        inputs = np.zeros((rounded_up(len(sums), TILE_ROWS), network.decoder_width), np.float32)
        np.maximum(sums, 0, out=inputs[: len(sums)])
        scores = aligned(len(inputs), len(matrix) * LANES)
        linear(inputs, matrix, scores, self._scratch)
        scores, size = scores[: len(sums)], network.vocabulary_size
        durations = scores[:, size : size + 2 * len(network.durations)].reshape(len(sums), 2, -1).sum(axis=1)
        log_softmax(scores, self._only_tokens)
        return scores[:, :size], durations - np.logaddexp.reduce(durations, axis=1, keepdims=True)
