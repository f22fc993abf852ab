"""The logistic regressions by which the third pass decides. models/transcription_recipe.py fits them."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..model.folder import BUNDLED
from .listening import Heard

FILE = BUNDLED / "transcription.json"
OTHER_LANGUAGES = "other"

_SMALL_WIDTH = 768  # a checkpoint this wide deserves more trust. Turbo does no better with weights of its own.

Weights = tuple[float, ...]


@dataclass(frozen=True)
class Regressions:
    speech: Weights  # that a segment's text is really said
    confidence: Weights  # that a word is right
    choice: Weights = ()  # that the draft is right in a dispute


def log_odds(weights: Weights, evidence: np.ndarray) -> np.ndarray:
    """The first weight is the bias, which may stand alone."""
    return weights[0] + evidence @ (weights[1:] or np.zeros(evidence.shape[-1]))


def chance(weights: Weights, evidence: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.tanh(0.5 * log_odds(weights, evidence))


def as_log_odds(chances: np.ndarray | float) -> np.ndarray:
    clipped = np.clip(chances, 0.002, 0.998)
    return np.log(clipped / (1 - clipped))


def stored_regressions(width: int, language: str, has_draft: bool) -> Regressions:
    """A user's model for another language is trusted as the English one is."""
    stored = _stored(FILE)["small" if width >= _SMALL_WIDTH else "base"]
    own = stored.get(language, stored["en"]) if has_draft else stored[OTHER_LANGUAGES]
    speech = stored_weights("whisper", "drafted_speech" if has_draft else "speech")
    return Regressions(speech, **{name: tuple(weights) for name, weights in own.items()})


def stored_weights(owner: str, decision: str) -> Weights:
    return tuple(_stored(FILE)[owner][decision])


def voice_chance(heard: Heard) -> float:
    """That it holds speech, by the HMMs alone."""
    return float(chance(stored_weights("listener", "voice"), heard.voice_evidence))


@cache
def _stored(path: Path) -> dict[str, Any]:
    return json.loads(path.read_text("utf-8"))
