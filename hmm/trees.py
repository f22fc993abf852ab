"""Decision trees that tie contexts into states (Young, Odell & Woodland, 1994).

A context is a row of small integers, one per factor, whatever the factors mean.
"""

import heapq
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..base.kernels import inline_kernel, kernel
from ..base.ranges import starts_of, unique_rows
from .statistics import mean_and_variance

UNKNOWN = -1  # a factor with this value follows the branch that had more training frames

LogLikelihood = Callable[[np.ndarray], np.ndarray]


class Questions(NamedTuple):
    """Question `q` asks whether `members[q, context[factors[q]]]` holds. A value beyond the table is no member."""

    factors: np.ndarray
    members: np.ndarray

    @classmethod
    def of(cls, asked: Sequence[tuple[int, Sequence[int]]], value_count: int = 1) -> "Questions":
        """From pairs of a factor and the values that answer yes."""
        width = max(value_count, 1 + max((max(values, default=0) for _, values in asked), default=0))
        members = np.zeros((len(asked), width), bool)
        for row, (_, values) in zip(members, asked, strict=True):
            row[list(values)] = True
        return cls(np.array([factor for factor, _ in asked], np.int32), members)

    def joined(self, other: "Questions") -> "Questions":
        width = max(self.members.shape[1], other.members.shape[1])
        members = [np.pad(each.members, ((0, 0), (0, width - each.members.shape[1]))) for each in (self, other)]
        return Questions(np.append(self.factors, other.factors), np.vstack(members))

    def equivalence_classes(self, asked: np.ndarray, factor: int, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """One of each set of a factor's `values` that the questions `asked` cannot tell apart, and each value's set."""
        members = self.members[asked[self.factors[asked] == factor]]
        listed = (values >= 0) & (values < members.shape[1])
        _, classes = unique_rows(np.column_stack([members[:, values * listed].T & listed[:, None], values == UNKNOWN]))
        return values[np.unique(classes, return_index=True)[1]], classes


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

    @property
    def tree_count(self) -> int:
        """Every node that is not a root is one of the two children of another."""
        return 2 * self.leaf_count - len(self.asked)

    def trimmed(self) -> "Forest":
        """The same trees, without the questions that they never ask."""
        used = np.unique(self.asked[self.asked >= 0])
        asked = np.where(self.asked >= 0, np.searchsorted(used, self.asked), -1).astype(np.int32)
        return Forest(Questions(self.questions.factors[used], self.questions.members[used]), asked, self.answers)

    def node_trees(self) -> np.ndarray:
        """The tree that each node belongs to."""
        trees = list(range(len(self.asked)))
        inner = np.flatnonzero(self.asked >= 0)
        for node, (no, yes, _) in zip(inner.tolist(), self.answers[inner].tolist(), strict=True):
            trees[no] = trees[yes] = trees[node]
        return np.array(trees)

    def leaf_trees(self) -> np.ndarray:
        """The tree that each leaf belongs to."""
        trees, owners = self.node_trees(), np.empty(self.leaf_count, np.int32)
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
    start: Forest,
    max_leaves: int,
    min_frames: float,
    min_gain: float = 0.0,
) -> Forest:
    """Make the split with the highest gain, over all trees, until `max_leaves` or no split qualifies.

    The trees grow on from the leaves of `start`. Item `i` belongs to `trees[i]` and has
    `contexts[i]`, with no unknown factor, and `moments[i]`. The builder only adds moments up and
    reads column 0 as a frame count: `log_likelihood` gives the rest their meaning. Leaves are
    numbered tree by tree.
    """
    asked, answers = start.asked.tolist(), start.answers.tolist()
    first_leaves = np.flatnonzero(start.asked < 0).tolist()
    leaves, leaf_trees = find_leaves(start, trees, contexts), start.leaf_trees()
    by_leaf = np.split(np.argsort(leaves, kind="stable"), starts_of(np.bincount(leaves, minlength=len(leaf_trees)))[1:])
    members = {node: by_leaf[answers[node][0]] for node in first_leaves}
    owners = {node: leaf_trees[answers[node][0]] for node in first_leaves}
    candidates: list[tuple[float, int, int, bool]] = []
    # Factors that no question asks about would only cost time.
    factors, renumbered = np.unique(questions.factors, return_inverse=True)
    compact = Questions(renumbered.astype(np.int32), questions.members)
    columns = np.ascontiguousarray(contexts[:, factors])
    scratch, sides = _Scratch.of(columns, moments.shape[1]), np.empty((len(renumbered), 2, moments.shape[1]))

    def consider(node: int) -> None:
        if len(members[node]) < 2 or not len(sides):
            return
        _sum_sides(members[node], columns, moments, compact, scratch, sides)
        allowed = np.flatnonzero(sides[:, :, 0].min(axis=1) >= max(min_frames, 1e-6))
        if len(allowed):
            gains = log_likelihood(sides[allowed]).sum(axis=1) - log_likelihood(sides[0].sum(axis=0))
            # Of questions that split the items alike, take the first, whatever the rounding.
            best = int(np.argmax(gains >= gains.max() - 1e-6))
            if gains[best] > min_gain:
                no, yes = sides[allowed[best], :, 0]
                heapq.heappush(candidates, (-gains[best], node, int(allowed[best]), yes > no))

    for node in first_leaves:
        consider(node)
    for _ in range(max_leaves - len(first_leaves)):
        if not candidates:
            break
        _, node, question, mostly_yes = heapq.heappop(candidates)
        items, child = members.pop(node), len(asked)
        says_yes = np.isin(contexts[items, questions.factors[question]], np.flatnonzero(questions.members[question]))
        asked[node] = len(start.questions.factors) + question
        answers[node] = (child, child + 1, child + int(mostly_yes))
        for side in (~says_yes, says_yes):
            members[len(asked)], owners[len(asked)] = items[side], owners[node]
            asked.append(-1)
            answers.append((0, 0, 0))
            consider(len(asked) - 1)
    for number, (_, leaf) in enumerate(sorted((owners[node], node) for node in members)):
        answers[leaf] = (number, number, number)
    return Forest(start.questions.joined(questions), np.array(asked, np.int32), np.array(answers, np.int32))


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
            says_yes = 0 <= value < forest.questions.members.shape[1] and forest.questions.members[question, value]
            node = forest.answers[node, 2 if value == UNKNOWN else int(says_yes)]
        leaves[item] = forest.answers[node, 0]


class _Scratch(NamedTuple):
    starts: np.ndarray  # each factor's first slot; a slot stands for one of its values
    sums: np.ndarray  # per slot
    is_met: np.ndarray
    met: np.ndarray  # from a factor's first slot on: the values met
    met_counts: np.ndarray

    @classmethod
    def of(cls, contexts: np.ndarray, columns: int) -> "_Scratch":
        starts = starts_of(contexts.max(axis=0, initial=0).astype(int) + 1)
        slots = starts[-1]
        return cls(starts, np.empty((slots + 1, columns)), np.zeros(slots, bool), np.empty(slots, np.int32), 0 * starts)


@kernel
def _sum_sides(
    items: np.ndarray,
    contexts: np.ndarray,
    moments: np.ndarray,
    questions: Questions,
    scratch: _Scratch,
    sides: np.ndarray,
) -> None:
    """Fill `sides`, of shape (questions, no or yes, columns), with sums of moments.

    Summing by value first spares a pass per question. The side that holds value 0, the commonest
    in most factors, is what the other side leaves of the total.
    """
    starts, sums, is_met, met, met_counts = scratch
    total = sums[-1]
    total[:], is_met[:], met_counts[:] = 0, False, 0
    for item in items:
        _add_row(total, moments[item])
        for factor in range(contexts.shape[1]):
            value = contexts[item, factor]
            if value > 0:
                slot = starts[factor] + value
                if not is_met[slot]:
                    is_met[slot], met[starts[factor] + met_counts[factor]], sums[slot] = True, value, 0
                    met_counts[factor] += 1
                _add_row(sums[slot], moments[item])
    for question in range(len(sides)):
        factor, members = questions.factors[question], questions.members[question]
        summed, rest = sides[question, 1 - int(members[0])], sides[question, int(members[0])]
        summed[:] = 0
        for value in met[starts[factor] : starts[factor] + met_counts[factor]]:
            if (value < len(members) and members[value]) != members[0]:
                _add_row(summed, sums[starts[factor] + value])
        for column in range(len(total)):
            rest[column] = total[column] - summed[column]


@inline_kernel
def _add_row(total: np.ndarray, row: np.ndarray) -> None:
    for column in range(len(row)):
        total[column] += row[column]
