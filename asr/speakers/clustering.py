"""Finding the speakers: agglomerative clustering finds too many, and the HMM and merging leave the true ones."""

import numpy as np

from .bayesian_hmm import resegmented
from .spoken_words import SpokenWords, unit_rows

MAX_SPEAKERS = 32

_MOST_STRETCHES = 2_000  # that are clustered, since the memory grows with their square; the HMM labels the rest
_SHORTEST_STRETCH = 0.7
# Chosen on the dev sets. A distance is 1 less the cosine.
_SAME_CLUSTER = 0.62  # the mean cosine between two clusters' stretches
_DISTANCE, _DISTANCE_SECONDS = 0.1, 3.2  # that two speakers need, and the more the less speech they have
_LEAST_DISTANCE, _LEAST_DISTANCE_OF_TWO, _SURE_DISTANCE = 0.27, 0.4, 0.72
_USUAL_SECONDS, _LEAST_SECONDS = 60.0, 2.0  # of a speaker's speech
_NEIGHBOURS, _LEAST_STRETCHES = 6, 3
_CONNECTED, _CONNECTED_SLOPE, _CONNECTED_SECONDS = 0.3, 0.5, 20.0  # the seconds are the larger speaker's


def speaker_labels(words: SpokenWords, count: int | None = None) -> np.ndarray:
    """Gives each word's speaker, counted from 0 in the order in which they first speak."""
    if count == 1 or len(words.stretch_starts) < 2:
        return np.zeros(len(words.starts), int)
    labels = resegmented(words, _clustered(words, count))
    while (merged := _with_one_speaker_fewer(words, labels, count)) is not None:
        labels = resegmented(words, merged, keeps_speakers=count is not None)
    if count and labels.max() + 1 < count:
        labels = _with_exactly(words, count)
    return np.argsort(np.argsort(np.unique(labels, return_index=True)[1]))[labels]


def _with_exactly(words: SpokenWords, count: int) -> np.ndarray:
    """If the HMM hears fewer voices than the user knows of, the clusters stand, and each runs on to the next."""
    clusters = _clustered(words, count, exactly=True)
    if (labels := resegmented(words, clusters, keeps_speakers=True)).max() == clusters.max():
        return labels
    known = clusters >= 0
    return clusters[known][np.maximum(np.cumsum(known) - 1, 0)]


def _long_stretches(seconds: np.ndarray, least: int) -> np.ndarray:
    chosen = np.flatnonzero(seconds >= min(_SHORTEST_STRETCH, np.sort(seconds)[-min(least, len(seconds))]))
    return chosen[:: 1 + len(chosen) // _MOST_STRETCHES]


def _clustered(words: SpokenWords, count: int | None, exactly: bool = False) -> np.ndarray:
    """Gives -1 for the words that took no part."""
    from scipy.cluster.hierarchy import cut_tree, linkage

    seconds = words.by_stretch(words.seconds)
    chosen = _long_stretches(seconds, max(count or 0, 2))
    tree = linkage(unit_rows(words.by_stretch(words.embeddings)[chosen]).astype(float), "average", "euclidean")
    found = 1 + int((tree[:, 2] > np.sqrt(2 - 2 * _SAME_CLUSTER)).sum())
    clusters = cut_tree(tree, min(count if count and exactly else max(found, 2 * (count or 0)), len(chosen)))[:, 0]
    # Only the largest go on, since noises and stray words make many small ones.
    ranks = np.argsort(np.argsort(-np.bincount(clusters, seconds[chosen]), kind="stable"))
    labels = np.full(len(seconds), -1)
    labels[chosen] = np.where(ranks[clusters] < 2 * MAX_SPEAKERS, ranks[clusters], -1)
    return np.repeat(labels, np.diff(words.stretch_starts, append=len(words.starts)))


def _with_one_speaker_fewer(words: SpokenWords, labels: np.ndarray, count: int | None) -> np.ndarray | None:
    """Merges the two likeliest to be one, or drops one who hardly speaks. Gives None if all should stay."""
    if labels.max() + 1 <= (count or 1):
        return None
    seconds, voices = np.bincount(labels, words.seconds), unit_rows(words.by_speaker(labels))
    needed = _needed_distances(seconds)
    apart = np.where(np.tri(len(seconds), dtype=bool), np.inf, (1 - voices @ voices.T) / needed)
    first, second = np.unravel_index(apart.argmin(), apart.shape)
    if apart[first, second] > 1 and seconds.min() < _LEAST_SECONDS:
        first, second = np.intp(-1), seconds.argmin()
    elif apart[first, second] > 1 and not count and len(seconds) <= MAX_SPEAKERS:
        # A voice that changes, as when a reader acts a part, leaves stretches between its two clusters.
        excess = interconnectivity(words, labels) - _CONNECTED - _CONNECTED_SLOPE * (apart - 1)
        excess[np.maximum(seconds[:, None], seconds) < _CONNECTED_SECONDS] = -np.inf
        if excess.max() < 0:
            return None
        first, second = np.unravel_index(excess.argmax(), excess.shape)
    labels = np.where(labels == second, first, labels)
    return labels - (labels > second)


def _needed_distances(seconds: np.ndarray) -> np.ndarray:
    """A voice from little speech is partly chance. A long recording has more chances, so its seconds count for less."""
    chance = _DISTANCE_SECONDS / seconds * np.sqrt(max(seconds.max() / _USUAL_SECONDS, 1))
    least = _LEAST_DISTANCE_OF_TWO if len(seconds) == 2 else _LEAST_DISTANCE  # one speaker alone is common
    return np.clip(_DISTANCE + chance[:, None] + chance, least, _SURE_DISTANCE)


def interconnectivity(words: SpokenWords, labels: np.ndarray) -> np.ndarray:
    """For each two speakers, the links between them in the stretches' nearest-neighbour graph, as a share of the
    smaller one's links. After Chameleon (Karypis, Han & Kumar, 1999)."""
    chosen, speakers = _long_stretches(words.by_stretch(words.seconds), 2), np.eye(labels.max() + 1, dtype=np.float32)
    owners = words.by_stretch(speakers[labels] * words.seconds[:, None])[chosen].argmax(axis=1)
    stretches = unit_rows(words.by_stretch(words.embeddings)[chosen])
    cosines, sizes = stretches @ stretches.T, np.bincount(owners, minlength=len(speakers))
    np.fill_diagonal(cosines, -np.inf)
    links = np.zeros(speakers.shape)
    for owner, row in zip(owners, cosines, strict=True):
        # No more neighbours than the speaker's own stretches could fill.
        links[owner] += speakers[owners[np.argsort(-row)[: min(_NEIGHBOURS, sizes[owner] - 1)]]].sum(axis=0)
    totals, is_known = np.maximum(links.sum(axis=1), 1), sizes >= _LEAST_STRETCHES
    return (links + links.T) / np.minimum(totals[:, None], totals) * np.outer(is_known, is_known)
