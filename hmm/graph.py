"""Graphs of emitting states, made by linking left-to-right units."""

from typing import NamedTuple

import numpy as np

from ..base.ranges import starts_of


class StateGraph(NamedTuple):
    """Each node emits one frame a visit. All scores are log weights; minus infinity forbids."""

    states: np.ndarray  # the tied state, or column of a score table, that each node emits from
    stay_scores: np.ndarray  # the self-loops, which are not among the arcs
    arc_starts: np.ndarray  # per node, of the arcs that leave it
    arc_targets: np.ndarray
    arc_scores: np.ndarray
    entry_scores: np.ndarray
    exit_scores: np.ndarray


class Links(NamedTuple):
    """Ways from the last state of one unit to the first state of another."""

    sources: np.ndarray
    targets: np.ndarray
    scores: np.ndarray


def link_units(
    unit_states: np.ndarray,
    links: Links,
    entry_scores: np.ndarray,
    exit_scores: np.ndarray,
    stay: np.ndarray,
    early_exit_score: float = -np.inf,
) -> StateGraph:
    """Node `unit * length + k` is state `k` of a unit, for `unit_states` of shape (units, length).

    `stay` is each tied state's self-loop probability; the entry and exit scores are per unit.
    At `early_exit_score`, a unit may also be left from its first state, and so last one frame.
    """
    length = unit_states.shape[1]
    states = unit_states.astype(np.int32).ravel()
    nodes = np.arange(len(states)).reshape(-1, length)
    leave = np.log1p(-stay[states].astype(np.float64))
    inner, ways_out = nodes[:, :-1].ravel(), {length - 1: 0.0}
    if early_exit_score > -np.inf:
        ways_out.setdefault(0, early_exit_score)
    sources = np.concatenate([inner, *(nodes[links.sources, state] for state in ways_out)])
    targets = np.concatenate([inner + 1, *[nodes[links.targets, 0]] * len(ways_out)], dtype=np.int32)
    scores = leave[sources]
    scores[len(inner) :] += np.concatenate([links.scores + score for score in ways_out.values()])
    order = np.argsort(sources, kind="stable")
    entries, exits = np.full((2, len(states)), -np.inf)
    entries[nodes[:, 0]] = entry_scores
    for state, score in ways_out.items():
        exits[nodes[:, state]] = exit_scores + leave[nodes[:, state]] + score
    return StateGraph(
        states,
        np.log(stay[states].astype(np.float64)),
        starts_of(np.bincount(sources, minlength=len(states))),
        targets[order],
        scores[order],
        entries,
        exits,
    )
