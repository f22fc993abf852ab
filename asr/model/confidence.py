"""Word confidence: a logistic regression on the posteriors of the second pass."""

from dataclasses import astuple, dataclass

import numpy as np

SHARE_RANGE = (0.001, 0.999)


def evidence(shares: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """For each word of a sentence: 1, the log odds of its share, its neighbours' mean log odds, its log length."""
    clipped = np.clip(shares, *SHARE_RANGE)
    odds = np.log(clipped / (1 - clipped))
    around = np.pad(odds, 1, "edge") if len(odds) else np.zeros(2)
    return np.column_stack(
        [np.ones(len(odds)), odds, (around[:-2] + around[2:]) / 2, np.log(np.maximum(seconds, 0.01))]
    )


@dataclass(frozen=True)
class Calibration:
    """The weights of a logistic regression on `evidence`. These were fitted to the English model on en-dev."""

    bias: float = -2.27
    share: float = 1.25
    neighbours: float = 0.29
    length: float = -0.85

    def __post_init__(self) -> None:
        if not all(abs(weight) < 100 for weight in astuple(self)):
            raise ValueError("bad confidence weights")

    def confidences(self, shares: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        return 0.5 + 0.5 * np.tanh(0.5 * evidence(shares, seconds) @ astuple(self))
