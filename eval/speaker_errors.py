"""The concatenated minimum-permutation word error rate (cpWER), as the CHiME-6 challenge defines it."""

from collections.abc import Sequence
from functools import cache
from itertools import zip_longest

import numpy as np

from ..base.edit_paths import extend_distances
from ..corpora.listings import Entry
from ..lang.spacing import join_words
from .alternatives import Normalize, closest_reading
from .pairing import grouped, is_scored, name_key
from .transcripts import Side


def cp_word_error_rate(said: Side, heard: Side, normalize: Normalize) -> float | None:
    """None unless both sides say who speaks. If each has one recording, their names need not agree."""
    references, hypotheses = (grouped(side.turns, lambda turn: name_key(turn.recording)) for side in (said, heard))
    if len(references) == len(hypotheses) == 1:
        hypotheses = dict(zip(references, hypotheses.values(), strict=True))
    if not hypotheses or hypotheses.keys() - references.keys():
        return None
    counts = (
        _fewest_errors(_by_speaker(turns), _by_speaker(hypotheses.get(name, [])), cache(normalize))
        for name, turns in references.items()
    )
    errors, words = np.sum(list(counts), axis=0)
    return float(errors / max(words, 1))


def _by_speaker(turns: Sequence[Entry]) -> list[str]:
    speakers = grouped(list(filter(is_scored, turns)), lambda turn: turn.speaker)
    return [join_words(turn.text for turn in own) for own in speakers.values()]


def _fewest_errors(references: Sequence[str], hypotheses: Sequence[str], normalize: Normalize) -> np.ndarray:
    """The errors and the reference's words, in the best pairing. A speaker who is left over is paired with silence."""
    from scipy.optimize import linear_sum_assignment

    said, heard = zip(*zip_longest([*references, ""], hypotheses, fillvalue=""), strict=True)
    counts = np.array([[_errors_and_words(one, other, normalize) for other in heard] for one in said])
    return counts[linear_sum_assignment(counts[..., 0])].sum(axis=0)


def _errors_and_words(reference: str, hypothesis: str, normalize: Normalize) -> tuple[int, int]:
    """Every edit costs the same here, unlike in sclite."""
    heard = closest_reading(hypothesis, [], normalize)
    said = closest_reading(reference, heard, normalize)
    tokens = np.unique([*said, *heard], return_inverse=True)[1].astype(np.int32)
    distances = np.arange(len(heard) + 1, dtype=np.int32)
    extend_distances(distances, tokens[: len(said)], tokens[len(said) :])
    return int(distances[-1]), len(said)
