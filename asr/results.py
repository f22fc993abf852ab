"""What recognition gives."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Word:
    word: str
    start: float  # seconds in the original sound
    end: float
    confidence: float  # from 0 to 1: its share against the rival words of the search


@dataclass(frozen=True)
class Hypothesis:
    words: tuple[Word, ...]
    score: float  # acoustic log likelihood plus the weighted LM score; compare only within one result

    @property
    def text(self) -> str:
        return " ".join(word.word for word in self.words)


@dataclass(frozen=True)
class Result:
    duration: float
    nbest: tuple[Hypothesis, ...]  # best first, each with different words; never empty

    @property
    def text(self) -> str:
        return self.nbest[0].text

    @property
    def words(self) -> tuple[Word, ...]:
        return self.nbest[0].words

    def __str__(self) -> str:
        return self.text
