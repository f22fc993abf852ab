"""The layers of the FastConformer and of the prediction network, as kernels.

A depthwise convolution is an array with a row for each of its taps, and then one of its biases.
"""

from typing import NamedTuple

import numpy as np

from ...base import simd
from ...base.integer_simd import BLOCK, BLOCK_WORDS, TILE_ROWS
from ...base.kernels import inline_kernel, inner_kernel, kernel
from ...base.simd import LANES, load, maximum, splat, store
from ..engine.attention import mix_values, pack_keys, pack_values
from ..engine.layers import Scratch, fine_linear, normalize, normed_linear, project
from ..engine.matrices import TILE_OUTPUTS, multiply, round_row

SIDE = 3  # of the subsampling's square filters, which have a stride of 2
COARSE_BLOCKS = 4  # share a step size in the feed-forward modules; no others bear that

_LARGEST_EXPONENT = 60


class ConformerLayer(NamedTuple):
    """A feed-forward module is cut into slices of its inner units, so that each stays in the processor's cache."""

    first_norm: np.ndarray
    first_up: np.ndarray
    first_down: np.ndarray
    attention_norm: np.ndarray
    qkv: np.ndarray
    positions: np.ndarray  # for each head, a matrix with an output for each distance from the query to a key
    out: np.ndarray
    convolution_norm: np.ndarray
    gated: np.ndarray
    depthwise: np.ndarray  # with the batch norm folded in
    pointwise: np.ndarray
    second_norm: np.ndarray
    second_up: np.ndarray
    second_down: np.ndarray
    last_norm: np.ndarray


@inline_kernel
def _logistic(x: np.ndarray) -> np.ndarray:
    return splat(1) / (splat(1) + simd.exp(simd.minimum(splat(0) - x, splat(_LARGEST_EXPONENT))))


@inline_kernel
def _tanh(x: np.ndarray) -> np.ndarray:
    return splat(2) * _logistic(x + x) - splat(1)


@kernel
def spread_channels(spectrogram: np.ndarray, filters: np.ndarray, outputs: np.ndarray) -> None:
    """The first convolution and its ReLU. The spectrogram has been padded."""
    for time in range(outputs.shape[0]):
        for band in range(outputs.shape[1] - 1):
            for vector in range(filters.shape[1] // LANES):
                total = load(filters[SIDE * SIDE], vector)
                for tap in range(SIDE * SIDE):
                    value = spectrogram[2 * time + tap // SIDE, 2 * band + tap % SIDE]
                    total = total + splat(value) * load(filters[tap], vector)
                store(outputs[time, band + 1], vector, maximum(total, splat(0)))


@kernel
def halve(inputs: np.ndarray, filters: np.ndarray, outputs: np.ndarray) -> None:
    """A depthwise convolution of padded (time, band, channel), into half as many times and bands."""
    for time in range(outputs.shape[0]):
        for band in range(outputs.shape[1]):
            for vector in range(filters.shape[1] // LANES):
                total = load(filters[SIDE * SIDE], vector)
                for tap in range(SIDE * SIDE):
                    values = inputs[2 * time + tap // SIDE, 2 * band + tap % SIDE]
                    total = total + load(values, vector) * load(filters[tap], vector)
                store(outputs[time, band], vector, total)


@inner_kernel
def _add_feed_forward(
    hidden: np.ndarray, norm: np.ndarray, up: np.ndarray, down: np.ndarray, inputs: np.ndarray, scratch: Scratch
) -> None:
    inner = scratch.floats[: len(hidden)]
    normalize(hidden, norm, inner)
    for row in range(len(hidden)):
        round_row(inner[row], up.shape[2] // BLOCK_WORDS, COARSE_BLOCKS, inputs[row])
    for part in range(len(up)):
        multiply(inputs, up[part], inner, 0, False)
        for row in range(len(hidden)):
            own = inner[row]
            for vector in range(up.shape[1]):
                store(own, vector, load(own, vector) * _logistic(load(own, vector)))
            round_row(own, down.shape[2] // BLOCK_WORDS, COARSE_BLOCKS, scratch.rounded[row])
        multiply(scratch.rounded, down[part], hidden, 0, True)


@inner_kernel
def _attend(
    queries: np.ndarray,
    keys: np.ndarray,
    values: np.ndarray,
    positions: np.ndarray,
    mixed: np.ndarray,
    scratch: Scratch,
    by_distance: np.ndarray,
) -> None:
    """With relative positions (Dai et al., 2019)."""
    size, frames, middle = len(values) * LANES // len(keys), keys.shape[1] * LANES, positions.shape[1] * LANES // 2
    scores, rounded = scratch.scores, scratch.rounded
    for head in range(len(keys)):
        for first in range(0, len(queries), TILE_ROWS):
            for row in range(TILE_ROWS):
                round_row(queries[first + row][head * size :], size // BLOCK, 1, rounded[row])
            multiply(rounded, keys[head], scores, 0, False)
            # Only the distances that this tile's queries have to some key.
            start = (middle - first - TILE_ROWS) // TILE_OUTPUTS * TILE_OUTPUTS
            end = start + frames + TILE_OUTPUTS
            multiply(rounded, positions[head, start // LANES : end // LANES], by_distance, 0, False)
            for row in range(TILE_ROWS):
                shifted = by_distance[row][middle - first - row - start :]
                for vector in range(frames // LANES):
                    store(scores[row], vector, load(scores[row], vector) + load(shifted, vector))
            mix_values(scores, values, head * size // LANES, size // LANES, mixed[first : first + TILE_ROWS], rounded)


@inner_kernel
def _convolve(gated: np.ndarray, filters: np.ndarray, outputs: np.ndarray) -> None:
    """The gated linear unit, the depthwise convolution over time, and SiLU."""
    vectors, taps = filters.shape[1] // LANES, len(filters) - 1
    for frame in range(len(gated)):
        own = gated[frame]
        for vector in range(vectors):
            store(own, vector, load(own, vector) * _logistic(load(own, vectors + vector)))
    for frame in range(len(gated)):
        first = frame - taps // 2
        for vector in range(vectors):
            total = load(filters[taps], vector)
            for tap in range(max(-first, 0), min(taps, len(gated) - first)):
                total = total + load(gated[first + tap], vector) * load(filters[tap], vector)
            store(outputs[frame], vector, total * _logistic(total))


class Workspace(NamedTuple):
    """`scratch` and `rounded` are for a chunk of rows, which goes through several modules while it is in the cache."""

    scratch: Scratch
    rounded: np.ndarray
    projected: np.ndarray
    mixed: np.ndarray  # by attention or by the convolution
    by_distance: np.ndarray
    keys: np.ndarray
    values: np.ndarray
    biases: np.ndarray  # exclude the keys that only fill a block


@kernel
def conformer_layer(hidden: np.ndarray, frames: int, layer: ConformerLayer, room: Workspace) -> None:
    """The rows after `frames` only fill a tile."""
    scratch, projected, mixed, chunk = room.scratch, room.projected, room.mixed, len(room.rounded)
    for first in range(0, len(hidden), chunk):
        own = hidden[first : first + chunk]
        _add_feed_forward(own, layer.first_norm, layer.first_up, layer.first_down, room.rounded, scratch)
        normed_linear(own, layer.attention_norm, layer.qkv, projected[first : first + chunk], scratch)
    first_key = len(room.values)
    pack_keys(projected[:frames], first_key, room.biases, room.keys, scratch.floats)
    pack_values(projected[:frames], 2 * first_key, room.values, scratch.floats)
    _attend(projected, room.keys, room.values, layer.positions, mixed, scratch, room.by_distance)
    for first in range(0, len(hidden), chunk):
        own = hidden[first : first + chunk]
        project(mixed[first:], layer.out, own, True, scratch)
        normed_linear(own, layer.convolution_norm, layer.gated, projected[first : first + chunk], scratch)
    _convolve(projected[:frames], layer.depthwise, mixed)
    for first in range(0, len(hidden), chunk):
        own = hidden[first : first + chunk]
        project(mixed[first:], layer.pointwise, own, True, scratch)
        _add_feed_forward(own, layer.second_norm, layer.second_up, layer.second_down, room.rounded, scratch)
        normalize(own, layer.last_norm, own)


@kernel
def predict(
    inputs: np.ndarray,
    states: np.ndarray,
    cells: np.ndarray,
    projection: np.ndarray,
    outputs: np.ndarray,
    scratch: Scratch,
) -> None:
    """One step of the LSTM for a tile of rows. `states` is (row, layer, 2, width), and changes in place."""
    vectors, gates = states.shape[3] // LANES, scratch.floats[: len(inputs)]
    for layer in range(len(cells)):
        project(inputs, cells[layer, 0], gates, False, scratch)
        for row in range(len(inputs)):
            round_row(states[row, layer, 0], vectors * LANES // BLOCK, 1, scratch.rounded[row])
        multiply(scratch.rounded, cells[layer, 1], gates, 0, True)
        for row in range(len(inputs)):
            own, output, memory = gates[row], states[row, layer, 0], states[row, layer, 1]
            for vector in range(vectors):
                kept = _logistic(load(own, vectors + vector)) * load(memory, vector)
                value = kept + _logistic(load(own, vector)) * _tanh(load(own, 2 * vectors + vector))
                store(memory, vector, value)
                store(output, vector, _logistic(load(own, 3 * vectors + vector)) * _tanh(value))
                store(inputs[row], vector, load(output, vector))
    fine_linear(inputs, projection, outputs, scratch)
