"""Linear layers, norms and the softmax, as kernels.

Arrays of rows hold whole tiles. A norm is an array of two rows, its gain and its bias.
"""

from typing import NamedTuple

import numpy as np

from ...base import simd
from ...base.integer_simd import BLOCK_WORDS, TILE_ROWS
from ...base.kernels import inner_kernel, kernel
from ...base.simd import LANES, load, maximum, splat, store
from .attention import pack_keys, pack_values
from .matrices import aligned, multiply, round_row, row_words

CHUNK_ROWS = 64  # go through a layer together, and stay in the processor's cache
_NORM_EPSILON = 1e-5


class Scratch(NamedTuple):
    floats: np.ndarray
    rounded: np.ndarray
    scores: np.ndarray
    is_smoothed: bool  # the layers' inputs have no outliers, so a whole row can share a step size

    @classmethod
    def of(cls, columns: int, rows: int = CHUNK_ROWS, is_smoothed: bool = False) -> "Scratch":
        """For rows of up to so many inputs, outputs or frames."""
        rounded = aligned(rows, row_words(columns), kind=np.int32)
        # The odd length keeps the rows in different sets of the cache.
        return cls(aligned(rows, columns + LANES), rounded, aligned(TILE_ROWS, columns + LANES), is_smoothed)


@inner_kernel
def project(rows: np.ndarray, matrix: np.ndarray, outputs: np.ndarray, adds: bool, scratch: Scratch) -> None:
    blocks = matrix.shape[1] // BLOCK_WORDS
    for row in range(len(outputs)):
        round_row(rows[row], blocks, blocks if scratch.is_smoothed else 1, scratch.rounded[row])
    multiply(scratch.rounded, matrix, outputs, 0, adds)


@kernel
def normalize(rows: np.ndarray, norm: np.ndarray, outputs: np.ndarray) -> None:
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


@kernel
def linear(rows: np.ndarray, matrix: np.ndarray, outputs: np.ndarray, scratch: Scratch) -> None:
    for first in range(0, len(outputs), len(scratch.rounded)):
        project(rows[first:], matrix, outputs[first : first + len(scratch.rounded)], False, scratch)


@kernel
def fine_linear(rows: np.ndarray, matrices: np.ndarray, outputs: np.ndarray, scratch: Scratch) -> None:
    """With the two matrices of `packed_finely`."""
    for first in range(0, len(outputs), len(scratch.rounded)):
        own = outputs[first : first + len(scratch.rounded)]
        project(rows[first:], matrices[0], own, False, scratch)
        multiply(scratch.rounded, matrices[1], own, 0, True)


@kernel
def normed_linear(
    hidden: np.ndarray, norm: np.ndarray, matrix: np.ndarray, outputs: np.ndarray, scratch: Scratch
) -> None:
    for first in range(0, len(hidden), len(scratch.rounded)):
        normalize(hidden[first : first + len(scratch.rounded)], norm, scratch.floats)
        project(scratch.floats, matrix, outputs[first : first + len(scratch.rounded)], False, scratch)


@kernel
def pack(projected: np.ndarray, biases: np.ndarray, keys: np.ndarray, values: np.ndarray, scratch: Scratch) -> None:
    """The keys and the values are the last columns of `projected`, whose rows need not be whole tiles."""
    first = projected.shape[1] // LANES - 2 * len(values)
    pack_keys(projected, first, biases, keys, scratch.floats)
    pack_values(projected, first + len(values), values, scratch.floats)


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
