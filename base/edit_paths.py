"""Levenshtein alignment of two sequences of tokens, at the costs of NIST's sclite."""

from collections.abc import Sequence

import numpy as np

from .kernels import allocating_kernel, kernel

GAP = -1

# A substitution is dearer than an insertion or a deletion, and cheaper than both.
SUBSTITUTION_COST, GAP_COST = 4, 3
# Beyond 20,000 tokens a side, only a band about the diagonal is searched.
_MAX_CELLS = 400_000_000
_BOTH, _SECOND_ONLY, _FIRST_ONLY = range(3)


def pair_tokens(first: Sequence[str], second: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """Rows of an index into each sequence, or `GAP`; and whether each row's tokens are equal."""
    ids: dict[str, int] = {}
    a, b = (np.array([*(ids.setdefault(token, len(ids)) for token in side)], np.int32) for side in (first, second))
    width = min(len(b) + 1, max(_MAX_CELLS // (len(a) + 1), 2 * len(b) // max(len(a), 1) + 4))
    path = _cheapest_path(a, b, width)
    return path, np.append(a, -1)[path[:, 0]] == np.append(b, -2)[path[:, 1]]


@allocating_kernel
def _cheapest_path(first: np.ndarray, second: np.ndarray, width: int) -> np.ndarray:
    rows, columns = len(first) + 1, len(second) + 1
    moves, starts = np.empty((rows, width), np.uint8), np.empty(rows, np.int64)
    costs = np.full((2, columns), 1 << 40, np.int64)
    for row in range(rows):
        start = starts[row] = max(0, min(row * columns // max(rows - 1, 1) - width // 2, columns - width))
        above, here = costs[1 - row % 2], costs[row % 2]
        here[starts[max(row - 2, 0)] : start] = 1 << 40
        for column in range(start, start + width):
            cost, move = (0 if row == column == 0 else 1 << 40), _BOTH
            if row and column:
                cost = above[column - 1] + SUBSTITUTION_COST * (first[row - 1] != second[column - 1])
            if column and here[column - 1] + GAP_COST < cost:
                cost, move = here[column - 1] + GAP_COST, _SECOND_ONLY
            if row and above[column] + GAP_COST < cost:
                cost, move = above[column] + GAP_COST, _FIRST_ONLY
            here[column], moves[row, column - start] = cost, move
    path, length, row, column = np.empty((rows + columns, 2), np.int64), 0, rows - 1, columns - 1
    while row or column:
        move = moves[row, column - starts[row]]
        row, column = row - (move != _SECOND_ONLY), column - (move != _FIRST_ONLY)
        path[length, 0], path[length, 1] = GAP if move == _SECOND_ONLY else row, GAP if move == _FIRST_ONLY else column
        length += 1
    return path[:length][::-1]


@kernel
def extend_distances(distances: np.ndarray, added: np.ndarray, target: np.ndarray) -> None:
    """`distances` are the edits from some sequence to each prefix of `target`. That sequence gains `added`."""
    for token in added:
        diagonal = distances[0]
        distances[0] += 1
        for column in range(1, len(distances)):
            paired, diagonal = diagonal + (token != target[column - 1]), distances[column]
            distances[column] = min(paired, diagonal + 1, distances[column - 1] + 1)
