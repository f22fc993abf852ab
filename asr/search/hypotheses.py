"""Timed words and sentences, and the N best sentences of a recording from those of its segments."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...lang.spacing import join_words, split_by_character
from ...lm.grammar.intents import Intent
from ..model.language_check import WordFit


@dataclass(frozen=True)
class Word:
    """`start` and `end` are seconds in the original sound. `confidence` is the chance, 0 to 1, that it is right."""

    word: str
    start: float
    end: float
    confidence: float


@dataclass(frozen=True)
class SpeakerWord(Word):
    """A `Word` with the label of who said it."""

    speaker: str


def said_by(speaker: str, words: Iterable[Word]) -> Iterator[SpeakerWord]:
    return (SpeakerWord(word.word, word.start, word.end, word.confidence, speaker) for word in words)


def speaker_of(word: Word) -> str | None:
    return word.speaker if isinstance(word, SpeakerWord) else None


def summed_over(words: Sequence[Word], frames: np.ndarray, start: float, frame_seconds: float) -> np.ndarray:
    """Gives the integral over each word's time. The first frame begins at `start`."""
    places = (np.array([(word.start, word.end) for word in words]).reshape(-1, 2) - start) / frame_seconds
    firsts = places[:, 0].round().astype(int).clip(0, len(frames) - 1)
    ends = places[:, 1].round().astype(int).clip(firsts + 1, len(frames))
    totals = np.cumsum(np.pad(frames, ((1, 0), (0, 0))), axis=0, dtype=float)
    return ((totals[ends] - totals[firsts]) * frame_seconds).astype(np.float32)


@dataclass(frozen=True)
class Hypothesis:
    """A sentence. `score` is its acoustic log likelihood plus the weighted LM score, and compares within one result."""

    words: tuple[Word, ...]
    score: float
    intents: tuple[Intent, ...] = ()  # of each sentence of a grammar with rules

    @property
    def text(self) -> str:
        return join_words(word.word for word in self.words)


@dataclass(frozen=True)
class Outcome:
    """What has been made of one segment of a recording."""

    hypotheses: Sequence[Hypothesis]  # best first
    starts: Sequence[tuple[float, str | None]] = ()  # of its words, and of each change of language among them
    first_pass_words: Sequence[str] = ()
    second_pass_words: Sequence[str] = ()
    second_pass_seconds: float = 0.0  # of processor time
    third_pass_seconds: float = 0.0
    narrow: bool = False
    voices: np.ndarray | None = None  # the speaker embedding of each of the best words, if those were asked for
    language_embedding: np.ndarray | None = None  # of all those words, if the scorer gives it
    foreign: Sequence[tuple[float, float]] = ()  # the times of phrases that sound like another language
    fit: WordFit | None = None  # of the best words, in a short clip whose language is in doubt
    report: dict[str, list[Any]] | None = None  # what the third pass has to warn of


class _Chain(NamedTuple):
    """A sentence as its last part and the chain before, so that no words are copied until the end."""

    score: float
    digest: Any  # of its text so far
    last: Hypothesis | None = None
    before: "_Chain | None" = None

    def then(self, part: Hypothesis) -> "_Chain":
        digest = self.digest.copy()
        digest.update("".join(f"{each} " for each in split_by_character(part.text)).encode(errors="replace"))
        return _Chain(self.score + part.score, digest, part, self)

    def hypothesis(self) -> Hypothesis:
        parts, chain = [], self
        while chain.last and chain.before:
            parts.append(chain.last)
            chain = chain.before
        words = tuple(word for part in reversed(parts) for word in part.words)
        return Hypothesis(words, self.score, tuple(intent for part in reversed(parts) for intent in part.intents))


def best_joins(segments: Iterable[Sequence[Hypothesis]], count: int) -> tuple[Hypothesis, ...]:
    """Each segment's hypotheses come best first, and so do the joined ones, which all differ in their text."""
    chains = [_Chain(0.0, hashlib.blake2b())]
    for endings in segments:
        # Both lists are sorted, so pair (i, j) has (i + 1)(j + 1) - 1 pairs ahead of it.
        pairs = [(first, second) for rank, first in enumerate(chains, 1) for second in endings[: count // rank]]
        pairs.sort(key=lambda pair: -pair[0].score - pair[1].score)
        distinct: dict[bytes, _Chain] = {}
        for chain in (first.then(second) for first, second in pairs[:count]):
            distinct.setdefault(chain.digest.digest(), chain)
        chains = list(distinct.values())
    return tuple(chain.hypothesis() for chain in chains)
