"""The first two passes on a segment, which give the draft. Where they can, they read Whisper's own encoder."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import soxr

from ...base.progress import track
from ...lang.spacing import split_by_character
from ...neural.bottleneck import interpolated
from ...neural.front_end import BottleneckFrontEnd
from ...neural.spectrogram import SAMPLE_RATE, WHISPER_HOP
from ..model.folder import Model
from ..model.pronouncer import Pronouncer
from ..model.scorer import Scorer
from ..search.added_words import Entry
from ..search.decoder_setup import ngram_search
from ..search.endpointing import OnlineSearch
from ..search.hypotheses import Word
from ..search.segment_decoder import SegmentDecoder
from ..search.voice_activity import best_and_silence_costs, speech_frames
from .listening import Clip, Heard, Sound
from .ordinary_words import OrdinaryWords
from .terms import Terms
from .word_alignment import WordAligner
from .written_words import TextWord, spoken_form

BUNDLED_TAPS = (2, 3, 4, 5)  # the layers that the heads of en, ko and zh read

# A head that was trained on frames up to this long does better on Whisper's own.
_LONGEST_HOP = 200
_WIDTHS = {"en": 0.8}  # of the search. The English draft seldom beats the decoder, so it is not worth a wide one.


class Draft(NamedTuple):
    words: list[TextWord]
    confidences: list[float]
    first_pass_words: list[str]
    second_pass_seconds: float  # of processor time
    seconds: float  # in both passes
    timed: Sequence[Word] = ()  # the search's own words
    language: str = ""


NO_DRAFT = Draft([], [], [], 0.0, 0.0)


@dataclass(frozen=True, eq=False)
class SoundScorer:
    model: Model  # with the frames and the weights of the search that go with the encoder in use
    shares_encoder: bool
    is_listener: bool = False  # the model that has scored each `Heard` already

    @classmethod
    def of(cls, model: Model, shares_encoder: bool, is_listener: bool = False) -> "SoundScorer":
        front_end, search = model.front_end, model.search
        if shares_encoder and isinstance(front_end, BottleneckFrontEnd) and front_end.bottleneck.hop <= _LONGEST_HOP:
            # More frames bring more of the same evidence.
            search = search.reweighted(search.lm_weight * front_end.bottleneck.hop / WHISPER_HOP)
            front_end = BottleneckFrontEnd.of(replace(front_end.bottleneck, hop=WHISPER_HOP))
        return cls(replace(model, front_end=front_end, search=search), shares_encoder, is_listener)

    def new_aligner(self) -> WordAligner:
        return WordAligner(self.model, Pronouncer(self.model, uses_extra=False))

    @cached_property
    def aligner(self) -> WordAligner:
        """For all who add no pronunciations to it."""
        return self.new_aligner()

    @property
    def frame_seconds(self) -> float:
        return self.model.front_end.shift_seconds

    def sound(self, clip: Clip) -> Sound:
        if self.is_listener and isinstance(clip, Heard):
            return clip.sound
        if self not in clip.memory:
            clip.memory[self] = self._scored(self._features(clip))
        return clip.memory[self]

    def speech_seconds(self, clip: Clip) -> float:
        return float(self.sound(clip).is_speech.sum() * self.frame_seconds)

    def _features(self, clip: Clip) -> np.ndarray:
        front_end = self.model.front_end
        if not (self.shares_encoder and isinstance(front_end, BottleneckFrontEnd)):
            samples, rate = clip.segment.samples, front_end.sample_rate
            return front_end.features(samples if rate == SAMPLE_RATE else soxr.resample(samples, SAMPLE_RATE, rate))
        tapped = [clip.taps[tap] for tap in front_end.bottleneck.taps]
        if (step := front_end.bottleneck.hop / WHISPER_HOP) != 1:
            places = (np.arange(np.ceil(len(tapped[0]) / step)) + 0.5) * step - 0.5
            tapped = [interpolated(each, places) for each in tapped]
        return front_end.bottleneck.head.run(tapped)

    def _scored(self, features: np.ndarray) -> Sound:
        best, costs = best_and_silence_costs(self.model.acoustic.scores(features), self.model.acoustic)
        return Sound(features, best, speech_frames(costs, self.model.search.lm_weight, self.frame_seconds))


class Drafter:
    """One model's search and aligner, with the user's terms. It may be used from several threads at once."""

    def __init__(self, scorer: SoundScorer, entries: Sequence[Entry]) -> None:
        self.scorer, self.aligner = scorer, scorer.new_aligner() if entries else scorer.aligner
        model, pronouncer, self.rules = scorer.model, self.aligner.pronouncer, self.aligner.language
        self.terms = Terms(entries, self.rules, OrdinaryWords(model, pronouncer))
        sayable = dict[str, float]()
        for entry in track(self.terms.favoured, "pronouncing the words") if entries else ():
            pronouncer.add_readings(entry.text)
            if (own := spoken_form(entry.text, self.rules)) and all(map(self.aligner.pronounce, own)):
                sayable[" ".join(own)] = entry.factor
        settings = model.search.widened(_WIDTHS.get(model.language, 1))
        self._search = ngram_search(model, settings, pronouncer, None, sayable or None)
        self._decoder = SegmentDecoder(Scorer(model.front_end, model.acoustic), self._search, model.calibration)

    @property
    def online(self) -> tuple[Scorer, Callable[[], OnlineSearch]]:
        """What an `Endpointer` listens with."""
        return self._decoder.scorer, self._search.online

    def draft(self, clip: Clip) -> Draft:
        if self not in clip.memory:
            clip.memory[self] = self._drafted(clip)
        return clip.memory[self]

    def _drafted(self, clip: Clip) -> Draft:
        started, scores = time.thread_time(), self.scorer.model.acoustic.scores(self.scorer.sound(clip).features)
        decoding = self._search.decode(self._decoder.adapted(scores))
        words = self._decoder.in_seconds(decoding.sentences[0], clip.segment.start, len(clip.segment.samples)).words
        heard = [(part, word.confidence) for word in words for part in split_by_character(word.word)]
        found = list(self.terms.respelled([TextWord(text, spoken=(text,)) for text, _ in heard]))
        return Draft(
            [word for word, _ in found],
            [heard[places.start][1] for _, places in found],
            decoding.first_pass_words,
            decoding.second_pass_seconds,
            time.thread_time() - started,
            words,
            self.scorer.model.language,
        )
