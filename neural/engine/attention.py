"""Attention over the sound, in eight bits.

The keys of a head are a matrix with an output for each frame, and its values one with an input for each frame.
Both lose their mean first, which keeps their precision for what tells frames apart (SageAttention; Zhang et al., 2025).
"""

import numpy as np

from ...base import simd
from ...base.integer_simd import BLOCK, BLOCK_WORDS, PANEL_HEADER, TILE_ROWS, float_of, store_bytes, with_byte, word_of
from ...base.kernels import as_float32, inner_kernel
from ...base.simd import LANES, load, magnitude, maximum, splat, store
from .matrices import LARGEST_WEIGHT, TINY, ZERO_POINT, aligned, multiply, round_row


def empty_memory(heads: int, width: int, frames: int) -> tuple[np.ndarray, np.ndarray]:
    """Room for one layer's keys and values. `frames` fill whole blocks."""
    keys = aligned(heads, frames // LANES, PANEL_HEADER + width // heads // 4, LANES, kind=np.int32)
    return keys, aligned(width // LANES, PANEL_HEADER + frames // 4, LANES, kind=np.int32)


@inner_kernel
def pack_keys(rows: np.ndarray, first: int, biases: np.ndarray, keys: np.ndarray, floats: np.ndarray) -> None:
    """The keys start at vector `first` of `rows`. `biases` are added to the frames' scores, and fill whole blocks."""
    means, centred, words = floats[0], floats[1], floats[2]
    size = 4 * (keys.shape[2] - PANEL_HEADER)
    head_vectors, score_scale = size // LANES, as_float32(1 / np.sqrt(size))
    for vector in range(len(keys) * head_vectors):
        store(means, vector, splat(0))
    for frame in range(len(rows)):
        for vector in range(len(keys) * head_vectors):
            store(means, vector, load(means, vector) + load(rows[frame], first + vector) * splat(1 / len(rows)))
    for frame in range(len(biases)):
        row = rows[min(frame, len(rows) - 1)]
        for head in range(len(keys)):
            peaks, panel, lane = splat(TINY), keys[head, frame // LANES], frame % LANES
            for vector in range(head_vectors):
                own = head * head_vectors + vector
                store(centred, vector, load(row, first + own) - load(means, own))
                peaks = maximum(peaks, magnitude(load(centred, vector)))
            scale = simd.largest(peaks) * as_float32(1 / LARGEST_WEIGHT)
            for vector in range(head_vectors):
                store_bytes(words, vector, load(centred, vector) * splat(as_float32(1) / scale) + splat(ZERO_POINT))
            panel[0, lane], panel[1, lane] = word_of(scale * score_scale), word_of(biases[frame])
            for word in range(size // 4):
                panel[PANEL_HEADER + word, lane] = word_of(words[word])


@inner_kernel
def pack_values(rows: np.ndarray, first: int, values: np.ndarray, floats: np.ndarray) -> None:
    """The values start at vector `first` of `rows`. `values` has the panels of all heads."""
    highest, lowest = floats[0], floats[1]
    for vector in range(len(values)):
        store(highest, vector, splat(-np.inf))
        store(lowest, vector, splat(np.inf))
    for frame in range(len(rows)):
        for vector in range(len(values)):
            store(highest, vector, maximum(load(highest, vector), load(rows[frame], first + vector)))
            store(lowest, vector, simd.minimum(load(lowest, vector), load(rows[frame], first + vector)))
    for vector in range(len(values)):
        high, low = load(highest, vector), load(lowest, vector)
        scales = maximum(high - low, splat(TINY)) * splat(0.5 / LARGEST_WEIGHT)
        store(values[vector], 0, scales)
        store(values[vector], 1, (high + low) * splat(0.5))
        store(highest, vector, splat(1) / scales)
    for word in range(values.shape[1] - PANEL_HEADER):
        for vector in range(len(values)):
            words = splat(0)
            for byte in range(4):
                centred = load(rows[min(4 * word + byte, len(rows) - 1)], first + vector) - load(values[vector], 1)
                words = with_byte(words, centred * load(highest, vector) + splat(ZERO_POINT))
            store(values[vector], PANEL_HEADER + word, words)


@inner_kernel
def attend_to_sound(
    queries: np.ndarray,
    keys: np.ndarray,
    values: np.ndarray,
    mixed: np.ndarray,
    scores: np.ndarray,
    rounded: np.ndarray,
) -> None:
    """The queries are the first columns of their rows. `scores` and `rounded` are scratch, of a tile's rows."""
    size = len(values) * LANES // len(keys)
    for head in range(len(keys)):
        for first in range(0, len(queries), TILE_ROWS):
            for row in range(TILE_ROWS):
                round_row(queries[first + row][head * size :], size // BLOCK, 1, rounded[row])
            multiply(rounded, keys[head], scores, 0, False)
            mix_values(scores, values, head * size // LANES, size // LANES, mixed[first : first + TILE_ROWS], rounded)


@inner_kernel
def mix_values(
    scores: np.ndarray, values: np.ndarray, first: int, count: int, mixed: np.ndarray, rounded: np.ndarray
) -> None:
    """Weighs `count` vectors of the values, from `first` on, by the softmax of a tile of `scores`."""
    blocks = values.shape[1] // BLOCK_WORDS
    vectors = blocks * BLOCK // LANES
    for row in range(TILE_ROWS):
        own, peaks = scores[row], splat(-np.inf)
        for vector in range(vectors):
            peaks = maximum(peaks, load(own, vector))
        peaks = splat(simd.largest(peaks))
        for vector in range(vectors):
            store(own, vector, maximum(simd.exp(load(own, vector) - peaks), splat(1e-12)))
        # Dividing the step sizes makes the rounded weights add up to 1.
        share = as_float32(1) / round_row(own, blocks, 1, rounded[row])
        for place in range(blocks * BLOCK_WORDS, blocks * (BLOCK_WORDS + 1) + 1):
            rounded[row, place] = word_of(float_of(rounded[row, place]) * share)
    multiply(rounded, values[first : first + count], mixed, first, False)
