"""Warning that speech is not in a model's language, and naming what to use."""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import soxr

from ...neural.spectrogram import SAMPLE_RATE
from .language_identification import language_cosines, language_network

# With the cosine that its own speech nearly always reaches, on the dev sets.
CHECKED_LANGUAGES = {"en": ("English", 0.56), "ko": ("Korean", 0.15), "zh": ("Mandarin", 0.3)}
_SURE = 0.45  # to name one of them, since every other language is nearest to something
# In a short clip the English search has a say too, through a logistic regression: see benchmarks/wrong_language.py.
_FOREIGN_WEIGHTS = (-8.17, -12.64, -0.63, 1.19, -1.03, 5.28)
_CLEARLY_ENGLISH = 0.86  # over this cosine the fit is not computed
_FULL_SECONDS = 4  # of words; the regression has seen few clips with more

_PHRASE_PAUSE, _PHRASE_SECONDS = 0.3, 1.2
_PHRASE_COSINE = 0.47  # one English phrase in 340 of the dev sets lies below it
_KEPT_SECONDS, _JUDGED_SECONDS, _LEAST_SECONDS, _MARGIN_SECONDS = 120, 15, 0.8, 0.2

Spans = Sequence[tuple[float, float]]  # the seconds that hold speech

log = logging.getLogger(__name__)


def within(spans: Spans, start: float, step: float, count: int) -> np.ndarray:
    """Which of some frames or samples lie in the spans, or near one. The first is at `start`."""
    is_near = np.zeros(count, bool)
    for first, end in spans:
        times = (first - _MARGIN_SECONDS, end + _MARGIN_SECONDS)
        is_near[slice(*(round(max(time - start, 0) / step) for time in times))] = True
    return is_near


def foreign_phrases(words: Spans, frames: np.ndarray, start: float, step: float) -> Iterator[tuple[float, float]]:
    """The times of those that do not sound English. `frames` are embeddings of the language, from `start` on."""
    ends = [place for place in range(1, len(words)) if words[place][0] - words[place - 1][1] >= _PHRASE_PAUSE]
    for phrase in (words[first:end] for first, end in pairwise([0, *ends, len(words)])):
        is_judged = sum(end - first for first, end in phrase) >= _PHRASE_SECONDS
        if (
            is_judged
            and language_cosines(frames[within(phrase, start, step, len(frames))].sum(axis=0))["en"] < _PHRASE_COSINE
        ):
            yield phrase[0][0], phrase[-1][1]


class WordFit(NamedTuple):
    """How well the best English sentence fits a short clip."""

    misfit: float  # from `sentence_misfit`
    confidence: float  # the mean over the time of its words
    seconds: float  # of its words


def sure_language(cosines: Mapping[str, float]) -> str | None:
    """The nearest one, if it is checked and clearly near."""
    heard = max(cosines, key=cosines.__getitem__)
    return heard if heard in CHECKED_LANGUAGES and cosines[heard] >= _SURE else None


def may_be_foreign(embedding: np.ndarray) -> bool:
    return language_cosines(embedding)["en"] < _CLEARLY_ENGLISH


def foreign_evidence(embedding: np.ndarray, fit: WordFit) -> np.ndarray:
    """The inputs of the regression. A word or two of any language have a low cosine, so their length counts."""
    cosines = language_cosines(embedding)
    length = np.log(min(fit.seconds, _FULL_SECONDS) + 0.1)
    return np.array([1, cosines.pop("en"), max(cosines.values()), fit.misfit, fit.confidence, length])


@dataclass
class LanguageCheck:
    """For one recording. It keeps the start of the sound, for models that cannot give the language's embedding."""

    language: str
    rate: int
    start: float = 0.0  # the second of the first sample
    _blocks: list[np.ndarray] = field(default_factory=list)
    _length: int = 0

    def listening(self, blocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        for block in blocks:
            self.add(block)
            yield block

    def add(self, samples: np.ndarray) -> None:
        if self.language in CHECKED_LANGUAGES and (room := _KEPT_SECONDS * self.rate - self._length) > 0:
            self._blocks.append(samples[:room].copy())
            self._length += len(samples)

    def warns(
        self, name: str, spans: Spans, remedy: str, embedding: np.ndarray | None = None, fit: WordFit | None = None
    ) -> bool:
        """`remedy` is what takes a language with no bundled model."""
        seconds = sum(end - start for start, end in spans) + 2 * _MARGIN_SECONDS
        if self.language not in CHECKED_LANGUAGES or seconds < _LEAST_SECONDS:
            return False
        if embedding is None and (embedding := self._embedding(spans)) is None:
            return False
        cosines, (own, least) = language_cosines(embedding), CHECKED_LANGUAGES[self.language]
        cosine = cosines.pop(self.language)
        if not (cosine < least if fit is None else foreign_evidence(embedding, fit) @ _FOREIGN_WEIGHTS > 0):
            return False
        if heard := sure_language(cosines):
            log.warning(
                f"{name}: the language sounds like {CHECKED_LANGUAGES[heard][0]}, not {own}; use --model {heard}"
            )
        else:
            log.warning(f"{name}: the language does not sound like {own}; use {remedy}")
        return True

    def _embedding(self, spans: Spans) -> np.ndarray | None:
        samples = np.concatenate([np.empty(0, np.float32), *self._blocks])
        speech = samples[within(spans, self.start, 1 / self.rate, len(samples))][: _JUDGED_SECONDS * self.rate]
        if len(speech) < _LEAST_SECONDS * self.rate:
            return None
        speech = speech if self.rate == SAMPLE_RATE else soxr.resample(speech, self.rate, SAMPLE_RATE)
        return language_network().features(speech).sum(axis=0)
