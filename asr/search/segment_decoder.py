"""Decoding one segment that has been scored: adaptation, the search, word times and confidences."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from ...lang.units import join_units
from ..model.acoustic import StateScores
from ..model.confidence import Calibration
from ..model.language_check import WordFit, foreign_phrases, may_be_foreign, within
from ..model.scorer import Scorer
from .decoder import Decoder
from .grammar_search import GrammarDecoder
from .hypotheses import Hypothesis, Outcome, Word, summed_over
from .second_pass import NOTHING, Sentence
from .segmentation import ScoredSegment, scored_segments
from .voice_activity import NoiseFilter, sentence_misfit

NARROW_WARNING = "has only the telephone's band, up to 4 kHz; expect more errors"

_SHORT_SECONDS = 10  # longer speech shows its language well enough


@dataclass(frozen=True)
class SegmentDecoder:
    scorer: Scorer
    search: Decoder | GrammarDecoder
    calibration: Calibration
    language: str = ""  # that the speech is checked against, if any
    judges_misfit: bool = False  # which tells of the language only with a general English LM at its usual weight

    def segments(self, blocks: Iterable[np.ndarray], jobs: int = 1, since: float = 0) -> Iterator[ScoredSegment]:
        return scored_segments(self.scorer, blocks, self.search.settings.lm_weight, jobs, since)

    def decode(self, segment: ScoredSegment, nbest: int) -> Outcome:
        decoding = NOTHING if segment.scores is None else self.search.decode(self.adapted(segment.scores), nbest)
        sentences = decoding.sentences
        if segment.scores is not None and isinstance(self.search, Decoder):  # a grammar rejects noise by its filler
            sentences = list(map(NoiseFilter(self.scorer, segment.scores).without_noise, sentences))
        hypotheses = [self.in_seconds(sentence, segment.start, segment.length) for sentence in sentences]
        voices, language, fit, foreign, words = None, None, None, [], hypotheses[0].words
        start, step = segment.start / self.scorer.sample_rate, self.scorer.frame_seconds
        if segment.scores and (frames := segment.scores.voices) is not None:
            voices = summed_over(words, frames, start, step)
        if segment.scores and (frames := segment.scores.languages) is not None:
            spans = [(word.start, word.end) for word in words]
            language = frames[within(spans, start, step, len(frames))].sum(axis=0)
            foreign = list(foreign_phrases(spans, frames, start, step)) if self.language == "en" else []
            is_short = bool(words) and words[-1].end - words[0].start < _SHORT_SECONDS
            if self.judges_misfit and is_short and may_be_foreign(language):
                fit = _word_fit(words, sentence_misfit(sentences[0], segment.scores, self.scorer.topology))
        return Outcome(
            hypotheses,
            [(word.start, None) for word in words[:1]],
            decoding.first_pass_words,
            [word.word for word in words],
            decoding.second_pass_seconds,
            narrow=segment.narrow,
            voices=voices,
            language_embedding=language,
            foreign=foreign,
            fit=fit,
        )

    def adapted(self, scores: StateScores) -> StateScores:
        """A speaker's own transform takes the place of this, and commands are too short for it."""
        search, scorer = self.search, self.scorer
        if isinstance(search, Decoder) and search.settings.adapts and scorer.speaker_transform is None:
            return scorer.adapted(scores, search.quick_states(scores))
        return scores

    def in_seconds(self, sentence: Sentence, first_sample: int, samples: int) -> Hypothesis:
        rate, shift = self.scorer.sample_rate, self.scorer.frame_samples

        def seconds(frame: float) -> float:
            # Rounding down, and sparing the sample that resampling may add, keeps times inside the sound.
            return (first_sample + int(min(frame * shift, samples - 1))) * 1_000 // rate / 1_000

        texts, frames, shares, fits = [], list[tuple[float, float]](), [], []
        for text, units in join_units(each.word for each in sentence.words):
            heard, parts = sentence.words[units], text.split()
            # A phrase's words share its time by their lengths.
            edges = heard[0].start + np.array([0, *accumulate(map(len, parts))]) / sum(map(len, parts)) * (
                heard[-1].end - heard[0].start
            )
            texts += parts
            frames += pairwise(edges.round().tolist())
            shares += [min(each.share for each in heard)] * len(parts)
            fits += [min(sentence.fit, *(each.fit for each in heard))] * len(parts)
        lengths = np.array([end - start for start, end in frames]) * shift / rate
        confidences = (np.array(fits) * self.calibration.confidences(np.array(shares), lengths)).round(3).tolist()
        words = (
            Word(text, seconds(start), seconds(end), sure)
            for text, (start, end), sure in zip(texts, frames, confidences, strict=True)
        )
        intents = self.search.intents_of(sentence) if isinstance(self.search, GrammarDecoder) else ()
        return Hypothesis(tuple(words), sentence.score, intents)


def _word_fit(words: Sequence[Word], misfit: float) -> WordFit:
    lengths = np.array([word.end - word.start for word in words])
    confidence = np.average([word.confidence for word in words], weights=lengths + 1e-6)
    return WordFit(misfit, float(confidence), float(lengths.sum()))
