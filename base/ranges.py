"""Ragged arrays: many runs in one array, with the index at which each starts."""

import numpy as np


def starts_of(sizes: np.ndarray | list[int]) -> np.ndarray:
    """Where each run begins in an array of runs with these sizes, and where the last one ends."""
    starts = np.zeros(len(sizes) + 1, np.int32)
    np.cumsum(sizes, out=starts[1:], dtype=np.int32)
    return starts


def spread(starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every number of every range, after the index of its range."""
    sizes = ends - starts
    owners = np.repeat(np.arange(len(sizes)), sizes)
    return owners, np.arange(len(owners)) + (ends - np.cumsum(sizes))[owners]


def matches(keys: np.ndarray, sorted_keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """All pairs of indices at which the two arrays are equal."""
    return spread(np.searchsorted(sorted_keys, keys), np.searchsorted(sorted_keys, keys, "right"))


def distinct_indices(indices: np.ndarray) -> np.ndarray:
    """Like `np.unique` for integers from 0 up, and several times faster."""
    return np.flatnonzero(np.bincount(indices.ravel())).astype(indices.dtype)


def unique_rows(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Like `np.unique(rows, axis=0, return_inverse=True)` in another order, and many times faster."""
    as_bytes = np.ascontiguousarray(rows).view(f"V{rows.shape[1] * rows.itemsize}").ravel()
    _, examples, inverse = np.unique(as_bytes, return_index=True, return_inverse=True)
    return rows[examples], inverse


def sum_rows(rows: np.ndarray, groups: np.ndarray, count: int) -> np.ndarray:
    """The sum of the rows of each of `count` groups."""
    from scipy.sparse import csr_array

    return csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))), shape=(count, len(groups))) @ rows
