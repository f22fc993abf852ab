"""Speaker embeddings: a vector for each frame, whose sum over some speech stands for its voice."""

from functools import cache

import numpy as np

from ...base.storage import loading_arrays
from ...neural.bottleneck import BottleneckNetwork
from ...neural.network import SPEAKER_LAYER, HeadShape, check_weights, encoder_of
from ...neural.spectrogram import frame_seconds
from .folder import BUNDLED, bundled_network

EMBEDDING_FILE = BUNDLED / "speakers.npz"


@cache
def speaker_network() -> BottleneckNetwork:
    """A head on the first layer of the bundled encoder."""
    lender = bundled_network()
    with loading_arrays(EMBEDDING_FILE) as stored:
        check_weights(head := dict(stored), HeadShape.of(head).weight_shapes())
    return BottleneckNetwork(encoder_of(lender.weights, SPEAKER_LAYER) | head, (SPEAKER_LAYER,), lender.hop)


def speaker_frames(samples: np.ndarray) -> tuple[np.ndarray, float]:
    """Gives the frames' vectors for sound at 16 kHz, and the length of a frame in seconds."""
    return (network := speaker_network()).features(samples), frame_seconds(network.hop)
