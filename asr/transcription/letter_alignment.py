"""In a language with no recogniser, the model `any` times the decoder's words, and drops those that are not said."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, pairwise

import numpy as np

from ...audio.activity import loud_frames
from ...neural.spectrogram import SAMPLE_RATE
from ..model.pronouncer import Pronouncer
from .drafting import SoundScorer
from .encoding import Encoded
from .word_alignment import WordAligner
from .word_times import aligned_times
from .written_words import TextWord

_LEAST_SAYABLE = 0.3  # of the words; Chinese characters alone have no reading here
_LONGEST_PHRASE = 8  # words
# Chosen on the dev sets. A phrase goes if no text at all fits better by so much, in units of the LM weight.
_UNSAID_ADVANTAGE = 11.0
_LEAD_FRAMES, _MOST_DELAY_FRAMES = 2, 4  # kept before the first loud frame, since a consonant may be faint


class LetterAligner:
    def __init__(self, scorer: SoundScorer) -> None:
        self._scorer, pronouncer = scorer, Pronouncer(scorer.model)
        self._language, self._aligner = pronouncer.language, WordAligner(scorer.model, pronouncer)

    def borne_out(self, words: Sequence[TextWord], encoded: Encoded) -> tuple[list[TextWord], np.ndarray] | None:
        """Gives the words that are said, with rows of a start and an end in seconds. None if it cannot read them."""
        words = [replace(word, spoken=tuple(self._language.normalize(word.text))) for word in words]
        if sum(any(map(self._aligner.pronounce, word.spoken)) for word in words) <= _LEAST_SAYABLE * len(words):
            return None
        sound, phrases = self._scorer.sound(encoded), _phrases(words)
        choices = [[[each for word in phrase for each in word.spoken], []] for phrase in phrases]
        advantages = self._aligner.advantages(sound, choices)
        said = list(chain(*(own for own, lead in zip(phrases, advantages, strict=True) if lead < _UNSAID_ADVANTAGE)))
        frames, seconds = aligned_times(said, self._aligner, sound)[0], self._scorer.frame_seconds
        is_loud = loud_frames(encoded.segment.samples, round(seconds * SAMPLE_RATE))
        return said, _starting_with_sound(frames, is_loud) * seconds


def _starting_with_sound(frames: np.ndarray, is_loud: np.ndarray) -> np.ndarray:
    """The network hears a word coming, and so starts it early after a pause."""
    moved = frames.copy()
    for place in np.flatnonzero(frames[:, 0] > np.append(-1, frames[:, 1])[:-1]):
        if (own := is_loud[int(frames[place, 0]) : int(frames[place, 1])]).any():
            moved[place, 0] += np.clip(own.argmax() - _LEAD_FRAMES, 0, _MOST_DELAY_FRAMES)
    return moved


def _phrases(words: list[TextWord]) -> list[list[TextWord]]:
    """They end at punctuation, and a long one is cut evenly."""
    ends = sorted({0, len(words), *(place for place, word in enumerate(words, 1) if word.marks)})
    cuts = (np.linspace(start, end, 1 - (end - start) // -_LONGEST_PHRASE).astype(int) for start, end in pairwise(ends))
    return [words[start:end] for own in cuts for start, end in pairwise(own.tolist())]
