"""The evidence that two clusters are one speaker: their voices, the other voices, and how their words adjoin."""

import numpy as np

from .decisions import Decisions, columns, doubt
from .resegmentation import change_evidence
from .spoken_words import SpokenWords, runs_of, unit_rows

_LEAST_STRETCHES = 3  # of a speaker, for links to tell anything
_STRANGER = 0.3  # a usual cosine of two people, which stands in where there is nobody else


def merge_evidence(words: SpokenWords, labels: np.ndarray, links: np.ndarray, decisions: Decisions) -> np.ndarray:
    """For each two clusters, in either order. `links` is their interconnectivity."""
    seconds, voices = np.bincount(labels, words.seconds), unit_rows(words.by_speaker(labels))
    cosines, ranks = voices @ voices.T, np.argsort(np.argsort(seconds))
    is_smaller = ranks[:, None] < ranks

    def of_smaller_and_larger(own: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Row i of `own` is about cluster i."""
        return np.where(is_smaller, own, own.T), np.where(is_smaller, own.T, own)

    small_doubt, large_doubt = of_smaller_and_larger(doubt(seconds)[:, None])
    rivals = best_of_the_others(cosines - 2 * np.eye(len(seconds)))
    turns = of_smaller_and_larger(np.bincount(labels[runs_of(labels)[0]])[:, None])[0]
    # Where no change is likely, as inside a phrase, a step from one to the other shows that they are one.
    unlikely_steps = _steps(labels, np.clip(-1 - change_evidence(words) @ decisions.change, 0, 4))
    steps = _steps(labels, np.ones(len(labels) - 1))
    small_steps, large_steps = of_smaller_and_larger(steps.sum(axis=1, keepdims=True))
    steps_by_chance = small_steps * large_steps / np.maximum(steps.sum() - small_steps, 1)
    return columns(
        1,
        cosines,
        cosines * large_doubt,
        small_doubt,
        large_doubt,
        small_doubt * large_doubt,
        of_smaller_and_larger(_cohesion(words, labels)[:, None])[1],
        links * (1 - large_doubt),
        unlikely_steps / (turns + 1),
        (steps - steps_by_chance) / (small_steps + 2),
        _cosines_with_the_rest(cosines, np.sqrt(seconds)),
        *of_smaller_and_larger(rivals),
        np.log(len(seconds)),
        len(seconds) == 2,
    )


def best_of_the_others(cosines: np.ndarray) -> np.ndarray:
    """For each, the highest of the others in its row, or a stranger's."""
    ranked = np.sort(np.pad(cosines, ((0, 0), (0, 2)), constant_values=_STRANGER))
    return np.where(cosines < ranked[:, -1:], ranked[:, -1:], ranked[:, -2:-1])


def _cosines_with_the_rest(cosines: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Each two clusters' mean cosine with the other ones. A room or a line makes all voices alike."""
    weighted = cosines * weights
    with_rest = (weighted.sum(axis=1) - weights)[:, None] - weighted
    return ((with_rest + with_rest.T) / 2 + _STRANGER) / np.maximum(weights.sum() - weights[:, None] - weights + 1, 1)


def _cohesion(words: SpokenWords, labels: np.ndarray) -> np.ndarray:
    """About the mean cosine of two different stretches of each cluster, and a half if it has only one."""
    firsts = runs_of(labels, words.stretches)[0]

    def products(values: np.ndarray) -> np.ndarray:
        parts = np.add.reduceat(values, firsts)
        wholes = np.eye(labels.max() + 1)[labels[firsts]].T @ parts
        return (wholes**2).sum(axis=1) - np.bincount(labels[firsts], (parts**2).sum(axis=1))

    return (products(words.scaled) + 0.5) / (products(words.seconds[:, None]) + 1)


def _steps(labels: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """For each two clusters, the weight of the gaps with a word of one before and of the other after."""
    count = labels.max() + 1
    onward = np.bincount(count * labels[:-1] + labels[1:], weights * (np.diff(labels) != 0), count**2)
    return onward.reshape(count, count) + onward.reshape(count, count).T


def interconnectivity(words: SpokenWords, labels: np.ndarray) -> np.ndarray:
    """For each two speakers, the links between them in the stretches' nearest-neighbour graph, as a share of the
    smaller one's links. After Chameleon (Karypis, Han & Kumar, 1999)."""
    (chosen, neighbours), count = words.neighbours, labels.max() + 1
    owners = words.by_stretch(np.eye(count)[labels] * words.seconds[:, None])[chosen].argmax(axis=1)
    sizes = np.bincount(owners, minlength=count)
    # No more neighbours count than the speaker's own stretches could fill.
    counted = np.arange(neighbours.shape[1]) < sizes[owners, None] - 1
    links = np.bincount((count * owners[:, None] + owners[neighbours])[counted], minlength=count**2).reshape(count, -1)
    totals, is_known = np.maximum(links.sum(axis=1), 1), sizes >= _LEAST_STRETCHES
    return (links + links.T) / np.minimum(totals[:, None], totals) * np.outer(is_known, is_known)
