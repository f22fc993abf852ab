"""Training speech: features on disk, with their transcripts."""

import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import IO

import numpy as np

from ...audio.files import change_speed, load_sound
from ...audio.mfcc import FrontEnd
from ...base.errors import SyllavoxError
from ...base.parallel import map_in_order
from ...base.progress import track
from ...corpora import Utterance
from ...corpora.utterance import MAX_UTTERANCE_SECONDS
from ...lang import Language

PERTURBED_SPEEDS = (0.9, 1.0, 1.1)
# Work is shared out in pieces that depend on the data alone, so the model does not depend on the jobs.
_SHARD_FRAMES = 40_000
_MAX_SHARDS = 48

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Example:
    utterance: Utterance
    words: np.ndarray  # numbers in the training lexicon
    features: np.ndarray  # a view of the feature file
    speed: float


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
        raise SyllavoxError("no utterance is left to train on")
    return sentences


def extract_examples(
    transcripts: Sequence[tuple[Utterance, np.ndarray]],
    front_end: FrontEnd,
    speeds: Sequence[float],
    store: IO[bytes],
    skipped: Skipped,
    jobs: int,
) -> list[Example]:
    """Write every utterance's features to `store`, and map them back into memory."""

    def extract(utterance: Utterance) -> list[np.ndarray] | str:
        try:
            sound = load_sound(utterance.sound, front_end.sample_rate)
        except SyllavoxError as error:
            return str(error)
        if sound.duration > MAX_UTTERANCE_SECONDS:
            return f"{utterance.audio} is longer than {MAX_UTTERANCE_SECONDS} seconds; cut it into sentences"
        if len(sound.samples) == 0 or np.ptp(sound.samples) == 0:
            return f"{utterance.audio} is silent"
        return [front_end.features(change_speed(sound.samples, speed)) for speed in speeds]

    spans, total = [], 0
    outcomes = map_in_order(extract, [utterance for utterance, _ in transcripts], jobs)
    for outcome, (utterance, words) in zip(track(outcomes, "features", len(transcripts)), transcripts, strict=True):
        if isinstance(outcome, str):
            skipped.add_unreadable(utterance, outcome)
            continue
        for copy, speed in zip(outcome, speeds, strict=True):
            store.write(copy.tobytes())
            spans.append((utterance, words, slice(total, total + len(copy)), speed))
            total += len(copy)
    if not spans:
        raise SyllavoxError("no utterance is left to train on")
    store.flush()
    features = np.asarray(np.memmap(store, np.float32, "r+", shape=(total, front_end.dimension)))
    return [Example(utterance, words, features[span], speed) for utterance, words, span, speed in spans]


def frame_count(examples: Sequence[Example]) -> int:
    return sum(len(example.features) for example in examples)


def hours_of(frames: int, front_end: FrontEnd) -> float:
    return frames * front_end.shift_seconds / 3600


def shards(examples: Sequence[Example]) -> list[Sequence[Example]]:
    count = min(len(examples), _MAX_SHARDS, 1 + frame_count(examples) // _SHARD_FRAMES)
    return [examples[len(examples) * shard // count : len(examples) * (shard + 1) // count] for shard in range(count)]
