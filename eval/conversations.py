"""Simulated conversations: people's recordings are cut between words, spliced in turns, and put in one room."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..asr.search.hypotheses import SpeakerWord, Word
from ..audio.augmentation import coloured_noise, in_a_room, with_noise
from ..audio.files import load_sound
from ..base.spans import Span
from ..corpora import Utterance

RATE = 16_000

_MARGIN = 0.15  # seconds of sound that are kept around a clip's words
_LEVEL = 0.03


@dataclass(frozen=True)
class Talker:
    """All of one person's speech, in one piece."""

    name: str
    samples: np.ndarray
    words: Sequence[Word]
    lone_words: Sequence[int]  # the places of those that were a whole clip

    def stretch(self, first: int, seconds: float) -> range:
        """The words that fill this time from `first` on, or from the beginning if too few are left."""
        words = self.words
        if first >= len(words) or words[-1].end - words[first].start <= seconds:
            first = 0
        last = np.searchsorted([word.end for word in words], words[first].start + seconds)
        return range(first, min(int(last) + 1, len(words)))

    def sound_of(self, words: range) -> np.ndarray:
        return self.samples[round(self.words[words[0]].start * RATE) : round(self.words[words[-1]].end * RATE)]


class Turn(NamedTuple):
    talker: Talker
    words: range
    pause: float  # before it
    gain: float = 1.0


class Conversation(NamedTuple):
    samples: np.ndarray
    turns: list[Span]  # the text of each is its talker's name
    words: list[SpeakerWord]


def talker_of(clips: Sequence[Utterance], timed: Callable[[np.ndarray, str], Sequence[Word]]) -> Talker:
    """`timed` finds the words of a clip, from its samples and its text."""
    parts, words, lone_words = list[np.ndarray](), list[Word](), []
    for clip in clips:
        samples = load_sound(clip.sound, RATE).samples
        if said := timed(samples, clip.text):
            start, end = max(said[0].start - _MARGIN, 0), said[-1].end + _MARGIN
            lone_words += [len(words)] * (len(said) == 1)
            words += _moved(said, sum(map(len, parts)) / RATE - start, clip.speaker)
            parts.append(samples[round(start * RATE) : round(end * RATE)])
    samples = np.concatenate(parts) if parts else np.ones(0, np.float32)
    return Talker(clips[0].speaker, samples * _LEVEL / samples.std() if parts else samples, words, lone_words)


def spliced(turns: Iterable[Turn]) -> Conversation:
    parts, spans, words = list[np.ndarray](), [], list[SpeakerWord]()
    for talker, chosen, pause, gain in turns:
        parts.append(np.zeros(round(pause * RATE)))
        start, said = sum(map(len, parts)) / RATE, talker.words[chosen.start : chosen.stop]
        parts.append(gain * talker.sound_of(chosen))
        spans.append(Span(talker.name, start, start + len(parts[-1]) / RATE))
        words += _moved(said, start - said[0].start, talker.name)
    return Conversation(np.concatenate(parts), spans, words)


def in_one_room(samples: np.ndarray, random: np.random.Generator) -> np.ndarray:
    sound = in_a_room(samples, RATE, random.uniform(0.2, 0.6), random.uniform(0, 10), random)
    return with_noise(sound, coloured_noise(len(sound), RATE, random.uniform(-6, 0), random), random.uniform(10, 25))


def _moved(words: Iterable[Word], seconds: float, speaker: str) -> Iterator[SpeakerWord]:
    return (
        SpeakerWord(each.word, each.start + seconds, each.end + seconds, each.confidence, speaker) for each in words
    )
