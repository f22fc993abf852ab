"""A segment as the bundled HMMs hear it, in any language: where its speech is, and what that sounds like."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...audio.pauses import AudioSegment
from ...neural.spectrogram import SAMPLE_RATE
from ..model.acoustic import StateScores
from ..model.language_identification import language_cosines
from ..model.scorer import Scorer
from ..search.goodness_of_pronunciation import running_mean
from ..search.voice_activity import best_and_silence_costs, speech_frames
from .settings import SETTINGS

KNOWN_LANGUAGES = ("en", "ko", "zh")  # that the identifier tells well

_CLEAREST_SECONDS = 0.4


class Sound(NamedTuple):
    """A segment as one model's HMMs hear it."""

    features: np.ndarray
    best_scores: np.ndarray  # of any state, in each frame
    is_speech: np.ndarray


@dataclass(frozen=True)
class Clip:
    segment: AudioSegment
    taps: dict[int, np.ndarray] = field(default_factory=dict, kw_only=True)  # layers of the bundled heads' encoder
    memory: dict[object, Any] = field(default_factory=dict, kw_only=True)  # what each model has made of it

    @property
    def seconds(self) -> float:
        return len(self.segment.samples) / SAMPLE_RATE

    @property
    def start(self) -> float:
        return self.segment.start / SAMPLE_RATE

    @property
    def end(self) -> float:
        return self.start + self.seconds


class Listener(NamedTuple):
    """The bundled English model, with its heads for languages and perhaps for speakers."""

    scorer: Scorer
    lm_weight: float

    def heard(self, segment: AudioSegment, scores: StateScores) -> "Heard":
        return Heard(segment, self, scores, *best_and_silence_costs(scores, self.scorer.topology))


@dataclass(frozen=True)
class Heard(Clip):
    """Slicing it by frames gives a part."""

    listener: Listener
    scores: StateScores
    best_scores: np.ndarray
    silence_costs: np.ndarray

    def __len__(self) -> int:
        return len(self.scores)

    def __getitem__(self, frames: slice) -> "Heard":
        (first, end, _), size = frames.indices(len(self)), self.listener.scorer.frame_samples
        samples = self.segment.samples[first * size : end * size if end < len(self) else None]
        segment = AudioSegment(self.segment.start + first * size, samples)
        return Heard(segment, self.listener, self.scores[frames], self.best_scores[frames], self.silence_costs[frames])

    def then(self, other: "Heard") -> "Heard":
        return Heard(
            AudioSegment(self.segment.start, np.append(self.segment.samples, other.segment.samples)),
            self.listener,
            StateScores.joined([self.scores, other.scores]),
            np.append(self.best_scores, other.best_scores),
            np.append(self.silence_costs, other.silence_costs),
        )

    def later_by(self, samples: int) -> "Heard":
        return replace(self, segment=self.segment._replace(start=self.segment.start + samples))

    @cached_property
    def alone(self) -> "Heard":
        """Scored afresh. The encoder attends to all of a window, so a phrase sounds somewhat like its neighbours."""
        return self.listener.heard(self.segment, self.listener.scorer.scores(self.segment.samples))

    def between(self, start: float, end: float) -> "Heard":
        """The whole frames between two seconds of the recording."""
        first, last = (round((time - self.start) / self.frame_seconds, 3) for time in (start, end))
        return self[max(int(np.ceil(first)), 0) : max(int(last), 0)]

    @property
    def frame_seconds(self) -> float:
        return self.listener.scorer.frame_seconds

    def frames(self, seconds: float) -> int:
        return round(seconds / self.frame_seconds)

    @cached_property
    def is_speech(self) -> np.ndarray:
        if not len(self):
            return np.zeros(0, bool)
        return speech_frames(self.silence_costs, self.listener.lm_weight, self.frame_seconds)

    @property
    def speech_seconds(self) -> float:
        return float(self.is_speech.sum() * self.frame_seconds)

    @property
    def sound(self) -> Sound:
        return Sound(self.scores.features, self.best_scores, self.is_speech)

    @cached_property
    def cosines(self) -> dict[str, float]:
        """Of its speech, with each language that the identifier has learnt."""
        assert self.scores.languages is not None
        return language_cosines(self.scores.languages[self.is_speech].sum(axis=0))

    @property
    def is_english(self) -> bool:
        return self.cosines["en"] > SETTINGS.sure_cosine

    def language_priors(self, expected: str | None) -> dict[str, float]:
        """In log probability: for the language that it sounds like, or else for the one that is `expected`."""
        if (cosine := self.cosines[known := max(KNOWN_LANGUAGES, key=self.cosines.__getitem__)]) > SETTINGS.sure_cosine:
            return {known: SETTINGS.cosine_bonus * (cosine - SETTINGS.known_cosine)}
        return {expected: SETTINGS.expected_bonus} if expected else {}

    @property
    def voice_evidence(self) -> np.ndarray:
        """That it holds speech."""
        clearest = np.sort(self.silence_costs)[-self.frames(_CLEAREST_SECONDS) :].mean()
        densest = running_mean(self.is_speech, self.frames(1)).max()
        margin = min(clearest / self.listener.scorer.speech_margin, 1.5)
        return np.array([np.log(self.speech_seconds + 0.1), densest, margin, max(self.cosines.values())])
