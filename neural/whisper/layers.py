"""The layers of Whisper's decoder, as kernels."""

from typing import NamedTuple

import numpy as np

from ...base import simd
from ...base.kernels import as_float32, inner_kernel, kernel
from ...base.simd import LANES, load, splat, store
from ..engine.layers import CHUNK_ROWS, Scratch, normed_linear, project
from ..engine.transformer import add_attention, add_feed_forward
from ..network import HEAD_SIZE

_HEAD_VECTORS = HEAD_SIZE // LANES
_SCORE_SCALE = HEAD_SIZE**-0.5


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
        project(projected[first:], layer.out, hidden[first : first + CHUNK_ROWS], True, scratch)
    normed_linear(hidden, layer.cross_norm, layer.cross_query, projected, scratch)
    add_attention(hidden, projected, keys, values, layer.cross_out, scratch)
    add_feed_forward(hidden, layer.mlp_norm, layer.fc1, layer.fc2, None, scratch)
