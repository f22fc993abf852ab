"""Smoothing a hybrid's output layer across tones, so that one misheard tone does not outweigh the LM."""

from dataclasses import replace
from itertools import product

import numpy as np

from ...asr.model.acoustic import AcousticModel
from ...asr.model.tying import Tying
from ...hmm.emissions import OutputLayer

# What each tone's score is made of, as chosen on zh-dev and the bundled voice's speech.
# Inside a phrase, the third and fourth both just fall.
SHARES = np.array(
    [
        [0.85, 0.05, 0.05, 0.05],
        [0.05, 0.85, 0.05, 0.05],
        [0.05, 0.05, 0.70, 0.20],
        [0.05, 0.05, 0.20, 0.70],
    ]
)


def with_tone_confusions(model: AcousticModel) -> AcousticModel:
    """The scores are linear in the layer, so mixing its rows mixes them, and costs the search nothing."""
    layer, mixing = model.emissions, _mixing(model.tying)
    assert isinstance(layer, OutputLayer)
    return replace(model, emissions=replace(layer, weights=mixing @ layer.weights, biases=mixing @ layer.biases))


def _mixing(tying: Tying) -> np.ndarray:
    """Each row has the shares of the states that stand for the same final, in the same contexts, with any tone."""
    phones, counts = tying.phones, np.zeros((tying.state_count, tying.state_count), np.float32)
    for phone, (own, other) in product(phones.phones, np.ndindex(*SHARES.shape)):
        symbols = f"{phone}{own + 1}", f"{phone}{other + 1}"
        if set(symbols) <= set(phones.symbols):
            rows, columns = (tying.states_in_all_contexts(phones.find(symbol)) for symbol in symbols)
            np.add.at(counts, (rows, columns), np.float32(SHARES[own, other]))
    toneless = np.flatnonzero(~counts.any(axis=1))
    counts[toneless, toneless] = 1
    return counts / counts.sum(axis=1, keepdims=True)
