"""The utterances that training uses, and those that it cannot."""

import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...audio.front_end import FrontEnd
from ...base.errors import NothingToTrainOnError
from ...corpora import Utterance
from ...lang import Language

# Work is shared out in shards that depend on the data alone, so the model does not depend on the jobs.
_SHARD_FRAMES = 40_000
_FEW_SHARDS, _LARGEST_SHARD_FRAMES = 48, 1_000_000

log = logging.getLogger(__name__)


class Augmentation(NamedTuple):
    """How a recording is changed for training."""

    speed: float = 1.0
    noisy: bool = False  # by noise or a room


AugmentedSpeaker = tuple[str, Augmentation]  # a speaker's changed copies count as other speakers
AS_RECORDED = Augmentation()


def augmentations_for(perturb: bool, augment: bool) -> tuple[Augmentation, ...]:
    return (AS_RECORDED, *[Augmentation(0.9), Augmentation(1.1)] * perturb, *[Augmentation(noisy=True)] * augment)


@dataclass(frozen=True, eq=False)
class Example:
    utterance: Utterance
    words: np.ndarray  # numbers in the training lexicon
    augmentation: Augmentation
    start: int  # its first frame in a file of features
    frames: int

    @property
    def augmented_speaker(self) -> AugmentedSpeaker:
        return self.utterance.speaker, self.augmentation


class Skipped:
    """The utterances that training could not use. Each is named once, as it is found."""

    def __init__(self) -> None:
        self.causes: dict[Utterance, str] = {}
        self.unreadable = False  # whether any was lost to a bad file, and not to a mismatch

    def add(self, utterance: Utterance, cause: str) -> None:
        if utterance not in self.causes:
            self.causes[utterance] = cause
            log.warning(f"{utterance.place}: skipped: {cause}")

    def add_unreadable(self, utterance: Utterance, cause: str) -> None:
        self.add(utterance, cause)
        self.unreadable = True

    def add_unaligned(self, examples: Iterable[Example], aligned: Iterable[Example]) -> None:
        used = {example.utterance for example in aligned}
        for example in examples:
            if example.utterance not in used:
                self.add(example.utterance, f"{example.utterance.audio} does not align with its transcript")


def spoken_words(
    utterances: Iterable[Utterance], language: Language, can_say: Callable[[str], bool], skipped: Skipped
) -> dict[Utterance, list[str]]:
    sentences = {}
    for utterance in utterances:
        words = language.normalize(utterance.text)
        if missing := [word for word in words if not can_say(word)]:
            skipped.add(utterance, f"no pronunciation for {missing[0][:40]!r}")
        elif not words:
            skipped.add(utterance, "the transcript has no words")
        else:
            sentences[utterance] = words
    if not sentences:
        raise NothingToTrainOnError
    return sentences


def frame_count(examples: Sequence[Example]) -> int:
    return sum(example.frames for example in examples)


def hours_of(frames: int, front_end: FrontEnd) -> float:
    return frames * front_end.shift_seconds / 3600


def shards(examples: Sequence[Example]) -> list[Sequence[Example]]:
    frames = frame_count(examples)
    count = min(len(examples), 1 + frames // _SHARD_FRAMES, max(_FEW_SHARDS, frames // _LARGEST_SHARD_FRAMES))
    return [examples[len(examples) * shard // count : len(examples) * (shard + 1) // count] for shard in range(count)]
