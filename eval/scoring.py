"""Word and character error over a set of utterances."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ..lang.lexicon import fold_word
from ..lang.spacing import HAN
from ..lang.tags import without_tags
from .edits import Edits, align_tokens

_BOOTSTRAP_SAMPLES = 2_000
_WORD = re.compile(rf"[{HAN}]|[^\s'{HAN}]+(?:'[^\s'{HAN}]+)*")


@dataclass(frozen=True)
class Pair:
    speaker: str
    reference: list[str]
    hypothesis: list[str]


@dataclass(frozen=True)
class Score:
    """From `score`.

    Attributes
    ----------
    wer, cer : float
        The word and character error rates, from 0 up. Spaces do not count as characters.
    words, characters : Edits
        The counts behind them.
    wer_interval, cer_interval : (float, float)
        95% bootstrap intervals over the utterances.
    speakers : dict of str to Edits
        The word counts of each speaker.
    cpwer : float or None
        The word error rate when a word must also have the right speaker. None unless both sides name speakers.
    """

    utterances: int
    words: Edits
    characters: Edits
    wer_interval: tuple[float, float]
    cer_interval: tuple[float, float]
    speakers: dict[str, Edits]
    cpwer: float | None = None

    @property
    def wer(self) -> float:
        return self.words.error_rate

    @property
    def cer(self) -> float:
        return self.characters.error_rate

    def as_dict(self) -> dict[str, Any]:
        return {
            "utterances": self.utterances,
            **_word_figures(self.words),
            "wer_interval": self.wer_interval,
            "cer": self.characters.error_rate,
            "cer_interval": self.cer_interval,
            "speakers": {speaker: _word_figures(edits) for speaker, edits in self.speakers.items()},
        } | ({} if self.cpwer is None else {"cpwer": self.cpwer})


def _word_figures(edits: Edits) -> dict[str, float]:
    return {"words": edits.length, **asdict(edits), "word_accuracy": 1 - edits.error_rate, "wer": edits.error_rate}


def plain_words(text: str) -> list[str]:
    """Lower case, with no tags, and no punctuation but the apostrophes inside words. A Chinese character is a word."""
    folded = fold_word(without_tags(text))
    kept = (" " if char != "'" and unicodedata.category(char)[0] == "P" else char for char in folded)
    return _WORD.findall("".join(kept))


def score_pairs(pairs: Iterable[Pair]) -> Score:
    words, characters = [], []
    speakers: dict[str, Edits] = {}
    for pair in pairs:
        words.append(align_tokens(pair.reference, pair.hypothesis))
        characters.append(align_tokens("".join(pair.reference), "".join(pair.hypothesis)))
        speakers[pair.speaker] = speakers.get(pair.speaker, Edits()) + words[-1]
    return Score(
        len(words),
        sum(words, Edits()),
        sum(characters, Edits()),
        bootstrap_interval(words),
        bootstrap_interval(characters),
        dict(sorted(speakers.items())),
    )


def bootstrap_interval(utterances: list[Edits]) -> tuple[float, float]:
    """The middle 95% of error rates when utterances are drawn with replacement (Bisani & Ney, 2004)."""
    errors, lengths = np.array([(edits.errors, edits.length) for edits in utterances]).T
    generator = np.random.default_rng(0)
    draws = (generator.integers(len(errors), size=len(errors)) for _ in range(_BOOTSTRAP_SAMPLES))
    low, high = np.quantile([errors[draw].sum() / max(lengths[draw].sum(), 1) for draw in draws], [0.025, 0.975])
    return float(low), float(high)
