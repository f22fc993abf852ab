"""Decoding one segment of sound: features, search, word times and confidences."""

import time
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from ...audio.activity import judge_activity
from ...audio.mfcc import FrontEnd
from ...audio.pauses import AudioSegment
from ...hmm.transforms import apply_affine
from ...lang.spacing import join_words
from ...lang.units import join_units
from ..results import Hypothesis, Word
from .confidence import Calibration
from .decoder import Decoder
from .grammar_search import GrammarDecoder
from .second_pass import NOTHING, Sentence

NARROW_WARNING = "has only the telephone's band, up to 4 kHz; expect more errors"

_NO_CONTEXT = np.empty(0, np.float32)


@dataclass(frozen=True)
class Outcome:
    hypotheses: list[Hypothesis]
    first_pass_words: list[str]
    seconds: float  # of processor time
    second_pass_seconds: float
    narrow: bool


@dataclass(frozen=True)
class SegmentDecoder:
    front_end: FrontEnd
    search: Decoder | GrammarDecoder
    calibration: Calibration
    speaker_transform: np.ndarray | None = None  # takes the place of adapting to each segment

    def decode(self, segment: AudioSegment, nbest: int, context: np.ndarray = _NO_CONTEXT) -> Outcome:
        """`context` is earlier sound of the same source, to normalise the features by."""
        started, activity = time.thread_time(), judge_activity(segment.samples, self.front_end.sample_rate)
        decoding, adapt = NOTHING, self.speaker_transform is None
        if not activity.steady:
            decoding = self.search.decode(self._features(segment.samples, context), nbest, adapt)
        hypotheses = [self.in_seconds(sentence, segment) for sentence in decoding.sentences]
        seconds = time.thread_time() - started
        return Outcome(hypotheses, decoding.first_pass_words, seconds, decoding.second_pass_seconds, activity.narrow)

    def guess(self, samples: np.ndarray, context: np.ndarray) -> str:
        """A quick reading of an utterance that is still going on."""
        if judge_activity(samples, self.front_end.sample_rate).steady:
            return ""
        return join_words(word for word, _ in join_units(self.search.guess(self._features(samples, context))))

    def speech_features(self, segment: AudioSegment) -> np.ndarray | None:
        steady = judge_activity(segment.samples, self.front_end.sample_rate).steady
        return None if steady else self._features(segment.samples, _NO_CONTEXT)

    def _features(self, samples: np.ndarray, context: np.ndarray) -> np.ndarray:
        uses_context = self.front_end.needs_context and len(samples) > self.front_end.sample_rate // 10
        frames = len(context) // self.front_end.shift * uses_context
        features = self.front_end.features(np.append(context[: frames * self.front_end.shift], samples))[frames:]
        return features if self.speaker_transform is None else apply_affine(self.speaker_transform, features)

    def in_seconds(self, sentence: Sentence, segment: AudioSegment) -> Hypothesis:
        rate, shift = self.front_end.sample_rate, self.front_end.shift

        def seconds(frame: float) -> float:
            # Rounding down, and sparing the sample that resampling may add, keeps times inside the sound.
            return (segment.start + int(min(frame * shift, len(segment.samples) - 1))) * 1_000 // rate / 1_000

        texts, frames, shares = [], list[tuple[float, float]](), []
        for text, units in join_units(each.word for each in sentence.words):
            heard, parts = sentence.words[units], text.split()
            # A phrase's words share its time by their lengths.
            edges = heard[0].start + np.array([0, *accumulate(map(len, parts))]) / sum(map(len, parts)) * (
                heard[-1].end - heard[0].start
            )
            texts += parts
            frames += pairwise(edges.round().tolist())
            shares += [min(each.share for each in heard)] * len(parts)
        lengths = np.array([end - start for start, end in frames]) * shift / rate
        confidences = (sentence.fit * self.calibration.confidences(np.array(shares), lengths)).round(3).tolist()
        words = (
            Word(text, seconds(start), seconds(end), sure)
            for text, (start, end), sure in zip(texts, frames, confidences, strict=True)
        )
        return Hypothesis(tuple(words), sentence.score)
