"""The cheapest edits that turn a reference into a hypothesis, counted as NIST's sclite counts them."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..base.edit_paths import GAP, pair_tokens


@dataclass(frozen=True)
class Edits:
    """Counts of words or characters. They add up with `+`.

    Attributes
    ----------
    correct, substitutions, deletions, insertions : int
    errors : int
        The last three together.
    error_rate : float
        Those as a share of `length`.
    """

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
    path, equal = pair_tokens(reference, hypothesis)
    correct, (insertions, deletions) = int(equal.sum()), (path == GAP).sum(axis=0).tolist()
    return Edits(correct, len(reference) - correct - deletions, deletions, insertions)
