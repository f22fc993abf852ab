"""Counting clusters by the eigengap of a graph of nearest neighbours (von Luxburg, 2007)."""

import numpy as np

MOST_NODES = 400  # among more, so few neighbours also part one speaker's moods

_NEIGHBOURS = 12  # chosen on the dev sets
_TRIED_COUNTS = 10  # at least


def eigengap_count(points: np.ndarray, expected: int) -> int:
    """Of two or more points of unit length. Every count up to `expected` is considered."""
    ranks = np.argsort(np.argsort(-points @ points.T, axis=1), axis=1)
    links = np.add(ranks <= _NEIGHBOURS, ranks.T <= _NEIGHBOURS, dtype=float)
    degrees = links.sum(axis=1)
    values = np.linalg.eigvalsh(np.eye(len(points)) - links / np.sqrt(np.outer(degrees, degrees)))
    return int(np.diff(values[: max(expected, _TRIED_COUNTS) + 1]).argmax()) + 1
