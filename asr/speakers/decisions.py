"""The logistic regressions by which diarisation decides. models/diarization_recipe.py fits them."""

import json
from functools import cache
from typing import NamedTuple

import numpy as np

from ..model.folder import BUNDLED

FILE = BUNDLED / "diarization.json"


class Decisions(NamedTuple):
    """The weights for the columns of `change_evidence`, `voice_evidence`, and so on."""

    change: np.ndarray  # that the speaker changes after a word
    voice: np.ndarray  # that some words are of one voice and not of another
    merge: np.ndarray  # that two clusters are one speaker
    name: np.ndarray  # that a turn is by the person in a sample


@cache
def stored_decisions() -> Decisions:
    return Decisions(**{name: np.array(weights) for name, weights in json.loads(FILE.read_text("utf-8")).items()})


def columns(*evidence: np.ndarray | float) -> np.ndarray:
    return np.stack(np.broadcast_arrays(*evidence), axis=-1)


def doubt(seconds: np.ndarray) -> np.ndarray:
    """How much of a voice is chance, if it is known from this much speech: from 1 down to 0."""
    return 1 / np.sqrt(1 + seconds)
