"""The layers of Whisper's encoder, as kernels. They run whole checkpoints, and the hybrids' networks too.

`gains` multiply a layer's inputs. They hold the smoothing of `quantization`, or ones.
"""

from typing import NamedTuple

import numpy as np

from ...base import simd
from ...base.integer_simd import BLOCK_WORDS
from ...base.kernels import inner_kernel, kernel
from ...base.simd import LANES, load, magnitude, maximum, splat, store
from .attention import attend_to_sound, pack_keys, pack_values
from .layers import CHUNK_ROWS, Scratch, normalize, project
from .matrices import BLOCK_VECTORS


class Convolution(NamedTuple):
    """Over time, with zeros beyond the ends."""

    matrix: np.ndarray
    gains: np.ndarray  # (frames that it reads side by side, channels)
    dilation: int = 1
    stride: int = 1
    has_gelu: bool = False


class EncoderLayer(NamedTuple):
    attention_norm: np.ndarray
    qkv: np.ndarray
    out: np.ndarray
    mlp_norm: np.ndarray
    fc1: np.ndarray
    fc2: np.ndarray
    fc2_gains: np.ndarray | None = None


class Attended(NamedTuple):
    """The frames that a layer attends to."""

    frames: int
    projected: np.ndarray  # their queries, keys and values, and then rows that only fill a tile
    biases: np.ndarray  # of their attention scores, in whole blocks
    keys: np.ndarray
    values: np.ndarray


@inner_kernel
def _gelu(rows: np.ndarray, vectors: int, gains: np.ndarray | None) -> None:
    """By a logistic curve that is within 0.0001 of it."""
    for row in range(len(rows)):
        for vector in range(vectors):
            x = load(rows[row], vector)
            size = simd.minimum(magnitude(x), splat(6))
            square = size * size
            tail = simd.exp(size * (splat(-1.59501) + square * (splat(-0.074011) + square * splat(0.000703))))
            value = maximum(x, splat(0)) - size * tail / (splat(1) + tail)
            store(rows[row], vector, value if gains is None else value * load(gains, vector))


@inner_kernel
def _splice(rows: np.ndarray, middle: int, layer: Convolution, spliced: np.ndarray) -> None:
    taps, vectors = len(layer.gains), layer.gains.shape[1] // LANES
    for vector in range(layer.matrix.shape[1] // BLOCK_WORDS * BLOCK_VECTORS):
        store(spliced, vector, splat(0))
    for tap in range(taps):
        frame = middle + (tap - taps // 2) * layer.dilation
        for vector in range(vectors if 0 <= frame < len(rows) else 0):
            store(spliced, tap * vectors + vector, load(rows[frame], vector) * load(layer.gains[tap], vector))


@kernel
def convolve(rows: np.ndarray, layer: Convolution, outputs: np.ndarray, scratch: Scratch) -> None:
    for first in range(0, len(outputs), CHUNK_ROWS):
        own = outputs[first : first + CHUNK_ROWS]
        for row in range(len(own)):
            _splice(rows, (first + row) * layer.stride, layer, scratch.floats[row])
        project(scratch.floats, layer.matrix, own, False, scratch)
        if layer.has_gelu:
            _gelu(own, len(layer.matrix), None)


@inner_kernel
def add_attention(
    hidden: np.ndarray, queries: np.ndarray, keys: np.ndarray, values: np.ndarray, out: np.ndarray, scratch: Scratch
) -> None:
    for first in range(0, len(hidden), CHUNK_ROWS):
        own = queries[first : min(first + CHUNK_ROWS, len(hidden))]
        attend_to_sound(own, keys, values, scratch.floats, scratch.scores, scratch.rounded)
        project(scratch.floats, out, hidden[first : first + CHUNK_ROWS], True, scratch)


@inner_kernel
def add_feed_forward(
    hidden: np.ndarray, norm: np.ndarray, fc1: np.ndarray, fc2: np.ndarray, gains: np.ndarray | None, scratch: Scratch
) -> None:
    for first in range(0, len(hidden), CHUNK_ROWS):
        own = hidden[first : first + CHUNK_ROWS]
        inner = scratch.floats[: len(own)]
        normalize(own, norm, inner)
        project(inner, fc1, inner, False, scratch)
        _gelu(inner, len(fc1), gains)
        project(inner, fc2, own, True, scratch)


@kernel
def encoder_layer(hidden: np.ndarray, layer: EncoderLayer, attended: Attended, scratch: Scratch) -> None:
    """In place. The rows of `hidden` are the last of `attended.projected`; any before them are given."""
    queries = attended.projected[len(attended.projected) - len(hidden) :]
    for first in range(0, len(hidden), CHUNK_ROWS):
        normalize(hidden[first : first + CHUNK_ROWS], layer.attention_norm, scratch.floats)
        project(scratch.floats, layer.qkv, queries[first : first + CHUNK_ROWS], False, scratch)
    frames, vectors = attended.projected[: attended.frames], len(attended.values)
    pack_keys(frames, vectors, attended.biases, attended.keys, scratch.floats)
    pack_values(frames, 2 * vectors, attended.values, scratch.floats)
    add_attention(hidden, queries, attended.keys, attended.values, layer.out, scratch)
    add_feed_forward(hidden, layer.mlp_norm, layer.fc1, layer.fc2, layer.fc2_gains, scratch)
