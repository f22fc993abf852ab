"""Which token the decoder takes next, and the rules for its time stamps.

With time stamps, it writes phrase by phrase, each between two of them. They show where it leaves speech out.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....neural.whisper.vocabulary import TIME_STEP, Vocabulary

_LATE_STEPS = round(1 / TIME_STEP)  # by which a phrase may start after the speech does
_DUE_STEPS = round(1 / TIME_STEP)  # with so much speech left, the text may not end
_MOST_CHOICES = 4

Choice = tuple[int, float]  # a token and its log probability


class TokenRules(NamedTuple):
    vocabulary: Vocabulary
    biases: np.ndarray  # exclude tokens; without time stamps, those too
    is_speech: np.ndarray  # for each time stamp in the segment

    def choices(self, row: np.ndarray, tokens: Sequence[int], beam: float) -> list[Choice]:
        """From the log probabilities of what follows `tokens`. A time stamp counts with all the others."""
        end, zero = self.vocabulary.end, self.vocabulary.first_time
        if not self.vocabulary.has_times or self.biases[zero]:
            return _likely(row[: end + 1], beam)
        last = next((token for token in reversed(tokens) if token >= zero), zero)
        ahead, times = self.is_speech[last - zero :], row[last : zero + len(self.is_speech) + _LATE_STEPS]
        is_due = ahead.sum() > _DUE_STEPS  # Whisper may want to leave the last phrase to its next 30 seconds
        if not tokens or (tokens[-1] >= zero and (len(tokens) < 2 or tokens[-2] >= zero)):
            return _likely(row[: end + (not is_due)], beam)
        total = float(times.max() + np.log(np.exp(times - times.max()).sum()))
        if tokens[-1] < zero:
            text = _likely(row[: end + 1], beam)
            return [(last + int(times.argmax()), total)] if total > text[0][1] else text
        if not is_due and (row[end] > total or not ahead.any()):
            return [(end, 0.0)]
        return [(last + int(times[: ahead.argmax() + _LATE_STEPS].argmax()), 0.0)]


def _likely(row: np.ndarray, beam: float) -> list[Choice]:
    """Best first."""
    tokens = np.flatnonzero(row >= row.max() - beam)
    tokens = tokens[np.argsort(-row[tokens], kind="stable")[:_MOST_CHOICES]]
    return list(zip(tokens.tolist(), row[tokens].tolist(), strict=True))
