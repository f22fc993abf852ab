"""Detecting a segment's language."""

from collections.abc import Sequence

import numpy as np

from ....neural.whisper.loading import Whisper
from ...search.goodness_of_pronunciation import running_mean
from ..drafting import SoundScorer
from ..regressions import chance, voice_weights
from .encoding import Encoded
from .prompts import Prompter
from .speculation import Guesser
from .token_rules import TokenRules
from .token_search import Path, TokenSearch

_LEAST_CHANCE = 0.02
# On a short clip, Whisper takes accented English for Welsh or Latin. These are what most users bring.
_PRIORS = {"en": 0.6, "ko": 0.6, "zh": 0.6}
# With little speech, the decoder tries the languages that lie within a margin of the best, in log probability.
_LITTLE_SECONDS, _MARGIN, _MARGIN_OF_USUAL = 15, 3.0, 0.7
# Whisper knows these by their sound but writes them badly, so a trial would always speak against them.
_POORLY_WRITTEN = {"am", "as", "bn", "gu", "hi", "hy", "ka", "km", "kn", "lo", "ml", "mr", "my", "ne", "pa", "si", "te"}
_MOST_TRIED, _TRIED_TOKENS = 4, 32
_TEXT_WEIGHT = 8.0  # of the mean log probability of a token


def voice_evidence(encoded: Encoded, scorer: SoundScorer) -> np.ndarray:
    """That a segment holds speech of any language, before any of it is decoded."""
    seconds = scorer.speech_seconds(encoded)
    densest = running_mean(scorer.sound(encoded).is_speech, round(1 / scorer.frame_seconds)).max()
    return np.array(
        [np.clip(encoded.no_speech, -4, 4), max(encoded.languages.values()), np.log(seconds + 0.1), densest]
    )


def detect_language(
    encoded: Encoded, whisper: Whisper, scorer: SoundScorer, allowed: Sequence[str], bonuses: dict[str, float]
) -> tuple[str, float] | None:
    """The likeliest of those `allowed`, and its chance. None if the sound is plainly no speech."""
    if len(allowed) == 1:
        return allowed[0], 1.0
    if chance(voice_weights(whisper.network.width), voice_evidence(encoded, scorer)) < _LEAST_CHANCE:
        return None
    priors = _PRIORS | bonuses
    scores = {code: encoded.languages[code] + priors.get(code, 0) for code in allowed}
    ranked = sorted(scores, key=lambda code: -scores[code])
    margin = _MARGIN_OF_USUAL if (best := ranked[0]) in priors else _MARGIN
    close = [code for code in ranked[:_MOST_TRIED] if scores[code] > scores[best] - margin]
    if len(close) > 1 and best not in _POORLY_WRITTEN and scorer.speech_seconds(encoded) <= _LITTLE_SECONDS:
        best = max(close, key=lambda code: scores[code] + _TEXT_WEIGHT * _fluency(encoded, whisper, code))
    return best, float(np.exp(scores[best] - np.logaddexp.reduce(list(scores.values()))))


def _fluency(encoded: Encoded, whisper: Whisper, language: str) -> float:
    vocabulary = whisper.vocabulary
    rules = TokenRules(vocabulary, Prompter(whisper, language, []).biases(timed=False), np.zeros(0, bool))
    search = TokenSearch(encoded.tree, vocabulary.opening(language), rules, Guesser(vocabulary, []))
    path = search.run(Path(), _TRIED_TOKENS)
    return path.mean_score if search.loop_start(path) is None else Path().mean_score
