"""Small matrix products in floats. BLAS would start threads that spin on the other cores."""

import numpy as np

from .kernels import kernel
from .simd import LANES, load, splat, total


def project_rows(rows: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """`rows @ basis.T`, in 32 bits."""
    if rows.shape[1] != basis.shape[1]:
        raise ValueError(f"rows of {rows.shape[1]} values do not fit a basis of {basis.shape[1]}")
    out = np.empty((len(rows), len(basis)), np.float32)
    _project(_in_whole_vectors(rows), _in_whole_vectors(basis), out)
    return out


def _in_whole_vectors(rows: np.ndarray) -> np.ndarray:
    if not (missing := -rows.shape[1] % LANES):
        return np.ascontiguousarray(rows, np.float32)
    padded = np.zeros((len(rows), rows.shape[1] + missing), np.float32)
    padded[:, :-missing] = rows
    return padded


@kernel
def _project(rows: np.ndarray, basis: np.ndarray, out: np.ndarray) -> None:
    last = len(basis) - 1
    for row in range(len(rows)):
        # Four vectors of the basis share each load of the row; the last may be done more than once.
        for first in range(0, len(basis), 4):
            a, b, c, d = first, min(first + 1, last), min(first + 2, last), min(first + 3, last)
            sum_a, sum_b, sum_c, sum_d = splat(0), splat(0), splat(0), splat(0)
            for part in range(rows.shape[1] // LANES):
                x = load(rows[row], part)
                sum_a, sum_b = sum_a + x * load(basis[a], part), sum_b + x * load(basis[b], part)
                sum_c, sum_d = sum_c + x * load(basis[c], part), sum_d + x * load(basis[d], part)
            out[row, a], out[row, b], out[row, c], out[row, d] = total(sum_a), total(sum_b), total(sum_c), total(sum_d)
