"""Detecting a recording's language from its speech, wherever that begins."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...neural.whisper.loading import Whisper
from ..search.goodness_of_pronunciation import running_mean
from .drafting import SoundScorer
from .encoding import Encoded
from .prompts import Prompter
from .regressions import chance, voice_weights
from .speculation import Guesser
from .token_rules import TokenRules
from .token_search import Path, TokenSearch

_ENOUGH_SECONDS, _FEW_SECONDS = 30, 3  # of speech
_MOST_HELD = 10
_LEAST_CHANCE = 0.02
# On a short clip, Whisper takes accented English for Welsh or Latin. These are what most users bring.
_PRIORS = {"en": 0.6, "ko": 0.6, "zh": 0.6}
# With little speech, the decoder tries the languages that lie within a margin of the best, in log probability.
_LITTLE_SECONDS, _MARGIN, _MARGIN_OF_USUAL = 15, 3.0, 0.7
# Whisper knows these by their sound but writes them badly, so a trial would always speak against them.
_POORLY_WRITTEN = {"am", "as", "bn", "gu", "hi", "hy", "ka", "km", "kn", "lo", "ml", "mr", "my", "ne", "pa", "si", "te"}
_MOST_TRIED, _TRIED_TOKENS = 4, 32
_TEXT_WEIGHT = 8.0  # of the mean log probability of a token


class _Held(NamedTuple):
    encoded: Encoded
    seconds: float  # of speech, times the chance that it is speech


def voice_evidence(encoded: Encoded, scorer: SoundScorer) -> np.ndarray:
    """That a segment holds speech of any language, before any of it is decoded."""
    seconds = scorer.speech_seconds(encoded)
    densest = running_mean(scorer.sound(encoded).is_speech, round(1 / scorer.frame_seconds)).max()
    return np.array(
        [np.clip(encoded.no_speech, -4, 4), max(encoded.languages.values()), np.log(seconds + 0.1), densest]
    )


def detect_language(
    segments: Iterator[Encoded], whisper: Whisper, scorer: SoundScorer
) -> tuple[str | None, list[Encoded]]:
    """Reads segments until it has heard enough. Also gives those of them that may hold speech."""
    held, weights = list[_Held](), voice_weights(whisper.network.width)
    for encoded in segments:
        if (likelihood := float(chance(weights, voice_evidence(encoded, scorer)))) > _LEAST_CHANCE:
            held.append(_Held(encoded, likelihood**2 * scorer.speech_seconds(encoded)))
        seconds = sum(each.seconds for each in held)
        if seconds >= _ENOUGH_SECONDS or (len(held) > _MOST_HELD and seconds >= _FEW_SECONDS):
            break
        if len(held) > _MOST_HELD:
            del held[int(np.argmin([each.seconds for each in held]))]
    return _likeliest(held, whisper) if held else None, [each.encoded for each in held]


def _likeliest(held: Sequence[_Held], whisper: Whisper) -> str:
    """Each segment votes with its seconds, so a greeting in another language does not decide."""
    codes = list(held[0].encoded.languages)
    priors = np.array([_PRIORS.get(code, 0) for code in codes])
    chances = np.exp([[each.encoded.languages[code] for code in codes] for each in held] + priors)
    votes = np.array([each.seconds + 1e-6 for each in held]) @ (chances / chances.sum(axis=1, keepdims=True))
    scores = {codes[at]: np.log(votes[at] / votes.max() + 1e-30) for at in np.argsort(-votes)[:_MOST_TRIED]}
    margin = _MARGIN_OF_USUAL if (best := next(iter(scores))) in _PRIORS else _MARGIN
    if len(close := [code for code in scores if scores[code] > -margin]) == 1:
        return best
    if best in _POORLY_WRITTEN or sum(each.seconds for each in held) > _LITTLE_SECONDS:
        return best
    encoded = max(held, key=lambda each: each.seconds).encoded
    return max(close, key=lambda code: scores[code] + _TEXT_WEIGHT * _fluency(encoded, whisper, code))


def _fluency(encoded: Encoded, whisper: Whisper, language: str) -> float:
    vocabulary = whisper.vocabulary
    rules = TokenRules(vocabulary, Prompter(whisper, language, []).biases(timed=False), np.zeros(0, bool))
    search = TokenSearch(encoded.tree, vocabulary.opening(language), rules, Guesser(vocabulary, []))
    path = search.run(Path(), _TRIED_TOKENS)
    return path.mean_score if search.loop_start(path) is None else Path().mean_score
