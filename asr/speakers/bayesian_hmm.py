"""Resegmentation by a Bayesian HMM, after VBx (Landini, Profant, Diez & Burget, 2022).

A state is a speaker, whose voice has a Gaussian prior and is inferred with the path. An observation is a word, so a
change always falls between two words, and is the cheaper the longer the pause there.
"""

import numpy as np

from ...base.ranges import starts_of
from ...hmm.graph import StateGraph
from ...hmm.scores import fixed_table
from ...hmm.trellis import forward_backward, viterbi
from .spoken_words import SpokenWords

_ITERATIONS = 6
# Chosen on the dev sets.
_EVIDENCE = 45.0  # the precision of a second of speech, with embeddings of about unit length; VBx's Fa
_PRIOR_SECONDS = 5.0  # of speech, that the prior of a voice is worth; VBx's Fb
_PAUSES, _CHANGE_COSTS = (0.0, 0.15, 0.6), (6.0, 3.0, 1.0)
_LEAST_SECONDS = 0.5  # a speaker with less is dropped
_DOUBT = 0.3
_NEVER = -1e4


def resegmented(words: SpokenWords, labels: np.ndarray, keeps_speakers: bool = False) -> np.ndarray:
    """Labels that are negative are unknown. The result counts its speakers from 0, and may have fewer."""
    seconds, lengths = words.seconds, np.linalg.norm(words.by_stretch(words.embeddings), axis=1)
    embeddings = words.embeddings * (seconds.sum() / (lengths.sum() + 1e-12))
    shares = np.eye(labels.max() + 2)[labels, :-1]
    for _ in range(_ITERATIONS):
        spoken = seconds @ shares
        kept = keeps_speakers | (spoken >= min(_LEAST_SECONDS, spoken.max()))
        shares, spoken = shares[:, kept], spoken[kept]
        voices = shares.T @ embeddings / (spoken + _PRIOR_SECONDS)[:, None]
        doubts = _PRIOR_SECONDS / (spoken + _PRIOR_SECONDS)  # the variance that is left, of the prior's
        scores = _EVIDENCE * (
            embeddings @ voices.T - seconds[:, None] * ((voices**2).sum(axis=1) + _DOUBT * doubts) / 2
        )
        graph, table = _speaker_graph(spoken), fixed_table(_with_gaps(scores, words.pauses))
        found, shares = forward_backward(graph, table).posteriors(), np.zeros((2 * len(seconds), len(spoken) + 1))
        shares[found.frames, found.states] = found.weights
        shares = shares[::2, :-1]
    return np.unique(viterbi(graph, table).best_path()[::2], return_inverse=True)[1]


def _with_gaps(scores: np.ndarray, pauses: np.ndarray) -> np.ndarray:
    """Each word is followed by a row for its gap. The last column is a change of speaker, which only a gap can be."""
    rows = np.zeros((2 * len(scores) - 1, scores.shape[1] + 1), np.float32)
    rows[::2, :-1], rows[::2, -1] = scores - scores.max(axis=1, keepdims=True), _NEVER
    rows[1::2, -1] = -np.interp(pauses, _PAUSES, _CHANGE_COSTS)
    return rows


def _speaker_graph(spoken: np.ndarray) -> StateGraph:
    """Every speaker leads to the change, and that to each speaker by how much they speak."""
    count, priors = len(spoken), np.log((spoken + 1) / (spoken + 1).sum())
    return StateGraph(
        np.arange(count + 1, dtype=np.int32),
        np.append(np.zeros(count), -np.inf),
        starts_of([1] * count + [count]),
        np.append(np.full(count, count), np.arange(count)).astype(np.int32),
        np.append(np.zeros(count), priors),
        np.append(priors, -np.inf),
        np.append(np.zeros(count), -np.inf),
    )
