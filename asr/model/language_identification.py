"""Language identification (LID): a head on the bundled encoder, whose sum over some speech stands for its language."""

from functools import cache

import numpy as np

from ...base.storage import loading_arrays, require, unpack_strings
from ...neural.bottleneck import BottleneckNetwork
from ...neural.network import HeadShape, check_weights, encoder_of, head_of
from .folder import BUNDLED, bundled_network

LANGUAGES_FILE = BUNDLED / "languages.npz"


@cache
def _stored() -> tuple[dict[str, np.ndarray], list[str], np.ndarray]:
    with loading_arrays(LANGUAGES_FILE) as stored:
        head, codes, centres = head_of(dict(stored)), unpack_strings(stored["codes"]), stored["centres"]
        check_weights(head, (shape := HeadShape.of(head)).weight_shapes())
        require(centres.shape == (len(codes), shape.bottleneck), "centres")
    return head, codes, centres / np.linalg.norm(centres, axis=1, keepdims=True)


@cache
def language_network() -> BottleneckNetwork:
    lender = bundled_network()
    return BottleneckNetwork(encoder_of(lender.weights) | _stored()[0], lender.taps, lender.hop)


def language_cosines(embedding: np.ndarray) -> dict[str, float]:
    """With the mean of each language that the head was trained on."""
    _, codes, centres = _stored()
    return dict(zip(codes, (centres @ embedding / (np.linalg.norm(embedding) + 1e-12)).tolist(), strict=True))
