"""Running Whisper's encoder on a segment, and its decoder on a growing tree of tokens."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ...base.cache import let_go
from ...base.integer_simd import BLOCK, TILE_ROWS
from ...base.simd import LANES
from ..encoder import Encoder
from ..engine.attention import empty_memory
from ..engine.layers import Scratch, log_softmax, normed_linear, pack
from ..engine.matrices import EXCLUDED, aligned, rounded_up
from ..engine.transformer import Convolution, EncoderLayer
from ..network import HEAD_SIZE, KERNEL_FRAMES, Weights, count_of
from ..spectrogram import SAMPLE_RATE, STRIDE, log_mel
from . import layers
from .conversion import WINDOW_FRAMES
from .layers import DecoderLayer

MAX_TOKENS = 448  # on a path of the tree, the prompt included
ROOT = -1  # the parent of a first token

_WHOLE_PADDING = 12  # frames right after the sound, which are all run
_SINK_STEP = 5
_LARGE_WIDTH = 1_024  # such a layer takes far longer to run than to map again, so it is not kept in memory
_SINK_SIZE = 2  # times the median frame's


class Encoding(NamedTuple):
    """A segment as the encoder heard it."""

    outputs: np.ndarray  # for its frames, and then for some of the padding
    biases: np.ndarray  # of each row's attention scores
    taps: dict[int, np.ndarray]  # the outputs of some layers, counted from 1, for its frames alone


class Network:
    """May run in several threads at once."""

    def __init__(self, arrays: Weights) -> None:
        self.arrays, self.bands = arrays, int(arrays["bands"][0])
        self.vocabulary_size, self.width = arrays["embeddings"].shape
        self.heads = self.width // HEAD_SIZE
        self.padding_step = int(arrays["padding_step"][0]) if "padding_step" in arrays else 1
        self._sinks = arrays.get("sinks", np.zeros(WINDOW_FRAMES, bool))
        self.outputs = len(arrays["outputs"]) * LANES  # the vocabulary, filled up to whole tiles
        self.encoder_layers = count_of(arrays, "encoder.{}.qkv")
        self._encoder = Encoder(
            Convolution(arrays["conv1"], np.ones((KERNEL_FRAMES, self.bands), np.float32), has_gelu=True),
            Convolution(arrays["conv2"], np.ones((KERNEL_FRAMES, self.width), np.float32), 1, STRIDE, has_gelu=True),
            [
                EncoderLayer(*(arrays[f"encoder.{layer}.{name}"] for name in EncoderLayer._fields[:-1]))
                for layer in range(self.encoder_layers)
            ],
        )
        self.decoder = [
            DecoderLayer(*(arrays[f"decoder.{layer}.{name}"] for name in DecoderLayer._fields))
            for layer in range(count_of(arrays, "decoder.{}.qkv"))
        ]
        widest = max(len(layer.fc1) * LANES for layer in self.decoder)
        self.columns = rounded_up(max(widest, 3 * self.width, WINDOW_FRAMES), BLOCK)  # of the decoder's rows

    def encode(self, spectrogram: np.ndarray, taps: Collection[int] = (), padding_step: int | None = None) -> Encoding:
        """Whisper expects silence up to 30 seconds, and loops without it.

        Frames of silence are much alike, so one stands for `padding_step` of them, and is attended to as much as all.
        Attention sinks are unlike the rest, and are sampled apart.
        """
        arrays, frames = self.arrays, len(spectrogram) // STRIDE
        whole = min(frames + _WHOLE_PADDING, WINDOW_FRAMES)
        if frames > whole:
            raise ValueError("the segment is too long")
        padding, weights = self._sampled_padding(whole, padding_step or self.padding_step)
        places = np.append(np.arange(whole), padding)
        rows = rounded_up(len(places), TILE_ROWS)
        silence = max(spectrogram.max() - 2, -1.5)
        sound = np.pad(spectrogram, ((0, STRIDE * rows - len(spectrogram)), (0, 0)), constant_values=silence)
        hidden, tapped = self._encoder.embedded(sound), {}
        hidden[: len(places)] += arrays["encoder.positions"][places]
        attended = self._encoder.attended(np.log(np.append(np.ones(whole), weights)))
        for layer in self._encoder.run(hidden, attended):
            if self.width >= _LARGE_WIDTH:
                let_go(array for key, array in arrays.items() if key.startswith(f"encoder.{layer - 1}."))
            if layer in taps:
                tapped[layer] = hidden[:frames].copy()
        return Encoding(hidden, attended.biases, tapped)

    def find_sinks(self) -> np.ndarray:
        """The attention sinks: a few fixed frames of the padding, which grow very large and draw much attention."""
        noise = np.random.default_rng(0).normal(size=SAMPLE_RATE // 2).astype(np.float32)
        sizes = np.linalg.norm(self.encode(log_mel(noise, self.bands), padding_step=1).outputs[:WINDOW_FRAMES], axis=1)
        return sizes > _SINK_SIZE * np.median(sizes)

    def _sampled_padding(self, first: int, step: int) -> tuple[np.ndarray, np.ndarray]:
        """Frames from `first` on, and how many each stands for."""
        frames, groups = np.arange(first, WINDOW_FRAMES), list[np.ndarray]()
        for own, size in ((frames[~self._sinks[first:]], step), (frames[self._sinks[first:]], min(step, _SINK_STEP))):
            groups += (own[at : at + size] for at in range(0, len(own), size))
        return np.array([each[len(each) // 2] for each in groups], int), np.array(list(map(len, groups)))


class TokenTree:
    """The decoder's state for one segment. Each token has a slot, and follows its parent's; one thread may use it."""

    def __init__(self, network: Network, encoding: Encoding) -> None:
        self._network, self._scratch = network, Scratch.of(network.columns)
        self._parents, self._depths = list[int](), list[int]()
        self._cache = aligned(len(network.decoder), 0, 2 * network.width)
        self._memory = [empty_memory(network.heads, network.width, len(encoding.biases)) for _ in network.decoder]
        arrays, projected = network.arrays, aligned(len(encoding.outputs), 2 * network.width)
        for layer, memory in enumerate(self._memory):
            matrix = arrays[f"decoder.{layer}.cross_kv"]
            normed_linear(encoding.outputs, arrays["encoder.norm"], matrix, projected, self._scratch)
            pack(projected[: (encoding.biases > EXCLUDED).sum()], encoding.biases, *memory, self._scratch)

    def __len__(self) -> int:
        return len(self._parents)

    def clear(self) -> None:
        self._parents, self._depths = [], []

    def add_path(self, tokens: Sequence[int], parent: int) -> np.ndarray:
        """Each token after the one before it."""
        return self.add(tokens, [parent, *range(len(self), len(self) + len(tokens) - 1)])

    def add(self, tokens: Sequence[int], parents: Sequence[int]) -> np.ndarray:
        """The tokens take the next slots, in one step. Gives their last hidden states."""
        network, first, count = self._network, len(self), len(tokens)
        for parent in parents:
            self._depths.append(0 if parent == ROOT else self._depths[parent] + 1)
            self._parents.append(parent)
        if len(self) > self._cache.shape[1]:
            old, self._cache = self._cache, aligned(len(self._cache), 2 * len(self) + 32, self._cache.shape[2])
            self._cache[:, :first] = old[:, :first]
        rows, arrays = rounded_up(count, TILE_ROWS), network.arrays
        hidden, projected = aligned(rows, network.width), aligned(rows, 3 * network.width)
        hidden[:count] = arrays["embeddings"][list(tokens)] + arrays["decoder.positions"][self._depths[first:]]
        hidden[count:], links = 0, np.array(self._parents)
        for layer, memory, cache in zip(network.decoder, self._memory, self._cache, strict=True):
            layers.decoder_layer(hidden, layer, *memory, cache, links, first, projected, self._scratch)
        return hidden[:count]

    def log_probabilities(
        self, hidden: np.ndarray, biases: np.ndarray | None = None, first_token: int = 0
    ) -> np.ndarray:
        """Of the token after each of some `hidden` states, among those from `first_token` on, which starts a tile."""
        arrays, rows = self._network.arrays, aligned(rounded_up(len(hidden), TILE_ROWS), self._network.width)
        rows[: len(hidden)], rows[len(hidden) :] = hidden, 0
        matrix = arrays["outputs"][first_token // LANES :]
        scores = aligned(len(rows), len(matrix) * LANES)
        normed_linear(rows, arrays["decoder.norm"], matrix, scores, self._scratch)
        log_softmax(scores[: len(hidden)], np.zeros(scores.shape[1], np.float32) if biases is None else biases)
        return scores[: len(hidden)]
