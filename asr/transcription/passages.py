"""What a writer is asked, and what it gives. Each writer lies in a folder of its own, behind `Writer`."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, Protocol

import numpy as np

from ...lang.sentence_ends import ends_sentence
from ...neural.spectrogram import SAMPLE_RATE
from ..search.hypotheses import Hypothesis, Word
from .drafting import NO_DRAFT, Draft
from .listening import Clip, Heard
from .seams import joined
from .settings import SETTINGS
from .vocabulary import OwnVocabulary
from .written_words import letters_of

_SHORTEST_WORD = 0.01  # seconds


@dataclass(frozen=True)
class Request:
    vocabulary: OwnVocabulary
    languages: tuple[str, ...] = ()  # a shortlist; with none, any
    expected: str | None = None  # that of the speech around
    nbest: int = 1
    earlier: Sequence[str] = ()  # the words before, if their sentence may go on
    translates: bool = False  # into English; the words keep the language that was spoken
    is_live: bool = False  # someone is waiting, so a second writer is asked only with good reason

    def allowed(self, known: Collection[str]) -> list[str]:
        """Those of a writer's languages that it may write."""
        return [code for code in self.languages or known if code in known]


@dataclass(frozen=True)
class PassageWord(Word):
    language: str
    score: float  # the mean log probability of its tokens

    @property
    def middle(self) -> float:
        return (self.start + self.end) / 2


@dataclass(frozen=True)
class Passage:
    """The text of a segment."""

    words: Sequence[PassageWord] = ()
    score: float = 0.0  # the writer's log probability
    alternatives: Sequence[Hypothesis] = ()  # best first
    language_chance: float = 1.0  # that its main language is the right one
    is_lost: bool = False  # the speech is probably in a language that this writer lacks
    foreign: Sequence[tuple[float, float]] = ()  # the times of such speech, if no other writer could be had
    reads_earlier: bool = False  # whether the words before would have made a difference
    is_roughly_timed: bool = False  # by the model `any` alone, with no times of the writer's to keep it near
    translated_phrases: Sequence[float] = ()  # their starts, if the words are not those that were said
    draft: Draft = NO_DRAFT
    evidence: dict[str, Any] = field(default_factory=dict)  # behind each decision, for fitting the regressions

    @property
    def language(self) -> str | None:
        """That of most of its time."""
        seconds: dict[str, float] = {}
        for word in self.words:
            seconds[word.language] = seconds.get(word.language, 0) + word.end - word.start
        return max(seconds, key=seconds.__getitem__, default=None)

    def within(self, start: float, end: float) -> list[PassageWord]:
        return [word for word in self.words if start <= word.middle < end]

    def spliced(self, start: float, end: float, other: "Passage") -> "Passage":
        """With the words of `other` in place of its own between those times."""

        def replaced(words: Sequence[Any]) -> tuple[Any, ...]:
            before, own = joined([word for word in words if word.start + word.end < 2 * start], other.words)
            before, after = joined(before + own, [word for word in words if word.start + word.end >= 2 * end])
            return (*before, *after)

        alternatives = [replace(each, words=replaced(each.words)) for each in self.alternatives]
        return replace(self, words=replaced(self.words), alternatives=alternatives)


class Writer(Protocol):
    """A large network that writes text. It may be used from several threads at once."""

    @property
    def languages(self) -> Collection[str]: ...

    def write(self, heard: Heard, request: Request) -> Passage:
        """Noise gives no words."""


def right_letters(words: Sequence[PassageWord]) -> float:
    """As many as their confidences lead one to expect, in bytes, which suit all scripts about alike."""
    return sum(word.confidence * len(letters_of(word.word).encode()) for word in words)


def in_recording(times: np.ndarray, clip: Clip) -> list[list[float]]:
    """From seconds of a segment to whole milliseconds of the recording, inside the segment."""
    edges = np.minimum(times * SAMPLE_RATE, len(clip.segment.samples) - 1).round().astype(int)
    return ((clip.segment.start + edges) * 1_000 // SAMPLE_RATE / 1_000).tolist()


def between_neighbours(words: Sequence[PassageWord]) -> list[PassageWord]:
    """After some have been timed afresh, all lie in order again, and each lasts a while."""
    kept = list[PassageWord]()
    for word, following in zip(words, [*words[1:], None], strict=True):
        limit = min(word.end, following.start) if following else word.end
        start = round(max(min(word.start, limit - _SHORTEST_WORD), kept[-1].end if kept else 0), 3)
        kept.append(replace(word, start=start, end=round(max(limit, start + _SHORTEST_WORD), 3)))
    return kept


def phrases(words: Sequence[PassageWord]) -> list[Sequence[PassageWord]]:
    """They end at a pause, or with a sentence."""
    ends = (
        place
        for place, (word, following) in enumerate(pairwise(words), 1)
        if following.start - word.end >= SETTINGS.phrase_pause or ends_sentence(word.word)
    )
    return [words[first:end] for first, end in pairwise([0, *ends, len(words)]) if end > first]


def mean_score(words: Sequence[PassageWord]) -> float:
    return sum(word.score for word in words) / len(words)


def mean_confidence(words: Sequence[Word]) -> float:
    return sum(word.confidence for word in words) / len(words)
