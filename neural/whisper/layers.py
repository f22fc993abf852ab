"""The layers of Whisper's encoder and decoder, as kernels."""

from typing import NamedTuple

import numpy as np

from ...base import simd
from ...base.kernels import as_float32, inner_kernel, kernel
from ...base.simd import LANES, load, magnitude, maximum, splat, store
from ..engine.attention import attend_to_sound
from ..engine.layers import CHUNK_ROWS, Scratch, normalize, normed_linear, project
from ..network import HEAD_SIZE

_HEAD_VECTORS = HEAD_SIZE // LANES
_SCORE_SCALE = HEAD_SIZE**-0.5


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
    for first in range(0, len(outputs), CHUNK_ROWS):
        project(spliced[first:], matrix, outputs[first : first + CHUNK_ROWS], False, scratch.rounded)
        _gelu(outputs[first : first + CHUNK_ROWS], len(matrix))


@kernel
def add_attention(
    hidden: np.ndarray, queries: np.ndarray, keys: np.ndarray, values: np.ndarray, out: np.ndarray, scratch: Scratch
) -> None:
    for first in range(0, len(hidden), CHUNK_ROWS):
        own = queries[first : min(first + CHUNK_ROWS, len(hidden))]
        attend_to_sound(own, keys, values, scratch.floats, scratch.scores, scratch.rounded)
        project(scratch.floats, out, hidden[first : first + CHUNK_ROWS], True, scratch.rounded)


@kernel
def add_feed_forward(hidden: np.ndarray, norm: np.ndarray, fc1: np.ndarray, fc2: np.ndarray, scratch: Scratch) -> None:
    for first in range(0, len(hidden), CHUNK_ROWS):
        own = hidden[first : first + CHUNK_ROWS]
        inner = scratch.floats[: len(own)]
        normalize(own, norm, inner)
        project(inner, fc1, inner, False, scratch.rounded)
        _gelu(inner, len(fc1))
        project(inner, fc2, own, True, scratch.rounded)


@inner_kernel
def _attend_to_tokens(
    query: np.ndarray, cache: np.ndarray, parents: np.ndarray, slot: int, mixed: np.ndarray, scores: np.ndarray
) -> None:
    """Over the token in `slot` and its ancestors. A row of `cache` holds a token's keys and then its values."""
    width = cache.shape[1] // 2 // LANES
    for first in range(0, width, _HEAD_VECTORS):
        count, at, peak = 0, slot, as_float32(-np.inf)
        while at >= 0:
            products = splat(0)
            for vector in range(first, first + _HEAD_VECTORS):
                products = products + load(query, vector) * load(cache[at], vector)
            scores[count] = simd.total(products) * as_float32(_SCORE_SCALE)
            count, at, peak = count + 1, parents[at], max(peak, scores[count])
        scores[count : count + LANES] = -np.inf
        sums = splat(0)
        for vector in range(-(-count // LANES)):
            store(scores, vector, simd.exp(load(scores, vector) - splat(peak)))
            sums = sums + load(scores, vector)
        a, b, c, d, at = splat(0), splat(0), splat(0), splat(0), slot
        for place in range(count):
            weight, row, own = splat(scores[place]), cache[at], width + first
            a, b = a + weight * load(row, own), b + weight * load(row, own + 1)
            c, d = c + weight * load(row, own + 2), d + weight * load(row, own + 3)
            at = parents[at]
        share = splat(as_float32(1) / simd.total(sums))
        store(mixed, first, a * share)
        store(mixed, first + 1, b * share)
        store(mixed, first + 2, c * share)
        store(mixed, first + 3, d * share)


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
        _attend_to_tokens(projected[row], cache, parents, first_slot + row, projected[row], scratch.scores[0])
    for first in range(0, len(hidden), CHUNK_ROWS):
        project(projected[first:], layer.out, hidden[first : first + CHUNK_ROWS], True, scratch.rounded)
    normed_linear(hidden, layer.cross_norm, layer.cross_query, projected, scratch)
    add_attention(hidden, projected, keys, values, layer.cross_out, scratch)
    add_feed_forward(hidden, layer.mlp_norm, layer.fc1, layer.fc2, scratch)
