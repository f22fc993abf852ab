"""Detecting a segment's language."""

from collections.abc import Sequence

import numpy as np

from ....neural.whisper.loading import Whisper
from ..drafting import SoundScorer
from .encoding import Encoded
from .prompts import Prompter
from .speculation import Guesser
from .token_rules import TokenRules
from .token_search import Path, TokenSearch

# On a short clip, Whisper takes accented English for Welsh or Latin. These are what most users bring.
_PRIORS = {"en": 0.6, "ko": 0.6, "zh": 0.6}
# With little speech, the decoder tries the languages that lie within a margin of the best, in log probability.
_LITTLE_SECONDS, _MARGIN, _MARGIN_OF_USUAL = 15, 3.0, 0.7
_MOST_TRIED, _TRIED_TOKENS = 4, 32
_TEXT_WEIGHT = 8.0  # of the mean log probability of a token
_LEAST_FLUENCY = -0.8  # Whisper knows some languages only by their sound, so a poor text speaks against none


def detect_language(
    encoded: Encoded, whisper: Whisper, scorer: SoundScorer, allowed: Sequence[str], bonuses: dict[str, float]
) -> tuple[str, float]:
    """The likeliest of those `allowed`, and its chance."""
    if len(allowed) == 1:
        return allowed[0], 1.0
    priors = _PRIORS | bonuses
    scores = {code: encoded.languages[code] + priors.get(code, 0) for code in allowed}
    ranked = sorted(scores, key=lambda code: -scores[code])
    margin = _MARGIN_OF_USUAL if (best := ranked[0]) in priors else _MARGIN
    close = [code for code in ranked[:_MOST_TRIED] if scores[code] > scores[best] - margin]
    if len(close) > 1 and scorer.speech_seconds(encoded) <= _LITTLE_SECONDS:
        best = max(close, key=lambda code: scores[code] + _TEXT_WEIGHT * _fluency(encoded, whisper, code))
    return best, float(np.exp(scores[best] - np.logaddexp.reduce(list(scores.values()))))


def _fluency(encoded: Encoded, whisper: Whisper, language: str) -> float:
    vocabulary = whisper.vocabulary
    rules = TokenRules(vocabulary, Prompter(whisper, language, []).biases(timed=False), np.zeros(0, bool))
    search = TokenSearch(encoded.tree, vocabulary.opening(language), rules, Guesser(vocabulary, []))
    path = search.run(Path(), _TRIED_TOKENS)
    return max(path.mean_score, _LEAST_FLUENCY) if search.loop_start(path) is None else _LEAST_FLUENCY
