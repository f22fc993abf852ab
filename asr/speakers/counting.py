"""When to stop merging, if the number of speakers is not given.

The regression for merges is fitted on people whom the embedding has met, and new voices vary more. So its log odds
are calibrated here, by weights that were chosen on the dev sets.
"""

import numpy as np

from .decisions import columns

# Where everyone says little, two like voices are mostly two people, unless one has much less speech than is typical.
# The last weight is for the last few merges, since a short recording mostly has one or two people.
_BRIEF_WEIGHTS = (1.0, -3.8, 1.2, 8.0)
# Where people speak for long, a voice has moods. Those make small clusters, with stretches between them and the rest.
# The last two weights are for the last merge, since one speaker alone is common.
_LONG_WEIGHTS = (0.54, 4.3, -1.9, 7.0, 1.0, 5.0)
_BRIEF_AND_LONG = (17, 27)  # the typical speaker's seconds
_SECONDS, _MOST_TIMES_LESS = (3, 40), 9  # of a cluster; the weights say nothing beyond these
# Voices this alike are one. The regression has met no long monologue, whose clusters are all alike and all well known.
_SAME_COSINE = 0.8
_LEAST_SECONDS = 2.0  # of a speaker; less may be a laugh or a noise


def calibrated(log_odds: np.ndarray, links: np.ndarray, cosines: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """For each two clusters. They are merged while any is not below 0. `links` is their interconnectivity."""
    typical, smaller = seconds @ seconds / seconds.sum(), np.minimum(seconds[:, None], seconds)
    slightness, is_last = np.log(np.clip(typical / smaller, 1, _MOST_TIMES_LESS)), len(seconds) == 2
    brief = columns(log_odds, 1, slightness, 1 / len(seconds)) @ _BRIEF_WEIGHTS
    long = columns(log_odds, 1, np.log(smaller.clip(*_SECONDS)), links, is_last, is_last * links) @ _LONG_WEIGHTS
    odds = brief + np.interp(typical, _BRIEF_AND_LONG, (0, 1)) * (long - brief)
    odds = np.where(cosines > _SAME_COSINE, np.maximum(odds, 0), odds)
    np.fill_diagonal(odds, -np.inf)
    if odds.max() < 0 and seconds.min() < _LEAST_SECONDS:
        odds[smaller >= _LEAST_SECONDS] = -np.inf
        return odds - odds.max()
    return odds
