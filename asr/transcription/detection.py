"""Detecting a recording's language from its speech, wherever that begins."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .drafting import Scorer
from .encoding import Encoded
from .regressions import Weights, chance

_ENOUGH_SECONDS, _FEW_SECONDS = 30, 3  # of speech
_MOST_HELD = 10
_LEAST_CHANCE = 0.02
# On a short clip, Whisper takes accented English for Welsh or Latin. These are what most users bring.
_PRIORS = {"en": 0.8, "ko": 0.8, "zh": 0.8}


class _Held(NamedTuple):
    encoded: Encoded
    seconds: float  # of speech, times the chance that it is speech


def voice_evidence(encoded: Encoded, scorer: Scorer) -> np.ndarray:
    """That a segment holds speech of any language, before any of it is decoded."""
    seconds = scorer.speech_seconds(encoded)
    surest = max(encoded.languages.values())
    return np.array([np.clip(encoded.no_speech, -4, 4), surest, np.log(seconds + 0.1), seconds / encoded.seconds])


def detect_language(segments: Iterator[Encoded], scorer: Scorer, weights: Weights) -> tuple[str | None, list[Encoded]]:
    """Reads segments until it has heard enough. Also gives those of them that may hold speech."""
    held: list[_Held] = []
    for encoded in segments:
        if (likelihood := float(chance(weights, voice_evidence(encoded, scorer)))) > _LEAST_CHANCE:
            held.append(_Held(encoded, likelihood**2 * scorer.speech_seconds(encoded)))
        seconds = sum(each.seconds for each in held)
        if seconds >= _ENOUGH_SECONDS or (len(held) > _MOST_HELD and seconds >= _FEW_SECONDS):
            break
        if len(held) > _MOST_HELD:
            del held[int(np.argmin([each.seconds for each in held]))]
    return _likeliest(held) if held else None, [each.encoded for each in held]


def _likeliest(held: Sequence[_Held]) -> str:
    """Each segment votes with its seconds, so a greeting in another language does not decide."""
    codes = list(held[0].encoded.languages)
    priors = np.array([_PRIORS.get(code, 0) for code in codes])
    chances = np.exp([[each.encoded.languages[code] for code in codes] for each in held] + priors)
    votes = np.array([each.seconds + 1e-6 for each in held]) @ (chances / chances.sum(axis=1, keepdims=True))
    return codes[int(votes.argmax())]
