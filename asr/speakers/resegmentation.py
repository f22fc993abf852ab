"""Resegmentation: an HMM whose states are the speakers gives each word to one of them.

A change falls between two words, and costs what the pause and the mark there say. Words are compared with what
else their speaker said, and not with themselves, so a wrong label does not keep itself alive.
"""

import numpy as np

from ...base.ranges import starts_of
from ...hmm.graph import StateGraph
from ...hmm.scores import fixed_table
from ...hmm.trellis import viterbi
from .decisions import Decisions, columns, doubt
from .spoken_words import COMMA, FULL_STOP, NO_MARK, QUESTION, SpokenWords, runs_of, unit_rows

_NEVER = -1e4
_ITERATIONS = 2
_VOICE_WEIGHT = 1.5  # against the cost of a change; chosen on the dev sets


def resegmented(words: SpokenWords, labels: np.ndarray, decisions: Decisions, least: int = 1) -> np.ndarray:
    """The result counts its speakers from 0, and may have fewer, but stops short of having fewer than `least`."""
    for _ in range(_ITERATIONS):
        scores = voice_evidence(words, *held_out_voices(words, labels)) @ decisions.voice
        path = best_speakers(words, scores, np.bincount(labels[runs_of(labels)[0]]), decisions)
        speakers, relabelled = np.unique(path, return_inverse=True)
        if len(speakers) < least:
            break
        labels = relabelled
    return labels


def change_evidence(words: SpokenWords) -> np.ndarray:
    """A row for each word but the last."""
    marks = np.full(len(words.pauses), -1) if words.marks is None else words.marks[:-1]
    pauses = np.log(0.1 + np.minimum(words.pauses, 2))
    return columns(1, pauses, pauses * (marks >= 0), *(marks == each for each in (NO_MARK, COMMA, FULL_STOP, QUESTION)))


def held_out_voices(words: SpokenWords, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each word and speaker: the word's projection on the voice, and the seconds that the voice is known from.

    The word's own stretch is left out of its speaker's voice.
    """
    (firsts, runs), own = runs_of(labels, words.stretches), (np.arange(len(labels)), labels)
    voices, spoken = words.by_speaker(labels), np.bincount(labels, words.seconds)
    projections, seconds = words.scaled @ unit_rows(voices).T, np.tile(spoken, (len(labels), 1))
    rests = unit_rows(voices[labels[firsts]] - np.add.reduceat(words.scaled, firsts))
    seconds[own] = np.maximum(spoken[labels] - np.bincount(runs, words.seconds)[runs], 0)
    projections[own] = np.einsum("ij,ij->i", words.scaled, rests[runs]) * (seconds[own] > 1e-3)
    return projections, seconds


def voice_evidence(words: SpokenWords, projections: np.ndarray, known_seconds: np.ndarray) -> np.ndarray:
    """For each word and voice. It adds up over a stretch, to less than its length, since its words err alike."""
    shares = 1 / np.sqrt(words.by_stretch(words.seconds))[words.stretches, None]
    likeness, length, doubts = shares * projections, shares * words.seconds[:, None], doubt(known_seconds)
    return columns(likeness, likeness * doubts, length * doubts, length * doubts**2)


def best_speakers(words: SpokenWords, scores: np.ndarray, turns: np.ndarray, decisions: Decisions) -> np.ndarray:
    """`scores` are for each word and speaker, and `turns` is how many each speaker has had."""
    # Each word is followed by a row for its gap. The last column is a change of speaker, which only a gap can be.
    rows = np.zeros((2 * len(scores) - 1, len(turns) + 1), np.float32)
    rows[::2, :-1], rows[::2, -1] = _VOICE_WEIGHT * (scores - scores.max(axis=1, keepdims=True)), _NEVER
    rows[1::2, -1] = np.minimum(change_evidence(words) @ decisions.change, 0)
    return viterbi(_speaker_graph(turns), fixed_table(rows)).best_path()[::2]


def _speaker_graph(turns: np.ndarray) -> StateGraph:
    """Every speaker leads to the change, and that to each speaker by their share of the others' turns."""
    count, shares = len(turns), np.minimum((turns + 1) / (turns + 1).sum(), 0.5)
    priors = np.log(shares)
    return StateGraph(
        np.arange(count + 1, dtype=np.int32),
        np.append(np.zeros(count), -np.inf),
        starts_of([1] * count + [count]),
        np.append(np.full(count, count), np.arange(count)).astype(np.int32),
        np.append(-np.log(1 - shares), priors),
        np.append(priors, -np.inf),
        np.append(np.zeros(count), -np.inf),
    )
