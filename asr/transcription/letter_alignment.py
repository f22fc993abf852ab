"""In a language with no recogniser, the model `any` times a writer's words, and drops those that cannot be said."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, compress, pairwise

import numpy as np

from ...audio.activity import loud_frames
from ...neural.spectrogram import SAMPLE_RATE
from .drafting import SoundScorer
from .listening import Clip
from .word_times import aligned_times
from .written_words import TextWord

_LEAST_SAYABLE = 0.3  # of the words; Chinese characters alone have no reading here
_LONGEST_PHRASE = 8  # words
_UNSAID_ADVANTAGE = 11.0  # a phrase is suspect if no text at all fits better by so much, in units of the LM weight
_LEAST_LETTER_SECONDS = 0.015  # a quarter of what quick speech takes
_LEAD_FRAMES, _MOST_DELAY_FRAMES = 2, 4  # kept before the first loud frame, since a consonant may be faint


class LetterAligner:
    def __init__(self, scorer: SoundScorer) -> None:
        self._scorer, self._aligner = scorer, scorer.aligner

    def times(self, words: Sequence[TextWord], clip: Clip) -> tuple[np.ndarray, np.ndarray]:
        """Rows of a start and an end in seconds, and how badly each word fits."""
        frames, costs = aligned_times(self._spoken(words), self._aligner, self._scorer.sound(clip))
        seconds = self._scorer.frame_seconds
        is_loud = loud_frames(clip.segment.samples, round(seconds * SAMPLE_RATE))
        return _starting_with_sound(frames, is_loud) * seconds, costs

    def borne_out(self, words: Sequence[TextWord], clip: Clip) -> tuple[list[TextWord], np.ndarray] | None:
        """Gives the words that are said, with their times. None if it cannot read them.

        Right words often fit badly, so that alone drops none. A phrase goes only if the rest leaves no speech for it.
        """
        words = self._spoken(words)
        if sum(any(map(self._aligner.pronounce, word.spoken)) for word in words) <= _LEAST_SAYABLE * len(words):
            return None
        sound, phrases = self._scorer.sound(clip), _phrases(words)
        choices = [[[each for word in phrase for each in word.spoken], []] for phrase in phrases]
        fits = [lead < _UNSAID_ADVANTAGE for lead in self._aligner.advantages(sound, choices)]
        if not all(fits):
            words = list(self._with_room(phrases, fits, clip))
        return words, self.times(words, clip)[0]

    def _with_room(self, phrases: Sequence[list[TextWord]], fits: Sequence[bool], clip: Clip) -> Iterator[TextWord]:
        sound, seconds = self._scorer.sound(clip), self._scorer.frame_seconds
        frames = aligned_times(list(chain(*compress(phrases, fits))), self._aligner, sound)[0].astype(int)
        gaps, placed = np.concatenate([[0], frames.ravel(), [len(sound.is_speech)]]).reshape(-1, 2), 0
        is_loud = np.resize(loud_frames(clip.segment.samples, round(seconds * SAMPLE_RATE)), len(sound.is_speech))
        for phrase, does_fit in zip(phrases, fits, strict=True):
            room = (sound.is_speech | is_loud)[slice(*gaps[placed])].sum() * seconds
            if does_fit or room >= _LEAST_LETTER_SECONDS * sum(len(each) for word in phrase for each in word.spoken):
                yield from phrase
            placed += len(phrase) * does_fit

    def _spoken(self, words: Sequence[TextWord]) -> list[TextWord]:
        return [replace(word, spoken=tuple(self._aligner.language.normalize(word.text))) for word in words]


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
