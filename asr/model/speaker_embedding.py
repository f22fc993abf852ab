"""Speaker embeddings: a vector for each frame, whose sum over some speech stands for its voice."""

from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import soxr

from ...audio.front_end import FrontEnd
from ...base.storage import loading_arrays
from ...neural.bottleneck import BottleneckNetwork, interpolated
from ...neural.front_end import BottleneckFrontEnd
from ...neural.network import HEAD, SPEAKER_HEAD, SPEAKER_LAYER, HeadShape, check_weights, encoder_of, head_of
from ...neural.spectrogram import SAMPLE_RATE, frame_seconds
from .folder import BUNDLED, NETWORK_FILE

EMBEDDING_FILE = BUNDLED / "speakers.npz"


@cache
def speaker_network() -> BottleneckNetwork:
    """A head on the first layer of the bundled encoder."""
    lender = BottleneckNetwork.load(BUNDLED / "en" / NETWORK_FILE)
    with loading_arrays(EMBEDDING_FILE) as stored:
        check_weights(head := dict(stored), HeadShape.of(head).weight_shapes())
    return BottleneckNetwork(encoder_of(lender.weights, SPEAKER_LAYER) | head, (SPEAKER_LAYER,), lender.hop)


def speaker_frames(samples: np.ndarray) -> tuple[np.ndarray, float]:
    """Gives the frames' vectors for sound at 16 kHz, and the length of a frame in seconds."""
    return (network := speaker_network()).features(samples), frame_seconds(network.hop)


@dataclass(frozen=True)
class WithSpeakerFrames:
    """Gives a front end's features with each frame's speaker vector, from one run of the encoder where it can."""

    front_end: FrontEnd
    joint: BottleneckNetwork | None = field(repr=False)

    @classmethod
    def of(cls, front_end: FrontEnd) -> "WithSpeakerFrames":
        speakers = speaker_network()
        if not (isinstance(front_end, BottleneckFrontEnd) and front_end == BottleneckFrontEnd.of(speakers)):
            return cls(front_end, None)
        own = front_end.bottleneck
        if not all(
            np.array_equal(own.weights.get(name, ()), each) for name, each in encoder_of(speakers.weights).items()
        ):
            return cls(front_end, None)
        head = {name.replace(HEAD, SPEAKER_HEAD): array for name, array in head_of(speakers.weights).items()}
        return cls(front_end, replace(own, weights={**own.weights, **head}))

    def __call__(self, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        front_end = self.front_end
        if self.joint:
            features, voices = np.split(self.joint.features(samples), [front_end.dimension], axis=1)
            return np.ascontiguousarray(features), voices
        features, rate = front_end.features(samples), front_end.sample_rate
        voices, seconds = speaker_frames(samples if rate == SAMPLE_RATE else soxr.resample(samples, rate, SAMPLE_RATE))
        return features, interpolated(
            voices, (np.arange(len(features)) + 0.5) * front_end.shift_seconds / seconds - 0.5
        )
