"""Finding the inside of pauses, where a network need not be run."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..base.storage import require

_BELOW_LOUD_DB, _DEEPEST_BACKGROUND_DB = 27.0, 55.0
_MOST_FRAMES = 100
_LONG_FRAMES = 100


class PauseRule(NamedTuple):
    """A pause lies well below the loud frames, and near the background."""

    background_percentile: int
    above_background_db: int
    margin: int  # frames that are kept on either side of a sound
    shortest_sound: int  # in frames; a shorter one is a click

    @classmethod
    def from_stored(cls, stored: np.ndarray) -> "PauseRule":
        rule = cls(*map(int, stored))
        require(min(rule) > 0 and max(rule) <= _MOST_FRAMES, "pause rule")
        return rule


CAUTIOUS = PauseRule(5, 8, 12, 1)
EAGER = PauseRule(10, 12, 6, 3)


def outside_pauses(levels: np.ndarray, rule: PauseRule = CAUTIOUS) -> np.ndarray:
    """Which frames lie within a margin of some sound, or at either end. `levels` are in decibels."""
    kept = near_sound(levels, rule)
    # A pause repeats one frame. In a long one that frame must lie out of the words' reach, or it becomes a word.
    for start, end in np.flatnonzero(np.diff(kept, prepend=True, append=True)).reshape(-1, 2):
        if (more := min(2 * rule.margin, (end - start - _LONG_FRAMES) // 2)) > 0:
            kept[start : start + more] = kept[end - more : end] = True
    kept[:2] = kept[-1] = True
    return kept


def near_sound(levels: np.ndarray, rule: PauseRule) -> np.ndarray:
    loud, background = np.percentile(levels, [95, rule.background_percentile])
    threshold = min(loud - _BELOW_LOUD_DB, max(background, loud - _DEEPEST_BACKGROUND_DB) + rule.above_background_db)
    reach = rule.shortest_sound - 1
    starts_sound = sliding_window_view(np.pad(levels > threshold, (0, reach)), reach + 1).all(axis=1)
    padded = np.pad(starts_sound, (rule.margin + reach, rule.margin))
    return np.count_nonzero(sliding_window_view(padded, 2 * rule.margin + reach + 1), axis=1) > 0
