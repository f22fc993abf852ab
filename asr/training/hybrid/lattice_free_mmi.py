"""Lattice-free MMI (Povey et al., 2016), with a bigram of tied states as the denominator (Xiong et al., 2017)."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ....hmm.batched_trellis import BatchedTrellis
from ....hmm.graph import Links, StateGraph, link_units
from ....hmm.scores import fixed_table
from ....hmm.trellis import forward_backward

_BEAM = 25.0
_EDGE_STATES = 2  # a chunk may begin and end in any of so many of its states
_STAY = 0.5  # so that staying and leaving cost the same, and timing is left to the network


@dataclass(frozen=True)
class LatticeFreeMmi:
    """The right paths are the targets' states in their order, with any timing."""

    denominator: StateGraph
    log_priors: np.ndarray
    scale: float  # of the network's log likelihoods, against the bigram

    @classmethod
    def of_targets(cls, sequences: Iterable[np.ndarray], log_priors: np.ndarray, scale: float) -> "LatticeFreeMmi":
        size = len(log_priors)
        runs = [_runs(states).astype(np.int64) for states in sequences]
        pairs, counts = np.unique(np.concatenate([each[:-1] * size + each[1:] for each in runs]), return_counts=True)
        sources, targets = np.divmod(pairs, size)
        links = Links(sources, targets, np.log(counts / np.bincount(sources, counts)[sources]))
        graph = link_units(np.arange(size)[:, None], links, log_priors, np.zeros(size), np.full(size, _STAY))
        return cls(graph, log_priors, scale)

    def __call__(self, logits: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """State occupancies over all paths, less those over the right ones; zeros where the beam loses those.

        The logits are shaped (sequences, frames, states).
        """
        scores = self.scale * (logits - self.log_priors)
        occupancies = self._all_paths.occupancies(scores)
        for own, own_scores, states in zip(occupancies, scores, targets, strict=True):
            graph = _in_order(_runs(states), len(self.log_priors))
            if (numerator := forward_backward(graph, fixed_table(own_scores), _BEAM)).complete:
                right = numerator.posteriors()
                np.subtract.at(own, (right.frames, right.states), right.weights)
            else:
                own[:] = 0
        return occupancies

    @cached_property
    def _all_paths(self) -> BatchedTrellis:
        return BatchedTrellis(self.denominator)

    def objective(self, logits: np.ndarray, targets: np.ndarray) -> float:
        """Gives the log posterior of the right paths, per frame. It rises towards 0."""
        table, states = fixed_table(self.scale * (logits - self.log_priors)), _runs(targets)
        right = forward_backward(_in_order(states, len(self.log_priors)), table).log_likelihood + self._bigram_score(
            states
        )
        return float(
            right - np.logaddexp(right, forward_backward(self.denominator, table, _BEAM).log_likelihood)
        ) / len(targets)

    def _bigram_score(self, states: np.ndarray) -> float:
        """A pair that training never saw counts as the rarest that it did."""
        graph, total = self.denominator, float(self.log_priors[states[0]])
        for before, after in pairwise(states.tolist()):
            arcs = slice(graph.arc_starts[before], graph.arc_starts[before + 1])
            total += graph.arc_scores[arcs][graph.arc_targets[arcs] == after].max(
                initial=graph.arc_scores.min()
            ) - np.log(1 - _STAY)
        return total


def _runs(states: np.ndarray) -> np.ndarray:
    return states[np.diff(states, prepend=-1) != 0]


def _in_order(states: np.ndarray, state_count: int) -> StateGraph:
    places = np.arange(len(states))
    entries = np.where(places < _EDGE_STATES, 0, -np.inf)
    links = Links(places[:-1], places[1:], np.zeros(len(states) - 1))
    return link_units(states[:, None], links, entries, entries[::-1], np.full(state_count, _STAY))
