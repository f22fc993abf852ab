"""Giving Parakeet's words their times by forced alignment, their confidences, and their final spelling."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ....lang import get_language
from ...search.hypotheses import Hypothesis, Word
from .. import recognisers
from ..drafting import NO_DRAFT, Drafter
from ..listening import Heard
from ..passages import PassageWord, in_recording
from ..regressions import chance, stored_weights
from ..splitting import split_words
from ..terms import Terms
from ..vocabulary import OwnVocabulary
from ..word_times import aligned_times
from ..written_words import TextWord, with_spoken_forms
from .evidence import word_evidence
from .term_disputes import with_heard_terms
from .words import Reading, emission_times, in_figures

_EARLIER, _LATER = 0.4, 0.5  # seconds by which the aligner may move an edge
_SHORTEST = 0.02


def timed_words(
    reading: Reading, heard: Heard, drafter: Drafter | None, vocabulary: OwnVocabulary
) -> tuple[list[PassageWord], np.ndarray]:
    """With the evidence that each is right. Without a `drafter` for the language of all, the model `any` aligns."""
    words, emissions = reading.words, reading.sentence.emissions
    if drafter:
        words = with_heard_terms(with_spoken_forms(words, drafter.rules), heard, drafter)
        frames, costs = aligned_times(words, drafter.aligner, drafter.scorer.sound(heard))
        aligned = frames * drafter.scorer.frame_seconds
    else:
        aligned, costs = recognisers.letter_aligner(False).times(words, heard)
    edges = in_recording(bounded(aligned, emission_times(words, emissions), heard.seconds), heard)
    evidence = word_evidence(words, emissions, costs, drafter.draft(heard) if drafter else NO_DRAFT)
    confidences = chance(stored_weights("parakeet", "drafted" if drafter else "confidence"), evidence).round(3).tolist()
    timed, rows = list[PassageWord](), list[int]()
    for text, own in _spelled(words, reading.languages, drafter, vocabulary):
        score = sum(words[place].score for place in own) / sum(len(words[place].tokens) for place in own)
        doubted, parts = min(own, key=confidences.__getitem__), [part.text for part in split_words(text)] or [text]
        cuts = np.linspace(edges[own[0]][0], edges[own[-1]][1], len(parts) + 1).round(3).tolist()
        for part, (start, end) in zip(parts, pairwise(cuts), strict=True):
            timed.append(PassageWord(part, start, end, confidences[doubted], reading.languages[own[0]], score))
            rows.append(doubted)
    return timed, evidence[rows]


def roughly_timed(reading: Reading, heard: Heard, drafter: Drafter | None, vocabulary: OwnVocabulary) -> Hypothesis:
    """With the transducer's own times and probabilities, which do for the texts after the best."""
    words, timed = with_spoken_forms(reading.words, drafter.rules) if drafter else reading.words, list[Word]()
    if words:
        edges = in_recording(emission_times(words, reading.sentence.emissions), heard)
        for text, own in _spelled(words, reading.languages, drafter, vocabulary):
            confidence = round(float(np.exp(sum(words[place].score for place in own))), 3)
            timed.append(Word(text, edges[own[0]][0], edges[own[-1]][1], confidence))
    return Hypothesis(tuple(timed), reading.sentence.score)


def _spelled(
    words: Sequence[TextWord], languages: Sequence[str], drafter: Drafter | None, vocabulary: OwnVocabulary
) -> list[tuple[str, range]]:
    """With the user's terms, and with figures. Each comes with the places of the words that it stands for."""
    terms = drafter.terms if drafter else vocabulary.kept(Terms, lambda: Terms(vocabulary.entries, None))
    respelled, groups = zip(*terms.respelled(words), strict=True)
    if set(languages) != {"en"} or not vocabulary.has_figures:
        return [(word.text, own) for word, own in zip(respelled, groups, strict=True)]
    figures = in_figures(respelled, get_language("en"))
    return [(text, range(groups[own[0]].start, groups[own[-1]].stop)) for text, own in figures]


def bounded(aligned: np.ndarray, emitted: np.ndarray, seconds: float) -> np.ndarray:
    """The aligner may spread words over speech that was skipped, so it is kept near the transducer's times."""
    times = np.clip(aligned, emitted - _EARLIER, emitted + _LATER)
    step = min(_SHORTEST, seconds / (len(times) + 1))
    offsets = step * np.arange(len(times))
    starts = (
        np.maximum.accumulate(times[:, 0].clip(min=0) - offsets).clip(max=seconds - step * (len(times) + 0.5)) + offsets
    )
    return np.column_stack([starts, np.clip(times[:, 1], starts + step, np.append(starts[1:], seconds))])
