"""Eight-bit matrices, and their products with rows of floats.

A matrix is an array of shape (outputs / 16, 2 + inputs / 4, 16). Each panel of 16 outputs holds their scales, their
biases, and then their weights, four inputs to a word. It is read once from end to end, straight from a mapped file.

A rounded row holds its bytes, a step size for each block of 64, what cancels the weights' zero point, and its span.
Outliers thus cost only their own block its precision, so a checkpoint needs no calibration. And a row's result does
not depend on the rows beside it, so checking several tokens at once gives just what one at a time would.
The span is how many blocks share a step size. More than one is a tenth faster, and suits layers with few outliers.
"""

import math

import numpy as np

from ...base import simd
from ...base.integer_simd import (
    BLOCK,
    BLOCK_WORDS,
    PANEL_HEADER,
    TILE_PANELS,
    TILE_ROWS,
    multiply_tile,
    store_bytes,
    word_of,
)
from ...base.kernels import as_float32, inner_kernel
from ...base.simd import LANES, empty_rows, load, magnitude, maximum, splat

LARGEST_WEIGHT, ZERO_POINT = 63, 64
BLOCK_VECTORS = BLOCK // LANES
TILE_OUTPUTS = TILE_PANELS * LANES
EXCLUDED = -1e4  # the bias of an output that only fills a panel, or that must not be chosen
TINY = 1e-20

_LARGEST_INPUT = 127
_PACKED_OUTPUTS = 4_096  # at a time, which bounds the memory that packing takes


def rounded_up(count: int, multiple: int) -> int:
    return count + -count % multiple


def aligned(*shape: int, kind: type = np.float32) -> np.ndarray:
    """Uninitialised words that start on a cache line."""
    size = math.prod(shape)
    return empty_rows(-(-size // LANES)).ravel()[:size].view(kind).reshape(shape)


def row_words(inputs: int) -> int:
    """The length of a rounded row."""
    return rounded_up(inputs // 4 + inputs // BLOCK + 2, LANES)


def packed(weight: np.ndarray, bias: np.ndarray) -> np.ndarray:
    """The matrix of a layer whose `weight` has the shape (outputs, inputs)."""
    parts = []
    for first in range(0, len(weight), _PACKED_OUTPUTS):
        own = weight[first : first + _PACKED_OUTPUTS].astype(np.float32)
        parts.append(packed_integers(*in_seven_bits(own), bias[first : first + len(own)]))
    return np.concatenate(parts)


def in_seven_bits(weight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Gives integers, and each output's scale."""
    scales = np.maximum(np.abs(weight).max(axis=1), np.float32(TINY)) / np.float32(LARGEST_WEIGHT)
    return np.rint(weight / scales[:, None]).astype(np.int8), scales


def packed_integers(integers: np.ndarray, scales: np.ndarray, bias: np.ndarray) -> np.ndarray:
    filling = (0, -len(integers) % TILE_OUTPUTS)
    words = (np.pad(integers, (filling, (0, -integers.shape[1] % BLOCK))) + np.int8(ZERO_POINT)).view(np.int32)
    matrix = aligned(len(words) // LANES, PANEL_HEADER + words.shape[1], LANES, kind=np.int32)
    header = matrix[:, :PANEL_HEADER].view(np.float32)
    header[:, 0] = np.pad(scales, filling).reshape(-1, LANES)
    header[:, 1] = np.pad(bias, filling, constant_values=EXCLUDED).reshape(-1, LANES)
    matrix[:, PANEL_HEADER:] = words.reshape(-1, LANES, words.shape[1]).transpose(0, 2, 1)
    return matrix


def rounding_error(weight: np.ndarray) -> np.ndarray:
    """What `packed` loses."""
    integers, scales = in_seven_bits(weight)
    return weight - integers * scales[:, None]


def packed_finely(weight: np.ndarray, bias: np.ndarray) -> np.ndarray:
    """Two matrices whose products add up, for a small layer that seven bits do not serve."""
    error = rounding_error(weight)
    return np.stack([packed(weight - error, bias), packed(error, np.zeros(len(bias)))])


@inner_kernel
def round_row(values: np.ndarray, blocks: int, span: int, rounded: np.ndarray) -> float:
    """Gives the sum of the rounded values. `blocks` is a multiple of `span`."""
    sums = splat(0)
    for block in range(0, blocks, span):
        first, peaks = block * BLOCK_VECTORS, splat(TINY)
        for vector in range(span * BLOCK_VECTORS):
            peaks = maximum(peaks, magnitude(load(values, first + vector)))
        step = simd.largest(peaks) * as_float32(1 / _LARGEST_INPUT)
        inverse, own = splat(as_float32(1) / step), splat(0)
        for vector in range(span * BLOCK_VECTORS):
            own = own + store_bytes(rounded, first + vector, load(values, first + vector) * inverse)
        sums = sums + own * splat(step)
        rounded[blocks * BLOCK_WORDS + block] = word_of(step)
    whole = simd.total(sums)
    rounded[blocks * (BLOCK_WORDS + 1)] = word_of(whole * as_float32(-ZERO_POINT))
    rounded[blocks * (BLOCK_WORDS + 1) + 1] = span
    return whole


@inner_kernel
def multiply(rounded: np.ndarray, matrix: np.ndarray, outputs: np.ndarray, first_vector: int, adds: bool) -> None:
    """For as many rows as `outputs` has, which must be whole tiles. Their columns start at `first_vector`."""
    # Each tile of rows prefetches its share of the next panels, so that memory is read at an even pace.
    ahead, blocks = -(-BLOCK_WORDS // max(len(outputs) // TILE_ROWS, 1)), matrix.shape[1] // BLOCK_WORDS
    for panel in range(0, len(matrix), TILE_PANELS):
        for row in range(0, len(outputs), TILE_ROWS):
            first = min(row // TILE_ROWS * ahead, BLOCK_WORDS) * blocks
            multiply_tile(rounded[row:], matrix[panel:], outputs[row:], first_vector + panel, adds, first, ahead)
