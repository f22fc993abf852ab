"""The cheapest edits that turn a reference into a hypothesis, counted as NIST's sclite counts them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.kernels import allocating_kernel

# sclite's costs: a substitution is dearer than an insertion or a deletion, and cheaper than both.
_SUBSTITUTION_COST, _GAP_COST = 4, 3


@dataclass(frozen=True)
class Edits:
    correct: int = 0
    substitutions: int = 0
    deletions: int = 0
    insertions: int = 0

    def __add__(self, other: "Edits") -> "Edits":
        return Edits(
            self.correct + other.correct,
            self.substitutions + other.substitutions,
            self.deletions + other.deletions,
            self.insertions + other.insertions,
        )

    @property
    def length(self) -> int:
        """Tokens in the reference."""
        return self.correct + self.substitutions + self.deletions

    @property
    def errors(self) -> int:
        return self.substitutions + self.deletions + self.insertions

    @property
    def error_rate(self) -> float:
        return self.errors / max(self.length, 1)


def align_tokens(reference: Sequence[str], hypothesis: Sequence[str]) -> Edits:
    ids: dict[str, int] = {}
    said, heard = (
        np.array([ids.setdefault(token, len(ids)) for token in side], np.int32) for side in (reference, hypothesis)
    )
    substitutions, deletions = _cheapest_edits(said, heard)
    correct = len(said) - substitutions - deletions
    return Edits(correct, substitutions, deletions, len(heard) - correct - substitutions)


@allocating_kernel
def _cheapest_edits(reference: np.ndarray, hypothesis: np.ndarray) -> tuple[int, int]:
    # Each cell carries its cost, substitutions and deletions, so two rows suffice for any length.
    row = np.zeros((len(hypothesis) + 1, 3), np.int64)
    above = np.zeros_like(row)
    for column in range(len(row)):
        row[column, 0] = column * _GAP_COST
    for line in range(len(reference)):
        above, row = row, above
        row[0, 0], row[0, 1], row[0, 2] = (line + 1) * _GAP_COST, 0, line + 1
        for column in range(1, len(row)):
            differs = reference[line] != hypothesis[column - 1]
            cost = above[column - 1, 0] + _SUBSTITUTION_COST * differs
            substitutions, deletions = above[column - 1, 1] + differs, above[column - 1, 2]
            if row[column - 1, 0] + _GAP_COST < cost:
                cost, substitutions, deletions = (
                    row[column - 1, 0] + _GAP_COST,
                    row[column - 1, 1],
                    row[column - 1, 2],
                )
            if above[column, 0] + _GAP_COST < cost:
                cost, substitutions, deletions = (above[column, 0] + _GAP_COST, above[column, 1], above[column, 2] + 1)
            row[column, 0], row[column, 1], row[column, 2] = cost, substitutions, deletions
    return row[-1, 1], row[-1, 2]
