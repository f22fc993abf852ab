"""A forest as arrays for a file, and back with every index checked."""

from collections.abc import Mapping

import numpy as np

from ..base.storage import require, require_indices
from .trees import Forest, Questions

_NAMES = ("question_factors", "question_members", "asked", "answers")


def forest_arrays(forest: Forest, prefix: str = "") -> dict[str, np.ndarray]:
    arrays = (*forest.questions, forest.asked, forest.answers)
    return {prefix + name: array for name, array in zip(_NAMES, arrays, strict=True)}


def forest_of(stored: Mapping[str, np.ndarray], prefix: str = "") -> Forest:
    factors, members, asked, answers = (stored[prefix + name] for name in _NAMES)
    questions = Questions(factors.astype(np.int32), members.astype(bool))
    return Forest(questions, asked.astype(np.int32), answers.astype(np.int32))


def load_forest(stored: Mapping[str, np.ndarray], tree_count: int, factor_count: int, prefix: str = "") -> Forest:
    check_forest(forest := forest_of(stored, prefix), tree_count, factor_count)
    return forest


def check_forest(forest: Forest, tree_count: int, factor_count: int) -> None:
    (factors, members), nodes = forest.questions, len(forest.asked)
    require(forest.asked.ndim == 1 and forest.answers.shape == (nodes, 3), "trees")
    require(forest.tree_count == tree_count, "number of trees")
    require(factors.ndim == 1 and members.ndim == 2 and len(members) == len(factors), "questions")
    require_indices(factors, factor_count, "questions")
    require_indices(forest.asked + 1, len(factors) + 1, "questions")
    inner = forest.asked >= 0
    require_indices(forest.answers[~inner], forest.leaf_count, "leaves")
    require_indices(forest.answers[inner], nodes, "trees")
    require((forest.answers[inner] > np.flatnonzero(inner)[:, None]).all(), "trees")
