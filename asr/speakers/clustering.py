"""Finding the speakers: Ward's clustering finds too many, and merging and resegmentation leave the true ones."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .counting import calibrated
from .decisions import Decisions, stored_decisions
from .likeness import interconnectivity, merge_evidence
from .resegmentation import resegmented
from .spoken_words import SpokenWords, unit_rows

MAX_SPEAKERS = 32

_FIRST_CLUSTERS, _STRETCHES_OF_ONE_MORE = 24, 40
_SURE_LOG_ODDS = 3.0  # such merges need no resegmentation between them


class Step(NamedTuple):
    labels: np.ndarray
    evidence: np.ndarray  # for each two clusters
    log_odds: np.ndarray  # that they are one; each pair has its place above the diagonal


def speaker_labels(words: SpokenWords, count: int | None = None, decisions: Decisions | None = None) -> np.ndarray:
    """Gives each word's speaker, counted from 0 in the order in which they first speak."""
    steps = merging(words, decisions or stored_decisions(), count) if count != 1 else ()
    for labels, _, log_odds in steps:
        if labels.max() < (count or MAX_SPEAKERS) and (count or log_odds.max() < 0):
            return np.argsort(np.argsort(np.unique(labels, return_index=True)[1]))[labels]
    return np.zeros(len(words.starts), int)


def merging(words: SpokenWords, decisions: Decisions, count: int | None = None) -> Iterator[Step]:
    """From too many clusters down to two, by merging the two that are likeliest to be one speaker."""
    if len(words.stretch_starts) < 2:
        return
    labels, least = _first_clusters(words, 2 * (count or 0)), count or 1

    def judged(labels: np.ndarray) -> Step:
        evidence = merge_evidence(words, labels, links := interconnectivity(words, labels), decisions)
        log_odds = evidence @ decisions.merge
        if not count:
            voices = unit_rows(words.by_speaker(labels))
            log_odds = calibrated(log_odds, links, voices @ voices.T, np.bincount(labels, words.seconds))
        return Step(labels, evidence, np.where(np.tri(len(evidence), dtype=bool), -np.inf, log_odds))

    while labels.max():
        step = judged(labels)
        if step.log_odds.max() < _SURE_LOG_ODDS or labels.max() < least:
            if not (labels := resegmented(words, labels, decisions, least)).max():
                return
            step = judged(labels)
        yield step
        first, second = np.unravel_index(step.log_odds.argmax(), step.log_odds.shape)
        labels = np.where(labels == second, first, labels - (labels > second))


def _first_clusters(words: SpokenWords, least: int) -> np.ndarray:
    from scipy.cluster.hierarchy import fcluster, linkage

    stretches, chosen = unit_rows(words.by_stretch(words.embeddings)), words.compared_stretches()
    count = max(_FIRST_CLUSTERS + len(chosen) // _STRETCHES_OF_ONE_MORE, least)
    clusters = fcluster(linkage(stretches[chosen].astype(float), "ward"), count, "maxclust") - 1
    centres = unit_rows(np.eye(clusters.max() + 1)[clusters].T @ stretches[chosen])
    labels = (stretches @ centres.T).argmax(axis=1)
    labels[chosen] = clusters
    return labels[words.stretches]
