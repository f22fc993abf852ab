"""Running the heads for speakers and languages beside a front end, in one run of the encoder where they share it."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import soxr

from ...audio.front_end import FrontEnd
from ...neural.bottleneck import BottleneckNetwork, interpolated
from ...neural.front_end import BottleneckFrontEnd
from ...neural.network import HEAD, LANGUAGE_HEAD, SPEAKER_HEAD, encoder_of, head_of
from ...neural.spectrogram import SAMPLE_RATE
from .language_identification import language_network
from .speaker_embedding import speaker_frames, speaker_network

# Recognisers of one loaded model share these, since each starts a runtime of its own.
_JOINED = WeakKeyDictionary[BottleneckNetwork, dict[tuple[str, ...], BottleneckNetwork]]()


class Frames(NamedTuple):
    features: np.ndarray
    voices: np.ndarray | None = None
    languages: np.ndarray | None = None


@dataclass(frozen=True)
class ExtraHeads:
    """Where the encoder is another, the speaker head gets a run of its own, and the language head is left out."""

    front_end: FrontEnd
    has_speakers: bool
    widths: dict[str, int]  # of the outputs of the heads in `joint`, in order
    joint: BottleneckNetwork | None = field(repr=False)

    @classmethod
    def of(cls, front_end: FrontEnd, speakers: bool, languages: bool) -> "ExtraHeads":
        if not isinstance(front_end, BottleneckFrontEnd):
            return cls(front_end, speakers, {}, None)
        own, wanted = front_end.bottleneck, {SPEAKER_HEAD: speaker_network()} if speakers else {}
        if languages and language_network().taps == own.taps:
            wanted[LANGUAGE_HEAD] = language_network()
        if not (heads := {name: each for name, each in wanted.items() if _shares_encoder(front_end, each)}):
            return cls(front_end, speakers, {}, None)
        renamed = {
            name.replace(HEAD, prefix): array
            for prefix, network in heads.items()
            for name, array in head_of(network.weights).items()
        }
        joint = _JOINED.setdefault(own, {}).setdefault(tuple(heads), replace(own, weights={**own.weights, **renamed}))
        return cls(front_end, speakers, {prefix: each.dimension for prefix, each in heads.items()}, joint)

    def prepare(self) -> None:
        if self.joint:
            self.joint.runtime()
        else:
            self.front_end.prepare()

    def __call__(self, context: np.ndarray, samples: np.ndarray) -> Frames:
        front_end, extra = self.front_end, dict[str, np.ndarray]()
        if self.joint and len(samples):
            edges = np.cumsum([front_end.dimension, *self.widths.values()])[:-1]
            features, *outputs = map(np.ascontiguousarray, np.split(self.joint.features(samples), edges, axis=1))
            extra = dict(zip(self.widths, outputs, strict=True))
        else:
            features = front_end.features_after(context, samples)
        if self.has_speakers and SPEAKER_HEAD not in extra:
            rate = front_end.sample_rate
            voices, seconds = speaker_frames(
                samples if rate == SAMPLE_RATE else soxr.resample(samples, rate, SAMPLE_RATE)
            )
            places = (np.arange(len(features)) + 0.5) * front_end.shift_seconds / seconds - 0.5
            extra[SPEAKER_HEAD] = interpolated(voices, places)
        return Frames(features, extra.get(SPEAKER_HEAD), extra.get(LANGUAGE_HEAD))


def _shares_encoder(front_end: BottleneckFrontEnd, other: BottleneckNetwork) -> bool:
    own = front_end.bottleneck.weights
    return front_end == BottleneckFrontEnd.of(other) and all(
        np.array_equal(own.get(name, ()), each) for name, each in encoder_of(other.weights).items()
    )
