"""Pauses and boundary tones, predicted from text by trees grown on the speaker's recordings."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..hmm.streams import TiedGaussians, description_length, moment_rows
from ..hmm.trees import Forest, Questions, find_leaves, grow_forest
from .contexts import Labeller
from .script import LEVEL, LONG_PAUSE, NO_TONE, PAUSE, SENTENCE_BREAK, Sentence

CLASSES = 3  # no pause, a pause or a long one; or a level, falling or rising tone

_MIN_WORDS = 15
_PRIOR_WORDS = 5.0
_MAX_LEAVES = 200


@dataclass(frozen=True)
class Phrasing:
    """A leaf's means are the chances of the three classes."""

    pauses: TiedGaussians
    tones: TiedGaussians | None

    @classmethod
    def train(
        cls, written: Sequence[Sentence], spoken: Sequence[Sentence], labeller: Labeller, questions: Questions
    ) -> "Phrasing":
        """From sentences as the text has them, and as the speaker said them."""
        strengths, tones = np.array([(word.strength, word.tone) for sentence in spoken for word in sentence]).T
        as_written, as_paused = (
            np.vstack([_word_contexts(sentence, labeller) for sentence in each]) for each in (written, spoken)
        )
        return cls(
            _classifier(as_written, np.clip(strengths - PAUSE + 1, 0, CLASSES - 1), questions),
            _classifier(as_paused, tones - LEVEL, questions) if tones.all() else None,
        )

    def predict(self, sentence: Sentence, labeller: Labeller) -> Sentence:
        """Pauses at punctuation, and tones given in the text, stay."""
        chances = self.pauses.means[self.pauses.leaves(_word_contexts(sentence, labeller))]
        sentence = [
            word._replace(strength=max(word.strength, LONG_PAUSE if long > short else PAUSE))
            if word.strength < SENTENCE_BREAK and word.pause_after is None and none < 0.5
            else word
            for word, (none, short, long) in zip(sentence, chances, strict=True)
        ]
        if self.tones is None:
            return sentence
        tones = LEVEL + self.tones.means[self.tones.leaves(_word_contexts(sentence, labeller))].argmax(axis=1)
        return [word._replace(tone=word.tone or tone) for word, tone in zip(sentence, tones.tolist(), strict=True)]


def _word_contexts(sentence: Sentence, labeller: Labeller) -> np.ndarray:
    """Those of each word's last phone."""
    labels = labeller.label([word._replace(tone=NO_TONE) for word in sentence])
    return labels.contexts[(np.diff(labels.words, append=-1) != 0) & ~labels.pauses]


def _classifier(contexts: np.ndarray, classes: np.ndarray, questions: Questions) -> TiedGaussians:
    def log_likelihood(moments: np.ndarray) -> np.ndarray:
        counts = np.maximum(moments[..., 1 : 1 + CLASSES], 1e-9)
        return (counts * np.log(counts / moments[..., :1])).sum(axis=-1)

    moments, trees = moment_rows(np.eye(CLASSES)[classes], multi_space=False), np.zeros(len(classes), np.int32)
    forest = grow_forest(
        trees,
        contexts,
        moments,
        questions,
        log_likelihood,
        start=Forest.of_stumps(1),
        max_leaves=_MAX_LEAVES,
        min_frames=_MIN_WORDS,
        min_gain=description_length(1, len(classes)),
    )
    leaves = find_leaves(forest, trees, contexts)
    return TiedGaussians.estimate(forest, leaves, moments, np.full(CLASSES, 0.01), False, _PRIOR_WORDS)
