"""Training speech as the network hears it: cropped, speed-perturbed and augmented."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....audio.augmentation import through_a_codec
from ....audio.augmenter import Augmenter
from ....audio.files import change_speed, load_sound
from ....audio.margins import MARGIN_SECONDS, between_margins
from ....base.workspace import digest, file_stamps
from ....corpora import Utterance
from ....neural.spectrogram import SAMPLE_RATE, STRIDE, frame_seconds, log_mel
from ..data import Example
from .targets import Targets

_CLEAN_SHARE, _SPEED_SHARE, _NOISE_ALONE_SHARE = 0.3, 0.6, 0.02
_SPEEDS = (0.9, 1.12)
# Seconds kept around the speech. Most of a long silence would teach nothing.
_MARGINS, _LONG_MARGIN, _LONG_MARGIN_SHARE = (0.0, 0.35), 2.0, 0.12
_LONGEST_SECONDS = 18
_TALK_PHONE_SECONDS, _MOST_HURRY = 0.072, 1.4  # a guess at quick talk; and how much faster a clip may become
_NARROW_CUT_SHARE, _NARROW_RATE = 0.4, 8_000  # commands often come by telephone


class Clip(NamedTuple):
    example: Example | None  # None for noise alone
    start: float  # seconds of the recording
    frames: int
    hop: int  # above the model's own, it makes the speech faster and keeps its pitch
    speed: float
    augmented: bool
    seed: int
    margin: int = 0  # frames at each end that hold faint noise, as decoding puts around a cut word

    @property
    def edges(self) -> np.ndarray:
        """Of the frames, in seconds of the recording."""
        return self.start + np.arange(self.frames + 1) * frame_seconds(self.hop) * self.speed


def plan_clips(
    targets: Targets, copies: Mapping[Utterance, int], hop: int, seed: int, hurried_share: float = 0
) -> list[Clip]:
    """Each example as many times as `copies` says, or once, in random order."""
    random, clips = np.random.default_rng(seed), []
    for example, states in targets.states.items():
        for _ in range(copies.get(example.utterance, 1)):
            augmented, speed = _treatment(random)
            is_hurried = hurried_share and random.random() < hurried_share
            own_hop = round(hop * _hurry(targets.phone_seconds(example) / speed, random)) if is_hurried else hop
            first, last = targets.speech_span(example)
            least, most = (0, _LONG_MARGIN) if random.random() < _LONG_MARGIN_SHARE else _MARGINS
            before, after = random.uniform(least, most, 2)
            start, end = max(first - before, 0), min(last + after, len(states) * targets.shift_seconds)
            parts = int(1 + (end - start) // _LONGEST_SECONDS)
            frames = max(round((end - start) / parts / speed / frame_seconds(own_hop)), 1)
            for part in np.linspace(start, end, parts, endpoint=False).tolist():
                clips.append(Clip(example, part, frames, own_hop, speed, augmented, int(random.integers(1 << 62))))
            if random.random() < _NOISE_ALONE_SHARE:
                clips.append(Clip(None, 0, int(random.integers(25, 300)), hop, 1, True, int(random.integers(1 << 62))))
    return _shuffled(clips, random)


def with_cut_clips(clips: Sequence[Clip], cuts: Targets, hop: int) -> list[Clip]:
    """Mixed with a clip for each of the cuts, which holds nothing of the sound around its words."""
    random, margin, mixed = np.random.default_rng(0), round(MARGIN_SECONDS / frame_seconds(hop)), list(clips)
    for example in cuts.states:
        (augmented, speed), (first, last) = _treatment(random), cuts.speech_span(example)
        seconds = frame_seconds(hop) * speed
        start, frames = first + cuts.lag_seconds - margin * seconds, round((last - first) / seconds) + 2 * margin
        mixed.append(Clip(example, start, frames, hop, speed, augmented, int(random.integers(1 << 62)), margin))
    return _shuffled(mixed, random) if cuts.states else mixed


def _treatment(random: np.random.Generator) -> tuple[bool, float]:
    """Whether a clip is augmented, and its speed."""
    augmented = random.random() > _CLEAN_SHARE
    return augmented, round(random.uniform(*_SPEEDS), 2) if random.random() < _SPEED_SHARE else 1.0


def _hurry(phone_seconds: float, random: np.random.Generator) -> float:
    """A factor that takes a reader at least halfway to the pace of talk."""
    most = min(max(phone_seconds / _TALK_PHONE_SECONDS, 1), _MOST_HURRY)
    return random.uniform((1 + most) / 2, most)


def _shuffled(clips: Sequence[Clip], random: np.random.Generator) -> list[Clip]:
    return [clips[number] for number in random.permutation(len(clips))]


@dataclass(frozen=True)
class ClipMaker:
    augmenter: Augmenter
    utterances: Sequence[Utterance]  # for babble
    bands: int

    def key_of(self, clips: Sequence[Clip]) -> str:
        sounds = [clip.example.utterance for clip in clips if clip.example]
        stamps = file_stamps(each.audio for each in sounds)
        return digest(self.augmenter.key, stamps, [each.span for each in sounds], [clip[1:] for clip in clips])

    def spectrogram(self, clip: Clip) -> np.ndarray:
        random, margin = np.random.default_rng(clip.seed), clip.margin * STRIDE * clip.hop
        length = clip.frames * STRIDE * clip.hop - 2 * margin
        if clip.example is None:
            return log_mel(self.augmenter.noise(length, random), self.bands, clip.hop)
        samples = _samples(clip.example.utterance)[round(clip.edges[clip.margin] * SAMPLE_RATE) :]
        samples = change_speed(samples[: round(length * clip.speed)], clip.speed)[:length]
        samples = np.pad(samples, (0, length - len(samples)))
        if clip.augmented:

            def other_speech() -> np.ndarray:
                return _samples(self.utterances[int(random.integers(len(self.utterances)))])

            samples = self.augmenter.augmented(samples, random, other_speech)
        if margin:
            if random.random() < _NARROW_CUT_SHARE:
                samples = through_a_codec(samples, SAMPLE_RATE, _NARROW_RATE, None)
            samples = between_margins(samples, SAMPLE_RATE, margin, random)
        return log_mel(samples, self.bands, clip.hop)


def _samples(utterance: Utterance) -> np.ndarray:
    return load_sound(utterance.sound, SAMPLE_RATE).samples
