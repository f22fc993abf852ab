"""Running the heads for speakers and languages beside a front end, in one run of the encoder where they share it."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import soxr

from ...audio.front_end import FrontEnd
from ...neural.bottleneck import BottleneckNetwork, interpolated
from ...neural.front_end import BottleneckFrontEnd
from ...neural.network import encoder_of
from ...neural.spectrogram import SAMPLE_RATE
from .language_identification import language_network
from .speaker_embedding import speaker_frames, speaker_network


class Frames(NamedTuple):
    features: np.ndarray
    voices: np.ndarray | None = None
    languages: np.ndarray | None = None


@dataclass(frozen=True)
class ExtraHeads:
    """Where the encoder is another, the speaker head gets a run of its own, and the language head is left out."""

    front_end: FrontEnd
    has_speakers: bool
    joint: dict[str, BottleneckNetwork] = field(repr=False)  # those that share the encoder, by their field of `Frames`

    @classmethod
    def of(cls, front_end: FrontEnd, speakers: bool, languages: bool) -> "ExtraHeads":
        if not isinstance(front_end, BottleneckFrontEnd):
            return cls(front_end, speakers, {})
        wanted = {"voices": speaker_network()} if speakers else {}
        if languages and language_network().taps == front_end.bottleneck.taps:
            wanted["languages"] = language_network()
        joint = {name: each for name, each in wanted.items() if _shares_encoder(front_end, each)}
        return cls(front_end, speakers, joint)

    def prepare(self) -> None:
        self.front_end.prepare()

    def __call__(self, context: np.ndarray, samples: np.ndarray) -> Frames:
        front_end, extra = self.front_end, dict[str, np.ndarray]()
        if self.joint and len(samples):
            assert isinstance(front_end, BottleneckFrontEnd)
            others = list(self.joint.values())
            edges = np.cumsum([each.dimension for each in (front_end.bottleneck, *others[:-1])])
            parts = np.split(front_end.bottleneck.features(samples, others), edges, axis=1)
            features, *outputs = map(np.ascontiguousarray, parts)
            extra = dict(zip(self.joint, outputs, strict=True))
        else:
            features = front_end.features_after(context, samples)
        if self.has_speakers and "voices" not in extra:
            rate = front_end.sample_rate
            voices, seconds = speaker_frames(
                samples if rate == SAMPLE_RATE else soxr.resample(samples, rate, SAMPLE_RATE)
            )
            places = (np.arange(len(features)) + 0.5) * front_end.shift_seconds / seconds - 0.5
            extra["voices"] = interpolated(voices, places)
        return Frames(features, **extra)


def _shares_encoder(front_end: BottleneckFrontEnd, other: BottleneckNetwork) -> bool:
    own = front_end.bottleneck.weights
    return front_end == BottleneckFrontEnd.of(other) and all(
        np.array_equal(own.get(name, ()), each) for name, each in encoder_of(other.weights).items()
    )
