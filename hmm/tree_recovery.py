"""Trees that give the same answers as a table of contexts, and a nearby answer for the contexts that it lacks."""

from collections import deque

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from .trees import Forest, Questions


def forest_for(tables: list[tuple[np.ndarray, np.ndarray]]) -> tuple[Forest, np.ndarray]:
    """A tree for each pair of contexts and their labels; also the label of each leaf.

    A table that came from a tree has a question that parts its labels cleanly, and gets one leaf for each label.
    """
    waiting, questions, asked, answers, leaf_labels = deque(tables), list[tuple[int, list[int]]](), [], [], list[int]()
    while waiting:
        contexts, labels = waiting.popleft()
        if (labels == labels[0]).all():
            asked.append(-1)
            answers.append([len(leaf_labels)] * 3)
            leaf_labels.append(labels[0])
            continue
        factor, yes = _question(contexts, np.unique(labels, return_inverse=True)[1])
        no = len(asked) + len(waiting) + 1
        asked.append(len(questions))
        answers.append([no, no + 1, no])
        questions.append((factor, np.unique(contexts[yes, factor]).tolist()))
        waiting += [(contexts[~yes], labels[~yes]), (contexts[yes], labels[yes])]
    forest = Forest(Questions.of(questions), np.array(asked, np.int32), np.array(answers, np.int32))
    return forest, np.array(leaf_labels)


def _question(contexts: np.ndarray, labels: np.ndarray) -> tuple[int, np.ndarray]:
    """A factor, and which rows answer yes: the fewer, so that unlisted values go with the many."""
    varying = np.flatnonzero(np.ptp(contexts, axis=0))
    if len(varying) == 0:
        raise ValueError("one context has two different states")
    for factor in varying:
        values = contexts[:, factor] + labels.max() + 1
        shares_a_label = coo_array((np.ones(len(labels)), (labels, values)), (values.max() + 1,) * 2)
        groups = connected_components(shares_a_label, directed=False)[1][labels]
        if (yes := groups != np.bincount(groups).argmax()).any():
            return int(factor), yes if 2 * yes.sum() <= len(yes) else ~yes
    return int(varying[0]), contexts[:, varying[0]] == contexts[0, varying[0]]
