"""Choosing a model's search weights and beams on a development corpus."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

from ..asr.model.folder import Model
from ..asr.model.search_settings import SearchSettings
from ..asr.recognizer import Recognizer
from ..corpora import Utterance
from .recognition import evaluate

_WEIGHT_STEP, _PENALTY_STEP, _WIDTH_STEP = 1.5, 4.0, 1.15
_MAX_STEPS = 8
_TOLERANCE = 0.01  # of the errors: a wider search must save more than this, and a narrower one may cost it

Move = Callable[[SearchSettings, int], SearchSettings]

log = logging.getLogger(__name__)


def tune(model: Model, utterances: Sequence[Utterance], jobs: int = 1) -> tuple[SearchSettings, float, float]:
    """The best settings found, and the error rates before and after."""

    @cache
    def errors(settings: SearchSettings) -> float:
        score = evaluate(Recognizer(replace(model, search=settings)), utterances, jobs).second_pass
        log.info(
            f"LM weight {settings.lm_weight:g}, word penalty {settings.word_penalty:g}, beam {settings.beam:g}, "
            f"{settings.max_states:,} states: WER {score.words.error_rate:.1%}, CER {score.characters.error_rate:.1%}"
        )
        # Where spaces are a matter of taste, only characters count.
        return (score.words if model.language == "en" else score.characters).error_rate

    best = climb(model.search, errors)
    return best, errors(model.search), errors(best)


def climb(settings: SearchSettings, errors: Callable[[SearchSettings], float]) -> SearchSettings:
    """One setting at a time, for as long as a step pays."""
    for move in (_weight, _penalty):
        settings = _walk(settings, move, 1, errors, 1) or _walk(settings, move, -1, errors, 1) or settings
    if wider := _walk(settings, _width, 1, errors, 1 - _TOLERANCE):
        return wider
    limit = errors(settings) * (1 + _TOLERANCE)
    for _ in range(_MAX_STEPS // 2):
        if errors(narrower := _width(settings, -1)) > limit:
            break
        settings = narrower
    return settings


def _walk(
    start: SearchSettings, move: Move, direction: int, errors: Callable[[SearchSettings], float], share: float
) -> SearchSettings | None:
    """None if not even the first step leaves under `share` of the errors."""
    reached = start
    for _ in range(_MAX_STEPS):
        if errors(following := move(reached, direction)) >= share * errors(reached):
            break
        reached = following
    return None if reached is start else reached


def _weight(settings: SearchSettings, direction: int) -> SearchSettings:
    return settings.reweighted(max(settings.lm_weight + direction * _WEIGHT_STEP, 1))


def _penalty(settings: SearchSettings, direction: int) -> SearchSettings:
    return replace(settings, word_penalty=settings.word_penalty + direction * _PENALTY_STEP)


def _width(settings: SearchSettings, direction: int) -> SearchSettings:
    return settings.widened(_WIDTH_STEP**direction)
