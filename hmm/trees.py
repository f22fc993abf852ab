"""Decision trees that tie contexts into states (Young, Odell & Woodland, 1994).

A context is a row of small integers, one per factor, whatever the factors mean.
"""

import heapq
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..base.kernels import allocating_kernel, kernel
from .statistics import mean_and_variance

UNKNOWN = -1  # a factor with this value follows the branch that had more training frames

LogLikelihood = Callable[[np.ndarray], np.ndarray]


class Questions(NamedTuple):
    """Question `q` asks whether `members[q, context[factors[q]]]` holds."""

    factors: np.ndarray
    members: np.ndarray


class Forest(NamedTuple):
    """Node `r` is the root of tree `r`."""

    questions: Questions
    asked: np.ndarray  # per node: its question, or -1 at a leaf
    answers: np.ndarray  # per node: the next node for no, yes and unknown; a leaf holds its own number

    @classmethod
    def of_stumps(cls, trees: int) -> "Forest":
        """Trees that ask nothing, so that tree `r` has only leaf `r`."""
        questions = Questions(np.zeros(0, np.int32), np.zeros((0, 1), bool))
        return cls(questions, np.full(trees, -1, np.int32), np.repeat(np.arange(trees, dtype=np.int32)[:, None], 3, 1))

    @property
    def leaf_count(self) -> int:
        return int((self.asked < 0).sum())

    def leaf_trees(self) -> np.ndarray:
        """The tree that each leaf belongs to."""
        trees = np.arange(len(self.asked))
        for node in np.flatnonzero(self.asked >= 0):
            trees[self.answers[node]] = trees[node]
        owners = np.empty(self.leaf_count, np.int32)
        owners[self.answers[self.asked < 0, 0]] = trees[self.asked < 0]
        return owners


def gaussian_log_likelihood(variance_floor: np.ndarray) -> LogLikelihood:
    """How well one Gaussian fits the frames behind each row of moments, up to a constant per frame."""

    def log_likelihood(moments: np.ndarray) -> np.ndarray:
        variances = np.maximum(mean_and_variance(moments)[1], variance_floor)
        return -0.5 * moments[..., 0] * np.log(variances).sum(axis=-1)

    return log_likelihood


def grow_forest(
    trees: np.ndarray,
    contexts: np.ndarray,
    moments: np.ndarray,
    questions: Questions,
    log_likelihood: LogLikelihood,
    *,
    tree_count: int,
    max_leaves: int,
    min_frames: float,
    min_gain: float = 0.0,
) -> Forest:
    """Make the split with the highest gain, over all trees, until `max_leaves` or no split qualifies.

    Item `i` belongs to `trees[i]` and has `contexts[i]`, with no unknown factor, and `moments[i]`.
    The builder only adds moments up and reads column 0 as a frame count: `log_likelihood` gives
    the rest their meaning. Leaves are numbered tree by tree.
    """
    members = [np.flatnonzero(trees == tree) for tree in range(tree_count)]
    owners, asked, answers = list(range(tree_count)), [-1] * tree_count, [(0, 0, 0)] * tree_count
    candidates: list[tuple[float, int, int, bool]] = []

    def consider(node: int) -> None:
        if len(members[node]) < 2:
            return
        sides = _sum_sides(members[node], contexts, moments, questions)
        allowed = np.flatnonzero(sides[:, :, 0].min(axis=1) >= max(min_frames, 1e-6))
        if len(allowed):
            gains = log_likelihood(sides[allowed]).sum(axis=1) - log_likelihood(sides[0].sum(axis=0))
            # Of questions that split the items alike, take the first, whatever the rounding.
            best = int(np.argmax(gains >= gains.max() - 1e-6))
            if gains[best] > min_gain:
                no, yes = sides[allowed[best], :, 0]
                heapq.heappush(candidates, (-gains[best], node, int(allowed[best]), yes > no))

    for root in range(tree_count):
        consider(root)
    for _ in range(max_leaves - tree_count):
        if not candidates:
            break
        _, node, question, mostly_yes = heapq.heappop(candidates)
        says_yes = questions.members[question, contexts[members[node], questions.factors[question]]]
        child = len(members)
        asked[node], answers[node] = question, (child, child + 1, child + int(mostly_yes))
        for side in (~says_yes, says_yes):
            members.append(members[node][side])
            owners.append(owners[node])
            asked.append(-1)
            answers.append((0, 0, 0))
            consider(len(members) - 1)
    for number, (_, leaf) in enumerate(sorted((owners[node], node) for node in range(len(asked)) if asked[node] < 0)):
        answers[leaf] = (number, number, number)
    return Forest(questions, np.array(asked, np.int32), np.array(answers, np.int32))


def cluster_values(moments: np.ndarray, log_likelihood: LogLikelihood) -> list[list[int]]:
    """Sets of similar values to ask about, by merging the closest two again and again.

    `moments` has shape (values, parts, columns); parts, such as a phone's states, are compared separately.
    """
    clusters = [[value] for value in range(len(moments)) if moments[value, :, 0].sum() > 0]
    merged = []
    while len(clusters) > 2:
        sums = np.array([moments[cluster].sum(axis=0) for cluster in clusters])
        alone = log_likelihood(sums).sum(axis=-1)
        losses = alone[:, None] + alone - log_likelihood(sums[:, None] + sums).sum(axis=-1)
        losses[np.tril_indices(len(clusters))] = np.inf
        first, second = divmod(int(losses.argmin()), len(clusters))
        clusters[first] = sorted(clusters[first] + clusters.pop(second))
        merged.append(clusters[first])
    return merged


def find_leaves(forest: Forest, trees: np.ndarray, contexts: np.ndarray) -> np.ndarray:
    leaves = np.empty(len(trees), np.int32)
    _find_leaves(forest, trees.astype(np.int32), np.ascontiguousarray(contexts, np.int32), leaves)
    return leaves


@kernel
def _find_leaves(forest: Forest, trees: np.ndarray, contexts: np.ndarray, leaves: np.ndarray) -> None:
    for item in range(len(trees)):
        node = trees[item]
        while forest.asked[node] >= 0:
            question = forest.asked[node]
            value = contexts[item, forest.questions.factors[question]]
            node = forest.answers[node, 2 if value == UNKNOWN else int(forest.questions.members[question, value])]
        leaves[item] = forest.answers[node, 0]


@allocating_kernel
def _sum_sides(items: np.ndarray, contexts: np.ndarray, moments: np.ndarray, questions: Questions) -> np.ndarray:
    """Moments of shape (questions, no or yes, columns). Summing by value first spares a pass per question."""
    by_value = np.zeros((contexts.shape[1], questions.members.shape[1], moments.shape[1]))
    for item in items:
        for factor in range(contexts.shape[1]):
            for column in range(moments.shape[1]):
                by_value[factor, contexts[item, factor], column] += moments[item, column]
    sides = np.zeros((len(questions.factors), 2, moments.shape[1]))
    for question in range(len(sides)):
        factor = questions.factors[question]
        for value in range(by_value.shape[1]):
            if by_value[factor, value, 0] > 0:
                side = int(questions.members[question, value])
                for column in range(moments.shape[1]):
                    sides[question, side, column] += by_value[factor, value, column]
    return sides
