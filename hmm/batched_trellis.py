"""Forward-backward over a whole graph for many sequences at once, as LF-MMI's denominator needs it.

In such a graph a beam prunes little. So this works in scaled probabilities (Rabiner, 1989), where an arc costs one
vector product for all the sequences. It gives only occupancies, and a test holds them equal to those of `trellis`.
"""

from typing import NamedTuple

import numpy as np

from ..base.kernels import kernel
from ..base.ranges import starts_of
from .graph import StateGraph

# Products of these stay clear of denormal numbers, which are slow. A sequence can never lose all its paths, either.
_LEAST_SCORE, _LEAST_SHARE = -25.0, 1e-15


class _Arcs(NamedTuple):
    """Grouped by the node that they give to."""

    starts: np.ndarray
    givers: np.ndarray
    weights: np.ndarray

    @classmethod
    def of(cls, givers: np.ndarray, takers: np.ndarray, weights: np.ndarray) -> "_Arcs":
        order = np.argsort(takers, kind="stable")
        return cls(starts_of(np.bincount(takers)), givers[order].astype(np.uint32), weights[order].astype(np.float32))

    def carried(self, shares: np.ndarray) -> np.ndarray:
        """One frame further. `shares` has a row for each node and a column for each sequence."""
        sums = np.zeros_like(shares)
        _carry(self.starts, self.givers, self.weights, shares, sums)
        return sums


class BatchedTrellis:
    def __init__(self, graph: StateGraph) -> None:
        nodes = np.arange(len(graph.states))
        sources = np.append(np.repeat(nodes, np.diff(graph.arc_starts)), nodes)
        targets, weights = np.append(graph.arc_targets, nodes), np.exp(np.append(graph.arc_scores, graph.stay_scores))
        self._onward, self._back = _Arcs.of(sources, targets, weights), _Arcs.of(targets, sources, weights)
        self._entries, self._exits = np.exp([graph.entry_scores, graph.exit_scores]).astype(np.float32)[:, :, None]

    def occupancies(self, scores: np.ndarray) -> np.ndarray:
        """From each node's log likelihoods, shaped (sequences, frames, nodes), to its posteriors in the same shape."""
        likelihoods = np.exp(np.maximum(scores - scores.max(axis=2, keepdims=True), _LEAST_SCORE), dtype=np.float32)
        frames = [np.ascontiguousarray(likelihoods[:, frame].T) for frame in range(scores.shape[1])]
        forward = [_scaled(self._entries * frames[0])]
        for own in frames[1:]:
            forward.append(_scaled(self._onward.carried(forward[-1]) * own))
        posteriors, backward = np.empty_like(likelihoods), self._exits
        for frame in reversed(range(len(frames))):
            posteriors[:, frame] = _scaled(forward[frame] * backward).T
            backward = self._back.carried(_scaled(backward * frames[frame]))
        return posteriors


def _scaled(shares: np.ndarray) -> np.ndarray:
    return np.maximum(shares / shares.sum(axis=0), np.float32(_LEAST_SHARE))


@kernel
def _carry(starts: np.ndarray, givers: np.ndarray, weights: np.ndarray, shares: np.ndarray, sums: np.ndarray) -> None:
    for node in range(len(sums)):
        for arc in range(starts[node], starts[node + 1]):
            giver, weight = givers[arc], weights[arc]
            for sequence in range(shares.shape[1]):
                sums[node, sequence] += weight * shares[giver, sequence]
