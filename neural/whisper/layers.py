"""The layers of Whisper's encoder and decoder, as kernels.

Arrays of rows hold whole tiles. A norm is an array of two rows, its gain and its bias.
"""

from typing import NamedTuple

import numpy as np

from ...base import simd
from ...base.integer_simd import BLOCK_WORDS, TILE_ROWS
from ...base.kernels import inner_kernel, kernel
from ...base.simd import LANES, load, magnitude, maximum, splat, store
from .attention import attend_to_sound, attend_to_tokens, pack_keys, pack_values
from .matrices import aligned, multiply, round_row, row_words

_CHUNK_ROWS = 64  # go through a layer together, and stay in the processor's cache
_NORM_EPSILON = 1e-5


class Scratch(NamedTuple):
    floats: np.ndarray
    rounded: np.ndarray
    scores: np.ndarray

    @classmethod
    def of(cls, columns: int) -> "Scratch":
        """For rows of up to so many inputs, outputs or frames."""
        rounded = aligned(_CHUNK_ROWS, row_words(columns), kind=np.int32)
        # The odd length keeps the rows in different sets of the cache.
        return cls(aligned(_CHUNK_ROWS, columns + LANES), rounded, aligned(TILE_ROWS, columns + LANES))


@inner_kernel
def _project(rows: np.ndarray, matrix: np.ndarray, outputs: np.ndarray, adds: bool, rounded: np.ndarray) -> None:
    for row in range(len(outputs)):
        round_row(rows[row], matrix.shape[1] // BLOCK_WORDS, rounded[row])
    multiply(rounded, matrix, outputs, 0, adds)


@inner_kernel
def _normalize(rows: np.ndarray, norm: np.ndarray, outputs: np.ndarray) -> None:
    width = norm.shape[1]
    for row in range(len(rows)):
        own, sums, squares = rows[row], splat(0), splat(0)
        for vector in range(width // LANES):
            sums = sums + load(own, vector)
        mean = splat(simd.total(sums) / width)
        for vector in range(width // LANES):
            squares = squares + (load(own, vector) - mean) * (load(own, vector) - mean)
        scale = splat(1 / np.sqrt(simd.total(squares) / width + _NORM_EPSILON))
        for vector in range(width // LANES):
            scaled = (load(own, vector) - mean) * scale
            store(outputs[row], vector, scaled * load(norm[0], vector) + load(norm[1], vector))


@inner_kernel
def _gelu(rows: np.ndarray, vectors: int) -> None:
    """By a logistic curve that is within 0.0001 of it."""
    for row in range(len(rows)):
        for vector in range(vectors):
            x = load(rows[row], vector)
            size = simd.minimum(magnitude(x), splat(6))
            square = size * size
            tail = simd.exp(size * (splat(-1.59501) + square * (splat(-0.074011) + square * splat(0.000703))))
            store(rows[row], vector, maximum(x, splat(0)) - size * tail / (splat(1) + tail))


@kernel
def convolve(spliced: np.ndarray, matrix: np.ndarray, outputs: np.ndarray, scratch: Scratch) -> None:
    """A linear layer and GELU."""
    for first in range(0, len(outputs), _CHUNK_ROWS):
        _project(spliced[first:], matrix, outputs[first : first + _CHUNK_ROWS], False, scratch.rounded)
        _gelu(outputs[first : first + _CHUNK_ROWS], len(matrix))


@kernel
def normed_linear(
    hidden: np.ndarray, norm: np.ndarray, matrix: np.ndarray, outputs: np.ndarray, scratch: Scratch
) -> None:
    for first in range(0, len(hidden), _CHUNK_ROWS):
        _normalize(hidden[first : first + _CHUNK_ROWS], norm, scratch.floats)
        _project(scratch.floats, matrix, outputs[first : first + _CHUNK_ROWS], False, scratch.rounded)


@kernel
def normalize(rows: np.ndarray, norm: np.ndarray, outputs: np.ndarray) -> None:
    _normalize(rows, norm, outputs)


@kernel
def pack(projected: np.ndarray, biases: np.ndarray, keys: np.ndarray, values: np.ndarray, scratch: Scratch) -> None:
    """The keys and the values are the last columns of `projected`, whose rows need not be whole tiles."""
    first = projected.shape[1] // LANES - 2 * len(values)
    pack_keys(projected, first, biases, keys, scratch.floats)
    pack_values(projected, first + len(values), values, scratch.floats)


@kernel
def add_attention(
    hidden: np.ndarray, queries: np.ndarray, keys: np.ndarray, values: np.ndarray, out: np.ndarray, scratch: Scratch
) -> None:
    for first in range(0, len(hidden), _CHUNK_ROWS):
        own = queries[first : min(first + _CHUNK_ROWS, len(hidden))]
        attend_to_sound(own, keys, values, scratch.floats, scratch.scores, scratch.rounded)
        _project(scratch.floats, out, hidden[first : first + _CHUNK_ROWS], True, scratch.rounded)


@kernel
def add_feed_forward(hidden: np.ndarray, norm: np.ndarray, fc1: np.ndarray, fc2: np.ndarray, scratch: Scratch) -> None:
    for first in range(0, len(hidden), _CHUNK_ROWS):
        own = hidden[first : first + _CHUNK_ROWS]
        inner = scratch.floats[: len(own)]
        _normalize(own, norm, inner)
        _project(inner, fc1, inner, False, scratch.rounded)
        _gelu(inner, len(fc1))
        _project(inner, fc2, own, True, scratch.rounded)


class DecoderLayer(NamedTuple):
    attention_norm: np.ndarray
    qkv: np.ndarray
    out: np.ndarray
    cross_norm: np.ndarray
    cross_query: np.ndarray
    cross_out: np.ndarray
    mlp_norm: np.ndarray
    fc1: np.ndarray
    fc2: np.ndarray


@kernel
def decoder_layer(
    hidden: np.ndarray,
    layer: DecoderLayer,
    keys: np.ndarray,
    values: np.ndarray,
    cache: np.ndarray,
    parents: np.ndarray,
    first_slot: int,
    projected: np.ndarray,
    scratch: Scratch,
) -> None:
    """The rows of `hidden` are the tokens from `first_slot` to the end of `parents`, whose keys go into `cache`."""
    width, count = hidden.shape[1] // LANES, len(parents) - first_slot
    normed_linear(hidden, layer.attention_norm, layer.qkv, projected, scratch)
    for row in range(count):
        for vector in range(2 * width):
            store(cache[first_slot + row], vector, load(projected[row], width + vector))
        attend_to_tokens(projected[row], cache, parents, first_slot + row, projected[row], scratch.scores[0])
    for first in range(0, len(hidden), _CHUNK_ROWS):
        _project(projected[first:], layer.out, hidden[first : first + _CHUNK_ROWS], True, scratch.rounded)
    normed_linear(hidden, layer.cross_norm, layer.cross_query, projected, scratch)
    add_attention(hidden, projected, keys, values, layer.cross_out, scratch)
    add_feed_forward(hidden, layer.mlp_norm, layer.fc1, layer.fc2, scratch)


@kernel
def log_softmax(rows: np.ndarray, biases: np.ndarray) -> None:
    """In place, after adding `biases`."""
    vectors = rows.shape[1] // LANES
    for row in range(len(rows)):
        own, peaks, sums = rows[row], splat(-np.inf), splat(0)
        for vector in range(vectors):
            store(own, vector, load(own, vector) + load(biases, vector))
            peaks = maximum(peaks, load(own, vector))
        peak = simd.largest(peaks)
        for vector in range(vectors):
            sums = sums + simd.exp(load(own, vector) - splat(peak))
        whole = splat(peak + np.log(simd.total(sums)))
        for vector in range(vectors):
            store(own, vector, load(own, vector) - whole)
